"""How the navigator is doing: its state and events, in the log, and for `pathint go`."""

import json
import time

from std_msgs.msg import String

from pathint_ros.core.pose import Pose
from pathint_ros.core.text import printable
from pathint_ros.exchange.events import Event
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.nodes.runtime.loop import LATCHED, LoopNode
from pathint_ros.nodes.topics import diagnostics
from pathint_ros.nodes.topics.events import EventsOut

PROGRESS_TOPIC = 'pathint/_progress'  # hidden: for our own command only
LEVELS = {'waiting': diagnostics.WARN, 'blocked': diagnostics.WARN, 'failed': diagnostics.ERROR}
_PERIOD = 0.5  # s of real time


class Progress:
    """Each change goes out at once."""

    def __init__(self, node: LoopNode, navigator: Navigator) -> None:
        self._log = node.get_logger()
        self._navigator = navigator
        self._state_out = node.create_publisher(String, 'pathint/state', LATCHED)
        self._progress_out = node.create_publisher(String, PROGRESS_TOPIC, LATCHED)
        self._events = EventsOut(node, self._pose)
        self._shown = '', '', 0
        self._due = 0.0

    @property
    def words(self) -> str:
        """The state, and any reason for it."""
        return printable(': '.join(filter(None, (self._navigator.state, self._navigator.reason))))

    def tell(self, event: Event) -> None:
        """One of the node's own."""
        self._events.publish([event])

    def publish(self) -> None:
        """Whatever is new, or due."""
        navigator = self._navigator
        now = navigator.state, navigator.reason, navigator.says.requests
        before = self._shown
        self._events.publish(navigator.says.take_events())
        if now[0] != before[0]:
            self._state_out.publish(String(data=navigator.state))
        if now[:2] != before[:2] and navigator.state in LEVELS:
            self._log.warning(self.words)
        elif now[:2] != before[:2]:
            self._log.info(self.words)
        if now != before or (navigator.mission and time.monotonic() >= self._due):
            self._shown = now
            self._due = time.monotonic() + _PERIOD
            report = {
                'state': navigator.state,
                'reason': navigator.reason,
                'request': navigator.says.request,
                'distance': navigator.remaining,
            }
            self._progress_out.publish(String(data=json.dumps(report)))

    def _pose(self) -> Pose | None:
        estimate = self._navigator.estimate
        is_known = self._navigator.has_estimate and not estimate.localization.forbids_driving
        return estimate.pose if is_known else None
