"""The two searches: seldom over all the ground, and often over the ground near the robot."""

from collections.abc import Generator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from pathint_ros.memory.trail import lengths_along
from pathint_ros.navigation.planning.roadmap import Box, Nodes, Roadmap, Scene
from pathint_ros.navigation.surroundings.ground import CELL
from pathint_ros.navigation.surroundings.sight import Array
from pathint_ros.navigation.surroundings.surroundings import HORIZON
from pathint_ros.sensors.scanner import Points

NEAR = 3.6  # m round the robot
_RIM = 0.4  # m inside that, where a near way hands over to the survey
_STRAIGHT = 0.2  # weight of the bee-line, which settles the ties that a lattice leaves
_CORNER = 1 + 1j


class Survey(NamedTuple):
    """The cost from each node to the goal, and the next node on the way."""

    roadmap: Roadmap
    costs: Array
    onward: Nodes

    def way_from(self, node: int) -> Points:
        """To the goal, or to the edge of the survey."""
        return self.roadmap.places[_follow(self.onward, node)]


class Way(NamedTuple):
    """The points from the robot on. The first `near` of them are open, by the latest scans."""

    points: Points
    clearances: Array  # of those first ones
    cost: float
    shut: bool  # what follows them is not
    lagging: float = 0.0  # by how much the survey is now too hopeful

    @property
    def near(self) -> int:
        return len(self.clearances)

    def length_from(self, index: int) -> float:
        """Metres from one of the points to the goal."""
        return float(abs(np.diff(self.points[index:])).sum())


def survey(
    scene: Scene,
    position: complex,
    goal: complex,
    fence: tuple[complex, complex],
    trail: Sequence[complex],
) -> Generator[None, None, Survey]:
    """Search out from the goal, within the `fence`. Beyond the horizon, the trail is all it knows.

    `trail` leads from the goal to the robot, or is empty.
    """
    low, high = position - HORIZON * _CORNER, position + HORIZON * _CORNER
    low = complex(max(low.real, fence[0].real), max(low.imag, fence[0].imag))
    high = complex(min(high.real, fence[1].real), min(high.imag, fence[1].imag))
    # A correction of the estimate may have put the robot outside the fence.
    low = complex(min(low.real, position.real), min(low.imag, position.imag))
    high = complex(max(high.real, position.real), max(high.imag, position.imag))
    roadmap = Roadmap(box := Box.between(low, high), scene)
    yield from roadmap.build(np.empty(0, complex))
    yield
    costs = np.full(len(roadmap.places), inf)
    if box.number(np.array([goal]))[0] < 0:  # straight on from the sides that face it
        grid, x, y = np.arange(len(costs)).reshape(box[2:]), goal.real, goal.imag
        sides = grid[0], grid[-1], grid[:, 0], grid[:, -1]
        facing = x < low.real, x > high.real, y < low.imag, y > high.imag
        for side in (side for side, faces in zip(sides, facing, strict=True) if faces):
            costs[side] = roadmap.unseen_cost * abs(roadmap.places[side] - goal)
    nodes, distances = roadmap.links(goal)
    costs[nodes] = distances
    if len(trail) > 1:
        _enter_trail(costs, box, np.array(trail))
    nodes = np.flatnonzero(np.isfinite(costs))
    return Survey(roadmap, *roadmap.costs_from(nodes, costs[nodes]))


def near_way(
    scene: Scene, position: complex, goal: complex, known: Survey, last: Way | None
) -> Way | None:
    """Search out from the robot, to the goal or to wherever the survey promises most."""
    roadmap = Roadmap(Box.between(position - NEAR * _CORNER, position + NEAR * _CORNER), scene)
    for _ in roadmap.build(last.points[: last.near] if last else np.empty(0, complex)):
        pass
    starts, distances = roadmap.links(position)
    costs, before = roadmap.costs_from(starts, distances)
    theirs = known.roadmap.box.number(roadmap.centres())
    promised = np.where(theirs >= 0, known.costs[theirs], inf)
    out = abs(roadmap.places - position)
    rest = np.where((out > NEAR - _RIM) & (out < NEAR), promised, inf)
    ends, distances = roadmap.links(goal)
    if len(ends) and abs(goal - position) < NEAR - _RIM:
        rest[ends] = distances
    totals = costs + rest
    best = int((totals + _STRAIGHT * (out + abs(roadmap.places - goal))).argmin())
    if totals[best] == inf:
        return None
    nodes = _follow(before, best)[::-1]
    arrives = bool(best in ends and rest[best] != promised[best])
    onward = roadmap.places[:0] if arrives else known.way_from(int(theirs[best]))[1:]
    points = np.concatenate((roadmap.places[nodes], onward, [goal]))
    shut = np.flatnonzero(roadmap.is_shut(nodes))
    near = int(shut[0]) + 1 if len(shut) else len(nodes) + arrives
    clearances = np.append(roadmap.clearances[nodes], inf)[:near]
    lagging = float(totals[best] - (costs + promised)[starts].min())
    return Way(points, clearances, float(totals[best]), bool(len(shut)), lagging)


def _follow(onward: Nodes, node: int) -> Nodes:
    nodes = [node]
    while (node := int(onward[node])) >= 0:
        nodes.append(node)
    return np.array(nodes)


def _enter_trail(costs: Array, box: Box, trail: Points) -> None:
    """Wherever the trail comes into the box, the way on is as long as the trail before it."""
    along = lengths_along(trail)
    steps = np.linspace(0.0, along[-1], min(int(2 * along[-1] / CELL) + 2, 100_000))
    nodes = box.number(np.interp(steps, along, trail))
    entries = np.flatnonzero((nodes[1:] >= 0) & (nodes[:-1] < 0)) + 1
    np.minimum.at(costs, nodes[entries], steps[entries])
