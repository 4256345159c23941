"""A bank of Kalman filters: multiple-model adaptive estimation.

The filters run side by side on the same state, each with its own sizes of error, and are weighed by
how well they have predicted the measurements. They are held in one array, so that NumPy runs all of
them at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.geometry import Array


class BankState(NamedTuple):
    """A copy to go back to."""

    x: Array
    p: Array
    log_weights: Array
    lasting: Array


class Bank:
    """`x` and `p` are each filter's mean and covariance; `variances` is a view of the diagonals.

    No filter falls more than `most_evidence` below its prior, in the logarithm, so that it can come
    back when the world changes.
    """

    def __init__(self, prior: Array, most_evidence: Array, size: int) -> None:
        self.x = np.zeros((len(prior), size))
        self.p = np.zeros((len(prior), size, size))
        self.variances = np.einsum('hii->hi', self.p)
        self.identity = np.eye(size)
        self._log_prior = np.log(prior)
        self._floor = self._log_prior - most_evidence
        self._log_weights = self._log_prior
        self._lasting = np.zeros(len(prior))  # the part of the evidence that `copy_from` keeps
        self.weights = prior / prior.sum()

    def grow(self, count: int) -> None:
        """Add so many states, which are exactly zero."""
        self.x = np.pad(self.x, ((0, 0), (0, count)))
        self.p = np.pad(self.p, ((0, 0), (0, count), (0, count)))
        self.variances = np.einsum('hii->hi', self.p)
        self.identity = np.eye(len(self.identity) + count)

    def save(self) -> BankState:
        return BankState(self.x.copy(), self.p.copy(), self._log_weights, self._lasting)

    def load(self, state: BankState) -> None:
        self.x[:] = state.x
        self.p[:] = state.p
        self._lasting = state.lasting
        self._reweigh(state.log_weights)

    def copy_from(self, sources: NDArray[np.intp]) -> None:
        """Make each filter a copy of another, weighed by that one's lasting evidence alone."""
        self.x[:] = self.x[sources]
        self.p[:] = self.p[sources]
        self._lasting = self._lasting[sources]
        self._reweigh(self._log_prior + self._lasting)

    def transform(self, states: slice, rows: Array) -> None:
        """These states become `rows` times the state. The means are the caller's to move."""
        shared = rows @ self.p
        own = shared @ rows.swapaxes(-1, -2)
        shared[:, :, states] = (own + own.swapaxes(1, 2)) / 2
        self.p[:, states] = shared
        self.p[:, :, states] = shared.swapaxes(1, 2)

    def map(self, states: slice, rows: Array) -> None:
        """The same, with the means."""
        self.x[:, states] = self.x @ rows.T
        self.transform(states, rows)

    def clear(self, states: int | slice) -> None:
        """Make these states exactly zero."""
        self.x[:, states] = self.p[:, states, :] = self.p[:, :, states] = 0.0

    def solve(self, index: int, row: Array, value: float, variance: float) -> None:
        """Set one state so that `row` times the state is `value`."""
        state = slice(index, index + 1)
        self.map(state, self.identity[state] - row)
        self.x[:, index] += value
        self.variances[:, index] += variance

    def update(self, row: Array, innovation: Array, variance: float | Array) -> Array:
        """One scalar Kalman update in every filter; returns the log likelihoods."""
        shared = self.p @ row
        spread = shared @ row + variance
        self.x += shared * (innovation / spread)[:, None]
        root = shared / np.sqrt(spread)[:, None]  # whose square keeps `p` exactly symmetric
        self.p -= np.einsum('hi,hj->hij', root, root)
        return np.asarray(-(innovation**2 / spread + np.log(spread)) / 2)

    def weigh(self, log_likelihood: Array, *, lasting: bool = False) -> None:
        """Bayes' rule."""
        if lasting:
            self._lasting = self._lasting + log_likelihood
        self._reweigh(self._log_weights + log_likelihood)

    def _reweigh(self, log_weights: Array) -> None:
        self._log_weights = np.maximum(log_weights - log_weights.max(), self._floor)
        weights = np.exp(self._log_weights)
        self.weights = weights / weights.sum()
