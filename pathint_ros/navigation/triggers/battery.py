"""Learning what the robot uses, and telling when what is left just covers the way home."""

from math import inf, sqrt
from statistics import median
from typing import NamedTuple

import numpy as np

from pathint_ros.navigation.triggers.veto import Veto
from pathint_ros.sensors.samples import JITTER

_PERIOD = 1.0  # s of readings that make one measurement
_QUORUM = 10  # measurements from which it starts, or that must all disagree for it to start anew
_STALE = 30.0  # s without one, after which nothing is known
_PERCENT = 1.5  # a larger reading shows that the driver counts to 100
_PRIOR = np.array((0.005, 3e-4))  # sigmas of the charge for each metre, and for each second
_WANDER = 0.002  # relative change of those, and of the charge used, for each sqrt(m)
_FINEST, _FIRST_NOISE = 0.003, 0.02  # of a gauge: the least, and what is assumed at first
_NOISE_MEMORY = 0.02  # share of the noise's variance that each measurement replaces
_SIGMA_PER_MEDIAN = 1.5  # of the deviations from the middle
_ALIKE = 1.5, 16.0  # measurements that count as one: of white noise, and more if the error lasts
_FIRST_LIKENESS = 0.25  # the correlation of one surprise with the next, until that is measured
_OUTLIER = 4.0  # standard deviations
_SIGMAS = 1.5  # of the forecast, that are kept in hand
_TURNING = 1.0  # m of driving that turning round costs
_SPARE = 0.015  # of a full charge


class _Step(NamedTuple):
    travel: float
    time: float
    charge: float


class Battery:
    """A Kalman filter on the charge, and on what each metre and each second take from it."""

    def __init__(self) -> None:
        self.veto = Veto()
        self._x, self._p = np.zeros(3), np.zeros((3, 3))
        self._noise = inf  # the variance of a measurement; infinite until it has started
        self._likeness, self._surprise = _FIRST_LIKENESS, 0.0  # and the last one, in sigmas
        self._readings: list[float] = []
        self._strays: list[_Step] = []  # measurements in a row that do not fit
        self._scale, self._time, self._travel = 1.0, -inf, 0.0
        self._moved = -inf
        self._charging = False

    def known(self, now: float) -> tuple[float, float] | None:
        """The charge, and what a metre takes."""
        fresh = self._noise < inf and abs(now - self._time) <= _STALE
        return (float(self._x[0]), float(self._x[1])) if fresh else None

    def move(self, now: float, speed: float) -> None:
        """Take an estimate's speed. Its position would count corrections as travel."""
        stride = abs(speed) * min(abs(now - self._moved), _PERIOD) * (abs(speed) > JITTER)
        self._moved, self._travel = now, self._travel + stride
        self.veto.drive(stride)

    def read(self, now: float, percentage: float, *, charging: bool) -> None:
        """Take a reading. Drivers that measure none send NaN, or leave it at zero."""
        if not 0 < percentage <= 100 * _PERCENT:
            return
        self._charging, elapsed = charging, now - self._time
        if percentage > _PERCENT and self._scale == 1:
            self._scale, self._noise, self._readings, self._strays = 0.01, inf, [], []
        self._readings.append(percentage * self._scale)
        if abs(elapsed) >= _PERIOD:
            self._take(_Step(self._travel, min(abs(elapsed), _STALE), median(self._readings)))
            self._time, self._travel, self._readings = now, 0.0, []

    def is_due(self, now: float, way: float, speed: float, reserve: float) -> bool:
        """Whether to start now on a way of this length."""
        if self._charging or self.veto.stands or not self.known(now):
            return False
        metres = way + _TURNING + self._travel
        left = np.array((1.0, -metres, -metres / speed))
        doubt = _SIGMAS * sqrt(left @ self._p @ left)
        # What the rates might be, before they are learned, is no reason to turn back.
        doubt = min(doubt, max(self._x[0] - left @ self._x, 0.0) + _SIGMAS * sqrt(self._p[0, 0]))
        return bool(left @ self._x - doubt <= reserve + _SPARE)

    def _take(self, step: _Step) -> None:
        self._predict(step)
        surprise, spread = step.charge - self._x[0], self._p[0, 0] + self._noise
        if surprise**2 < _OUTLIER**2 * spread < inf:
            self._strays = []
            self._correct(surprise)
            before, self._surprise = self._surprise, surprise / sqrt(spread)
            self._likeness += _NOISE_MEMORY * (before * self._surprise - self._likeness)
            self._noise += _NOISE_MEMORY * (surprise**2 + _FINEST**2 - self._noise)
        elif len(self._strays) < _QUORUM:
            self._strays.append(step)
        else:
            self._start_from([*self._strays[1:], step])

    def _predict(self, step: _Step) -> None:
        motion = np.eye(3)
        motion[0, 1:] = -step.travel, -step.time
        self._x, self._p = motion @ self._x, motion @ self._p @ motion.T
        self._p += np.diag((_WANDER * self._x[[1, 1, 2]]) ** 2 * step.travel)

    def _correct(self, surprise: float) -> None:
        alike = _ALIKE[0] + _ALIKE[1] * max(self._likeness, 0.0)
        gain = self._p[0] / (self._p[0, 0] + alike * self._noise)
        self._x, self._p = self._x + gain * surprise, self._p - np.outer(gain, self._p[0])

    def _start_from(self, steps: list[_Step]) -> None:
        """At first, or after a change of battery. The rates are kept, but doubted."""
        middle = median(step.charge for step in steps)
        scatter = median(abs(step.charge - middle) for step in steps) * _SIGMA_PER_MEDIAN
        self._noise, self._strays = max(scatter, _FIRST_NOISE) ** 2, []
        self._x[0], self._p = middle, np.diag((1.0, *_PRIOR**2))
        for step in steps:
            self._predict(step)
            if (step.charge - middle) ** 2 < _OUTLIER**2 * self._noise:
                self._correct(step.charge - self._x[0])
