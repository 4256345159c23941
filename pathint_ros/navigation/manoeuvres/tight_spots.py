"""Any route, as a body that is not round must drive it where there is little room.

It wraps another route, which plans for the body's width alone. In the open that route steers. Where
the body could not turn freely, `pivots.py` finds the next two metres with the true footprint, and
this follows them slowly, stopping for each turn on the spot.
"""

from cmath import phase
from collections.abc import Generator, Sequence
from math import inf

import numpy as np

from pathint_ros.core.geometry import Points, lengths_along, nearest_on, points_along
from pathint_ros.core.pose import JITTER
from pathint_ros.core.pose_estimate import POSE_JITTER
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.controller import NO_ROOM_TO_TURN, ROUGHLY_ALIGNED
from pathint_ros.navigation.control.steering import STOP, approach_speed
from pathint_ros.navigation.manoeuvres.arcs import Arcs
from pathint_ros.navigation.manoeuvres.legs import Legs
from pathint_ros.navigation.manoeuvres.pivots import HORIZON, SHARPEST_BEND, PivotSearch
from pathint_ros.navigation.planning.route import IN_THE_WAY, Line, Lookahead, NoLookahead, Route
from pathint_ros.scans.sweep import RANGE_ERROR

_LOOKAHEAD, _TOP_SPEED = 0.2, 0.25  # m and m/s
_ROOM = 0.08  # m beyond a circle round the body, with which the other route may steer
_ASTRAY = 0.06  # m off the path, past which it needs a new one
_RETRY = 1.0  # s after a search that failed, or of being held on the path by the guard


class TightSpots(Route):
    """For a base that turns on the spot."""

    def __init__(self, route: Route) -> None:
        self._route = route
        self._legs: Legs | None = None
        self._search: Generator[None, None, Arcs | None] | None = None
        self._failed_at = -inf
        self._failed = self._is_tight = False
        self._moved_at = inf
        self._new_plans = 0

    @property
    def points(self) -> Sequence[complex]:
        return self._route.points

    def lookahead(self, context: ControlContext) -> Lookahead | NoLookahead:
        wanted = self._route.lookahead(context)
        route = self._route
        base = context.base
        self.detours = self._new_plans + route.detours
        self.off_plan = False
        if context.last_command != STOP or self._legs is None:
            self._moved_at = context.now
        if isinstance(wanted, NoLookahead) and (wanted.reason or not route.points):
            self._legs = None
            self._is_tight = False
            return wanted
        if isinstance(wanted, Lookahead) and wanted.remaining <= context.settings.arrival_radius:
            return wanted

        self._is_tight = not _has_room(self._reference(context), 0.75 * HORIZON, context)
        if not self._is_tight:
            self._legs = self._search = None
            self._failed = False
            self.off_plan = route.off_plan
            return wanted
        # A fixed route may edge past what is beside it, and stops for what is on it.
        reach = base.stopping_reach
        if isinstance(route, Line) and route.is_obstructed(reach, base.half_width / 2, context):
            self._legs = None
            self._is_tight = False
            return IN_THE_WAY
        if self._legs and (found := _pursue(self._legs, context)):
            return found
        self._legs = None
        return self._without_a_path(wanted, context)

    def replan(self, context: ControlContext) -> None:
        if self._search is None:
            self._route.replan(context)
        if not (self._is_tight and self._route.points):
            self._search = None
            return
        if self._legs and not self._is_valid(self._legs, context):
            self._legs = None
            self._new_plans = self._new_plans + 1
        legs = self._legs
        running_out = legs and legs.path.beyond and lengths_along(legs.ahead)[-1] < HORIZON / 2
        is_due = (legs is None or running_out) and abs(context.now - self._failed_at) >= _RETRY
        if self._search is None and is_due:
            self._search = PivotSearch(self._reference(context), context).run()
        if self._search:
            self._continue(self._search, context)

    def avoid_next_stretch(self, context: ControlContext) -> None:
        self._route.avoid_next_stretch(context)

    def _reference(self, context: ControlContext) -> Points:
        route = self._route
        path = route.line if isinstance(route, Line) else route.points
        return np.array(path if len(path) > 1 else [context.estimate.position, *path], complex)

    def _without_a_path(
        self, wanted: Lookahead | NoLookahead, context: ControlContext
    ) -> Lookahead | NoLookahead:
        """The other route may steer while there is room, and onto a goal that is a tight fit."""
        if isinstance(wanted, Lookahead):
            line = np.array((context.estimate.position, wanted.point))
            is_nearly_there = self._failed and wanted.remaining < context.base.radius
            if is_nearly_there or _has_room(line, inf, context):
                return wanted
        return NO_ROOM_TO_TURN if self._failed else NoLookahead()

    def _continue(
        self, search: Generator[None, None, Arcs | None], context: ControlContext
    ) -> None:
        try:
            next(search)
        except StopIteration as done:
            failed_before = self._failed
            self._failed = done.value is None
            self._search = None
            if done.value:
                self._legs = Legs(done.value, SHARPEST_BEND)
                self._moved_at = context.now
                return
            self._failed_at = context.now
            if failed_before and self._legs is None:
                self._route.avoid_next_stretch(context)

    def _is_valid(self, legs: Legs, context: ControlContext) -> bool:
        """Whether the robot is on the path and getting along it, and the body still fits there."""
        estimate = context.estimate
        base = context.base
        is_held = context.now - self._moved_at > _RETRY
        if is_held or legs.distance_from(estimate.position) > _ASTRAY:
            return False
        ahead = estimate.in_body_frame(legs.ahead if legs.path.beyond else legs.ahead[:-1])
        steps = np.diff(ahead) * legs.path.gears[legs.index + 1 :][: len(ahead) - 1]
        obstacles = context.surroundings.nearby(estimate, HORIZON + base.radius)
        at_each = (obstacles - ahead[1:, None]) * np.exp(-1j * np.angle(steps))[:, None]
        return bool(base.footprint.clearances(at_each).min(initial=inf) > -RANGE_ERROR / 2)


def _pursue(legs: Legs, context: ControlContext) -> Lookahead | None:
    """None past the end of the path."""
    estimate = context.estimate
    leg = legs.advance(estimate.position)
    if leg is None:
        return None
    point = leg.point_ahead(_LOOKAHEAD)
    bearing = abs(phase(leg.gear * estimate.in_body_frame(point)))
    top_speed = min(
        _TOP_SPEED,
        approach_speed(leg.left, context.settings) + JITTER,
        context.surroundings.yielding_speed(estimate),
    )
    top_speed *= max(1 - bearing / ROUGHLY_ALIGNED, 0.0) ** 2
    return Lookahead(point, legs.remaining(leg), top_speed, avoids=True, direction=leg.gear)


def _has_room(path: Points, reach: float, context: ControlContext) -> bool:
    """Whether the body could turn freely where it is, and all along so much of a path."""
    estimate = context.estimate
    needed = context.base.radius + _ROOM
    spots = np.append(0j, estimate.in_body_frame(points_along(path, 5 * POSE_JITTER, reach)))
    obstacles = context.surroundings.nearby(estimate, float(abs(spots).max()) + needed)
    distances = nearest_on(spots[:-1, None], spots[1:, None], obstacles)[1]
    return bool(distances.min(initial=inf) > needed)
