"""Where a sensor is on the body, by a bag's static transforms."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.pose import Vector
from pathint_ros.memory.localizer import Localizer
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.sensors.rotations import quat2mat
from pathint_ros.sensors.samples import Fix, Matrix, Scan

if TYPE_CHECKING:
    from pathint_ros.recordings.bag import Bag

TRANSFORMS = 'tf2_msgs/msg/TFMessage'


class StaticFrames:
    """Each frame's pose in its parent."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, NDArray[np.float64]]] = {}

    def add_transforms(self, message: Any) -> None:
        """Take a `TFMessage`."""
        for stamped in message.transforms:
            t = stamped.transform.translation
            q = stamped.transform.rotation
            matrix = np.eye(4)
            matrix[:3, :3] = quat2mat((q.w, q.x, q.y, q.z))
            matrix[:3, 3] = t.x, t.y, t.z
            if np.isfinite(matrix).all():
                parent = stamped.header.frame_id.lstrip('/')
                self._links[stamped.child_frame_id.lstrip('/')] = parent, matrix

    def scan_mounting(self, base: str, scanner: str) -> ScanMounting | None:
        """None if no chain of frames joins the two."""
        found = self.find(base, scanner)
        return ScanMounting.from_transform(found[0], *found[1][:2]) if found else None

    def find(self, base: str, sensor: str) -> tuple[Matrix, Vector] | None:
        """The same for any sensor: its rotation and translation in the base frame."""
        root, body = self._from_root(base)
        other, own = self._from_root(sensor)
        if root != other:
            return None
        pose = np.linalg.inv(body) @ own
        x, y, z = pose[:3, 3].tolist()
        return pose[:3, :3].tolist(), (x, y, z)

    def _from_root(self, frame: str) -> tuple[str, NDArray[np.float64]]:
        frame = frame.lstrip('/')
        pose = np.eye(4)
        links = dict(self._links)
        while frame in links:
            frame, link = links.pop(frame)
            pose = link @ pose
        return frame, pose


class BagMountings:
    """Gives a localiser each sensor's mounting from the bag's `/tf_static`."""

    def __init__(self, bag: 'Bag', odometry_topic: str, localizer: Localizer) -> None:
        odometry = bag.first(odometry_topic)
        self._base = getattr(odometry, 'child_frame_id', odometry.header.frame_id) or 'base_link'
        self._frames = StaticFrames()
        self._front_end = localizer.scans.front_end
        self._fixes = localizer.fixes
        self._fixes.name_frames(self._base.lstrip('/'), odometry.header.frame_id.lstrip('/'))
        static = [name for name in bag.topics.of_type((TRANSFORMS,)) if name.endswith('tf_static')]
        for message in bag.read([], dict.fromkeys(static, lambda message, _: message)):
            self._frames.add_transforms(message)

    def mount(self, sample: Scan | Fix) -> None:
        """Call it before each is passed on. The base's own frame needs no TF."""
        frame = sample.frame
        if not isinstance(sample, Scan):
            if not self._fixes.is_mounted(frame) and (
                found := self._frames.find(self._base, frame)
            ):
                self._fixes.mount(frame, *found)
            return
        is_new = frame not in self._front_end.scanners
        if is_new and (mounting := self._frames.scan_mounting(self._base, frame or self._base)):
            self._front_end.mount(frame, mounting)
