"""The global plan and the local plan, both by Dijkstra's algorithm on a roadmap.

The global plan is a navigation function: the cost to the goal from every node within the horizon.
It is slow to make, so it is seldom renewed. The local plan searches only the ground near the robot,
with the latest obstacles, and hands over to the global plan at its rim.
"""

from collections.abc import Generator, Sequence
from itertools import compress
from math import inf
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Indices, Points, as_pairs, lengths_along
from pathint_ros.navigation.planning.roadmap import Box, Roadmap, Scene
from pathint_ros.navigation.recovery.trip_budget import TripBudget
from pathint_ros.navigation.surroundings.band import follow_predecessors
from pathint_ros.navigation.surroundings.explored_grid import CELL, HORIZON

_LOCAL_RADIUS = 3.6  # m round the robot
_RIM = 0.4  # m inside that, where it hands over to the global plan
_TIE_BREAK = 0.05  # m nearer to a goal that is shut in, that are worth a metre of driving
_STRAIGHT = 0.2  # weight of the bee-line, which settles the ties that a lattice leaves


class ExploredWays(NamedTuple):
    """The metres of the shortest ways that are known to be open; infinite where there is none."""

    roadmap: Roadmap  # of explored ground alone
    to_nodes: Array
    to_goal: float


class GlobalPlan(NamedTuple):
    """The cost from each node to the `end`, and the next node on the way."""

    roadmap: Roadmap
    costs: Array
    onward: Indices
    end: complex  # the goal, or else the nearest to it that the robot can come

    def path_from(self, node: int) -> Points:
        """To the goal, or to the edge of the plan."""
        return self.roadmap.places[follow_predecessors(self.onward, node)]

    def survey(self, position: complex) -> tuple[float, bool] | None:
        """The metres from there to the end, and whether some are over unseen ground.

        They are infinite if there is no open way. None if the position is too hemmed in to tell.
        """
        starts, distances = self.roadmap.links(position)
        if not len(starts):
            return None
        totals = self.costs[starts] + distances
        nodes = follow_predecessors(self.onward, int(starts[totals.argmin()]))
        if totals.min() == inf or self.roadmap.is_shut(nodes).any():
            return inf, True
        path = np.concatenate(([position], self.roadmap.places[nodes], [self.end]))
        return float(lengths_along(path)[-1]), bool(self.roadmap.unseen[nodes].any())

    def explored_ways(self, position: complex) -> ExploredWays:
        """Search out from there, over what is known to be open."""
        roadmap = self.roadmap.explored_part()
        metres, _ = roadmap.costs_from(*roadmap.links(position), in_metres=True)
        ends, distances = roadmap.links(self.end)
        return ExploredWays(roadmap, metres, float((metres[ends] + distances).min(initial=inf)))


class LocalPlan(NamedTuple):
    """The points from the robot on. The first `open_count` are open, by the latest scans."""

    points: Points
    clearances: Array  # of those first ones
    cost: float
    shut: bool  # what follows them is not
    unforeseen_cost: float = 0.0  # by how much the global plan is now too hopeful

    @property
    def open_count(self) -> int:
        return len(self.clearances)

    def length_from(self, index: int) -> float:
        """Metres from one of the points to the goal."""
        return float(abs(np.diff(self.points[index:])).sum())


def plan_globally(
    scene: Scene,
    position: complex,
    goal: complex,
    bounds: tuple[Array, Array],
    trail: Sequence[complex],
) -> Generator[None, None, GlobalPlan]:
    """Search out from the goal, within the `bounds`. Beyond the horizon, the trail is all it knows.

    Those are the least x and y, and the greatest. `trail` leads from the goal to the robot, or is
    empty.
    """
    here = as_pairs(np.array(position))
    # A correction of the estimate may have put the robot out of bounds.
    low = complex(*bounds[0].clip(here - HORIZON, here))
    high = complex(*bounds[1].clip(here, here + HORIZON))
    roadmap = Roadmap(box := Box.between(low, high), scene)
    yield from roadmap.build(np.empty(0, complex))
    yield
    costs = np.full(len(roadmap.places), inf)
    if box.number(np.array([goal]))[0] < 0:  # straight on from the sides that face it
        grid = np.arange(len(costs)).reshape(box[2:])
        sides = grid[0], grid[-1], grid[:, 0], grid[:, -1]
        facing = (
            goal.real < low.real,
            goal.real > high.real,
            goal.imag < low.imag,
            goal.imag > high.imag,
        )
        for side in compress(sides, facing):
            costs[side] = roadmap.unseen_cost * abs(roadmap.places[side] - goal)
    nodes, distances = roadmap.links(goal)
    costs[nodes] = distances
    if len(trail) > 1:
        _enter_trail(costs, box, np.array(trail))
    nodes = np.flatnonzero(np.isfinite(costs))
    costs, onward = yield from roadmap.costs_in_slices(nodes, costs[nodes])
    return GlobalPlan(roadmap, costs, onward, goal)


def plan_without_exploring(
    ways: ExploredWays,
    position: complex,
    goal: complex,
    trail: Sequence[complex],
    budget: TripBudget,
) -> Generator[None, None, GlobalPlan]:
    """Over explored ground alone: to the goal if the budget allows, or else as near as it can.

    Given a `trail` from the goal, nearness is measured along that. The robot then waits where its
    way is shut, and so sees it open again.
    """
    roadmap = ways.roadmap
    if ways.to_goal < budget.left:
        end = goal
        nodes, costs = roadmap.links(goal)
    else:
        nearest = _nearest_in_reach(ways, position, goal, trail, budget.left_to_explore)
        end = complex(roadmap.places[nearest])
        nodes = np.array([nearest])
        costs = np.zeros(1)
    yield
    costs, onward = yield from roadmap.costs_in_slices(nodes, costs)
    return GlobalPlan(roadmap, costs, onward, end)


def _nearest_in_reach(
    ways: ExploredWays, position: complex, goal: complex, trail: Sequence[complex], reach: float
) -> int:
    """The node to wait at, within so many metres of driving."""
    roadmap = ways.roadmap
    from_goal = abs(roadmap.places - goal)
    in_reach = (ways.to_nodes < max(reach, 2 * CELL)) & roadmap.is_roomy
    if len(trail) > 1:
        nodes, along = _trail_nodes(roadmap.box, np.array(trail))
        by_trail = np.full(len(from_goal), inf)
        np.minimum.at(by_trail, nodes[nodes >= 0], along[nodes >= 0])
        from_goal = by_trail if (by_trail[in_reach] < inf).any() else from_goal
    scores = np.where(in_reach, from_goal + _TIE_BREAK * ways.to_nodes, inf)
    return int(scores.argmin() if in_reach.any() else abs(roadmap.places - position).argmin())


def plan_locally(
    scene: Scene, position: complex, global_plan: GlobalPlan, last: LocalPlan | None
) -> LocalPlan | None:
    """Search out from the robot, to the goal or to wherever the global plan promises most."""
    goal = global_plan.end
    corner = _LOCAL_RADIUS * (1 + 1j)
    roadmap = Roadmap(Box.between(position - corner, position + corner), scene)
    for _ in roadmap.build(last.points[: last.open_count] if last else np.empty(0, complex)):
        pass
    starts, distances = roadmap.links(position)
    costs, before = roadmap.costs_from(starts, distances)

    # It may end at its rim, or at the goal if that is within it.
    global_nodes = global_plan.roadmap.box.number(roadmap.centres())
    cost_to_go = np.where(global_nodes >= 0, global_plan.costs[global_nodes], inf)
    from_robot = abs(roadmap.places - position)
    rest = np.where(
        (from_robot > _LOCAL_RADIUS - _RIM) & (from_robot < _LOCAL_RADIUS), cost_to_go, inf
    )
    ends, distances = roadmap.links(goal)
    if len(ends) and abs(goal - position) < _LOCAL_RADIUS - _RIM:
        rest[ends] = distances
    totals = costs + rest
    best = int((totals + _STRAIGHT * (from_robot + abs(roadmap.places - goal))).argmin())
    if totals[best] == inf:
        return None

    nodes = follow_predecessors(before, best)[::-1]
    arrives = bool(best in ends and rest[best] != cost_to_go[best])
    onward = roadmap.places[:0] if arrives else global_plan.path_from(int(global_nodes[best]))[1:]
    points = np.concatenate((roadmap.places[nodes], onward, [goal]))
    shut = np.flatnonzero(roadmap.is_shut(nodes))
    open_count = int(shut[0]) + 1 if len(shut) else len(nodes) + int(arrives)
    clearances = np.append(roadmap.clearances[nodes], inf)[:open_count]
    unforeseen_cost = float(totals[best] - (costs + cost_to_go)[starts].min())
    return LocalPlan(points, clearances, float(totals[best]), bool(len(shut)), unforeseen_cost)


def _enter_trail(costs: Array, box: Box, trail: Points) -> None:
    """Wherever the trail comes into the box, the way on is as long as the trail before it."""
    nodes, steps = _trail_nodes(box, trail)
    entries = np.flatnonzero((nodes[1:] >= 0) & (nodes[:-1] < 0)) + 1
    np.minimum.at(costs, nodes[entries], steps[entries])


def _trail_nodes(box: Box, trail: Points) -> tuple[Indices, Array]:
    """The nodes that it passes, with -1 outside the box, and how far along it each is."""
    along = lengths_along(trail)
    steps = np.linspace(0.0, along[-1], min(int(2 * along[-1] / CELL) + 2, 100_000))
    return box.number(np.interp(steps, along, trail)), steps
