"""TF, where `tf2_ros` is installed. Without it these do nothing."""

from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.geometry import set_yaw
from pathint_ros.sensors.rotations import quat2mat
from pathint_ros.sensors.samples import Matrix
from pathint_ros.sensors.scanner.mounting import ScanMounting

try:
    import tf2_ros
    from tf2_msgs.msg import TFMessage
except ImportError:
    tf2_ros = None


class Mountings:
    """Looks up sensors on the body. Only `/tf_static` is read, since `/tf` is costly in Python."""

    def __init__(self, node: LoopNode) -> None:
        self._buffer = tf2_ros.Buffer() if tf2_ros else None
        if self._buffer is not None:
            qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._box = node.mailbox(TFMessage, '/tf_static', qos)

    def find(self, base: str, sensor: str) -> tuple[Matrix, Any] | None:
        """The sensor's rotation and translation in the base frame, if the tree has them."""
        if self._buffer is None:
            return None
        for _, message in self._box.collect():
            for transform in message.transforms:
                self._buffer.set_transform_static(transform, 'tf_static')
        base, sensor = base.lstrip('/'), sensor.lstrip('/')
        if not (base and sensor) or base == sensor:
            return None
        try:
            found = self._buffer.lookup_transform(base, sensor, Time()).transform
        except tf2_ros.TransformException:
            return None
        q = found.rotation
        return quat2mat((q.w, q.x, q.y, q.z)).tolist(), found.translation

    def find_scanner(self, base: str, scanner: str) -> ScanMounting | None:
        """The same, for a scanner. One in the base's own frame needs no TF."""
        if scanner.lstrip('/') in ('', base.lstrip('/')):
            return ScanMounting()
        found = self.find(base, scanner)
        return ScanMounting.from_transform(found[0], found[1].x, found[1].y) if found else None


class HomeBroadcaster:
    """Sends home as a child of the base frame, so that no frame gets a second parent."""

    def __init__(self, node: LoopNode) -> None:
        self._sender = tf2_ros.TransformBroadcaster(node) if tf2_ros else None
        self._message = TransformStamped()

    def send(self, home: Any, frame: str, heading: float) -> None:
        """`home` is the `PointStamped` of home in the base frame."""
        if self._sender:
            message, shift = self._message, self._message.transform.translation
            message.header, message.child_frame_id = home.header, frame
            shift.x, shift.y = home.point.x, home.point.y
            set_yaw(message.transform.rotation, -heading)
            self._sender.sendTransform(message)
