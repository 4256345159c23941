"""What a route tells the controller, and the simplest route: a fixed line of points.

A route only chooses the lookahead point (the carrot of pure pursuit). The paper's laws then steer
for that point as they would for home.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import lengths_along, nearest_on
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.recovery.trip_budget import OpenWay

_LOOKAHEAD, _LOOKAHEAD_TIME = 0.3, 1.2  # m at the least, and s at full speed
_ON_TRAIL = 0.5  # m


class Lookahead(NamedTuple):
    """The point to steer for, and the distance left by way of it."""

    point: complex
    remaining: float
    top_speed: float = inf
    avoids: bool = False  # the route itself leads round what is in the way
    direction: int = 1  # -1 to reverse
    on_arc: bool = False  # keep to the arc through the point, rather than turn to face it
    touches: float = 0.0  # the last metres, in which it creeps and means to meet its dock
    retraces: bool = False  # it has just been there, so nothing that it felt can be in the way


class NoLookahead(NamedTuple):
    """Why the way is blocked. With no reason it is a short pause, which is not reported."""

    reason: Reason | None = None


IN_THE_WAY = NoLookahead(Why.IN_THE_WAY())


class Route(ABC):
    """A way to the goal.

    Attributes:
        detours: Counts each change to a longer way, so that one is not taken for lack of progress.
        off_plan: At the last step, no point of its plan could be steered for.
    """

    detours = 0
    off_plan = False

    @property
    @abstractmethod
    def points(self) -> Sequence[complex]:
        """What is left of it."""

    @abstractmethod
    def lookahead(self, context: ControlContext) -> Lookahead | NoLookahead:
        """Where to steer, or why to stand. This is quick."""

    def replan(self, context: ControlContext) -> OpenWay | None:
        """Do a slice of any slow work, once the command has gone out. It may bear on the budget."""
        return None

    def avoid_next_stretch(self, context: ControlContext) -> None:  # noqa: B027
        """The robot cannot follow what lies just ahead, so find another way if there is one."""


class NoRoute(Route):
    """There is no way, for this reason."""

    def __init__(self, why: NoLookahead) -> None:
        self._why = why

    @property
    def points(self) -> Sequence[complex]:
        return []

    def lookahead(self, context: ControlContext) -> NoLookahead:
        return self._why


class Line(Route):
    """Progress along the points only ever goes forward. One point is a bee-line."""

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

    def lookahead(self, context: ControlContext) -> Lookahead:
        position = context.estimate.position
        length = self._along[-1]
        reach = max(_LOOKAHEAD, _LOOKAHEAD_TIME * context.settings.max_speed)
        if band := context.surroundings.band:  # or it would cut corners by more than there is room
            reach = min(reach, max(_LOOKAHEAD, band.width))
        if length:
            options = (min(self._progress + reach * i / 20, length) for i in range(21))
            self._progress = min(options, key=lambda along: abs(self._at(along) - position))
        ahead = min(self._progress + reach, length)
        point = self._at(ahead)
        return Lookahead(point, abs(point - position) + length - ahead)

    def is_obstructed(self, reach: float, radius: float, context: ControlContext) -> bool:
        """Whether an obstacle is within `radius` of the next `reach` metres, short of the goal."""
        estimate = context.estimate
        line = self.line
        path = np.array(line if len(line) > 1 else [estimate.position, *line])
        along = lengths_along(path)
        steps = np.arange(0.0, min(reach, along[-1] - context.base.radius), radius / 2)[1:]
        spots = estimate.in_body_frame(np.interp(steps, along, path))
        obstacles = context.surroundings.nearby(estimate, reach + radius)
        return bool(abs(obstacles[:, None] - spots).min(initial=inf) < radius)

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
