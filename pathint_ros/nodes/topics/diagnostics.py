"""`/diagnostics`: each input's rate and age, and the node's state."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from pathint_ros.nodes.runtime.loop import LoopNode

OK = DiagnosticStatus.OK
WARN = DiagnosticStatus.WARN
ERROR = DiagnosticStatus.ERROR
PERIOD = 1.0  # s
SILENCE = 1.0  # s, or three periods of a slower input, after which it is reported as silent
_NEW_AGAIN = 60.0  # s without a warning, after which it is logged again


class Input:
    """Counts the messages on one topic."""

    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.heard = -inf
        self.total = 0
        self._rate = 0.0
        self._interval = 0.0  # s between the last two batches
        self._reported: tuple[float, int] | None = None

    def count(self, messages: int, arrival: float) -> None:
        """Take a batch whose last message came at `arrival`."""
        self._interval = arrival - self.heard if self.total else 0.0
        self.total += messages
        self.heard = arrival

    def describe(self, now: float, faults: str = '') -> dict[str, Any]:
        """For `pathint status`. `faults` are those that it has at present, in words."""
        age = max(now - self.heard, 0.0) if self.total else None
        if age is None:
            health = 'missing'
        elif age > max(SILENCE, 3 * self._interval):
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
        self._last_held: dict[str, float] = {}

    def tell(self, warnings: Iterable[str]) -> None:
        """Take those that hold now."""
        now = self._node.now
        for warning in warnings:
            if abs(now - self._last_held.get(warning, -inf)) > _NEW_AGAIN:
                self._node.get_logger().warning(warning)
            self._last_held[warning] = now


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
