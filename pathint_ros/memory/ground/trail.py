"""The way the robot came (the teach path): simplified, with its loops cut out, in bounded memory.

Positions go in one by one. A corner is kept only where a straight line no longer passes within the
tolerance of all the positions since the last one (the sleeve algorithm).
"""

from cmath import phase
from collections.abc import Iterable
from math import asin

import numpy as np

from pathint_ros.core.geometry import lengths_along, nearest_on
from pathint_ros.memory.settings import MemorySettings


class Trail:
    """Corners from home outward, as complex numbers. The last leads straight to the robot."""

    def __init__(
        self, settings: MemorySettings, points: Iterable[complex] = (), *, cuts_loops: bool = True
    ) -> None:
        self._cuts_loops = cuts_loops
        self._tolerance = settings.trail_tolerance
        self._most = settings.trail_points
        self.changes = 0
        self._tip = 0j  # the latest position taken
        self._set([*points] or [0j])

    def extend(self, position: complex) -> None:
        """Take the robot's latest position."""
        stride = abs(position - self._tip)
        if stride < self._tolerance:
            return
        if not self._fits(position):
            self._set([*self.points, self._tip])
            self._fits(position)
        self._tip = position
        if self._cuts_loops:
            self._cut_loop(position, stride)

    def correct(self, old: complex, new: complex, turn: float = 0.0, first: int = 0) -> None:
        """The robot was not at `old` but at `new`, and turned by `turn`: bend the trail to fit.

        A steady drift that makes both errors began a few times their ratio back. What that
        leaves over is shared out along the trail. Points up to the one at `first` stay.
        """
        path = np.array([*self.points[first:], old])
        segments = np.diff(path)
        along = lengths_along(path)
        total = along[-1] or 1.0
        if turn:
            stretch = min(3 * abs((new - old) / turn), total) or total
            drift = (1 - (total - (along[1:] + along[:-1]) / 2) / stretch).clip(0.0, 1.0)
            path[1:] = path[0] + np.cumsum(segments * np.exp(1j * turn * drift))
        self._set(
            [*self.points[:first], *(path + (new - path[-1]) * along / total)[:-1].tolist(), new]
        )

    def move(self, points: list[complex]) -> None:
        """The same corners are now at these places."""
        self._set(points)

    def _set(self, points: list[complex]) -> None:
        while len(points) > self._most:  # drop the corner that matters least
            path = np.array(points)
            del points[1 + int(np.argmin(nearest_on(path[:-2], path[2:], path[1:-1])[1]))]
        self.points = points
        self.changes += 1
        self._path = np.array(points)
        self._lengths = abs(np.diff(self._path))
        self._to_end = np.cumsum(self._lengths[::-1])[::-1]  # from the start of each segment
        self._tip = points[-1]
        self._axis = 0j
        self._low = -np.pi
        self._high = np.pi
        self._reach = 0.0

    def _fits(self, position: complex) -> bool:
        """Whether a line from the last corner to here passes near every point since."""
        ray = position - self.points[-1]
        distance = abs(ray)
        if distance < self._reach - self._tolerance / 2:
            return False
        if distance > self._tolerance:
            self._axis = self._axis or ray
            angle = phase(ray / self._axis)
            slack = asin(self._tolerance / distance)
            if not self._low <= angle <= self._high:
                return False
            self._low = max(self._low, angle - slack)
            self._high = min(self._high, angle + slack)
        self._reach = max(self._reach, distance)
        return True

    def _cut_loop(self, position: complex, stride: float) -> None:
        if len(self.points) < 2:
            return
        near = min(max(2 * self._tolerance, 0.6 * stride), 5 * self._tolerance)
        share, distance = nearest_on(self._path[:-1], self._path[1:], position)
        way_round = self._to_end - share * self._lengths + abs(position - self.points[-1])
        crossed = np.flatnonzero((distance < near) & (way_round > 2 * distance + near))
        if len(crossed):
            i = int(crossed[0])
            a, b = self.points[i : i + 2]
            self._set(self.points[: i + 1] + ([a + (b - a) * float(share[i])] if share[i] else []))
