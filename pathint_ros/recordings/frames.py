"""Where a sensor is on the body, by a bag's static transforms."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pathint_ros.scans.front_end import ScanFrontEnd
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.sensors.rotations import quat2mat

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
        root, body = self._from_root(base)
        other, sensor = self._from_root(scanner)
        if root != other:
            return None
        pose = (np.linalg.inv(body) @ sensor).tolist()
        return ScanMounting.from_transform(pose, pose[0][3], pose[1][3])

    def _from_root(self, frame: str) -> tuple[str, NDArray[np.float64]]:
        frame = frame.lstrip('/')
        pose = np.eye(4)
        links = dict(self._links)
        while frame in links:
            frame, link = links.pop(frame)
            pose = link @ pose
        return frame, pose


class BagMountings:
    """Gives a front end each scanner's mounting from the bag's `/tf_static`."""

    def __init__(self, bag: 'Bag', odometry_topic: str, front_end: ScanFrontEnd) -> None:
        odometry = bag.first(odometry_topic)
        self._base = getattr(odometry, 'child_frame_id', odometry.header.frame_id) or 'base_link'
        self._frames = StaticFrames()
        self._front_end = front_end
        static = [name for name in bag.topics.of_type((TRANSFORMS,)) if name.endswith('tf_static')]
        for message in bag.read([], dict.fromkeys(static, lambda message, _: message)):
            self._frames.add_transforms(message)

    def mount(self, frame: str) -> None:
        """Call it before each scan is passed on. The base's own frame needs no TF."""
        is_new = frame not in self._front_end.scanners
        if is_new and (mounting := self._frames.scan_mounting(self._base, frame or self._base)):
            self._front_end.mount(frame, mounting)
