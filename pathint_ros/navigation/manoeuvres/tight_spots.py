"""Any route, as a body that is not round must drive it where there is little room.

The other route plans for the body's width alone, and steers in the open. Where the body could not
turn freely, this follows two metres of pivots at a time, slowly, and stops for each sharp turn.
"""

from cmath import phase
from math import inf

import numpy as np

from pathint_ros.core.geometry import Points, distances_from, points_along
from pathint_ros.core.pose import JITTER
from pathint_ros.core.pose_estimate import POSE_JITTER
from pathint_ros.core.reasons import Why
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.controller import ROUGHLY_ALIGNED
from pathint_ros.navigation.control.steering import STOP
from pathint_ros.navigation.manoeuvres.legs import Leg, Legs
from pathint_ros.navigation.manoeuvres.manoeuvres import Manoeuvres
from pathint_ros.navigation.manoeuvres.pivots import HORIZON, SHARPEST_BEND, Pivots
from pathint_ros.navigation.manoeuvres.search import Path
from pathint_ros.navigation.planning.route import Guidance, Line, Lookahead
from pathint_ros.scans.sweep import RANGE_ERROR

_LOOKAHEAD = 0.2  # m
_TOP_SPEED = 0.25  # m/s
_ROOM = 0.08  # m beyond a circle round the body, with which the other route may steer
_ASTRAY = 0.06  # m off the path, past which it needs a new one
_LONGEST_HOLD = 1.0  # s of being held on the path by the guard, after which it needs one too


class TightSpots(Manoeuvres):
    """For a base that turns on the spot."""

    _creep_speed = JITTER
    _sharpest_bend = SHARPEST_BEND
    _moved_at = inf

    def lookahead(self, context: ControlContext) -> Guidance:
        if context.last_command != STOP:
            self._moved_at = context.now
        found = super().lookahead(context)
        if self._is_active:  # the other route is not being steered for
            self.off_plan = False
        return found

    def _needs_path(self, wanted: Lookahead | None, context: ControlContext) -> bool:
        if wanted and wanted.remaining <= context.settings.arrival_radius:
            return False
        path = self._route.path_from(context.estimate.position)
        return len(path) > 1 and not _has_room(path, 0.75 * HORIZON, context)

    def _is_obstructed(self, line: Line, context: ControlContext) -> bool:
        """It may edge past what is beside the line."""
        base = context.base
        return line.is_obstructed(base.stopping_reach, base.half_width / 2, context)

    def _pursue(self, leg: Leg, top_speed: float, context: ControlContext) -> Lookahead:
        point = leg.point_ahead(_LOOKAHEAD)
        bearing = abs(phase(leg.gear * context.estimate.in_body_frame(point)))
        top_speed = min(top_speed, _TOP_SPEED) * max(1 - bearing / ROUGHLY_ALIGNED, 0.0) ** 2
        return Lookahead(point, leg.remaining, top_speed, avoids=True, direction=leg.gear)

    def _without_a_path(self, wanted: Lookahead | None, context: ControlContext) -> Guidance:
        """The other route may steer while there is room, and onto a goal that is a tight fit."""
        if wanted:
            line = np.array((context.estimate.position, wanted.point))
            is_nearly_there = self._failed and wanted.remaining < context.base.radius
            if is_nearly_there or _has_room(line, inf, context):
                return wanted
        return Why.NO_ROOM_FOR_BODY() if self._failed else None

    def _is_valid(self, legs: Legs, context: ControlContext) -> bool:
        estimate = context.estimate
        base = context.base
        is_held = context.now - self._moved_at > _LONGEST_HOLD
        if is_held or legs.distance_from(estimate.position) > _ASTRAY:
            return False
        ahead = estimate.in_body_frame(legs.ahead if legs.path.beyond else legs.ahead[:-1])
        steps = np.diff(ahead) * legs.path.gears[legs.index + 1 :][: len(ahead) - 1]
        obstacles = context.surroundings.nearby(estimate, HORIZON + base.radius)
        at_each = (obstacles - ahead[1:, None]) * np.exp(-1j * np.angle(steps))[:, None]
        return bool(base.footprint.clearances(at_each).min(initial=inf) > -RANGE_ERROR / 2)

    def _least_ahead(self, context: ControlContext) -> float:
        return HORIZON / 2

    def _primitives(self, context: ControlContext) -> Pivots:
        return Pivots(self._route.path_from(context.estimate.position), context)

    def _end_search(self, path: Path | None, context: ControlContext) -> None:
        """After a second failure, the other route is asked for another way."""
        if path:
            self._moved_at = context.now
        elif self._failed and self._legs is None:
            self.avoid_next_stretch(context)
        super()._end_search(path, context)


def _has_room(path: Points, reach: float, context: ControlContext) -> bool:
    """Whether the body could turn freely where it is, and all along so much of a path."""
    estimate = context.estimate
    needed = context.base.radius + _ROOM
    spots = np.append(0j, estimate.in_body_frame(points_along(path, 5 * POSE_JITTER, reach)))
    obstacles = context.surroundings.nearby(estimate, float(abs(spots).max()) + needed)
    return bool((distances_from(spots, obstacles) > needed).all())
