"""Any route, as a base must drive it that cannot simply turn to face its way.

It wraps another route. That one says where to go, `search.py` finds a path of motion primitives
along it, and this follows the path by pure pursuit. It searches again when the robot has left
the path, when an obstacle has come into its way, and well before it runs out.
"""

from abc import abstractmethod
from collections.abc import Sequence
from math import copysign, inf

from pathint_ros.core.pose import JITTER
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.steering import approach_speed
from pathint_ros.navigation.manoeuvres.legs import Leg, Legs
from pathint_ros.navigation.manoeuvres.search import Path, Primitives, Search, search
from pathint_ros.navigation.planning.route import Guidance, Line, Lookahead, Route
from pathint_ros.navigation.recovery.trip_budget import OpenWay, Setback

_SOONEST = 0.3  # s for which a new path is taken to be valid
_RETRY = 1.0  # s after a search that failed


class Manoeuvres(Route):
    """A subclass says, for one kind of base, where a path is needed and how it is driven."""

    _creep_speed: float  # m/s at the end of a leg
    _sharpest_bend = inf  # rad; at a sharper one the robot stops

    def __init__(self, route: Route) -> None:
        self._route = route
        self._legs: Legs | None = None
        self._search: Search | None = None
        self._searched_at = -inf
        self._failed = False
        self._is_active = False
        self._new_paths = 0

    @property
    def points(self) -> Sequence[complex]:
        return self._route.points

    def lookahead(self, context: ControlContext) -> Guidance:
        route = self._route
        wanted = route.lookahead(context)
        self.detours = self._new_paths + route.detours
        self.off_plan = route.off_plan
        if isinstance(wanted, Reason) or not self._needs_path(wanted, context):
            return self._give_way_to(wanted)
        if isinstance(route, Line) and self._is_obstructed(route, context):
            return self._give_way_to(Why.IN_THE_WAY())

        self._is_active = True
        if self._legs and (leg := self._legs.advance(context.estimate.position)):
            top_speed = min(
                approach_speed(leg.left, context.settings) + self._creep_speed,
                context.surroundings.yielding_speed(context.estimate),
            )
            return self._pursue(leg, top_speed, context)
        self._legs = None
        return self._without_a_path(wanted, context)

    def replan(self, context: ControlContext) -> OpenWay | Setback | None:
        request = None if self._search else self._route.replan(context)
        self._search_if_due(context)
        return request

    def is_on_short_cut(self, position: complex) -> bool:
        return self._route.is_on_short_cut(position)

    def _search_if_due(self, context: ControlContext) -> None:
        since = abs(context.now - self._searched_at)
        if not (self._is_active and self._route.points) or since < _SOONEST:
            self._search = None
            return
        if self._legs and not self._is_valid(self._legs, context):
            self._legs = None
        if self._search is None:
            has_enough = self._legs and not self._legs.ends_within(self._least_ahead(context))
            if has_enough or (self._failed and since < _RETRY):
                return
            estimate = context.estimate
            gear = int(copysign(1, estimate.speed)) if abs(estimate.speed) > 2 * JITTER else 0
            self._search = search(estimate.pose, gear, self._primitives(context))
        try:
            next(self._search)
        except StopIteration as done:
            self._end_search(done.value, context)

    def avoid_next_stretch(self, context: ControlContext) -> None:
        self._route.avoid_next_stretch(context)

    def _give_way_to(self, answer: Guidance) -> Guidance:
        self._is_active = False
        self._legs = None
        self._failed = False
        return answer

    def _end_search(self, path: Path | None, context: ControlContext) -> None:
        self._search = None
        self._searched_at = context.now
        self._failed = path is None
        if path:
            if self._legs is None:  # to extend a valid path is no detour
                self._new_paths += 1
            self._legs = Legs(path, self._sharpest_bend)

    @abstractmethod
    def _needs_path(self, wanted: Lookahead | None, context: ControlContext) -> bool:
        """Whether the robot cannot just do as the other route wants."""

    @abstractmethod
    def _is_obstructed(self, line: Line, context: ControlContext) -> bool:
        """Whether to stop for something on a fixed route, which a path must not lead round."""

    @abstractmethod
    def _pursue(self, leg: Leg, top_speed: float, context: ControlContext) -> Lookahead:
        """Where to steer on a leg, at no more than this speed."""

    @abstractmethod
    def _without_a_path(self, wanted: Lookahead | None, context: ControlContext) -> Guidance:
        """What to do until a search succeeds."""

    @abstractmethod
    def _is_valid(self, legs: Legs, context: ControlContext) -> bool:
        """Whether the robot is still on the path, and that is still clear."""

    @abstractmethod
    def _least_ahead(self, context: ControlContext) -> float:
        """The metres of path below which it is extended."""

    @abstractmethod
    def _primitives(self, context: ControlContext) -> Primitives:
        """For a search from where the robot is."""
