"""The filter's updates from a keyframe, a dock, a known place or an outside frame.

A keyframe is only as true as the estimate was when it was taken. So the keyframe that the robot is
tracked against, the anchor, has its error in the state (stochastic cloning), and a match measures
the robot's error less the anchor's. Sigma therefore falls to the keyframe's own, and no lower.
"""

from collections.abc import Sequence
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.core.fix import Datum
from pathint_ros.core.geometry import Array, Mask
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.bank import Bank
from pathint_ros.model.numerics import GATE_SIGMAS

SLIP_SHAPE = np.array((1.0, 1.0, 0.2))  # errors in x, y and heading that are about as likely
_SLIP = 3.0  # times a gated innovation that the slip may have been, so that it teaches nothing
_SLIP_ODDS = log(1e-2)


class Measurement(NamedTuple):
    """Each of `rows` times the state is one of `values`."""

    rows: Array
    values: Array
    variances: Array
    motion_noise: Array  # a covariance of the pose that only so sharp a sensor can show
    is_decisive: Sequence[bool] | bool  # each row: it is believed even against the other sensors
    datum: Datum = Datum.HOME

    def surprise(self, bank: Bank) -> float:
        """Its Mahalanobis distance in the filter that suits it best, each paying for its weight."""
        innovations = (self.values - bank.x @ self.rows.T)[:, :, None]
        spreads = self.rows @ bank.p @ self.rows.T + np.diag(self.variances)
        squares = (innovations * np.linalg.solve(spreads, innovations)).sum(axis=(1, 2))
        return sqrt((squares - np.log(bank.weights / bank.weights.max())).min())

    def apply(self, bank: Bank) -> None:
        """A row past the gate is refused, or if it is decisive, is taken for a slip."""
        bank.p[:, at.POSE, at.POSE] += self.motion_noise
        is_judged = self.datum.is_outside and np.all(self.is_decisive)
        used, variances = (range(len(self.rows)), self.variances) if is_judged else self._gate(bank)
        for i in used:
            innovation = self.values[i] - bank.x @ self.rows[i]
            bank.weigh(bank.update(self.rows[i], innovation, variances[i]), lasting=True)

    def _gate(self, bank: Bank) -> tuple[Sequence[int], Array]:
        """The rows that are to be used, and the variance of each row."""
        innovations = self.values - bank.x @ self.rows.T
        predicted = ((self.rows @ bank.p) * self.rows).sum(axis=2)
        variances = self.variances
        gated = innovations**2 > GATE_SIGMAS**2 * (predicted + variances)
        refused = gated.all(axis=0) & ~np.array(self.is_decisive)
        if refused.any():  # whatever shifted that row shows in any that looks a little the same way
            ways = self.rows[:, at.POSITION]
            shifts = (bank.weights @ innovations)[refused]
            variances = variances + (ways @ np.linalg.pinv(ways[refused]) @ shifts) ** 2
            gated = innovations**2 > GATE_SIGMAS**2 * (predicted + variances)
        # An outside fix has been judged already, and may well be the one that is off.
        slipped = gated[:, ~refused].any(axis=1) & (not self.datum.is_outside)
        if slipped.any():
            self._allow_for_slip(bank, slipped, innovations[:, ~refused])
        if slipped.all():  # wheels that slipped one way cannot be held to any other
            refused[:] = False
        return np.flatnonzero(~refused).tolist(), variances

    def _allow_for_slip(self, bank: Bank, slipped: Mask, innovations: Array) -> None:
        """Widen the pose's covariance along what is measured, in each filter that was surprised."""
        shape = np.diag(SLIP_SHAPE)
        directions = shape @ np.linalg.pinv(self.rows[:, at.POSE] @ shape)
        sizes = _SLIP**2 * slipped * (innovations**2).sum(axis=1)
        bank.p[:, at.POSE, at.POSE] += sizes[:, None, None] * (directions @ directions.T)
        bank.weigh(np.where(slipped, _SLIP_ODDS, 0.0), lasting=True)


class NewAnchor(NamedTuple):
    """A keyframe is taken at the pose that `rows` pick out of the state."""

    rows: Array
    noise: Array  # variances of the keyframe's own

    def apply(self, bank: Bank) -> None:
        bank.map(at.ANCHOR, self.rows)
        bank.variances[:, at.ANCHOR] += self.noise
        # There is one set of keyframes, so a filter that comes back into favour must not move it.
        apart = bank.x[:, at.ANCHOR] - bank.weights @ bank.x[:, at.ANCHOR]
        bank.x[:, at.ANCHOR] -= apart
        bank.x[:, at.POSE] -= apart
        bank.x[:, at.NORTH] += apart[:, at.HEADING]


class OldAnchor(NamedTuple):
    """The robot is tracked against an earlier keyframe, which nothing that it learns will move."""

    from_last: Array  # the lever from the last anchor to the robot
    from_this: Array
    covariance: Array  # of this keyframe's pose
    between: Array  # of the drift from the one keyframe to the other, at the robot

    def apply(self, bank: Bank) -> None:
        rows = bank.identity[at.POSE].copy()
        rows[:, at.ANCHOR] = -self.from_last
        bank.map(at.POSE, rows)
        bank.clear(at.ANCHOR)
        bank.p[:, at.POSE, at.POSE] += self.between
        bank.p[:, at.ANCHOR, at.ANCHOR] = self.covariance
        rows[:, at.ANCHOR] = self.from_this
        bank.map(at.POSE, rows)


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


class Markov(NamedTuple):
    """A step of an error that keeps a share of itself. With none kept, it starts afresh."""

    states: slice
    kept: float
    variance: float | Array  # that is new: one for all filters, or a row for each

    def apply(self, bank: Bank) -> None:
        bank.x[:, self.states] *= self.kept
        bank.p[:, self.states, :] *= self.kept
        bank.p[:, :, self.states] *= self.kept
        bank.variances[:, self.states] += self.variance


Event = Slip | Measurement | NewAnchor | OldAnchor | MovedAnchor | Markov
