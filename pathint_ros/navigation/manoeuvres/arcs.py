"""A few turning radii of arcs that a car can drive, toward and along a reference path.

This is a state lattice, searched as Hybrid A* does but with a beam of fixed width, so that it takes
a bounded time. A pose and a path go in, and points with their gears come out. Near the goal every
state also tries one arc straight to it, so the plan ends exactly there.
"""

from collections.abc import Callable
from math import inf, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.geometry import (
    Array,
    Indices,
    Mask,
    Points,
    arc_ends,
    lengths_along,
    nearest_on,
)
from pathint_ros.core.pose import Pose

_STEP, _SHORTEST_STEP = 0.4, 0.25  # turning radii, and m, of each arc
_DEPTH, _BEAM = 20, 200  # arcs in a row, enough for a loop; and states kept after each
_CURVATURES = np.array((-1.0, -0.4, 0.0, 0.4, 1.0))  # of the tightest
_LAST_ARC = 2.5  # turning radii, the longest that it may be
_HEADINGS = 24  # bins in a circle, within which two states count as one
_REVERSE, _CUSP, _STEERING = 2.5, 2.0, 0.1  # cost for each metre, and in turning radii for each
_OFF_PATH = 1.5  # cost to go, for each metre from the path
_HEADING_TOLERANCE = 0.15  # rad by which the heading at the goal may be off


class Car(NamedTuple):
    """`radius` is the one to plan with, and `tightest` its true turning radius."""

    radius: float
    tightest: float
    gears: tuple[int, ...]
    cost: Callable[[Points, Points], Array]  # of a metre at each place and facing; inf if no room


class Reference(NamedTuple):
    """`path` ends at the goal, where the car may have to face a `heading`."""

    path: Points
    heading: float | None
    straying_cost: float  # cost for each metre driven a metre off the path


class Arcs(NamedTuple):
    """Points along them, the gear to each, and the metres still left after the last."""

    points: Points
    gears: NDArray[np.int_]
    beyond: float


class _States(NamedTuple):
    places: Points
    facings: Points
    gears: NDArray[np.int_]
    costs: Array
    parents: Indices
    samples: Points  # along the arc from each one's parent

    def only(self, which: Mask | Indices) -> '_States':
        return _States._make(part[which] for part in self)


def horizon(radius: float) -> float:
    """The length of a plan that does not reach the goal."""
    return _DEPTH * max(_STEP * radius, _SHORTEST_STEP)


def plan_arcs(start: Pose, gear: int, car: Car, reference: Reference) -> Arcs | None:
    """None if every row of arcs runs into something. `gear` is 0 for a car at rest."""
    step = horizon(car.radius) / _DEPTH
    heuristic = Heuristic(reference.path, 1.5 * horizon(car.radius))
    here = np.array([start.position])
    facing = np.exp(1j * np.array([start.yaw]))
    layers = [_States(here, facing, np.array([gear]), np.zeros(1), np.zeros(1, int), here[:, None])]
    best: tuple[float, Arcs | None] = inf, None
    visited = np.empty(0, np.int64)
    states = layers[0]
    left = heuristic.at(here)[0]
    for depth in range(_DEPTH + 1):
        if heuristic.has_goal:
            cost, which, last, last_gear = _finish(states, left, car, reference, tight=not depth)
            if cost < best[0]:
                best = cost, _trace([*layers[:depth], states], which, last, last_gear, 0.0)
        if depth:
            keys = _keys(states, start.position, step)
            kept = _best_unvisited(keys, states.costs + left, visited)
            visited = np.append(visited, keys[kept])
            states = states.only(kept)
            left = left[kept]
            layers.append(states)
        if not len(states.costs) or best[0] <= states.costs.min() + step:
            return best[1]
        if depth < _DEPTH:
            states = _expand(states, step, car)
            left, off = heuristic.at(states.places)
            states.costs[:] += step * reference.straying_cost * off
    if best[0] <= states.costs[0] + left[0]:
        return best[1]
    return _trace(layers, 0, here[:0], 0, max(float(left[0]), step))


def _best_unvisited(keys: NDArray[np.int64], totals: Array, visited: NDArray[np.int64]) -> Indices:
    """The beam: the cheapest state in each new cell of the lattice, cheapest first."""
    order = np.argsort(totals)
    cheapest_in_cell = order[np.sort(np.unique(keys[order], return_index=True)[1])]
    return cheapest_in_cell[~np.isin(keys[cheapest_in_cell], visited)][:_BEAM]


class Heuristic:
    """The next stretch of a path, as a cost to go from anywhere near it."""

    def __init__(self, path: Points, reach: float) -> None:
        along = lengths_along(path)
        steps = np.linspace(0.0, min(along[-1], reach), 2 if len(path) < 3 else 20)
        self._corners = np.interp(steps, along, path)
        self._left = along[-1] - steps
        self.has_goal = along[-1] <= reach

    def at(self, places: Points) -> tuple[Array, Array]:
        """That cost, and the distance from the path."""
        shares, off = nearest_on(self._corners[:-1], self._corners[1:], places[:, None])
        nearest = off.argmin(axis=1)
        rows = np.arange(len(places))
        left = self._left[nearest] + shares[rows, nearest] * (self._left[1] - self._left[0])
        return left + _OFF_PATH * off[rows, nearest], off[rows, nearest]


def _along(places: Points, facings: Points, lengths: Array, turns: Array, count: int) -> Points:
    """So many points on each arc, one row to an arc."""
    shares = np.arange(1, count + 1) / count
    part = turns[:, None] * shares
    chords = arc_ends(lengths[:, None] * shares, part)
    return np.asarray(places[:, None] + facings[:, None] * chords)


def _mean_cost(samples: Points, gears: NDArray[np.int_], car: Car) -> Array:
    """Of a metre along each row of points."""
    steps = np.gradient(samples, axis=1) * gears[:, None]
    return np.asarray(car.cost(samples, steps / (abs(steps) + 1e-12)).mean(axis=1))


def _gear_cost(
    gears: NDArray[np.int_], before: NDArray[np.int_], lengths: Array, car: Car
) -> Array:
    """What reversing, and changing gear, add to the cost of each arc."""
    reversing = np.where(gears < 0, (_REVERSE - 1) * abs(lengths), 0.0)
    return reversing + np.where(gears * before < 0, _CUSP * car.radius, 0.0)


def _expand(states: _States, step: float, car: Car) -> _States:
    """Every state that one more arc leads to, without touching anything."""
    gears = np.repeat(car.gears, len(_CURVATURES))
    curvatures = np.tile(_CURVATURES, len(car.gears))
    turns = gears * curvatures * step / car.radius
    zero = np.zeros(len(gears), complex)
    shapes = _along(zero, zero + 1, gears * step, turns, 3)
    parents, kinds = np.divmod(np.arange(len(states.costs) * len(gears)), len(gears))
    samples = states.places[parents, None] + states.facings[parents, None] * shapes[kinds]
    costs = states.costs[parents] + step * (
        _mean_cost(samples, gears[kinds], car) + _STEERING * curvatures[kinds] ** 2
    )
    costs += _gear_cost(gears[kinds], states.gears[parents], np.full(len(kinds), step), car)
    facings = states.facings[parents] * np.exp(1j * turns)[kinds]
    return _States(samples[:, -1], facings, gears[kinds], costs, parents, samples).only(costs < inf)


def _finish(
    states: _States, left: Array, car: Car, reference: Reference, *, tight: bool
) -> tuple[float, int, Points, int]:
    """The cheapest single arc from one of the states to the goal."""
    goal = reference.path[-1]
    longest = max(_LAST_ARC * car.radius, 1.0)
    offsets = (goal - states.places) / states.facings
    gears = np.where(offsets.real < 0, -1, 1)
    turns = 2 * np.angle(offsets * gears)
    lengths = gears * abs(offsets) / np.sinc(turns / (2 * pi))
    fits = abs(turns) * (car.tightest if tight else car.radius) <= abs(lengths)
    fits &= np.isin(gears, car.gears) & (abs(lengths) < longest) & (left < 2 * longest)
    if reference.heading is not None:
        fits &= (
            abs(np.angle(states.facings * np.exp(1j * (turns - reference.heading))))
            < _HEADING_TOLERANCE
        )
    if not len(which := np.flatnonzero(fits)):
        return inf, 0, offsets[:0], 0
    gears = gears[which]
    lengths = lengths[which]
    samples = _along(states.places[which], states.facings[which], lengths, turns[which], 16)
    costs = states.costs[which] + abs(lengths) * _mean_cost(samples, gears, car)
    costs += _gear_cost(gears, states.gears[which], lengths, car)
    best = int(costs.argmin())
    return float(costs[best]), int(which[best]), samples[best], int(gears[best])


def _keys(states: _States, origin: complex, step: float) -> NDArray[np.int64]:
    """The cell of the lattice that each state lies in, as one number."""
    cells = np.round((states.places - origin) / (step / 3))
    headings = np.round(np.angle(states.facings) / (2 * pi) * _HEADINGS) % _HEADINGS
    return np.asarray(
        ((cells.real * 1024 + cells.imag) * _HEADINGS + headings) * 4 + states.gears, np.int64
    )


def _trace(layers: list[_States], which: int, last: Points, last_gear: int, beyond: float) -> Arcs:
    """The arcs that lead to one state of the last layer, followed by the `last` points."""
    points = [last]
    gears = [np.full(len(last), last_gear)]
    for layer in reversed(layers):
        points.insert(0, layer.samples[which])
        gears.insert(0, np.full(len(points[0]), layer.gears[which]))
        which = int(layer.parents[which])
    return Arcs(np.concatenate(points), np.concatenate(gears), beyond)
