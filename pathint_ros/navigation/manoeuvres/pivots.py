"""The motion primitives of a body that is not round: a turn on the spot, and then a straight step.

Each turn and each step is checked with the true footprint, so a path lines the body up with a gap
before it gets there. That check is slow, so the search takes one state at a time, and is weighted.
"""

from math import inf, radians

import numpy as np

from pathint_ros.core.geometry import Array, Points
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.manoeuvres.search import Gears, Moves, Primitives, Reference, States
from pathint_ros.navigation.planning.cost_map import ELBOW_ROOM, inflation_cost

HORIZON = 2.0  # m along the reference
SHARPEST_BEND = radians(12)  # a sharper one is a turn on the spot
_STEP = 0.15  # m
_NOTCH = radians(5)  # between the headings at which a turn is checked
_TURNS = _NOTCH * np.array(
    [0, *(side * n for n in (1, 2, 4, 6, 9, 13, 18, 24, 30, 36) for side in (1, -1))]
)
_SWEEP = np.exp(-1j * _NOTCH * np.arange(-36, 37))
_TURN_COST = 0.15  # m for a radian
_STOP_COST = 0.15  # m for a stop
_REVERSE_COST = 2.0  # of a metre in reverse
_GRAIN = 0.03  # m; obstacles nearer to each other than this count as one


class Pivots(Primitives):
    """`path` ends at the goal."""

    cell = 0.06
    headings = 36
    weight = 2.0
    batch_size = 1
    frontier_size = 900
    slice_rounds = 30

    def __init__(self, path: Points, context: ControlContext) -> None:
        self._context = context
        self._footprint = context.base.footprint
        self._turns = np.tile(_TURNS, len(context.base.gears))
        self._gears = np.repeat(context.base.gears, len(_TURNS))
        self.reference = Reference(path, HORIZON + 0.5)
        estimate = context.estimate
        reach = HORIZON + 1.0 + context.base.radius
        near = estimate.in_home_frame(context.surroundings.nearby(estimate, reach))
        self._obstacles = near[np.unique(np.round(near / _GRAIN), return_index=True)[1]]
        # It may begin nearer to something than it would choose to be, and must not get nearer yet.
        own = self._clearance(estimate.in_body_frame(self._obstacles))
        self._least = min(float(own) - 1e-3, 0.0)

    def expand(self, states: States) -> Moves:
        return self._turn_and_step(states, self._turns, self._gears, _STEP, _STEP)

    def finish(self, states: States) -> Moves | None:
        """Only from the best of the states."""
        goal = (self.reference.goal - states.places[0]) / states.facings[0]
        if abs(goal) >= 2 * _STEP:
            return None
        gears = np.array(self._context.base.gears)
        checked = max(abs(goal) - self._context.settings.arrival_radius, 0.0)
        return self._turn_and_step(states, np.angle(goal * gears), gears, abs(goal), checked)

    def is_far_enough(self, left: float, rounds: int) -> bool:
        return not self.reference.has_goal and left <= self.reference.length - HORIZON

    def _turn_and_step(
        self, states: States, turns: Array, gears: Gears, length: float, checked: float
    ) -> Moves:
        """From the first state. The body must fit `checked` metres along each step."""
        place = states.places[0]
        facing = states.facings[0]
        points = (self._obstacles - place) / facing
        points = points[abs(points) < self._footprint.radius + 2 * _STEP + ELBOW_ROOM]
        rotations = np.exp(1j * turns)
        at_end = self._clearance(points / rotations[:, None] - checked * gears[:, None])
        in_turn = self._clearance_in_turns(points, turns)
        facings = facing * rotations
        places = place + facings * gears * length
        fits = np.minimum(at_end, in_turn) >= self._least
        if band := self._context.surroundings.band:
            fits &= band.holds_lines(place, places)

        per_metre = np.where(gears < 0, _REVERSE_COST, 1.0) + inflation_cost(
            at_end, 0.0, ELBOW_ROOM
        )
        per_radian = _TURN_COST * (1 + inflation_cost(in_turn, 0.0, ELBOW_ROOM))
        stops = (abs(turns) > SHARPEST_BEND) | (gears * states.gears[0] < 0)
        costs = length * per_metre + abs(turns) * per_radian + _STOP_COST * stops
        origins = np.zeros_like(gears)
        return Moves(origins, places[:, None], facings, gears, np.where(fits, costs, inf))

    def _clearance(self, points: Points) -> Array:
        """Of the footprint, for each row of obstacles."""
        return np.asarray(self._footprint.clearances(points).min(axis=-1, initial=inf))

    def _clearance_in_turns(self, points: Points, turns: Array) -> Array:
        """The least on the way through each of these turns."""
        points = points[abs(points) < self._footprint.radius + ELBOW_ROOM / 2]
        swept = self._clearance(points * _SWEEP[:, None])
        middle = len(_SWEEP) // 2
        to_left, to_right = (np.minimum.accumulate(swept[middle::side]) for side in (1, -1))
        notches = np.ceil(abs(turns) / _NOTCH - 1e-6).astype(int)
        return np.asarray(np.where(turns > 0, to_left[notches], to_right[notches]))
