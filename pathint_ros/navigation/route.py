"""What a route tells the steering, and the route that is a fixed line of points."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from pathint_ros.memory.trail import nearest_on
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.settings import NavigatorSettings

_LOOKAHEAD, _LOOKAHEAD_TIME = 0.3, 1.2  # m at the least, and s at full speed
_ON_TRAIL = 0.5  # m


class Lead(NamedTuple):
    """The point to steer for, and the distance left by way of it."""

    point: complex
    remaining: float
    top_speed: float = inf
    avoids: bool = False  # the route itself leads round what is in the way
    backwards: bool = False
    on_arc: bool = False  # keep to the arc through the point, rather than turn to face it


class Hold(NamedTuple):
    """There is no point to steer for. An empty `state` is a pause, not worth reporting."""

    state: str
    reason: str


IN_THE_WAY, PAUSE = Hold('blocked', 'an obstacle is in the way'), Hold('', '')


class Route(Protocol):
    """It only chooses the point; the controller steers for it."""

    @property
    def detours(self) -> int:
        """Counts each change to a longer way."""

    @property
    def points(self) -> Sequence[complex]:
        """What is left of it, to be shown."""

    def lead(self, now: float, fix: Fix, s: NavigatorSettings) -> Lead | Hold:
        """Where to steer, or why to stand."""

    def think(self, now: float, fix: Fix, s: NavigatorSettings) -> None:
        """Slow work, for when the command has gone out."""


class Line:
    """Progress along the points only ever goes forward. One point is a bee-line."""

    detours = 0

    def __init__(self, points: Sequence[complex]) -> None:
        self._points = list(points)
        self._along = list(accumulate((abs(b - a) for a, b in pairwise(points)), initial=0.0))
        self._progress = 0.0

    @property
    def points(self) -> Sequence[complex]:
        return self._points[bisect_right(self._along, self._progress) :] or self._points[-1:]

    @property
    def line(self) -> Sequence[complex]:
        """The same, from where the robot has come to on it."""
        return [self._at(self._progress), *self.points] if self._along[-1] else self._points

    def lead(self, now: float, fix: Fix, s: NavigatorSettings) -> Lead:
        total, lookahead = self._along[-1], max(_LOOKAHEAD, _LOOKAHEAD_TIME * s.max_speed)
        if total:
            options = (min(self._progress + lookahead * i / 20, total) for i in range(21))
            self._progress = min(options, key=lambda along: abs(self._at(along) - fix.position))
        ahead = min(self._progress + lookahead, total)
        point = self._at(ahead)
        return Lead(point, abs(point - fix.position) + total - ahead)

    def think(self, now: float, fix: Fix, s: NavigatorSettings) -> None:
        """There is nothing to work out."""

    def _at(self, along: float) -> complex:
        i = bisect_right(self._along, along)
        if i == len(self._points):
            return self._points[-1]
        share = (along - self._along[i - 1]) / (self._along[i] - self._along[i - 1])
        return self._points[i - 1] + (self._points[i] - self._points[i - 1]) * share


def back_to(goal: complex, trail: Sequence[complex], *, always: bool) -> list[complex]:
    """Back along a trail to a goal that lies on it; or `always` to where it comes nearest."""
    corners = np.array(trail)
    shares, distances = nearest_on(corners[:-1], corners[1:], goal)
    i = int(distances.argmin())
    if distances[i] > _ON_TRAIL and not always:
        return [goal]
    return [*trail[:i:-1], trail[i] + (trail[i + 1] - trail[i]) * float(shares[i]), goal]
