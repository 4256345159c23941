"""A short path for a body that is not round: straight steps, and turns on the spot between them.

This is Hybrid A*. A pose, a reference path and the obstacles go in, and points with their gears
come out. Each step and each turn is checked with the true footprint, so the path lines the body up
with a gap before it gets there. The search is weighted, since a good path soon beats the best one
late.
"""

from collections.abc import Generator
from heapq import heappop, heappush
from itertools import count
from math import inf, radians
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Points, lengths_along
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.manoeuvres.arcs import Arcs, Heuristic
from pathint_ros.navigation.planning.cost_map import ELBOW_ROOM, inflation_cost

HORIZON = 2.0  # m along the reference
SHARPEST_BEND = radians(12)  # a sharper one is a turn on the spot
_STEP = 0.15  # m
_NOTCH = radians(5)  # between the headings at which a turn is checked
_NOTCHES = np.array(
    [0, *(side * n for n in (1, 2, 4, 6, 9, 13, 18, 24, 30, 36) for side in (1, -1))]
)
_SWEEP = np.exp(-1j * _NOTCH * np.arange(-36, 37))
_TURN_COST, _STOP_COST, _REVERSE_COST = (
    0.15,
    0.15,
    2.0,
)  # m for a radian, for a stop, and for a metre
_WEIGHT = 2.0  # of the cost to go
_GRAIN = 0.03  # m; obstacles nearer to each other than this count as one
_CELL = 0.06  # m; so do states, if they face the same way to two notches
_MAX_EXPANSIONS, _SLICE = 900, 40  # in all, and in one control period


class _State(NamedTuple):
    place: complex
    facing: complex
    gear: int
    cost: float
    left: float  # m to the goal, with a penalty for being off the reference
    parent: '_State | None'


class PivotSearch:
    """One search, from the robot's pose along `reference`, which ends at the goal."""

    def __init__(self, reference: Points, context: ControlContext) -> None:
        self._context = context
        self._footprint = context.base.footprint
        estimate = context.estimate
        reach = HORIZON + 1.0 + context.base.radius
        near = estimate.in_home_frame(context.surroundings.nearby(estimate, reach))
        self._obstacles = near[np.unique(np.round(near / _GRAIN), return_index=True)[1]]
        self._goal = complex(reference[-1])
        self._heuristic = Heuristic(reference, HORIZON + 0.5)
        self._far_enough = (
            -inf if self._heuristic.has_goal else lengths_along(reference)[-1] - HORIZON
        )
        # It may begin nearer to something than it would choose to be, and must not get nearer yet.
        own = self._footprint.clearances(estimate.in_body_frame(self._obstacles)).min(initial=inf)
        self._least = min(float(own) - 1e-3, 0.0)

    def run(self) -> Generator[None, None, Arcs | None]:
        """In slices. None if it finds no way."""
        estimate = self._context.estimate
        order = count()
        start = _State(
            estimate.position, estimate.in_home_frame(1 + 0j) - estimate.position, 0, 0.0, inf, None
        )
        queue = [(0.0, next(order), start)]
        visited = set[tuple[int, int, int]]()
        while queue and len(visited) < _MAX_EXPANSIONS:
            state = heappop(queue)[2]
            if state.left <= max(self._far_enough, 0.0):
                return _trace(state)
            if (key := _key(state)) in visited:
                continue
            visited.add(key)
            for child in self._expand(state):
                heappush(queue, (child.cost + _WEIGHT * child.left, next(order), child))
            if not len(visited) % _SLICE:
                yield
        return None

    def _expand(self, state: _State) -> list[_State]:
        """Each turn that is free, followed by a step. Near the goal, one step leads to it."""
        context = self._context
        gears = self._context.base.gears
        points = (self._obstacles - state.place) / state.facing
        points = points[abs(points) < self._footprint.radius + 2 * _STEP + ELBOW_ROOM]
        turns = np.tile(_NOTCHES * _NOTCH, len(gears))
        gear = np.repeat(gears, len(_NOTCHES))
        lengths = checked = np.full(len(turns), _STEP)
        goal = (self._goal - state.place) / state.facing
        if arrives := self._heuristic.has_goal and abs(goal) < 2 * _STEP:
            turns = np.append(turns, np.angle(goal * np.array(gears)))
            gear = np.append(gear, gears)
            lengths = np.append(lengths, [abs(goal)] * len(gears))
            checked = np.append(
                checked, [max(abs(goal) - context.settings.arrival_radius, 0.0)] * len(gears)
            )

        facings = np.exp(1j * turns)
        at_end = self._clearance(points / facings[:, None] - (gear * checked)[:, None])
        in_turn = self._clearance_in_turns(points, turns)
        places = state.place + state.facing * facings * gear * lengths
        fits = np.minimum(at_end, in_turn) >= self._least
        if band := context.surroundings.band:
            fits &= band.holds_lines(state.place, places)

        stops = (abs(turns) > SHARPEST_BEND) | (gear * state.gear < 0)
        costs = (
            lengths
            * (np.where(gear < 0, _REVERSE_COST, 1.0) + inflation_cost(at_end, 0.0, ELBOW_ROOM))
            + _TURN_COST * abs(turns) * (1 + inflation_cost(in_turn, 0.0, ELBOW_ROOM))
            + _STOP_COST * stops
        )
        left = np.maximum(self._heuristic.at(places)[0], 1e-3)
        if arrives:
            left[-len(gears) :] = 0.0
        columns = places, state.facing * facings, gear, state.cost + costs, left
        rows = zip(*(column[fits].tolist() for column in columns), strict=True)
        return [_State._make((*row, state)) for row in rows]

    def _clearance(self, points: Points) -> Array:
        """Of the footprint, for each row of obstacles."""
        return np.asarray(self._footprint.clearances(points).min(axis=1, initial=inf))

    def _clearance_in_turns(self, points: Points, turns: Array) -> Array:
        """The least on the way through each of these turns."""
        points = points[abs(points) < self._footprint.radius + ELBOW_ROOM / 2]
        swept = self._clearance(points * _SWEEP[:, None])
        middle = len(_SWEEP) // 2
        to_left, to_right = (np.minimum.accumulate(swept[middle::side]) for side in (1, -1))
        notches = np.ceil(abs(turns) / _NOTCH - 1e-6).astype(int)
        return np.asarray(np.where(turns > 0, to_left[notches], to_right[notches]))


def _key(state: _State) -> tuple[int, int, int]:
    heading = round(float(np.angle(state.facing)) / (2 * _NOTCH))
    return round(state.place.real / _CELL), round(state.place.imag / _CELL), heading


def _trace(last: _State) -> Arcs:
    states = [last]
    while parent := states[0].parent:
        states.insert(0, parent)
    points = [state.place for state in states]
    gears = [state.gear for state in states]
    return Arcs(np.array(points), np.array(gears), last.left)
