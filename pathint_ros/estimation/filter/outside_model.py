"""What outside fixes add to the bank: a block of states for each frame, and the ground's noise."""

from cmath import rect
from collections.abc import Sequence
from math import log
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Indices, as_pairs
from pathint_ros.estimation.checkpoint import Scales
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.bank import Bank
from pathint_ros.estimation.filter.hypotheses import Hypothesis
from pathint_ros.estimation.filter.landmarks import Measurement

_POSSIBLE = 0.001  # the weight from which a hypothesis may explain a disagreement with fixes
_OUTDOORS = log(60)  # by which the odds of poor ground or a poor receiver then rise
_LATE = 6.0  # times the usual error of a stamp
_FINEST_LEVER = 0.003  # m of error that a lever may hide


class CoastingErrors(NamedTuple):
    """Standard deviations, as a `Hypothesis` has them."""

    bias: float
    scales: Scales
    slide: float
    sway: float
    lurch: float


class OutsideModel:
    """It works on the bank that it is given.

    Attributes:
        north: The state of the direction of a frame that holds the robot's heading.
        fix_wander: Each filter's factor on the variance of a receiver's wander.
    """

    def __init__(self, bank: Bank, kinds: Sequence[Hypothesis]) -> None:
        self._bank = bank
        self._ground_noise = np.square([(k.slide, k.slide, k.sway) for k in kinds])
        self._lurch = np.square([kind.lurch for kind in kinds])
        self.fix_wander = np.square([[kind.fix_wander] for kind in kinds])
        self.north: int | None = None

    def add_noise(self, metres: float, radians: float) -> None:
        """For so much travel and turning over ground that may be rough."""
        self._bank.variances[:, at.POSE] += self._ground_noise * metres
        self._bank.variances[:, at.HEADING] += self._lurch * radians

    def coasting_errors(self, *, at_worst: bool) -> CoastingErrors:
        """Over the filters by their weights, or else the worst in any that is not ruled out."""
        bank = self._bank
        sensors = slice(at.BIAS, at.SCALES.stop)
        squares = bank.variances[:, sensors] + bank.x[:, sensors] ** 2
        squares = np.column_stack((squares, self._ground_noise[:, 1:], self._lurch))
        square = (
            squares[bank.weights > _POSSIBLE].max(axis=0) if at_worst else bank.weights @ squares
        )
        bias, *scales, slide, sway, lurch = np.sqrt(square.clip(0.0)).tolist()
        return CoastingErrors(bias, Scales(*scales), slide, sway, lurch)

    def add_block(self) -> at.Block:
        """The states of one more."""
        block = at.Block(len(self._bank.identity))
        self._bank.grow(at.BLOCK_SIZE)
        return block

    def go_outdoors(self, of_compass: Array) -> None:
        """Fixes can now tell a poor receiver, ground or gyro, so those are suspected sooner."""
        expects_worse = (self._lurch > 0) | (self.fix_wander[:, 0] > 1)
        self._bank.weigh(_OUTDOORS * expects_worse + of_compass, lasting=True)

    def delay_variances(self, sigma: float) -> Array:
        """Stamps are mostly about so good. The filters that expect the worst allow far more."""
        return np.square(np.where(self._lurch > 0, _LATE * sigma, sigma))[:, None]

    def solve(self, first: int, measurement: Measurement) -> None:
        """Make a pose in the state, whose x is at `first`, all that the measurement says it is."""
        for row, variance in zip(measurement.rows[::-1], measurement.variances[::-1], strict=True):
            index = first + int(np.flatnonzero(row[at.POSE])[0])
            self._bank.solve(index, row / row[index], 0.0, variance)

    def steer_by(self, block: at.Block) -> None:
        """That frame has north, and its fixes hold the robot's heading to it."""
        self.north = block.frame.stop - 1

    def turn_wander(self, block: at.Block, turn: float) -> None:
        """Its frame has been turned, and with it the error that its fixes are known to have."""
        wander = self._bank.x[:, block.wander] @ (1, 1j)
        self._bank.x[:, block.wander] = as_pairs(wander * rect(1.0, turn))

    def restore_jointly(self, blocks: Sequence[at.Block], covariance: Array) -> None:
        """Start from a saved covariance of the pose and of these blocks."""
        states = with_pose(blocks)
        self._bank.p[:, states[:, None], states] = covariance

    def move_levers(self, errors: Array, blocks: Array) -> None:
        """Lengthen the levers of north by a correction, as an observability-constrained EKF does.

        No fix can tell that the robot and its frame are both turned about home. Without this, the
        filter would take a large correction for news of that.
        """
        north = self.north
        if north is None:
            return
        shifts = [errors[at.POSITION].tolist(), *blocks[:, at.POSITION].tolist()]
        largest = max(max(abs(x), abs(y)) for x, y in shifts)
        if largest**2 * self._bank.variances[:, north].max() > _FINEST_LEVER**2:
            identity = self._bank.identity
            firsts = at.X, *range(at.SIZE, len(identity), at.BLOCK_SIZE)
            for first, (x, y) in zip(firsts, shifts, strict=True):
                position = slice(first, first + 2)
                rows = identity[position].copy()
                rows[:, north] = -y, x
                self._bank.map(position, rows)


def corrected_of_blocks(states: Array) -> Array:
    """A view, with a last axis but one for the blocks."""
    blocks = states[..., at.SIZE :]
    count = blocks.shape[-1] // at.BLOCK_SIZE
    return blocks.reshape(*states.shape[:-1], count, at.BLOCK_SIZE)[..., : at.BLOCK_CORRECTED]


def with_pose(blocks: Sequence[at.Block]) -> Indices:
    """The states of the pose, and what is corrected in these."""
    return np.asarray(np.r_[(at.POSE, *(block.corrected for block in blocks))])
