"""What is left in a battery and what drains it, from a gauge that sags and wanders.

At first a slow sag, a slow wander and a fast drain all look alike. So there is a bank of Kalman
filters, one for each guess at the three, weighed by how well each has foreseen the readings. As the
robot drives, the least likely makes way for a copy of the likeliest whose drain has just changed.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array
from pathint_ros.model.numerics import GATE_SIGMAS

SAG_TIMES = 0.0, 1.0, 2.0, 4.0, 9.0, 20.0  # s in which a gauge may follow a change of load

# A filter's slow sag has one of those times. The part that comes sooner has the one before.
_STATES = 7
_CHARGE, _PER_METRE, _PER_SECOND, _SAG, _SLOW_SAG, _SOONER, _WANDER = range(_STATES)

# The guesses, each with its odds.
_DRAINS = {2e-4: 8, 1e-3: 8, 5e-3: 3, 2e-2: 1}  # what a metre takes, and the sigma of that
_LEARNED_ODDS = 60
_SINCE_THEN = 0.15  # by which a learned drain may have changed, with the load or the floor
_LAGS = {0: 5, 1: 1, 2: 1, 3: 1, 4: 1, 5: 1}  # in `SAG_TIMES`; half of all gauges have no slow sag
_NOISES = {0.004: 1, 0.01: 1, 0.022: 1, 0.05: 1}  # sigmas, from which each filter learns its own
_WANDERS = {(0.02, 10.0): 4, (0.5, 10.0): 4, (0.8, 40.0): 1}  # share of the variance; s it lasts

_USUAL_SAG = 0.1  # and its sigma
_IDLING = 2e-4  # the sigma of what a second takes
_FINEST = 0.003  # the least noise of a gauge
_NOISE_GAIN = 0.02  # share of the noise's variance that each measurement replaces
_CHANGES = 0.1  # the chance, in a full charge, that the drain changes by about its own size
_DRIFT = 0.03  # relative change of the rates and the sag, in a full charge
_LEAST_VARIANCE = 1e-20  # that a drive of no length is given
_MOST_SURPRISE = 400.0  # squared sigmas, past which a weight would underflow


class Measurement(NamedTuple):
    """A reading, and what the robot has done since the one before."""

    travel: float  # m
    time: float  # s
    charge: float  # as read
    rounding: float  # the variance that the gauge's steps add
    loads: Array  # from 0 at rest to 1, lagged by each of `SAG_TIMES`


class Forecast(NamedTuple):
    """A mixture of normal distributions."""

    weights: Array
    means: Array
    sigmas: Array

    @property
    def mean(self) -> float:
        """Of the whole."""
        return float(self.weights @ self.means)

    @property
    def sigma(self) -> float:
        """Likewise."""
        return float(np.sqrt(self.weights @ (self.sigmas**2 + (self.means - self.mean) ** 2)))

    def chance_under(self, limit: float) -> float:
        """By Page's approximation of the normal distribution, as NumPy has no `erf`."""
        z = (limit - self.means) / self.sigmas
        return float(self.weights @ (1 + np.tanh(0.7979 * z * (1 + 0.044715 * z * z)))) / 2


class Discharge:
    """Every array has a row for each filter. Begin with `doubt`."""

    def __init__(self, learned: tuple[float, float] | None = None) -> None:
        """What a metre took before, with its sigma, is the likeliest guess but not the only one."""
        drains = {(drain, drain): odds for drain, odds in _DRAINS.items()}
        if learned:
            drains[learned[0], max(learned[1], _SINCE_THEN * learned[0])] = _LEARNED_ODDS
        guesses = drains, _LAGS, _NOISES, _WANDERS
        drain, self._lag, noise, self._wander = map(np.array, zip(*product(*guesses), strict=True))
        odds = np.prod(list(product(*(each.values() for each in guesses))), axis=1)
        self._weights = odds / odds.sum()
        self._noise = noise**2
        self._x = np.zeros((len(odds), _STATES))
        self._x[:, _PER_METRE] = drain[:, 0]
        self._x[:, _SLOW_SAG] = _USUAL_SAG * (self._lag > 0)
        self._p = np.zeros((len(odds), _STATES, _STATES))
        self._p[:, _PER_METRE, _PER_METRE] = drain[:, 1] ** 2
        self._p[:, _WANDER, _WANDER] = self._noise * self._wander[:, 0]

    def use(self, metres: float, seconds: float) -> Forecast:
        """What such a drive takes."""
        form = np.zeros_like(self._x)
        form[:, _PER_METRE:_SAG] = metres, seconds
        return self._forecast(form)

    def left(self, metres: float, seconds: float, loads: Array | None = None) -> Forecast:
        """The charge after it, or what a gauge without noise would then read under the loads."""
        form = self._level(np.zeros(len(SAG_TIMES)) if loads is None else loads)
        form[:, _PER_METRE:_SAG] = -metres, -seconds
        return self._forecast(form)

    def doubt(self, charge: float) -> None:
        """Begin anew from about this charge. Only what a metre takes stays as sure as it was."""
        self._x[:, _CHARGE] = charge
        self._p[:, _CHARGE, _CHARGE] += 1.0
        slow = _USUAL_SAG * (self._lag > 0)
        sigmas = np.column_stack(np.broadcast_arrays(_IDLING, _USUAL_SAG, slow, slow / 2))
        states = [_PER_SECOND, _SAG, _SLOW_SAG, _SOONER]
        self._p[:, states, states] = np.maximum(self._p[:, states, states], sigmas**2)

    def predict(self, travel: float, time: float) -> None:
        """Drive on."""
        used = abs(float(self._weights @ self._x[:, _PER_METRE:_SAG] @ (travel, time)))
        if travel:
            self._branch(_CHANGES * used, used / travel)
        share, lasts = self._wander.T
        kept = np.exp(-time / lasts)
        transition = np.tile(np.eye(_STATES), (len(kept), 1, 1))
        transition[:, _CHARGE, _PER_METRE:_SAG] = -travel, -time
        transition[:, _WANDER, _WANDER] = kept
        self._x = np.einsum('hij,hj->hi', transition, self._x)
        self._p = transition @ self._p @ transition.transpose(0, 2, 1).copy()
        drifting = np.arange(_PER_METRE, _WANDER)
        self._p[:, drifting, drifting] += (_DRIFT * self._x[:, drifting]) ** 2 * used
        self._p[:, _WANDER, _WANDER] += self._noise * share * (1 - kept**2)

    def correct(self, measurement: Measurement) -> bool:
        """Take a reading, unless no likely filter has foreseen it."""
        form = self._level(measurement.loads)
        form[:, _WANDER] = 1.0
        shared = np.einsum('hij,hj->hi', self._p, form)
        # The gauge may have been read just before a change of load, or just after.
        mistimed = (measurement.loads[0] - measurement.loads[1]) / 2
        unsettled = (self._x[:, _SAG] ** 2 + self._p[:, _SAG, _SAG]) * mistimed**2
        noise = self._noise * (1 - self._wander[:, 0]) + measurement.rounding + unsettled
        variance = np.einsum('hi,hi->h', shared, form) + noise
        innovation = measurement.charge - np.einsum('hi,hi->h', form, self._x)
        surprise = np.minimum(innovation**2 / variance, _MOST_SURPRISE)
        fit = self._weights * np.exp(-surprise / 2)
        if -2 * np.log(fit.sum()) > GATE_SIGMAS**2:
            return False
        self._weights = fit / np.sqrt(variance)
        self._weights /= self._weights.sum()
        gain = shared / variance[:, None]
        self._x += gain * innovation[:, None]
        self._p -= np.einsum('hi,hj->hij', gain, shared)
        self._noise *= 1 + _NOISE_GAIN * (np.minimum(surprise, GATE_SIGMAS**2) - 1)
        self._noise = np.maximum(self._noise, _FINEST**2)
        return True

    def _branch(self, chance: float, sigma: float) -> None:
        best = self._weights.argmax()
        worst = self._weights.argmin()
        for rows in self._x, self._p, self._lag, self._noise, self._wander:
            rows[worst] = rows[best]
        self._p[worst, _PER_METRE, _PER_METRE] += sigma**2
        self._weights[worst] = chance
        self._weights /= self._weights.sum()

    def _level(self, loads: Array) -> Array:
        """What a gauge without noise would read, as a linear function of each state."""
        form = np.zeros_like(self._x)
        form[:, _CHARGE] = 1.0
        form[:, _SAG] = -loads[0]
        form[:, _SLOW_SAG] = -loads[self._lag]
        form[:, _SOONER] = loads[self._lag] - loads[self._lag - 1]
        return form

    def _forecast(self, form: Array) -> Forecast:
        variances = np.einsum('hi,hi->h', np.einsum('hij,hj->hi', self._p, form), form)
        sigmas = np.sqrt(np.maximum(variances, _LEAST_VARIANCE))
        return Forecast(self._weights, np.einsum('hi,hi->h', form, self._x), sigmas)
