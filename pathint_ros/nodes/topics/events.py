"""`pathint/request` and `pathint/events`, which both nodes share."""

import time
from collections.abc import Callable, Iterable

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from pathint_ros.core.pose import Pose
from pathint_ros.exchange.events import Event
from pathint_ros.nodes.runtime.loop import LoopNode

REQUEST = 'pathint/request'
PLACES = 'pathint/places'
LOG = 'pathint/log'
_EVENTS = 'pathint/events'
_KEPT = 100  # events of each node, for a subscriber that comes late


class EventsOut:
    """`pose` gives the robot's, if that is known."""

    def __init__(self, node: LoopNode, pose: Callable[[], Pose | None]) -> None:
        self._publisher = node.create_publisher(String, _EVENTS, _latched(_KEPT))
        self._pose = pose

    def publish(self, events: Iterable[Event]) -> list[Event]:
        """Returns them with their time and pose."""
        sent = []
        for event in events:
            sent.append(event.at(time.time(), self._pose()))
            self._publisher.publish(String(data=sent[-1].to_json()))
        return sent


class EventsIn:
    """Those of both nodes."""

    def __init__(self, node: LoopNode) -> None:
        self._box = node.mailbox(String, _EVENTS, _latched(4 * _KEPT))

    def read(self) -> list[Event]:
        """Since the last call."""
        return [*filter(None, (Event.from_json(each.data) for _, each in self._box.collect()))]


def _latched(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
