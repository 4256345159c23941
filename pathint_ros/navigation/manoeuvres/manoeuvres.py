"""Any route, as a car must drive it: in arcs, with a loop or by backing up where it has to.

It wraps another route. That one says where to go, `arcs.py` finds a few turning radii of arcs along
it, and this follows them by pure pursuit. The arcs are planned anew when the car has strayed from
them, when an obstacle has come into their way, and well before they run out.
"""

from cmath import phase
from collections.abc import Sequence
from math import inf

import numpy as np

from pathint_ros.core.geometry import Points
from pathint_ros.core.pose import JITTER
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.controller import ROUGHLY_ALIGNED
from pathint_ros.navigation.control.steering import approach_speed
from pathint_ros.navigation.manoeuvres.arcs import Arcs, Car, Reference, horizon, plan_arcs
from pathint_ros.navigation.manoeuvres.legs import Legs
from pathint_ros.navigation.planning.cost_map import clearance_costs
from pathint_ros.navigation.planning.route import IN_THE_WAY, Line, Lookahead, NoLookahead, Route

_EASY = 1.15  # times the turning radius, which leaves the controller something to correct with
_LOOKAHEAD, _LOOKAHEAD_TIME = 0.35, 0.9  # turning radii, and s at its speed
_ASTRAY = 0.12  # turning radii off the plan, past which it needs a new one
_USED = 0.15  # share of a plan, after which it is extended
_SOONEST, _RETRY = 0.3, 1.0  # s between two plans, and after one that failed
_OFF_TRAIL_COST, _OFF_PLAN_COST = 10.0, 0.3  # for each metre driven a metre off either
_SWERVE = 1.5  # turning radii short of an obstacle
_NO_ROOM = NoLookahead('it has no room to turn: see min_turning_radius and allow_reverse')


class Manoeuvres(Route):
    """`heading` is the way that it must face at the end of the route, if any."""

    def __init__(self, route: Route, heading: float | None) -> None:
        self._route = route
        self._heading = heading
        self._arcs: Legs | None = None
        self._planned_at = -inf
        self._failed = False
        self._driving_straight = False
        self._new_plans = 0

    @property
    def points(self) -> Sequence[complex]:
        return self._arcs.ahead.tolist() if self._arcs else self._route.points

    def lookahead(self, context: ControlContext) -> Lookahead | NoLookahead:
        wanted = self._route.lookahead(context)
        self.detours = self._new_plans + self._route.detours
        self.off_plan = self._route.off_plan
        if isinstance(wanted, NoLookahead):
            if wanted.reason or not self._arcs:
                return wanted
        elif self._needs_no_arcs(wanted, context):
            self._arcs = None
            return wanted
        elif _is_obstructed(self._route, context):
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
        running_out = arcs and arcs.path.beyond and arcs.index > _USED * len(arcs.path.points)
        if valid and not running_out:
            return
        new = self._plan(context)
        self._planned_at = context.now
        self._failed = new is None
        if new or not valid:
            self._arcs = Legs(new) if new else None
        if not valid:
            self._new_plans += 1

    def avoid_next_stretch(self, context: ControlContext) -> None:
        self._route.avoid_next_stretch(context)

    def _needs_no_arcs(self, wanted: Lookahead, context: ControlContext) -> bool:
        """Whether the car is there, or its goal is far off and nearly dead ahead."""
        target = context.estimate.in_body_frame(wanted.point)
        is_far = abs(target) > 2 * horizon(context.base.turning_radius)
        is_bee_line = len(self._route.points) == 1 and context.surroundings.band is None
        self._driving_straight = is_bee_line and is_far and abs(phase(target)) < ROUGHLY_ALIGNED
        is_there = wanted.remaining <= context.settings.arrival_radius and self._heading is None
        return self._driving_straight or is_there

    def _plan(self, context: ControlContext) -> Arcs | None:
        estimate = context.estimate
        base = context.base
        route = self._route
        if isinstance(route, Line) and len(route.line) > 1:
            reference = Reference(np.array(route.line), self._heading, _OFF_TRAIL_COST)
        else:
            path = np.array(route.points, complex)
            reference = Reference(path, self._heading, _OFF_PLAN_COST if len(path) > 1 else 0.0)
        radius = _EASY * base.turning_radius
        ends = estimate.position, complex(reference.path[-1])
        cost = clearance_costs(_obstacles(context), ends, 0.7 * horizon(radius), context)
        gear = int(np.sign(estimate.speed)) if abs(estimate.speed) > 2 * JITTER else 0
        car = Car(radius, base.turning_radius, base.gears, cost)
        return plan_arcs(estimate.pose, gear, car, reference)

    def _pursue(self, arcs: Legs, context: ControlContext) -> Lookahead | None:
        """None past the end of the arcs."""
        estimate = context.estimate
        base = context.base
        s = context.settings
        leg = arcs.advance(estimate.position)
        if leg is None:
            return None
        ahead = max(_LOOKAHEAD * base.turning_radius, _LOOKAHEAD_TIME * abs(estimate.speed), 0.2)
        top_speed = min(
            approach_speed(leg.left, s) + 2 * JITTER,
            s.max_turn_rate * base.turning_radius,
            context.surroundings.yielding_speed(estimate),
        )
        point = leg.point_ahead(ahead)
        remaining = arcs.remaining(leg)
        return Lookahead(point, remaining, top_speed, True, leg.gear, on_arc=True)

    def _is_valid(self, arcs: Legs, context: ControlContext) -> bool:
        """Whether the car is still on the arcs, and they are still clear."""
        base = context.base
        ahead = arcs.ahead
        astray = max(_ASTRAY * base.turning_radius, base.half_width / 2)
        if arcs.distance_from(context.estimate.position) > astray:
            return False
        # The car itself, and its goal, may be nearer to something than it would choose to pass.
        between = ahead[2:][abs(ahead[2:] - ahead[-1]) > base.radius]
        return bool(abs(_obstacles(context)[:, None] - between).min(initial=inf) > base.half_width)


def _is_obstructed(route: Route, context: ControlContext) -> bool:
    """Whether something is on a fixed route, near enough that the car would begin to swerve."""
    base = context.base
    reach = base.stopping_reach + _SWERVE * base.turning_radius
    return isinstance(route, Line) and route.is_obstructed(reach, base.half_width, context)


def _obstacles(context: ControlContext) -> Points:
    points = context.surroundings.obstacles.points
    reach = _EASY * context.base.turning_radius
    return points[abs(points - context.estimate.position) < horizon(reach)]
