"""The motion primitives of a car: short arcs at a few curvatures, in each of its gears.

They are checked against a grid of clearances, which is quick enough for a wide beam. The beam has a
fixed depth, so a path that does not reach the goal is always a few turning radii long.
"""

from math import tau

import numpy as np

from pathint_ros.core.geometry import Array, Indices, Points, arc_ends
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.manoeuvres.search import Moves, Primitives, Reference, States
from pathint_ros.navigation.planning.cost_map import clearance_costs

_EASY = 1.15  # times the turning radius, which leaves the controller something to correct with
_STEP = 0.4  # turning radii of each arc
_SHORTEST_STEP = 0.25  # m of each arc, at the least
_DEPTH = 20  # arcs in a row, enough for a loop
_CURVATURES = np.array((-1.0, -0.4, 0.0, 0.4, 1.0))  # of the tightest
_LAST_ARC = 2.5  # turning radii, the longest that it may be
_HEADING_TOLERANCE = 0.15  # rad by which the heading at the goal may be off
_REVERSE_COST = 1.5  # that reversing adds to a metre
_CUSP_COST = 2.0  # turning radii, for a change of gear
_STEERING_COST = 0.1  # that the tightest arc adds to a metre


def horizon(base: BaseModel) -> float:
    """The length of a path that does not reach the goal."""
    return _DEPTH * max(_STEP * _EASY * base.turning_radius, _SHORTEST_STEP)


def obstacles_in_reach(context: ControlContext) -> Points:
    """Those that such a path could meet, in the frame `home`."""
    points = context.surroundings.obstacles.points
    return points[abs(points - context.estimate.position) < horizon(context.base)]


class Arcs(Primitives):
    """`path` ends at the goal, where the car may have to face a `heading`.

    `straying_cost` is that of a metre driven a metre off the path.
    """

    headings = 24
    weight = 1.0
    batch_size = 200
    frontier_size = batch_size
    slice_rounds = 12  # so two slices at most, since a car may roll while it searches

    def __init__(
        self, path: Points, heading: float | None, straying_cost: float, context: ControlContext
    ) -> None:
        self._base = context.base
        self._heading = heading
        self._radius = _EASY * context.base.turning_radius
        length = horizon(context.base)
        self._step = length / _DEPTH
        self.cell = self._step / 3
        self.reference = Reference(path, 1.5 * length, self._step * straying_cost)
        ends = context.estimate.position, self.reference.goal
        self._cost = clearance_costs(obstacles_in_reach(context), ends, 0.7 * length, context)

    def expand(self, states: States) -> Moves:
        rows = np.arange(len(states.costs))
        grid = np.meshgrid(rows, self._base.gears, _CURVATURES)
        origins, gears, curvatures = map(np.ravel, grid)
        lengths = gears * self._step
        moves = self._drive(states, origins, lengths, lengths * curvatures / self._radius, 3)
        return moves._replace(costs=moves.costs + _STEERING_COST * self._step * curvatures**2)

    def finish(self, states: States) -> Moves | None:
        longest = max(_LAST_ARC * self._radius, 1.0)
        offsets = (self.reference.goal - states.places) / states.facings
        gears = np.where(offsets.real < 0, -1, 1)
        turns = 2 * np.angle(offsets * gears)
        lengths = gears * abs(offsets) / np.sinc(turns / tau)
        # From where it is now, it may steer as hard as it can.
        radii = np.where(states.parents < 0, self._base.turning_radius, self._radius)
        fits = (abs(turns) * radii <= abs(lengths)) & np.isin(gears, self._base.gears)
        fits &= (abs(lengths) < longest) & (states.left < 2 * longest)
        if self._heading is not None:
            errors = np.angle(states.facings * np.exp(1j * (turns - self._heading)))
            fits &= abs(errors) < _HEADING_TOLERANCE
        rows = np.flatnonzero(fits)
        return self._drive(states, rows, lengths[rows], turns[rows], 16) if len(rows) else None

    def is_far_enough(self, left: float, rounds: int) -> bool:
        return rounds == _DEPTH

    def _drive(
        self, states: States, origins: Indices, lengths: Array, turns: Array, count: int
    ) -> Moves:
        """Arcs, each checked at `count` points. A negative length is driven in reverse."""
        shares = np.arange(1, count + 1) / count
        bends = turns[:, None] * shares
        facings = states.facings[origins, None]
        samples = states.places[origins, None] + facings * arc_ends(
            lengths[:, None] * shares, bends
        )
        facings = facings * np.exp(1j * bends)
        gears = np.where(lengths < 0, -1, 1)
        per_metre = self._cost(samples, facings).mean(axis=1) + _REVERSE_COST * (gears < 0)
        cusps = gears * states.gears[origins] < 0
        costs = abs(lengths) * per_metre + _CUSP_COST * self._radius * cusps
        return Moves(origins, samples, facings[:, -1], gears, costs)
