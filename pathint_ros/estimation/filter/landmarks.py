"""How a view, a dock or a known place bears on the filter's state.

A view is only as true as the estimate was when it was taken. So the view that the robot goes by,
the anchor, has its error in the state (stochastic cloning), and a match measures the robot's error
less the anchor's.
"""

from collections.abc import Sequence
from math import log
from typing import NamedTuple

import numpy as np

from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.bank import Array, Bank

_GATE = 4.0**2  # squared standard deviations past which the wheels slipped, or the match did
_SLIP = 3.0  # times such a surprise that the slip may have been, so that it teaches nothing
_WAYS_TO_SLIP = np.diag((1.0, 1.0, 0.2))  # m, m and rad that are about as likely
_SLIP_ODDS = log(1e-2)


def lever(offset: complex) -> Array:
    """Carries an error in x, y and heading to a point so far off."""
    return np.array(((1.0, 0.0, -offset.imag), (0.0, 1.0, offset.real), (0.0, 0.0, 1.0)))


class Measurement(NamedTuple):
    """Each of `rows` times the state is one of `values`."""

    rows: Array
    values: Array
    variances: Array
    motion_noise: Array  # a covariance of the pose that only so sharp a sensor can show
    outvotes: Sequence[bool]  # each row: it is believed even where the other sensors rule it out

    def apply(self, bank: Bank) -> None:
        bank.p[:, at.POSE, at.POSE] += self.motion_noise
        surprises = self.values - bank.x @ self.rows.T
        spreads, variances = ((self.rows @ bank.p) * self.rows).sum(axis=2), self.variances
        beyond = surprises**2 > _GATE * (spreads + variances)
        refused = beyond.all(axis=0) & ~np.array(self.outvotes)
        if refused.any():  # whatever shifted that row shows in any that looks a little the same way
            ways, shifts = self.rows[:, at.POSITION], (bank.weights @ surprises)[refused]
            variances = variances + (ways @ np.linalg.pinv(ways[refused]) @ shifts) ** 2
            beyond = surprises**2 > _GATE * (spreads + variances)
        if beyond[:, ~refused].any():
            # Wheels that slipped one way cannot be held to any other.
            slipped, ways = (
                beyond[:, ~refused].any(axis=1),
                _WAYS_TO_SLIP @ np.linalg.pinv(self.rows[:, at.POSE] @ _WAYS_TO_SLIP),
            )
            refused &= not slipped.all()
            sizes = _SLIP**2 * slipped * (surprises[:, ~refused] ** 2).sum(axis=1)
            bank.p[:, at.POSE, at.POSE] += sizes[:, None, None] * (ways @ ways.T)
            bank.weigh(_SLIP_ODDS * slipped, lasting=True)
        for i in np.flatnonzero(~refused):
            surprise = self.values[i] - bank.x @ self.rows[i]
            bank.weigh(bank.update(self.rows[i], surprise, variances[i]), lasting=True)


def position_measurement(off: complex, sigma: float) -> Measurement:
    """The robot is so far from its estimate."""
    rows, values = np.eye(at.SIZE)[at.POSITION], np.array((off.real, off.imag))
    return Measurement(rows, values, np.full(2, sigma**2), np.zeros((3, 3)), (False, False))


class NewAnchor(NamedTuple):
    """A view is taken at the pose that `rows` pick out of the state."""

    rows: Array
    noise: Array  # variances of the view's own

    def apply(self, bank: Bank) -> None:
        clone = bank.identity.copy()
        clone[at.ANCHOR] = self.rows
        _map(bank, clone)
        bank.variances[:, at.ANCHOR] += self.noise
        # There is one set of views, so a filter that comes back into favour must not move it.
        apart = bank.x[:, at.ANCHOR] - bank.weights @ bank.x[:, at.ANCHOR]
        bank.x[:, at.ANCHOR] -= apart
        bank.x[:, at.POSE] -= apart
        bank.x[:, at.NORTH] += apart[:, at.HEADING]


class OldAnchor(NamedTuple):
    """The robot goes by an earlier view from now on, which nothing that it learns will move."""

    from_last: Array  # the lever from the last anchor to the robot
    from_this: Array
    covariance: Array  # of this view's pose
    between: Array  # of the drift from the one view to the other, at the robot

    def apply(self, bank: Bank) -> None:
        change = bank.identity.copy()
        change[at.POSE, at.ANCHOR] = -self.from_last
        _map(bank, change)
        bank.clear(at.ANCHOR)
        bank.p[:, at.POSE, at.POSE] += self.between
        bank.p[:, at.ANCHOR, at.ANCHOR] = self.covariance
        change[at.POSE, at.ANCHOR] = self.from_this
        _map(bank, change)


class MovedAnchor(NamedTuple):
    """The anchor has been moved by so much, which is therefore no longer its error."""

    shift: Array

    def apply(self, bank: Bank) -> None:
        bank.x[:, at.ANCHOR] -= self.shift


class Slip(NamedTuple):
    """A scan that should have matched did not. Each filter has its own variance for that."""

    variances: Array
    states: slice

    def apply(self, bank: Bank) -> None:
        bank.variances[:, self.states] += self.variances[:, None]


Event = Slip | Measurement | NewAnchor | OldAnchor | MovedAnchor


def _map(bank: Bank, matrix: Array) -> None:
    bank.x[:] = bank.x @ matrix.T
    bank.transform(matrix)
