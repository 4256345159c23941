"""`/diagnostics`: each input's rate and age, and the node's state."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from statistics import median_low
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from pathint_ros.exchange.events import Onsets
from pathint_ros.nodes.runtime.loop import LoopNode

OK = DiagnosticStatus.OK
WARN = DiagnosticStatus.WARN
ERROR = DiagnosticStatus.ERROR
PERIOD = 1.0  # s
SILENCE = 1.0  # s, or three periods of a slower input, after which it is reported as silent
_INTERVALS = 9  # from which an input's usual period is taken
_STEADY_GAP, _STEADY_FOR = 1.5, 10.0  # s; messages so close for so long are a stream
_NEW_AGAIN = 60.0  # s without a warning, after which it is logged again


class Input:
    """Counts the messages on one topic.

    A bumper may speak only when it changes. With `is_published`, which says whether a publisher is
    left, a topic is taken for one like that until it has kept up a steady stream.
    """

    def __init__(self, topic: str, is_published: Callable[[], object] | None = None) -> None:
        self.topic = topic
        self.heard = -inf
        self.total = 0
        self._is_published = is_published
        self._rate = 0.0
        self._intervals: deque[float] = deque(maxlen=_INTERVALS)  # s between the last batches
        self._steady_since = -inf
        self._is_stream = is_published is None
        self._reported: tuple[float, int] | None = None

    def count(self, messages: int, arrival: float) -> None:
        """Take a batch whose last message came at `arrival`."""
        interval = arrival - self.heard
        if self.total:
            self._intervals.append(interval)
        if not self._is_stream:
            self._steady_since = arrival if interval > _STEADY_GAP else self._steady_since
            self._is_stream = arrival - self._steady_since > _STEADY_FOR
        self.total += messages
        self.heard = arrival

    def describe(self, now: float, faults: str = '') -> dict[str, Any]:
        """For `pathint status`. `faults` are those that it has at present, in words."""
        age = max(now - self.heard, 0.0) if self.total else None
        if age is None:
            health = 'missing'
        elif self._is_silent(age):
            health = 'silent'
        else:
            health = 'faulty' if faults else 'ok'
        return {
            'topic': self.topic,
            'health': health,
            'rate': self._rate,
            'age': age,
            'message': faults,
        }

    def _is_silent(self, age: float) -> bool:
        """By its usual period, which one long gap does not change."""
        if self._is_published and not self._is_stream:
            return not self._is_published()
        period = median_low(self._intervals) if len(self._intervals) > 1 else 0.0
        return age > max(SILENCE, 3 * period)

    def report(self, now: float) -> dict[str, str]:
        """The rate since the last report, the age and the total."""
        then, total = self._reported or (now, self.total)
        self._reported = now, self.total
        self._rate = (self.total - total) / (now - then) if now > then else 0.0
        return {
            f'{self.topic} rate (Hz)': f'{self._rate:.1f}',
            f'{self.topic} age (s)': f'{max(now - self.heard, 0):.3f}' if self.total else 'never',
            f'{self.topic} received': str(self.total),
        }


class WarningLog:
    """Logs each standing warning once, even if it flickers."""

    def __init__(self, node: LoopNode) -> None:
        self._node = node
        self._onsets = Onsets(_NEW_AGAIN)

    def tell(self, warnings: Iterable[str]) -> list[str]:
        """Take those that hold now, and return the new ones."""
        new = self._onsets.among(self._node.now, {warning: warning for warning in warnings})
        for warning in new:
            self._node.get_logger().warning(warning)
        return new


class Diagnostics:
    """Publishes one status for a node."""

    def __init__(self, node: LoopNode) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, '/diagnostics', 10)

    def publish(
        self, level: Any, message: str, inputs: Sequence[Input], values: Mapping[str, object]
    ) -> None:
        """Send the status."""
        node = self._node
        pairs = dict(values)
        for stream in inputs:
            pairs.update(stream.report(node.now))
        status = DiagnosticStatus(
            level=level,
            name=node.get_fully_qualified_name().lstrip('/'),
            message=message,
            hardware_id=node.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in pairs.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = node.get_clock().now().to_msg()
        self._publisher.publish(array)
