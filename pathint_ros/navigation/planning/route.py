"""What a route tells the controller, and the simplest route: a fixed line of points.

A route only chooses the lookahead point (the carrot of pure pursuit). The paper's laws then steer
for that point as they would for home.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Points, lengths_along, nearest_on
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.recovery.trip_budget import OpenWay, Setback

_LOOKAHEAD = 0.3  # m at the least
_LOOKAHEAD_TIME = 1.2  # s at full speed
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


# Where to steer, or why the way is blocked. None is a short pause, which is not reported.
Guidance = Lookahead | Reason | None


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

    @property
    def line(self) -> Sequence[complex]:
        """The same, from where the robot has come to on it. One point is a bee-line."""
        return self.points

    def path_from(self, position: complex) -> Points:
        """That line, where a bee-line starts at the robot."""
        line = self.line
        return np.array(line if len(line) > 1 else [position, *line])

    @abstractmethod
    def lookahead(self, context: ControlContext) -> Guidance:
        """Where to steer, or why to stand. This is quick."""

    def replan(self, context: ControlContext) -> OpenWay | Setback | None:
        """Do a slice of any slow work, once the command has gone out. It may bear on the budget."""
        return None

    def is_on_short_cut(self, position: complex) -> bool:
        """Whether it has left a known way that it could go back to."""
        return False

    def avoid_next_stretch(self, context: ControlContext) -> None:  # noqa: B027
        """The robot cannot follow what lies just ahead, so find another way if there is one."""


class NoRoute(Route):
    """No driven ground leads to the goal."""

    @property
    def points(self) -> Sequence[complex]:
        return []

    def lookahead(self, context: ControlContext) -> Reason:
        return Why.CUT_OFF()


class Line(Route):
    """Progress along the points only ever goes forward. One point is a bee-line."""

    def __init__(self, points: Sequence[complex]) -> None:
        self._points = np.array(points, complex)
        self._along = lengths_along(self._points)
        self._progress = 0.0

    @property
    def points(self) -> Sequence[complex]:
        ahead: list[complex] = self._points[self._along > self._progress].tolist()
        return ahead or [self._at(inf)]

    @property
    def line(self) -> Sequence[complex]:
        return [self._at(self._progress), *self.points] if len(self._points) > 1 else self.points

    def lookahead(self, context: ControlContext) -> Lookahead:
        position = context.estimate.position
        length = float(self._along[-1])
        reach = max(_LOOKAHEAD, _LOOKAHEAD_TIME * context.settings.max_speed)
        if band := context.surroundings.band:  # or it would cut corners by more than there is room
            reach = min(reach, max(_LOOKAHEAD, band.width))
        options = (self._progress + reach * np.arange(21) / 20).clip(max=length)
        misses = abs(np.interp(options, self._along, self._points) - position)
        self._progress = float(options[misses.argmin()])
        ahead = min(self._progress + reach, length)
        point = self._at(ahead)
        return Lookahead(point, abs(point - position) + length - ahead)

    def is_obstructed(self, reach: float, radius: float, context: ControlContext) -> bool:
        """Whether an obstacle is within `radius` of the next `reach` metres, short of the goal."""
        estimate = context.estimate
        path = self.path_from(estimate.position)
        along = lengths_along(path)
        steps = np.arange(0.0, min(reach, along[-1] - context.base.radius), radius / 2)[1:]
        spots = estimate.in_body_frame(np.interp(steps, along, path))
        obstacles = context.surroundings.nearby(estimate, reach + radius)
        return bool(abs(obstacles[:, None] - spots).min(initial=inf) < radius)

    def _at(self, along: float) -> complex:
        return complex(np.interp(along, self._along, self._points))


def back_to(goal: complex, trail: Sequence[complex], *, always: bool) -> list[complex]:
    """Back along a trail to a goal that lies on it; or `always` to where it comes nearest."""
    corners = np.array(trail)
    shares, distances = nearest_on(corners[:-1], corners[1:], goal)
    i = int(distances.argmin())
    if distances[i] > _ON_TRAIL and not always:
        return [goal]
    return [*trail[:i:-1], trail[i] + (trail[i + 1] - trail[i]) * float(shares[i]), goal]
