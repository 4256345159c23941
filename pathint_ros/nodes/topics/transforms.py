"""TF, where `tf2_ros` is installed. Without it these do nothing."""

from collections import deque
from math import atan2, isnan
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.time import Time

from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime.loop import LoopNode, sensor_qos
from pathint_ros.nodes.topics.geometry import read_goal, set_yaw
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.sensors.decoding.messages import seconds
from pathint_ros.sensors.rotations import quat2mat
from pathint_ros.sensors.samples import Matrix

try:
    import tf2_ros
    from tf2_msgs.msg import TFMessage
except ImportError:
    tf2_ros = None

_RECENT = 200  # messages of /tf, among which every moving frame is expected
_STALE = 5.0  # s by which a transform may be older than the estimate


class Mountings:
    """Looks up sensors on the body, in `/tf_static`."""

    def __init__(self, node: LoopNode) -> None:
        self._static: dict[str, Any] = {}  # by the child frame
        self._buffer = tf2_ros.Buffer() if tf2_ros else None
        if self._buffer is not None:
            qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._box = node.mailbox(TFMessage, '/tf_static', qos)

    def static_transforms(self) -> list[Any]:
        """All that have come so far."""
        if self._buffer is not None:
            for _, message in self._box.collect():
                for transform in message.transforms:
                    self._buffer.set_transform_static(transform, 'tf_static')
                    self._static[transform.child_frame_id] = transform
        return list(self._static.values())

    def find(self, base: str, sensor: str) -> tuple[Matrix, Any] | None:
        """The sensor's rotation and translation in the base frame, if the tree has them."""
        base = base.lstrip('/')
        sensor = sensor.lstrip('/')
        if not (self.static_transforms() and base and sensor) or base == sensor:
            return None
        return _look_up(self._buffer, base, sensor)

    def find_scanner(self, base: str, scanner: str) -> ScanMounting | None:
        """The same, for a scanner. One in the base's own frame needs no TF."""
        if scanner.lstrip('/') in ('', base.lstrip('/')):
            return ScanMounting()
        found = self.find(base, scanner)
        return ScanMounting.from_transform(found[0], found[1].x, found[1].y) if found else None


class GoalFrames:
    """Brings a goal from any frame of TF into that of the body.

    The last messages of `/tf` wait unread in the middleware until a goal needs them, so they cost
    next to nothing. The newest transform of each frame is used, whatever the goal's stamp.
    """

    def __init__(self, node: LoopNode, mountings: Mountings) -> None:
        self._mountings = mountings
        self._recent: deque[bytes] = deque(maxlen=_RECENT)
        if tf2_ros:
            self._box = node.mailbox(TFMessage, '/tf', sensor_qos(_RECENT), raw=True)

    def in_body_frame(self, goal: Any, base: str, stamp: float) -> tuple[complex, float]:
        """A `PoseStamped` as a position and a yaw. `stamp` is that of the latest estimate."""
        frame = goal.header.frame_id.lstrip('/')
        position, yaw = read_goal(goal.pose)
        if frame == base:
            return position, yaw
        if tf2_ros is None:
            raise UsageError(f'the goal is in the frame {frame!r}: install tf2_ros to follow that')
        found = _look_up(self._tree(stamp), base, frame)
        if found is None:
            raise UsageError(
                f'the goal is in the frame {frame!r}, which no fresh TF joins to {base}: start '
                'whatever publishes that, or give the goal in the home frame'
            )
        rotation = np.array(found[0])
        shift = found[1]
        point = goal.pose.position
        x, y, _ = rotation @ (point.x, point.y, point.z)
        ahead = rotation @ (np.cos(yaw), np.sin(yaw), 0.0)
        return complex(x + shift.x, y + shift.y), atan2(ahead[1], ahead[0])

    def _tree(self, stamp: float) -> Any:
        self._recent.extend(raw for _, raw in self._box.collect())
        newest = {
            transform.child_frame_id: transform
            for raw in self._recent
            for transform in deserialize_message(raw, TFMessage).transforms
            if isnan(stamp) or abs(seconds(transform.header.stamp) - stamp) < _STALE
        }
        tree = tf2_ros.Buffer()
        for transform in (*self._mountings.static_transforms(), *newest.values()):
            tree.set_transform_static(transform, 'tf')
        return tree


def _look_up(tree: Any, base: str, frame: str) -> tuple[Matrix, Any] | None:
    try:
        found = tree.lookup_transform(base, frame, Time()).transform
    except tf2_ros.TransformException:
        return None
    q = found.rotation
    return quat2mat((q.w, q.x, q.y, q.z)).tolist(), found.translation


class HomeBroadcaster:
    """Sends home as a child of the base frame, so that no frame gets a second parent."""

    def __init__(self, node: LoopNode) -> None:
        self._sender = tf2_ros.TransformBroadcaster(node) if tf2_ros else None
        self._message = TransformStamped()

    def send(self, home: Any, frame: str, heading: float) -> None:
        """`home` is the `PointStamped` of home in the base frame."""
        if self._sender:
            message = self._message
            shift = message.transform.translation
            message.header = home.header
            message.child_frame_id = frame
            shift.x = home.point.x
            shift.y = home.point.y
            set_yaw(message.transform.rotation, -heading)
            self._sender.sendTransform(message)
