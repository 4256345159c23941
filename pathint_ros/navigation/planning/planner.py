"""The planner behind `route: auto`: when to search again, and what to make of the result.

A global plan gives the cost to the goal from every cell, and is renewed every few seconds. A local
plan joins the robot to it through the latest obstacles, twice a second. The searches are cut into
slices, one to a control period, so they need no thread and a trial is repeatable. In an open field
there is no search, and the route is the bee-line.
"""

from collections.abc import Generator, Sequence
from math import inf

import numpy as np

from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.planning import lookahead, plans
from pathint_ros.navigation.planning.cost_map import comfortable_clearance
from pathint_ros.navigation.planning.roadmap import Scene
from pathint_ros.navigation.route import Lookahead, NoLookahead, Route
from pathint_ros.navigation.surroundings.explored_grid import SIGHT_RANGE, ExploredGrid
from pathint_ros.sensors.geometry import nearest_on

_SPARE = 0.01  # m beyond `robot_radius`, so that the collision monitor lets pass what is planned
_OPEN_FIELD = 0.15  # clutter, up to which the ground counts as a field
_LOCAL_PERIOD, _GLOBAL_PERIOD, _RETRY_PERIOD = 0.5, 10.0, 2.0  # s
_DETOUR = 2.0  # of cost, past which a way is another way
_PATIENCE = 8.0  # s to wait for someone to pass, as long as they keep moving
_STAND_OFF = 0.5  # m short of where the only way is shut, at which it waits
_AVOIDED_FOR = 30.0  # s, of a stretch that the robot could not follow
NO_WAY = NoLookahead('it knows of no open way')


class Planner(Route):
    """`trail` ends at the robot."""

    def __init__(
        self, goal: complex, trail: Sequence[complex], context: ControlContext, *, for_home: bool
    ) -> None:
        self._goal, self._began = goal, context.now
        self._trail = trail if for_home else ()
        _grid(context).mark_driven(trail)
        # It explores no farther past its trail and its goal than it could see from them.
        corners, margin = np.array([*trail, goal]), SIGHT_RANGE * (1 + 1j)
        self._bounds = (
            complex(corners.real.min(), corners.imag.min()) - margin,
            complex(corners.real.max(), corners.imag.max()) + margin,
        )
        self._local: plans.LocalPlan | None = None
        self._global: plans.GlobalPlan | None = None
        self._global_search: Generator[None, None, plans.GlobalPlan] | None = None
        self._local_planned_at = self._global_planned_at = -inf
        self._bee_line = self._no_way = False
        self._yielding_since: float | None = None
        self._avoided: list[tuple[float, complex]] = []  # each point, after the time that it was

    @property
    def points(self) -> Sequence[complex]:
        if self._bee_line:
            return [self._goal]
        return self._local.points.tolist() if self._local else []

    def lookahead(self, context: ControlContext) -> Lookahead | NoLookahead:
        found = self._choose_point(context)
        if isinstance(found, NoLookahead):
            return found
        speed = context.surroundings.yielding_speed(context.estimate)
        return found._replace(top_speed=min(found.top_speed, speed))

    def replan(self, context: ControlContext) -> None:
        """Do the one thing that is most due."""
        now = context.now
        local_is_due = abs(now - self._local_planned_at) >= _LOCAL_PERIOD
        if local_is_due:
            self._local_planned_at, self._bee_line = now, self._is_open_field(context)
        if self._bee_line:
            self._global = self._global_search = self._local = None
            self._no_way, self._global_planned_at = False, -inf
        elif local_is_due and self._global:
            self._plan_locally(context, self._global)
        elif self._global_search:
            self._continue_global_search(self._global_search, now)
        elif self._global_is_due(now):
            self._global_search = plans.plan_globally(
                self._scene(context),
                context.estimate.position,
                self._goal,
                self._bounds,
                self._trail,
            )

    def avoid_next_stretch(self, context: ControlContext) -> None:
        """Put an obstacle there for a while, whatever the scans say."""
        if self._local:
            points = self._local.points
            ahead = points[abs(points - context.estimate.position) > _STAND_OFF]
            self._avoided += [(context.now, complex(point)) for point in ahead[:1]]

    def _choose_point(self, context: ControlContext) -> Lookahead | NoLookahead:
        estimate, base, plan = context.estimate, context.base, self._local
        self.off_plan = False
        distance = abs(self._goal - estimate.position)
        if self._bee_line or distance <= context.settings.arrival_radius:
            return Lookahead(self._goal, distance, avoids=True)
        if plan is None:
            return NO_WAY if self._no_way else NoLookahead()
        if plan.shut and abs(plan.points[plan.open_count - 1] - estimate.position) < _STAND_OFF:
            return NO_WAY

        comfort = comfortable_clearance(context.base)
        obstacles = context.surroundings.nearby(estimate, lookahead.REACH + comfort)
        found = lookahead.farthest_clear_point(plan, estimate, obstacles, comfort, base)
        if found is None and self._yielding_since is None:
            self.off_plan = True
            found = lookahead.sidestep(plan, estimate, obstacles, base)
        return found or NoLookahead()

    def _global_is_due(self, now: float) -> bool:
        period = _GLOBAL_PERIOD if self._local and not self._local.shut else _RETRY_PERIOD
        return abs(now - self._global_planned_at) >= period and self._yielding_since is None

    def _continue_global_search(
        self, search: Generator[None, None, plans.GlobalPlan], now: float
    ) -> None:
        try:
            next(search)
        except StopIteration as done:
            self._global, self._global_search = done.value, None
            self._global_planned_at, self._local_planned_at = now, -inf

    def _plan_locally(self, context: ControlContext, global_plan: plans.GlobalPlan) -> None:
        old, position = self._local, context.estimate.position
        new = plans.plan_locally(self._scene(context), position, self._goal, global_plan, old)
        is_detour = old is not None and (new is None or new.cost > old.cost + _DETOUR)
        if is_detour and self._is_yielding(context):
            return
        self._yielding_since, self._local = None, new
        if is_detour:
            self.detours += 1

        global_is_fresh = abs(context.now - self._global_planned_at) < _LOCAL_PERIOD
        global_is_wrong = is_detour if new is None else new.unforeseen_cost > _DETOUR
        if global_is_wrong and not global_is_fresh:
            self._global_planned_at = -inf
        self._no_way = new is None and (global_is_fresh or self._no_way)

    def _is_yielding(self, context: ControlContext) -> bool:
        """Whether to keep the old plan, and wait for whoever is in its way to pass."""
        now = context.now
        if abs(now - context.surroundings.mover_seen_at) >= _RETRY_PERIOD:
            return False
        if self._yielding_since is None:
            self._yielding_since = now
        return now - self._yielding_since < _PATIENCE

    def _is_open_field(self, context: ControlContext) -> bool:
        if _grid(context).clutter > _OPEN_FIELD:
            return False
        ends = np.array(context.estimate.position), np.array(self._goal)
        _, distances = nearest_on(*ends, context.surroundings.obstacles.points)
        return bool(distances.min(initial=inf) > comfortable_clearance(context.base))

    def _scene(self, context: ControlContext) -> Scene:
        self._avoided = [each for each in self._avoided if context.now - each[0] < _AVOIDED_FOR]
        obstacles, avoided = context.surroundings.obstacles, [point for _, point in self._avoided]
        points = np.concatenate((obstacles.points, avoided))
        fresh = np.concatenate((obstacles.seen_at > self._began - 1.0, np.ones(len(avoided), bool)))
        return Scene(
            points,
            fresh,
            _grid(context),
            context.base.radius + _SPARE,
            comfortable_clearance(context.base),
        )


def _grid(context: ControlContext) -> ExploredGrid:
    return context.surroundings.grid or ExploredGrid()
