"""Any route, as a car must drive it: in arcs, with a loop or by backing up where it has to.

Only on a bee-line to a goal that is far off and nearly dead ahead does the other route steer.
"""

from cmath import phase
from collections.abc import Sequence
from math import inf

import numpy as np

from pathint_ros.core.pose import JITTER
from pathint_ros.core.reasons import Why
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.controller import ROUGHLY_ALIGNED
from pathint_ros.navigation.manoeuvres.arcs import Arcs, horizon, obstacles_in_reach
from pathint_ros.navigation.manoeuvres.legs import Leg, Legs
from pathint_ros.navigation.manoeuvres.manoeuvres import Manoeuvres
from pathint_ros.navigation.planning.route import Guidance, Line, Lookahead, Route

_LOOKAHEAD = 0.35  # turning radii
_LOOKAHEAD_TIME = 0.9  # s at its speed, if that is farther
_ASTRAY = 0.12  # turning radii off the path, past which it needs a new one
_LEAST_AHEAD = 0.85  # share of the horizon, below which a path is extended
_FAR = 1.75  # horizons from the goal, past which it may drive straight for it
_OFF_TRAIL_COST = 10.0  # for each metre driven a metre off a fixed route
_OFF_PLAN_COST = 0.3  # the same, off the planner's
_SWERVE = 1.5  # turning radii short of an obstacle, at which a path would begin to lead round it


class CarManoeuvres(Manoeuvres):
    """`heading` is the way that it must face at the end of the route, if any."""

    _creep_speed = 2 * JITTER

    def __init__(self, route: Route, heading: float | None) -> None:
        super().__init__(route)
        self._heading = heading

    @property
    def points(self) -> Sequence[complex]:
        return self._legs.ahead.tolist() if self._legs else self._route.points

    def _needs_path(self, wanted: Lookahead | None, context: ControlContext) -> bool:
        if wanted is None:
            return True
        if wanted.remaining <= context.settings.arrival_radius and self._heading is None:
            return False
        target = context.estimate.in_body_frame(wanted.point)
        is_far = abs(target) > _FAR * horizon(context.base)
        is_bee_line = len(self._route.points) == 1 and context.surroundings.band is None
        return not (is_bee_line and is_far and abs(phase(target)) < ROUGHLY_ALIGNED)

    def _is_obstructed(self, line: Line, context: ControlContext) -> bool:
        base = context.base
        reach = base.stopping_reach + _SWERVE * base.turning_radius
        return line.is_obstructed(reach, base.half_width, context)

    def _pursue(self, leg: Leg, top_speed: float, context: ControlContext) -> Lookahead:
        radius = context.base.turning_radius
        ahead = max(_LOOKAHEAD * radius, _LOOKAHEAD_TIME * abs(context.estimate.speed), 0.2)
        top_speed = min(top_speed, context.settings.max_turn_rate * radius)
        point = leg.point_ahead(ahead)
        return Lookahead(
            point, leg.remaining, top_speed, avoids=True, direction=leg.gear, on_arc=True
        )

    def _without_a_path(self, wanted: Lookahead | None, context: ControlContext) -> Guidance:
        return Why.NO_ROOM_FOR_CAR() if self._failed else None

    def _is_valid(self, legs: Legs, context: ControlContext) -> bool:
        base = context.base
        astray = max(_ASTRAY * base.turning_radius, base.half_width / 2)
        if legs.distance_from(context.estimate.position) > astray:
            return False
        # The car itself, and its goal, may be nearer to something than it would choose to pass.
        ahead = legs.ahead[2:]
        between = ahead[abs(ahead - legs.ahead[-1]) > base.radius]
        gaps = abs(obstacles_in_reach(context)[:, None] - between)
        return bool(gaps.min(initial=inf) > base.half_width)

    def _least_ahead(self, context: ControlContext) -> float:
        return _LEAST_AHEAD * horizon(context.base)

    def _primitives(self, context: ControlContext) -> Arcs:
        path = np.array(self._route.line, complex)
        cost = _OFF_TRAIL_COST if isinstance(self._route, Line) else _OFF_PLAN_COST
        return Arcs(path, self._heading, cost if len(path) > 1 else 0.0, context)
