"""How the navigator is doing: on `pathint/state`, in the log, and for `pathint home`."""

import json
import time

from std_msgs.msg import String

from pathint_ros.navigation.navigator import Navigator
from pathint_ros.nodes.runtime.loop import LATCHED, LoopNode
from pathint_ros.nodes.topics import diagnostics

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
        self._shown = '', '', 0
        self._due = 0.0

    @property
    def words(self) -> str:
        """The state, and any reason for it."""
        return ': '.join(filter(None, (self._navigator.state, self._navigator.reason)))

    def publish(self) -> None:
        """Whatever is new, or due."""
        navigator = self._navigator
        now = navigator.state, navigator.reason, navigator.requests
        before = self._shown
        if now[0] != before[0]:
            self._state_out.publish(String(data=navigator.state))
        if now[:2] != before[:2] and navigator.state in LEVELS:
            self._log.warning(self.words)
        elif now[:2] != before[:2]:
            self._log.info(self.words)
        if now != before or (navigator.mission and time.monotonic() >= self._due):
            self._shown = now
            self._due = time.monotonic() + _PERIOD
            report = dict(zip(('state', 'reason', 'request'), now, strict=True))
            report |= {'for_home': navigator.for_home, 'distance': navigator.remaining}
            self._progress_out.publish(String(data=json.dumps(report)))
