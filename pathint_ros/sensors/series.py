"""A short history that is read at rising times."""

from collections import deque
from collections.abc import Sequence
from math import inf

Row = Sequence[float]
ROUNDING = 1e-6  # s; times since 1970 are no finer than this
_MAX_ROWS = 8192  # eight seconds at 1 kHz, which is longer than any stream is waited for


class Series(deque[Row]):
    """Rows of (time, values...), interpolated linearly. Reading a time forgets what is before."""

    def __init__(self) -> None:
        super().__init__(maxlen=_MAX_ROWS)

    @property
    def start(self) -> float:
        """The time of the oldest row; infinite while there is none."""
        return self[0][0] if self else inf

    @property
    def end(self) -> float:
        """The time of the newest, likewise."""
        return self[-1][0] if self else -inf

    def peek(self, time: float) -> Row:
        """The same as `at`, but nothing is forgotten."""
        after = self[-1]
        for before in reversed(self):
            if before[0] <= time:
                return before if before is after else _between(before, after, time)
            after = before
        return after

    def at(self, time: float) -> Row:
        """The row at `time`; outside the history, the nearest one. It must not be empty."""
        while len(self) > 1 and self[1][0] <= time:
            self.popleft()
        before = self[0]
        if time <= before[0] or len(self) == 1:
            return before
        return _between(before, self[1], time)


def _between(before: Row, after: Row, time: float) -> Row:
    share = (time - before[0]) / (after[0] - before[0])
    return [a + (b - a) * share for a, b in zip(before, after, strict=True)]
