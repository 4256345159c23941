"""`pathint/hold`: who publishes it, and what each has said."""

import time
from math import inf
from operator import itemgetter

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool

from pathint_ros.navigation.recovery.holds import HoldNews
from pathint_ros.nodes.runtime.loop import LoopNode, sensor_qos
from pathint_ros.nodes.runtime.mailbox import GID_SIZE, BoolMailbox

_HISTORY = 1.0  # s of real time that a latched message may take to come


class HoldInput:
    """What was latched is asked for once a publisher can give it."""

    def __init__(self, node: LoopNode) -> None:
        self._node = node
        self._boxes = [self._subscribe(sensor_qos(100))]
        self.topic = self._boxes[0].topic
        self._listed: set[str] = set()
        self._awaited_until = -inf

    def look(self) -> None:
        """See who publishes."""
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        self._listed = {bytes(each.endpoint_gid[:GID_SIZE]).hex() for each in publishers}
        durabilities = {each.qos_profile.durability for each in publishers}
        if DurabilityPolicy.TRANSIENT_LOCAL in durabilities and len(self._boxes) == 1:
            qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._boxes.append(self._subscribe(qos))
            self._awaited_until = time.monotonic() + _HISTORY

    def read(self) -> HoldNews:
        """Since the last call."""
        taken = sorted((each for box in self._boxes for each in box.take()), key=itemgetter(0))
        messages = [(publisher.hex(), holds) for _, publisher, holds in taken]
        if any(publisher not in self._listed for publisher, _ in messages):
            self.look()
        now = time.monotonic()
        return HoldNews(now, messages, self._listed, now < self._awaited_until)

    def _subscribe(self, qos: QoSProfile) -> BoolMailbox:
        return BoolMailbox(
            self._node.create_subscription(Bool, 'pathint/hold', lambda _: None, qos)
        )
