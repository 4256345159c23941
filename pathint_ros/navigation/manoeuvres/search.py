"""The search for a manoeuvre: Hybrid A* over motion primitives, with a frontier of bounded size.

A pose, a set of primitives and a reference path go in, and points with their gears come out. Each
round takes the most promising states off the frontier, and tries every primitive from them. If the
frontier holds no more than one round takes, this is a beam search. Near the goal it also tries
single moves straight there, so the path ends exactly there.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator
from math import inf, tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.geometry import Array, Indices, Mask, Points, lengths_along, nearest_on
from pathint_ros.core.pose import Pose

Gears = NDArray[np.int_]  # 1 forwards, -1 in reverse, and 0 at rest
_Keys = NDArray[np.int64]
_Move = tuple[Points, int]  # its samples and its gear

_MAX_ROUNDS = 900  # after which a search gives up
_OFF_PATH = 1.5  # cost to go, for each metre from the reference


class Path(NamedTuple):
    """Its points, the gear to each, and the metres still left after the last."""

    points: Points
    gears: Gears
    beyond: float


Search = Generator[None, None, Path | None]


class Reference:
    """The next `reach` metres of a path to the goal, as a cost to go from anywhere near them.

    `straying_cost` is paid for each move that ends a metre off the path.
    """

    def __init__(self, path: Points, reach: float, straying_cost: float = 0.0) -> None:
        along = lengths_along(path)
        steps = np.linspace(0.0, min(along[-1], reach), 2 if len(path) < 3 else 20)
        self.goal = complex(path[-1])
        self.length = float(along[-1])
        self.has_goal = self.length <= reach
        self.straying_cost = straying_cost
        self._corners = np.interp(steps, along, path)
        self._left = self.length - steps

    def at(self, places: Points) -> tuple[Array, Array]:
        """The cost to go, and the distance from the path."""
        shares, distances = nearest_on(self._corners[:-1], self._corners[1:], places[:, None])
        nearest = distances.argmin(axis=1)
        rows = np.arange(len(places))
        left = self._left[nearest] + shares[rows, nearest] * (self._left[1] - self._left[0])
        off = distances[rows, nearest]
        return left + _OFF_PATH * off, off


class States(NamedTuple):
    """Poses that the search has reached, one to a row."""

    parents: Indices  # each one's number among the expanded states; -1 for the start
    samples: Points  # along the move from its parent
    facings: Points
    gears: Gears
    costs: Array  # from the start
    left: Array  # the cost to go

    @property
    def places(self) -> Points:
        return self.samples[:, -1]

    def only(self, which: Indices | slice) -> 'States':
        return States._make(column[which] for column in self)

    def joined(self, others: 'States') -> 'States':
        return States._make(np.concatenate(pair) for pair in zip(self, others, strict=True))


class Moves(NamedTuple):
    """Primitives that were tried, one to a row."""

    origins: Indices  # the row of the state that each starts from
    samples: Points  # along it, up to its end
    facings: Points  # at its end
    gears: Gears
    costs: Array  # infinite where there is no room for it

    def only(self, which: Mask) -> 'Moves':
        return Moves._make(column[which] for column in self)


class Primitives(ABC):
    """The moves that a base can make, and how to search over them.

    Attributes:
        cell: The metres within which two states count as one, if they face the same way.
        headings: The number of ways to face that are told apart.
        weight: Of the cost to go. Above 1, a good path soon beats the best one late.
        batch_size: The states that one round expands.
        frontier_size: The states that a round keeps, with its batch. It drops the rest.
        slice_rounds: The rounds in one control period.
    """

    reference: Reference
    cell: float
    headings: int
    weight: float
    batch_size: int
    frontier_size: int
    slice_rounds: int

    @abstractmethod
    def expand(self, states: States) -> Moves:
        """Every primitive from each state."""

    @abstractmethod
    def finish(self, states: States) -> Moves | None:
        """Single moves to the goal from the frontier, which is best first. None if it has none."""

    @abstractmethod
    def is_far_enough(self, left: float, rounds: int) -> bool:
        """Whether a path may end short of the goal, with this cost to go, after so many rounds."""


def search(start: Pose, gear: int, primitives: Primitives) -> Search:
    """In slices. None if it finds no way."""
    reference = primitives.reference
    size = primitives.batch_size
    frontier = _first_state(start, gear, reference)
    expanded: list[States] = []
    visited = np.empty(0, np.int64)
    arrival = None
    arrival_cost = inf
    while len(frontier.costs) and len(expanded) < _MAX_ROUNDS:
        if reference.has_goal and (moves := primitives.finish(frontier)):
            costs = frontier.costs[moves.origins] + moves.costs
            best = costs.argmin()
            if costs[best] < arrival_cost:
                way = _trace(frontier, moves.origins[best], expanded, size)
                arrival = _path([*way, (moves.samples[best], moves.gears[best])], 0.0)
                arrival_cost = costs[best]

        left = float(frontier.left[0])
        if arrival_cost <= frontier.costs[0] + primitives.weight * left:
            break
        if expanded and primitives.is_far_enough(left, len(expanded)):
            return _path(_trace(frontier, 0, expanded, size), max(left, primitives.cell))

        batch = frontier.only(slice(size))
        waiting = frontier.only(slice(size, primitives.frontier_size))
        visited = np.append(visited, _keys(batch, primitives))
        children = _children(batch, len(expanded) * size, primitives)
        expanded.append(batch)
        candidates = children.joined(waiting) if len(waiting.costs) else children
        frontier = _best_unvisited(candidates, visited, primitives)
        if not len(expanded) % primitives.slice_rounds:
            yield
    return arrival


def _first_state(start: Pose, gear: int, reference: Reference) -> States:
    places = np.array([start.position])
    facings = np.exp(1j * np.array([start.yaw]))
    left, _ = reference.at(places)
    return States(np.array([-1]), places[:, None], facings, np.array([gear]), np.zeros(1), left)


def _children(batch: States, first_number: int, primitives: Primitives) -> States:
    """Where each primitive leads from each state, if there is room for it."""
    moves = primitives.expand(batch)
    origins, samples, facings, gears, costs = moves.only(moves.costs < inf)
    left, off = primitives.reference.at(samples[:, -1])
    costs += batch.costs[origins] + primitives.reference.straying_cost * off
    return States(first_number + origins, samples, facings, gears, costs, left)


def _best_unvisited(states: States, visited: _Keys, primitives: Primitives) -> States:
    """The next frontier: the best state in each cell that has not been visited, best first."""
    keys = _keys(states, primitives)
    order = np.argsort(states.costs + primitives.weight * states.left)
    best_in_cell = order[np.sort(np.unique(keys[order], return_index=True)[1])]
    unvisited = best_in_cell[~np.isin(keys[best_in_cell], visited, assume_unique=True)]
    return states.only(unvisited)


def _keys(states: States, primitives: Primitives) -> _Keys:
    """The cell of the lattice that each state lies in, as one number."""
    count = primitives.headings
    cells = np.round(states.places / primitives.cell)
    headings = np.round(np.angle(states.facings) / tau * count) % count
    poses = (cells.real * 1024 + cells.imag) * count + headings
    return np.asarray(poses * 4 + states.gears, np.int64)


def _trace(states: States, row: int, expanded: list[States], size: int) -> list[_Move]:
    """The moves that lead to one of the states. The `expanded` ones are in batches of `size`."""
    moves = [(states.samples[row], states.gears[row])]
    while states.parents[row] >= 0:
        batch, row = divmod(int(states.parents[row]), size)
        states = expanded[batch]
        moves.append((states.samples[row], states.gears[row]))
    return moves[::-1]


def _path(moves: list[_Move], beyond: float) -> Path:
    points = np.concatenate([samples for samples, _ in moves])
    gears = np.array([gear for samples, gear in moves for _ in samples])
    return Path(points, gears, beyond)
