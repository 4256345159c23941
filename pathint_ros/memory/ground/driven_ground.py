"""The ground that the robot has been driven over, which `max_off_trail` keeps it near.

Unlike the trail it keeps its loops, and it lasts from one trip to the next. It holds only what
someone else drove: if the navigator's own driving counted, each trip could widen it a little, as
far as the stairs. It is a list of simplified lines, and the oldest go when it is full.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from pathint_ros.core.geometry import lengths_along
from pathint_ros.exchange.memory import Track
from pathint_ros.memory.ground.trail import Trail
from pathint_ros.memory.settings import MemorySettings

_TRAILS = 4  # it holds so many times `trail_points`
_SHORTEST = 0.3  # m; a shorter line is a nudge, or the base rolling to a stop
_LONGEST_STRIDE = 1.0  # m; the estimate has jumped over a longer one


class DrivenGround:
    """`changes` differs whenever `tracks` does."""

    def __init__(self, settings: MemorySettings) -> None:
        self._settings = settings
        self._closed: list[Track] = []
        self._open: Trail | None = None
        self._tip = self._rested_at = 0j  # the open line's end, now and at its last stop
        self._is_homing = False
        self.changes = 0

    @property
    def tracks(self) -> tuple[Track, ...]:
        """Oldest first. The newest reaches as far as its last corner, or its last stop."""
        line = (*self._open.points, self._rested_at) if self._open else ()
        return (*self._closed, line) if _length(line) > _SHORTEST else tuple(self._closed)

    def restore(self, tracks: Iterable[Track]) -> None:
        """These are all that there is."""
        self.changes = self.changes + 1
        self._closed = list(tracks)
        self._open = None

    def extend(self, position: complex, *, commanded: bool, at_rest: bool) -> None:
        """Take the robot's position. `commanded` says that the navigator is driving it."""
        self._is_homing = commanded or (self._is_homing and not at_rest)
        if self._is_homing or abs(position - self._tip) > _LONGEST_STRIDE:
            self.end_line()
        self._tip = position
        if self._is_homing:
            return
        if self._open is None:
            self._open = Trail(self._settings, [position], cuts_loops=False)
            self._rested_at = position
        before = self._open.changes
        self._open.extend(position)
        if self._open.changes != before:
            self.changes = self.changes + 1
            self._rested_at = self._open.points[-1]
        elif at_rest and abs(position - self._rested_at) > self._settings.trail_tolerance:
            self.changes = self.changes + 1
            self._rested_at = position
        if len(self._open.points) >= self._settings.trail_points - 1:  # or it would be coarsened
            self.end_line()

    def end_line(self) -> None:
        """What comes next does not join on to it."""
        if self._open is None:
            return
        self._rested_at = self._tip
        self.restore(self.tracks)
        while sum(map(len, self._closed)) > _TRAILS * self._settings.trail_points:
            oldest = self._closed.pop(0)
            self._closed[:0] = [oldest[len(oldest) // 2 :]] if len(oldest) > 3 else []

    def correct(self, old: complex, new: complex, turn: float, stretch: float) -> None:
        """The robot was not at `old` but at `new`: bend the last `stretch` metres to fit."""
        if self._open:
            along = lengths_along(np.array([*self._open.points, old]))
            first = int(np.searchsorted(along[:-1], along[-1] - stretch, side='right'))
            self._open.correct(old, new, turn, max(first - 1, 0))
            self.changes = self.changes + 1
            self._rested_at = new
        self._tip = new

    def move(self, moved: Callable[[Track], Track]) -> None:
        """Replace the corners of each line."""
        self.changes = self.changes + 1
        self._closed = [*map(moved, self._closed)]
        if self._open:
            *corners, self._rested_at = moved((*self._open.points, self._rested_at))
            self._open.move(corners)


def _length(line: Track) -> float:
    return sum(abs(b - a) for a, b in pairwise(line))
