"""Sensor topics to samples, in the order in which they came."""

from collections.abc import Mapping
from operator import itemgetter
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu, LaserScan, MagneticField, NavSatFix

from pathint_ros.nodes.runtime.loop import LoopNode, sensor_qos
from pathint_ros.nodes.topics.diagnostics import Input
from pathint_ros.sensors.decoding.cdr import FROM_CDR
from pathint_ros.sensors.decoding.messages import (
    FROM_MESSAGE,
    INERTIAL,
    LASER,
    MAGNETIC,
    MAP_POSE,
    NAVSAT,
    ODOMETRY,
    POSE,
    TWIST,
)
from pathint_ros.sensors.samples import Fix, Sample, Scan

_CLASSES = {
    ODOMETRY: Odometry,
    TWIST: TwistWithCovarianceStamped,
    INERTIAL: Imu,
    MAGNETIC: MagneticField,
    LASER: LaserScan,
    NAVSAT: NavSatFix,
    MAP_POSE: PoseWithCovarianceStamped,
    POSE: PoseStamped,
}
_DEPTH = 5000  # five seconds at 1 kHz
_SCAN_DEPTH = 100


class SensorInput(Input):
    """One topic. From its first message, `frame` is that of its data and `parent` its header's."""

    def __init__(self, node: LoopNode, topic: str, kind: str) -> None:
        self._node = node
        self._kind = kind
        self._box = node.mailbox(
            _CLASSES[kind],
            topic,
            sensor_qos(_SCAN_DEPTH if kind == LASER else _DEPTH),
            raw=node.fast,
        )
        super().__init__(self._box.topic)
        self.frame = ''
        self.parent = ''
        self.unreadable = 0

    def collect(self) -> list[Any]:
        """The samples since the last call."""
        messages = self._box.collect()
        if not messages:
            return []
        arrival = self._node.arrival
        read = FROM_CDR.get(self._kind) if self._node.fast else None
        if not self.total and (first := self._decode(messages[0][1])):
            self.frame = getattr(first, 'child_frame_id', first.header.frame_id)
            self.parent = first.header.frame_id.lstrip('/')
        self.count(len(messages), arrival(messages[-1][0]))
        samples: list[Sample | Scan | Fix] = []
        for received, message in messages:
            if read and (sample := read(message, arrival(received))):
                samples.append(sample)
            elif decoded := self._decode(message):
                samples.append(FROM_MESSAGE[self._kind](decoded, arrival(received)))
            else:
                self.unreadable += 1
        return samples

    def _decode(self, message: Any) -> Any:
        if not isinstance(message, bytes):
            return message
        try:
            return deserialize_message(message, _CLASSES[self._kind])
        except RuntimeError:
            return None


def collect_all(inputs: Mapping[str, SensorInput]) -> list[Sample]:
    """The new samples of several topics, by arrival."""
    samples = [sample for stream in inputs.values() for sample in stream.collect()]
    samples.sort(key=itemgetter(1))
    return samples
