"""Which route serves a request."""

from collections.abc import Sequence
from importlib import import_module

import numpy as np

from pathint_ros.core.geometry import lengths_along
from pathint_ros.exchange.memory import Track
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.manoeuvres.car import CarManoeuvres
from pathint_ros.navigation.manoeuvres.tight_spots import TightSpots
from pathint_ros.navigation.missions.dock_approach import DockApproach, plan_approach
from pathint_ros.navigation.missions.goal_checker import Goal
from pathint_ros.navigation.planning.route import Line, NoRoute, Route, back_to
from pathint_ros.navigation.recovery.trip_budget import TripBudget
from pathint_ros.navigation.settings import NavigatorSettings

_NEAR_DRIVEN_GROUND = 0.4  # m; a way to a goal so near to it counts as known


def needs_trail(goal: Goal, s: NavigatorSettings) -> bool:
    """Whether there can be no route without it."""
    if s.route == 'auto' or s.max_off_trail:
        return True
    return goal.is_home and bool(s.route == 'retrace' or s.align_on_arrival or s.dock_attempts)


def load_planners(base: BaseModel) -> None:
    """For when a scanner appears, since SciPy takes many control periods to load."""
    if base.settings.route == 'auto' or base.is_car:
        import_module('pathint_ros.navigation.planning.planner')


def choose_approach(
    goal: Goal, context: ControlContext, *, for_contact: bool
) -> DockApproach | None:
    """The lane to a goal, if the robot is to end there facing a heading, or before a tag."""
    tag = context.status.tag if goal.is_home else None
    heading = 0.0 if tag else goal.heading
    if heading is None or not (context.settings.align_on_arrival or for_contact or tag):
        return None
    left_by = way_out(context.trail, context.memory.driven) if goal.is_home else ()
    return plan_approach(
        goal.position, heading, left_by, context.base, for_contact=for_contact, tag=tag
    )


def choose_route(
    goal: Goal, approach: DockApproach | None, context: ControlContext
) -> tuple[Route, TripBudget]:
    """To the goal, or to the start of its lane. Also the budget for the trip by that route."""
    end = approach.staging if approach else goal.position
    budget = context.budget
    route: Route
    if context.surroundings.grid and context.surroundings.may_have_obstacles:
        route, budget = _planned_route(end, context, for_home=goal.is_home)
    else:
        route = _fixed_route(end, context, for_home=goal.is_home)
    if context.base.is_car:
        route = CarManoeuvres(route, approach.staging_heading if approach else None)
    elif not context.base.footprint.is_round:
        route = TightSpots(route)
    return route, budget


def way_out(trail: Sequence[complex], driven: Sequence[Track]) -> Sequence[complex]:
    """How it left home. A robot that is still there goes by the last time that it did."""
    earlier = [line for line in driven if abs(line[0]) < _NEAR_DRIVEN_GROUND / 4]
    has_left = abs(np.array(trail)).max() > _NEAR_DRIVEN_GROUND / 2
    return trail if has_left or not earlier else earlier[-1]


def _planned_route(
    end: complex, context: ControlContext, *, for_home: bool
) -> tuple[Route, TripBudget]:
    from pathint_ros.navigation.planning.planner import Planner
    from pathint_ros.navigation.surroundings.band import Band

    position = context.estimate.position
    known_way = context.trail
    if not for_home:
        ground = context.surroundings.band or Band(
            context.memory.driven, context.trail, _NEAR_DRIVEN_GROUND
        )
        known_way = (ground.way(end, position) or [])[1:]  # less the step to the goal itself
    length = float(lengths_along(np.array(known_way))[-1])
    budget = context.budget.expecting(position, end, length, context.base.loop_length)
    return Planner(end, known_way, context, for_home=for_home), budget


def _fixed_route(end: complex, context: ControlContext, *, for_home: bool) -> Route:
    name = context.settings.route
    band = context.surroundings.band
    trail = context.trail
    position = trail[-1]
    if name != 'direct' and for_home:
        return Line(back_to(end, trail, always=True) if end else trail[::-1])
    if band is None:
        return Line(back_to(end, trail, always=False) if name == 'auto' else [end])
    if name == 'direct' and band.holds_lines(position, np.array([end]))[0]:
        return Line([position, end])
    way = band.way(position, end)
    if way is None:
        return NoRoute()
    return Line(band.straighten(way) if name == 'direct' else way)
