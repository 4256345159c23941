"""The planner behind `route: auto`: when to search again, and what to make of the result.

A global plan gives the cost to the goal from every cell, and is renewed every few seconds. A local
plan joins the robot to it through the latest obstacles, twice a second. The searches are cut into
slices, one to a control period, so they need no thread and a trial is repeatable. In an open field
there is no search, and the route is the bee-line. If there is no way that the trip's budget allows,
the plans lead as near to the goal as the robot can get.
"""

from collections.abc import Generator, Sequence
from math import inf

import numpy as np

from pathint_ros.core.geometry import as_pairs, distances_from, points_along
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.planning import lookahead, plans
from pathint_ros.navigation.planning.cost_map import comfortable_clearance
from pathint_ros.navigation.planning.roadmap import Scene
from pathint_ros.navigation.planning.route import Guidance, Lookahead, Route
from pathint_ros.navigation.planning.short_cut import ShortCutWatch
from pathint_ros.navigation.recovery.trip_budget import OpenWay, Setback
from pathint_ros.navigation.surroundings.explored_grid import CELL, SIGHT_RANGE, ExploredGrid

_SPARE = 0.01  # m beyond the footprint, so that the collision monitor lets pass what is planned
_OPEN_FIELD = 0.15  # clutter, up to which the ground counts as a field
_LOCAL_PERIOD = 0.5  # s between two local plans
_GLOBAL_PERIOD = 10.0  # s between two global plans, while the way is open
_RETRY_PERIOD = 2.0  # s between them while it is not
_DETOUR = 2.0  # of cost, past which a way is another way
_PATIENCE = 8.0  # s to wait for someone to pass, as long as they keep moving
_STILL_PASSING = 2.0  # s since someone was last seen to move, for which they count as moving
_STAND_OFF = 0.5  # m short of where the only way is shut, at which it waits
_AVOIDED_FOR = 30.0  # s, of a stretch that the robot could not follow
_NEAR_FELT_REACH = 0.6  # m of lookahead; it cuts no corners round a thing of unknown size
_THERE = 0.25  # m from the nearest that it can get to a goal that is shut in

_Search = Generator[OpenWay | None, None, plans.GlobalPlan]


class Planner(Route):
    """`known_way` is driven ground, from the goal to the robot."""

    def __init__(
        self,
        goal: complex,
        known_way: Sequence[complex],
        context: ControlContext,
        *,
        for_home: bool,
    ) -> None:
        self._goal = goal
        self._began = context.now
        self._known_way = known_way
        self._for_home = for_home
        self._short_cut = ShortCutWatch(known_way)
        must_keep = context.budget.keeps_to_known_way and len(known_way) > 1
        self._kept_to = points_along(np.array(known_way, complex), CELL) if must_keep else None
        _grid(context).mark_driven(context.trail)
        if not for_home:
            _grid(context).mark_driven(known_way)
        # It explores no farther past its trail and its goal than it could see from them.
        corners = as_pairs(np.array([*context.trail, *known_way, goal]))
        self._bounds = corners.min(axis=0) - SIGHT_RANGE, corners.max(axis=0) + SIGHT_RANGE
        self._local: plans.LocalPlan | None = None
        self._global: plans.GlobalPlan | None = None
        self._global_search: _Search | None = None
        self._local_planned_at = -inf
        self._global_planned_at = -inf
        self._bee_line = False
        self._no_way = False
        self._has_stopped = False
        self._yielding_since: float | None = None
        self._avoided: list[tuple[float, complex]] = []  # each point, after the time that it was

    @property
    def points(self) -> Sequence[complex]:
        if self._bee_line:
            return [self._goal]
        return self._local.points.tolist() if self._local else []

    @property
    def _end(self) -> complex:
        """Where the local plan leads."""
        return complex(self._local.points[-1]) if self._local else self._goal

    def lookahead(self, context: ControlContext) -> Guidance:
        found = self._choose_point(context)
        if not isinstance(found, Lookahead):
            return found
        speed = context.surroundings.yielding_speed(context.estimate)
        remaining = found.remaining + abs(self._end - self._goal)
        return found._replace(remaining=remaining, top_speed=min(found.top_speed, speed))

    def is_on_short_cut(self, position: complex) -> bool:
        return bool(self._short_cut.is_off(np.array([position]))[0])

    def replan(self, context: ControlContext) -> OpenWay | Setback | None:
        """Do the one thing that is most due."""
        now = context.now
        local_is_due = abs(now - self._local_planned_at) >= _LOCAL_PERIOD
        if local_is_due:
            self._bee_line = self._is_open_field(context)
            self._local_planned_at = now
        if self._bee_line:
            self._local = None
            self._global = None
            self._global_search = None
            self._no_way = False
            self._global_planned_at = -inf
        elif local_is_due and self._global:
            old = self._local
            self._plan_locally(context, self._global)
            if old and self._kept_to is None and self._short_cut.has_setback(old.points, context):
                return Setback(context.estimate.position)
        elif self._global_search:
            return self._continue_global_search(self._global_search, now)
        elif self._global_is_due(now):
            self._global_search = self._search_globally(context)
        return None

    def avoid_next_stretch(self, context: ControlContext) -> None:
        """Put an obstacle there for a while, whatever the scans say."""
        if self._local:
            points = self._local.points
            ahead = points[abs(points - context.estimate.position) > _STAND_OFF]
            self._avoided += [(context.now, complex(point)) for point in ahead[:1]]

    def _choose_point(self, context: ControlContext) -> Guidance:
        estimate = context.estimate
        base = context.base
        plan = self._local
        self.off_plan = False
        distance = abs(self._goal - estimate.position)
        if self._bee_line or distance <= context.settings.arrival_radius:
            return Lookahead(self._goal, distance, avoids=True)
        if plan is None:
            return Why.NO_WAY() if self._no_way else None
        if dead_end := self._at_dead_end(plan, estimate.position):
            return dead_end

        comfort = comfortable_clearance(base)
        obstacles = context.surroundings.nearby(estimate, lookahead.REACH + comfort)
        band = context.surroundings.band
        known = context.surroundings.obstacles
        is_near_felt = (abs(known.points[known.felt] - estimate.position) < lookahead.REACH).any()
        reach = _NEAR_FELT_REACH if is_near_felt else lookahead.REACH
        found = lookahead.farthest_clear_point(plan, estimate, obstacles, base, band, reach)
        if found is None and self._yielding_since is None:
            self.off_plan = True
            found = lookahead.sidestep(plan, estimate, obstacles, base, band)
        return found

    def _at_dead_end(self, plan: plans.LocalPlan, position: complex) -> Reason | None:
        """Once it has stopped, it does not shuffle after every small change of the plan."""
        falls_short = self._end != self._goal
        slack = _STAND_OFF if self._has_stopped else 0.0
        is_at_end = falls_short and abs(self._end - position) < _THERE + slack
        last_open = plan.points[plan.open_count - 1]
        self._has_stopped = is_at_end or (
            plan.shut and abs(last_open - position) < _STAND_OFF + slack
        )
        if is_at_end and not self._for_home:
            return Why.SHUT_IN(abs(self._end - self._goal))
        return Why.NO_WAY() if self._has_stopped else None

    def _global_is_due(self, now: float) -> bool:
        is_open = self._local and not self._local.shut and self._end == self._goal
        period = _GLOBAL_PERIOD if is_open else _RETRY_PERIOD
        return abs(now - self._global_planned_at) >= period and self._yielding_since is None

    def _search_globally(self, context: ControlContext) -> _Search:
        position = context.estimate.position
        budget = context.budget
        plan = yield from plans.plan_globally(
            self._scene(context), position, self._goal, self._bounds, self._known_way
        )
        if (way := plan.survey(position)) is None:
            return plan
        metres, explores = way
        venture = min(metres, _GLOBAL_PERIOD * context.settings.max_speed)  # until it asks again
        may_run_short = explores and budget.may_run_short(venture)
        if budget.allows(metres, explores=explores) and not may_run_short:
            return plan
        yield None
        ways = plan.explored_ways(position)
        open_way = OpenWay(ways.to_goal, venture)
        budget = budget.keeping_enough_for(open_way)
        yield open_way
        if budget.allows(metres, explores=explores):
            return plan
        yield None
        trail = self._known_way if self._for_home else ()
        return (yield from plans.plan_without_exploring(ways, position, self._goal, trail, budget))

    def _continue_global_search(self, search: _Search, now: float) -> OpenWay | None:
        try:
            return next(search)
        except StopIteration as done:
            self._global = done.value
            self._global_search = None
            self._global_planned_at = now
            self._local_planned_at = -inf
            return None

    def _plan_locally(self, context: ControlContext, global_plan: plans.GlobalPlan) -> None:
        old = self._local
        position = context.estimate.position
        new = plans.plan_locally(self._scene(context), position, global_plan, old)
        is_detour = old is not None and (new is None or new.cost > old.cost + _DETOUR)
        if is_detour and self._is_yielding(context):
            return
        self._yielding_since = None
        self._local = new
        if is_detour or (old and new and abs(old.points[-1] - new.points[-1]) > _THERE):
            self.detours += 1

        global_is_fresh = abs(context.now - self._global_planned_at) < _LOCAL_PERIOD
        global_is_wrong = is_detour if new is None else new.unforeseen_cost > _DETOUR
        if global_is_wrong and not global_is_fresh:
            self._global_planned_at = -inf
        self._no_way = new is None and (global_is_fresh or self._no_way)

    def _is_yielding(self, context: ControlContext) -> bool:
        """Whether to keep the old plan, and wait for whoever is in its way to pass."""
        now = context.now
        if abs(now - context.surroundings.mover_seen_at) >= _STILL_PASSING:
            return False
        if self._yielding_since is None:
            self._yielding_since = now
        return now - self._yielding_since < _PATIENCE

    def _is_open_field(self, context: ControlContext) -> bool:
        if _grid(context).clutter > _OPEN_FIELD or self._kept_to is not None:
            return False
        band = context.surroundings.band
        position = context.estimate.position
        if band and not band.holds_lines(position, np.array([self._goal]))[0]:
            return False
        bee_line = np.array((position, self._goal))
        distances = distances_from(bee_line, context.surroundings.obstacles.points)
        return bool((distances > comfortable_clearance(context.base)).all())

    def _scene(self, context: ControlContext) -> Scene:
        self._avoided = [each for each in self._avoided if context.now - each[0] < _AVOIDED_FOR]
        obstacles = context.surroundings.obstacles
        avoided = [point for _, point in self._avoided]
        points = np.concatenate((obstacles.points, avoided))
        fresh = np.concatenate((obstacles.seen_at > self._began - 1.0, np.ones(len(avoided), bool)))
        return Scene(
            points,
            fresh,
            _grid(context),
            context.base.half_width + _SPARE,
            comfortable_clearance(context.base),
            context.surroundings.band,
            obstacles.points[obstacles.felt],
            self._kept_to,
        )


def _grid(context: ControlContext) -> ExploredGrid:
    return context.surroundings.grid or ExploredGrid()
