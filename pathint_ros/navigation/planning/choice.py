"""Which route serves a request."""

from collections.abc import Sequence
from importlib import import_module

from pathint_ros.navigation.base_model import BaseModel
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.dock_approach import plan_approach
from pathint_ros.navigation.mission import Mission
from pathint_ros.navigation.planning.manoeuvres import Manoeuvres
from pathint_ros.navigation.route import Line, Route, back_to
from pathint_ros.navigation.settings import NavigatorSettings


def needs_trail(mission: Mission, s: NavigatorSettings) -> bool:
    """Whether there can be no route without it."""
    if s.route == 'auto':
        return True
    return mission.goal.is_home and (s.route == 'retrace' or s.align_on_arrival)


def load_planners(base: BaseModel) -> None:
    """For when a scanner appears, since SciPy takes many control periods to load."""
    if base.settings.route == 'auto' or base.is_car:
        import_module('pathint_ros.navigation.planning.planner')


def choose_route(mission: Mission, trail: Sequence[complex], context: ControlContext) -> Route:
    """`trail` leads from home to the robot. This also gives the mission its dock approach."""
    s, surroundings, goal = context.settings, context.surroundings, mission.goal
    end, heading = goal.position, None
    if s.align_on_arrival and goal.heading is not None:
        way_out = trail if goal.is_home else ()
        approach = mission.approach or plan_approach(end, goal.heading, way_out, context.base)
        mission.approach, end, heading = approach, approach.staging, approach.staging_heading

    route: Route
    if surroundings.grid and surroundings.has_scanner:
        from pathint_ros.navigation.planning.planner import Planner

        route = Planner(end, trail, context, for_home=goal.is_home)
    elif s.route == 'direct' or (s.route == 'retrace' and not goal.is_home):
        route = Line([end])
    elif goal.is_home and end == goal.position:
        route = Line(trail[::-1])
    else:
        route = Line(back_to(end, trail, always=goal.is_home))
    return Manoeuvres(route, heading) if context.base.is_car else route
