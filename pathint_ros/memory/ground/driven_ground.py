"""The ground that the robot has been driven over, which `max_off_trail` keeps it near.

Unlike the trail it keeps its loops, and it lasts from one trip to the next. It holds only what
someone else drove: if the navigator's own driving counted, each trip could widen it a little, as
far as the stairs. It is a list of simplified lines, and the oldest go when it is full.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from math import inf

from pathint_ros.core.estimate import Estimate
from pathint_ros.core.pose import JITTER
from pathint_ros.exchange.memory import Track
from pathint_ros.memory.ground.anchors import Anchor
from pathint_ros.memory.ground.trail import Trail
from pathint_ros.memory.settings import MemorySettings

Corners = Sequence[Anchor]
_ROLL_TIME = 1.0  # s in which a base that has been told to stop is seen to slow down
_TRAILS = 4  # it holds so many times `trail_points`
_SHORTEST = 0.3  # m; a shorter line is a nudge, or the base rolling to a stop
_LONGEST_STRIDE = 1.0  # m; the estimate has jumped over a longer one


class DrivenGround:
    """`mark` makes the anchor of each new corner."""

    def __init__(
        self, settings: MemorySettings, lines: Iterable[Corners], mark: Callable[[complex], Anchor]
    ) -> None:
        self._settings = settings
        self._mark = mark
        self._closed = list(lines)
        self._open: Trail | None = None
        self._tip = 0j
        self._rolls_until = -inf
        self._slowest = 0.0  # m/s since the navigator last drove it
        self._changes = 0
        self.refresh()

    @property
    def changes(self) -> tuple[int, int]:
        """Differs whenever `tracks` does."""
        return self._changes, self._open.changes if self._open else 0

    @property
    def tracks(self) -> tuple[Track, ...]:
        """Oldest first. The newest reaches as far as its last corner, or its last stop."""
        line = tuple(self._open.points) if self._open else ()
        return (*self._tracks, line) if _length(line) > _SHORTEST else self._tracks

    def extend(self, position: complex, estimate: Estimate, *, commanded: bool) -> None:
        """Take the robot's position. `commanded` says that the navigator is driving it."""
        is_own = self._is_own_driving(estimate.time, abs(estimate.speed), commanded=commanded)
        if is_own or abs(position - self._tip) > _LONGEST_STRIDE:
            self.end_line()
        self._tip = position
        if is_own:
            return
        line = self._open = self._open or Trail(
            self._settings, [self._mark(position)], self._mark, cuts_loops=False
        )
        line.extend(position)
        has_moved = abs(position - line.points[-1]) > self._settings.trail_tolerance
        if has_moved and abs(estimate.speed) < JITTER:
            line.add_corner(position)
        if len(line.points) >= self._settings.trail_points - 1:  # or it would be coarsened
            self.end_line()

    def end_line(self) -> None:
        """What comes next does not join on to it."""
        line = self._open
        self._open = None
        if line is None or _length((*line.points, self._tip)) <= _SHORTEST:
            return
        self._closed.append([*line.corners, self._mark(self._tip)])
        while sum(map(len, self._closed)) > _TRAILS * self._settings.trail_points:
            oldest = self._closed.pop(0)
            self._closed[:0] = [oldest[len(oldest) // 2 :]] if len(oldest) > 3 else []
        self.refresh()

    def refresh(self, position: complex | None = None) -> None:
        """The anchors may have moved. If the path was bent, it now ends at `position`."""
        self._tracks = tuple(tuple(each.position for each in line) for line in self._closed)
        self._changes += 1
        if self._open:
            self._open.refresh()
        if self._open and position is not None:
            self._open.add_corner(position)
            self._tip = position

    def _is_own_driving(self, now: float, speed: float, *, commanded: bool) -> bool:
        """That includes the roll to a stop, but not a robot that is then kept going by hand."""
        is_slowing = now < self._rolls_until and speed < self._slowest - JITTER
        if commanded or is_slowing:
            self._rolls_until = now + _ROLL_TIME
            self._slowest = speed
        elif speed < JITTER:
            self._rolls_until = -inf
        return now < self._rolls_until


def _length(line: Track) -> float:
    return sum(abs(b - a) for a, b in pairwise(line))
