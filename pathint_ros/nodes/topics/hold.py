"""`pathint/hold`, from a bumper that is best-effort or from a lock that is latched."""

import time

from rclpy.qos import DurabilityPolicy
from std_msgs.msg import Bool

from pathint_ros.nodes.runtime.loop import LATCHED, LoopNode, sensor_qos

_HISTORY = 1.0  # s of real time that a latched word may take to come


class HoldInput:
    """The last word counts, and a true counts once however brief it was."""

    def __init__(self, node: LoopNode) -> None:
        self._node, self._last = node, False
        self._unsure_until = 0.0
        self._boxes = [node.mailbox(Bool, 'pathint/hold', sensor_qos(100))]

    def look(self) -> None:
        """Ask for what was latched before, once there is a publisher that can give it."""
        topic = self._boxes[0].topic
        if len(self._boxes) == 1 and any(
            info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            for info in self._node.get_publishers_info_by_topic(topic)
        ):
            self._boxes.append(self._node.mailbox(Bool, topic, LATCHED))
            self._unsure_until = time.monotonic() + _HISTORY

    def is_held(self) -> bool:
        """By the messages since the last call. A latched word that is still to come may be true."""
        words = sorted((at, message.data) for box in self._boxes for at, message in box.collect())
        if words:
            self._last, self._unsure_until = words[-1][1], 0.0
        return self._last or any(held for _, held in words) or time.monotonic() < self._unsure_until
