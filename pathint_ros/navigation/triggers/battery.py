"""Learning what the robot uses, and telling when what is left just covers the way home.

A Kalman filter follows the state of charge, and what each metre and each second take from it. Its
measurement is the median of a second of the gauge's readings. A gauge's error is partly slow, so
the filter measures how alike its successive innovations are, and trusts them less accordingly.
"""

from math import inf, sqrt
from statistics import median
from typing import NamedTuple

import numpy as np

from pathint_ros.model.numerics import GATE_SIGMAS
from pathint_ros.sensors.samples import JITTER

_PERIOD = 1.0  # s of readings that make one measurement
_QUORUM = 10  # measurements from which it starts, or that must all disagree for it to start anew
_STALE = 30.0  # s without one, after which nothing is known
_FULLEST = 1.5  # times a full charge, that a gauge may read
_PRIOR = np.array((0.005, 3e-4))  # sigmas of the charge for each metre, and for each second
_WANDER = 0.002  # relative change of those, and of the charge used, for each sqrt(m)
_FINEST, _FIRST_NOISE = 0.003, 0.02  # of a gauge: the least, and what is assumed at first
_NOISE_GAIN = 0.02  # share of the noise's statistics that each measurement replaces
_ALIKE = 1.5, 16.0  # measurements that count as one: of white noise, and more if the error lasts
_FIRST_CORRELATION = 0.25  # of one innovation with the next, until that is measured
_SIGMAS = 1.5  # of the forecast, that are kept in hand
_TURNING = 1.0  # m of driving that turning round costs
_SPARE = 0.015  # of a full charge


class _Measurement(NamedTuple):
    travel: float  # m since the one before
    time: float  # s, likewise
    charge: float


class Battery:
    """The state is the charge, its use for each metre, and its use for each second."""

    def __init__(self) -> None:
        self._x, self._p = np.zeros(3), np.zeros((3, 3))
        self._noise = inf  # the variance of a measurement; infinite until it has started
        self._correlation, self._last_innovation = _FIRST_CORRELATION, 0.0  # the latter in sigmas
        self._readings: list[float] = []
        self._outliers: list[_Measurement] = []  # in a row
        self._percent_majority = 0  # readings that must count to 100, less those that need not
        self._measured_at = self._moved_at = -inf
        self._travel = 0.0
        self._charging = False

    def known(self, now: float) -> tuple[float, float] | None:
        """The charge, and what a metre takes."""
        fresh = self._noise < inf and abs(now - self._measured_at) <= _STALE
        return (float(self._x[0]), float(self._x[1])) if fresh else None

    def move(self, now: float, speed: float) -> None:
        """Take an estimate's speed. Its position would count corrections as travel."""
        if abs(speed) > JITTER:
            self._travel += abs(speed) * min(abs(now - self._moved_at), _PERIOD)
        self._moved_at = now

    def read(self, now: float, percentage: float, *, charging: bool) -> None:
        """Take a reading. Drivers that measure none send NaN, or leave it at zero."""
        if not 0 < percentage <= 100 * _FULLEST:
            return
        # Drivers count to 1 or to 100. Most of the readings decide which, so that no stray one can.
        self._percent_majority += 1 if percentage > _FULLEST else -1
        charge = percentage / 100 if self._percent_majority > 0 else percentage
        if charge > _FULLEST:
            return
        self._charging = charging
        self._readings.append(charge)
        elapsed = abs(now - self._measured_at)
        if elapsed >= _PERIOD:
            self._update(_Measurement(self._travel, min(elapsed, _STALE), median(self._readings)))
            self._measured_at, self._travel, self._readings = now, 0.0, []

    def is_due(self, now: float, way: float, speed: float, reserve: float) -> bool:
        """Whether to start now on a way of this length, in order to arrive with the reserve."""
        if self._charging or not self.known(now):
            return False
        metres = way + _TURNING + self._travel
        to_arrival = np.array((1.0, -metres, -metres / speed))
        forecast = to_arrival @ self._x
        margin = _SIGMAS * sqrt(to_arrival @ self._p @ to_arrival)
        # What the rates might be, before they are learned, is no reason to turn back.
        expected_use = max(self._x[0] - forecast, 0.0)
        margin = min(margin, expected_use + _SIGMAS * sqrt(self._p[0, 0]))
        return bool(forecast - margin <= reserve + _SPARE)

    def _update(self, measurement: _Measurement) -> None:
        self._predict(measurement)
        innovation, variance = measurement.charge - self._x[0], self._p[0, 0] + self._noise
        if innovation**2 < GATE_SIGMAS**2 * variance < inf:
            self._outliers = []
            self._correct(innovation)
            self._learn_noise(innovation, variance)
        elif len(self._outliers) < _QUORUM:
            self._outliers.append(measurement)
        else:
            self._start_from([*self._outliers[1:], measurement])

    def _predict(self, measurement: _Measurement) -> None:
        transition = np.eye(3)
        transition[0, 1:] = -measurement.travel, -measurement.time
        self._x, self._p = transition @ self._x, transition @ self._p @ transition.T
        _, per_metre, per_second = self._x
        wander = _WANDER * np.array((per_metre, per_metre, per_second))
        self._p += np.diag(wander**2 * measurement.travel)

    def _correct(self, innovation: float) -> None:
        alike = _ALIKE[0] + _ALIKE[1] * max(self._correlation, 0.0)
        gain = self._p[0] / (self._p[0, 0] + alike * self._noise)
        self._x, self._p = self._x + gain * innovation, self._p - np.outer(gain, self._p[0])

    def _learn_noise(self, innovation: float, variance: float) -> None:
        before, self._last_innovation = self._last_innovation, innovation / sqrt(variance)
        self._correlation += _NOISE_GAIN * (before * self._last_innovation - self._correlation)
        self._noise += _NOISE_GAIN * (innovation**2 + _FINEST**2 - self._noise)

    def _start_from(self, measurements: list[_Measurement]) -> None:
        """At first, or after a change of battery. The rates are kept, but doubted."""
        middle = median(each.charge for each in measurements)
        sigma = 1.5 * median(abs(each.charge - middle) for each in measurements)  # if Gaussian
        self._noise, self._outliers = max(sigma, _FIRST_NOISE) ** 2, []
        self._x[0], self._p = middle, np.diag((1.0, *_PRIOR**2))
        for each in measurements:
            self._predict(each)
            if (each.charge - middle) ** 2 < GATE_SIGMAS**2 * self._noise:
                self._correct(each.charge - self._x[0])
