"""Any route, as a car must drive it: in arcs, with a loop or by backing up where it has to.

It wraps another route. That one says where to go, `arcs.py` finds a few turning radii of arcs along
it, and this follows them by pure pursuit. The arcs are planned anew when the car has strayed from
them, when an obstacle has come into their way, and well before they run out.
"""

from cmath import phase
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.controller import ROUGHLY_ALIGNED
from pathint_ros.navigation.planning.arcs import Arcs, Car, Reference, horizon, plan_arcs
from pathint_ros.navigation.planning.cost_map import clearance_costs
from pathint_ros.navigation.route import IN_THE_WAY, Line, Lookahead, NoLookahead, Route
from pathint_ros.navigation.steering import approach_speed
from pathint_ros.sensors.geometry import Points, lengths_along, nearest_on
from pathint_ros.sensors.samples import JITTER

_EASY = 1.15  # times the turning radius, which leaves the controller something to correct with
_LOOKAHEAD, _LOOKAHEAD_TIME = 0.35, 0.9  # turning radii, and s at its speed
_ASTRAY = 0.12  # turning radii off the plan, past which it needs a new one
_USED = 0.15  # share of a plan, after which it is extended
_SOONEST, _RETRY = 0.3, 1.0  # s between two plans, and after one that failed
_OFF_TRAIL_COST, _OFF_PLAN_COST = 10.0, 0.3  # for each metre driven a metre off either
_SWERVE = 1.5  # turning radii short of an obstacle
_AT_CUSP = 0.03  # m
_NO_ROOM = NoLookahead('it has no room to turn: see min_turning_radius and allow_reverse')


class _Leg(NamedTuple):
    """A stretch of the arcs in one gear, and where the car is on it."""

    points: Points
    gear: int
    end: int  # the index of its last point among the arcs
    segment: int  # that the car is nearest to
    done: float  # m along it
    left: float
    off: float  # m from it


class Manoeuvres(Route):
    """`heading` is the way that it must face at the end of the route, if any."""

    def __init__(self, route: Route, heading: float | None) -> None:
        self._route, self._heading = route, heading
        self._arcs: Arcs | None = None
        self._index = 0  # of the last point of the arcs that the car has passed
        self._planned_at, self._failed = -inf, False
        self._driving_straight = False
        self._new_plans = 0

    @property
    def points(self) -> Sequence[complex]:
        return self._arcs.points[self._index :].tolist() if self._arcs else self._route.points

    def lookahead(self, context: ControlContext) -> Lookahead | NoLookahead:
        wanted = self._route.lookahead(context)
        self.detours, self.off_plan = self._new_plans + self._route.detours, self._route.off_plan
        if isinstance(wanted, NoLookahead):
            if wanted.reason or not self._arcs:
                return wanted
        elif self._needs_no_arcs(wanted, context):
            self._arcs = None
            return wanted
        elif isinstance(self._route, Line) and _is_obstructed(self._route, context):
            return IN_THE_WAY

        if self._arcs and (found := self._pursue(self._arcs, context)):
            return found
        self._arcs = None
        return _NO_ROOM if self._failed else NoLookahead()

    def replan(self, context: ControlContext) -> None:
        self._route.replan(context)
        too_soon = abs(context.now - self._planned_at) < (_RETRY if self._failed else _SOONEST)
        if self._driving_straight or too_soon or not self._route.points:
            return
        arcs = self._arcs
        valid = arcs is not None and self._is_valid(arcs, context)
        running_out = arcs is not None and arcs.beyond and self._index > _USED * len(arcs.points)
        if valid and not running_out:
            return
        new = self._plan(context)
        self._planned_at, self._failed = context.now, new is None
        if new or not valid:
            self._arcs, self._index = new, 0
        if not valid:
            self._new_plans += 1

    def avoid_next_stretch(self, context: ControlContext) -> None:
        self._route.avoid_next_stretch(context)

    def _needs_no_arcs(self, wanted: Lookahead, context: ControlContext) -> bool:
        """Whether the car is there, or its goal is far off and nearly dead ahead."""
        target = context.estimate.in_body_frame(wanted.point)
        is_far = abs(target) > 2 * horizon(context.base.turning_radius)
        is_bee_line = len(self._route.points) == 1
        self._driving_straight = is_bee_line and is_far and abs(phase(target)) < ROUGHLY_ALIGNED
        is_there = wanted.remaining <= context.settings.arrival_radius and self._heading is None
        return self._driving_straight or is_there

    def _plan(self, context: ControlContext) -> Arcs | None:
        estimate, base, route = context.estimate, context.base, self._route
        if isinstance(route, Line) and len(route.line) > 1:
            reference = Reference(np.array(route.line), self._heading, _OFF_TRAIL_COST)
        else:
            path = np.array(route.points, complex)
            reference = Reference(path, self._heading, _OFF_PLAN_COST if len(path) > 1 else 0.0)
        radius, ends = _EASY * base.turning_radius, (estimate.position, complex(reference.path[-1]))
        cost = clearance_costs(_obstacles(context), ends, 0.7 * horizon(radius), base)
        gear = int(np.sign(estimate.speed)) if abs(estimate.speed) > 2 * JITTER else 0
        car = Car(radius, base.turning_radius, base.gears, cost)
        return plan_arcs(estimate.pose, gear, car, reference)

    def _pursue(self, arcs: Arcs, context: ControlContext) -> Lookahead | None:
        """None past the end of the arcs."""
        estimate, base, s = context.estimate, context.base, context.settings
        leg = self._advance(arcs, estimate.position)
        if leg is None:
            return None
        ahead = max(_LOOKAHEAD * base.turning_radius, _LOOKAHEAD_TIME * abs(estimate.speed), 0.2)
        last_step = leg.points[-1] - leg.points[-2]
        past_the_end = last_step / (abs(last_step) or 1.0) * max(ahead - leg.left, 0.0)
        point = np.interp(leg.done + ahead, lengths_along(leg.points), leg.points) + past_the_end
        later_legs = float(abs(np.diff(arcs.points[leg.end :])).sum())
        top_speed = min(
            approach_speed(leg.left, s) + 2 * JITTER,
            s.max_turn_rate * base.turning_radius,
            context.surroundings.yielding_speed(estimate),
        )
        remaining = max(leg.left, leg.off) + later_legs + arcs.beyond
        return Lookahead(complex(point), remaining, top_speed, True, leg.gear, on_arc=True)

    def _advance(self, arcs: Arcs, position: complex) -> _Leg | None:
        """Move `_index` on to where the car is, and return the leg that it is on."""
        last = len(arcs.points) - 1
        while self._index < last:
            leg = _leg_from(arcs, self._index, position)
            if leg.left > (0.0 if leg.end == last else _AT_CUSP):
                self._index += leg.segment
                return leg
            self._index = leg.end
        return None

    def _is_valid(self, arcs: Arcs, context: ControlContext) -> bool:
        """Whether the car is still on the arcs, and they are still clear."""
        base, ahead = context.base, arcs.points[self._index :]
        _, distances = nearest_on(ahead[:-1][:3], ahead[1:][:3], context.estimate.position)
        if distances.min(initial=inf) > max(_ASTRAY * base.turning_radius, base.radius / 2):
            return False
        # The car itself, and its goal, may be nearer to something than it would choose to pass.
        between = ahead[2:][abs(ahead[2:] - ahead[-1]) > base.radius]
        return bool(abs(_obstacles(context)[:, None] - between).min(initial=inf) > base.radius)


def _leg_from(arcs: Arcs, start: int, position: complex) -> _Leg:
    gear = int(arcs.gears[start + 1])
    cusps = np.flatnonzero(arcs.gears[start + 1 :] != gear)
    end = start + int(cusps[0]) if len(cusps) else len(arcs.points) - 1
    points = arcs.points[start : end + 1]
    # Only the next few segments count, since a loop comes back past its own start.
    shares, distances = nearest_on(points[:-1][:8], points[1:][:8], position)
    segment, along = int(distances.argmin()), lengths_along(points)
    done = float(np.interp(segment + shares[segment], np.arange(len(points)), along))
    return _Leg(
        points, gear, end, segment, done, float(along[-1]) - done, float(distances[segment])
    )


def _is_obstructed(line: Line, context: ControlContext) -> bool:
    """Whether something is on a fixed route, near enough that the car would begin to swerve."""
    estimate, base = context.estimate, context.base
    path = np.array(line.line if len(line.line) > 1 else [estimate.position, *line.line])
    along, reach = lengths_along(path), base.stopping_reach + _SWERVE * base.turning_radius
    steps = np.arange(0.0, min(reach, along[-1] - base.radius), base.radius / 2)[1:]
    spots = estimate.in_body_frame(np.interp(steps, along, path))
    obstacles = context.surroundings.nearby(estimate, reach + base.radius)
    return bool(abs(obstacles[:, None] - spots).min(initial=inf) < base.radius)


def _obstacles(context: ControlContext) -> Points:
    points, reach = context.surroundings.obstacles.points, _EASY * context.base.turning_radius
    return points[abs(points - context.estimate.position) < horizon(reach)]
