"""`pathint/hold`: the robot is held while any publisher holds it.

A bumper that keeps sending false must not release a lock that another node has set, so each
publisher's last message is kept apart. A publisher that ends while it holds, as
`ros2 topic pub --once` does, is released by a false from a new one.
"""

import time
from math import inf
from operator import itemgetter

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool

from pathint_ros.nodes.runtime.loop import LoopNode, sensor_qos
from pathint_ros.nodes.runtime.mailbox import GID_SIZE, BoolMailbox

_HISTORY = 1.0  # s of real time that a latched message may take to come
_LEASE = 30.0  # s for which DDS may go on listing a publisher that was killed


class HoldInput:
    """A true counts for one step however brief it was."""

    def __init__(self, node: LoopNode) -> None:
        self._node = node
        self._boxes = [self._subscribe(sensor_qos(100))]
        self._topic = self._boxes[0].topic
        self._heard: set[bytes] = set()
        self._holding: dict[bytes, float] = {}  # when each publisher that holds last said so
        self._gone: set[bytes] = set()  # those of them that no longer exist
        self._released_at = self._unsure_until = -inf

    def look(self) -> None:
        """See who publishes. What was latched is asked for once a publisher can give it."""
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        latching = [
            p for p in publishers if p.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        ]
        if latching and len(self._boxes) == 1:
            qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._boxes.append(self._subscribe(qos))
            self._unsure_until = time.monotonic() + _HISTORY
        # Some middlewares list other ids than their messages carry, so the count must agree too.
        listed = {bytes(publisher.endpoint_gid[:GID_SIZE]) for publisher in publishers}
        self._gone = set()
        if listed & self._heard or len(listed) < len(self._heard):
            self._gone = self._holding.keys() - listed

    def reason(self) -> str:
        """Why the robot is held, by the messages since the last call; empty if it is not."""
        now = time.monotonic()
        messages = sorted((each for box in self._boxes for each in box.take()), key=itemgetter(0))
        for _, publisher, holds in messages:
            if holds:
                self._holding[publisher] = now
            elif publisher not in self._heard:
                self._released_at = now
            else:
                self._holding.pop(publisher, None)
            self._heard.add(publisher)
        for publisher in self._gone & self._holding.keys():
            if max(self._holding[publisher], now - _LEASE) < self._released_at:
                del self._holding[publisher]

        if self._holding and self._holding.keys() <= self._gone:
            return (
                'pathint/hold was left true by a publisher that has ended: release it with '
                f'`ros2 topic pub --once {self._topic} std_msgs/msg/Bool "data: false"`'
            )
        held = self._holding or any(holds for _, _, holds in messages)
        return 'pathint/hold is true' if held or now < self._unsure_until else ''

    def _subscribe(self, qos: QoSProfile) -> BoolMailbox:
        return BoolMailbox(
            self._node.create_subscription(Bool, 'pathint/hold', lambda _: None, qos)
        )
