"""Which route serves a request."""

from collections.abc import Sequence
from importlib import import_module

from pathint_ros.navigation.mission import Mission
from pathint_ros.navigation.parking import berth_at
from pathint_ros.navigation.planning.manoeuvres import Manoeuvres
from pathint_ros.navigation.route import Line, Route, back_to
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.surroundings.surroundings import Surroundings


def needs_trail(mission: Mission, s: NavigatorSettings) -> bool:
    """Whether there can be no route without it."""
    return s.route == 'auto' or (
        mission.goal is None and (s.route == 'retrace' or s.align_on_arrival)
    )


def load_planners(s: NavigatorSettings) -> None:
    """For when a scanner appears, since SciPy takes many control periods to load."""
    if s.route == 'auto' or s.min_turning_radius:
        import_module('pathint_ros.navigation.planning.planner')


def choose_route(
    mission: Mission,
    trail: Sequence[complex],
    around: Surroundings,
    now: float,
    s: NavigatorSettings,
) -> Route:
    """`trail` leads from home to the robot. This also gives the mission its berth."""
    goal, heading, for_home = mission.goal or 0j, None, mission.goal is None
    if s.align_on_arrival and mission.heading is not None:
        berth = mission.berth = mission.berth or berth_at(
            goal, mission.heading, trail if for_home else (), s
        )
        goal, heading = berth.entry, berth.entry_heading
    route: Route = Line([goal])
    if around.ground and around.seen:
        from pathint_ros.navigation.planning.planner import Planner

        route = Planner(around, around.ground, goal, trail, now, for_home=for_home)
    elif s.route == 'auto' or (s.route == 'retrace' and for_home):
        route = Line(
            [*trail[::-1]] if for_home and not goal else back_to(goal, trail, always=for_home)
        )
    return Manoeuvres(route, around, heading) if s.min_turning_radius else route
