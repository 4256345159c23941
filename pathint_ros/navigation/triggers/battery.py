"""Learning what the robot uses, and telling when what is left just covers the way home.

A Kalman filter follows the state of charge, what each metre and each second take from it, and two
errors of the gauge: its sag, by which it reads low while the motors work, and its slow wander. The
measurement is the median of a second of readings. The size of the gauge's noise, and how much of it
is slow, are learned from the residuals. A CUSUM test detects a drain that has become faster.
"""

from math import exp, inf, nan, sqrt
from statistics import median
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import JITTER
from pathint_ros.model.numerics import GATE_SIGMAS
from pathint_ros.navigation.triggers.gauge import Gauge

_CHARGE, _PER_METRE, _PER_SECOND, _SAG, _WANDER = range(5)
_PERIOD = 1.0  # s of readings that make one measurement
_FIRST_QUORUM = 5  # measurements from which it starts
_QUORUM = 10  # that must disagree, for it to start anew
_STALE = 30.0  # s without one, after which nothing is known
_STRAY = 0.3  # of a full charge between two readings, which cannot both be sound
_PRIOR = np.array((1.0, 0.04, 3e-4, 0.1, 0.0))  # sigmas of the state
_RATE_DRIFT = 0.002  # relative change of the rates, and of the charge used, for each sqrt(m)
_FINEST = 0.003  # the least noise of a gauge
_FIRST_NOISE = 0.02  # what is assumed at first
_NOISE_GAIN = 0.02  # share of the noise's statistics that each measurement replaces
_WANDER_TIME = 10.0  # s
_FIRST_SLOW_SHARE = 0.5  # of the noise's variance, as assumed at first
_SLOW_SHARES = 0.02, 0.9  # the least and the most that it can be
_FULL_LOAD = 0.15, 1.5  # m/s and rad/s from which the motors count as working
_SETTLING = 2.0  # s in which a gauge follows a change of load
_SLACK = 0.5  # sigmas of each innovation, in the CUSUM test
_ALARM = 5.0  # sigmas of their sum
_MOST_NOISE = 3.0  # times its fast part, or a faster drain would pass for noise
_FIRST_METRES = 2.0  # in which the sag cannot be told from a fast drain
_SIGMAS = 2.0  # of the forecast, that are kept in hand
_PROVEN = 3.0  # sigmas of the drain, from which it is more than noise
_TURNING = 0.5  # m that stopping and turning round cost
_TURNING_TIME = 1.5  # s at full speed that they cost besides
_SPARE = 0.005  # of a full charge


class _Measurement(NamedTuple):
    travel: float  # m since the one before
    time: float  # s, likewise
    charge: float  # as read
    load: float  # from 0 at rest to 1
    load_error: float  # by which the gauge may not yet have followed that


class Battery:
    """Give it every estimate's velocity, and every reading."""

    def __init__(self, voltages: tuple[float, ...] = ()) -> None:
        self._gauge = Gauge(voltages)
        self._x = np.zeros(5)
        self._p = np.zeros((5, 5))
        self._noise = inf  # the variance of a measurement; infinite until it has started
        self._slow_noise = 0.0  # the part of that variance that lasts
        self._fast_noise = 0.0  # the part that shows from one measurement to the next
        self._last_residual = 0.0
        self._shortfall = 0.0  # the CUSUM
        self._count = 0  # of the measurements that the noise rests on
        self._readings: list[float] = []
        self._outliers: list[_Measurement] = []  # in a row, and in agreement with each other
        self._measured_at = -inf
        self._moved_at = -inf
        self._charging_at = -inf
        self._travel = 0.0
        self._odometer = 0.0
        self._load = 0.0
        self._settled_load = 0.0

    def known(self, now: float) -> tuple[float, float] | None:
        """The charge, and what a metre takes."""
        fresh = self._noise < inf and abs(now - self._measured_at) <= _STALE
        return (float(self._x[_CHARGE]), float(self._x[_PER_METRE])) if fresh else None

    def is_charging(self, now: float) -> bool:
        """By the latest reading, if that is fresh."""
        return abs(now - self._charging_at) <= _STALE

    def move(self, now: float, speed: float, turn_rate: float = 0.0) -> None:
        """Take an estimate's velocity. Its position would count corrections as travel."""
        elapsed = abs(now - self._moved_at)
        self._load = 0.0
        if abs(speed) > JITTER:
            self._travel += abs(speed) * min(elapsed, _PERIOD)
        if max(abs(speed), abs(turn_rate)) > JITTER:
            self._load = min(abs(speed) / _FULL_LOAD[0] + abs(turn_rate) / _FULL_LOAD[1], 1.0)
        self._settled_load += (self._load - self._settled_load) * (1 - exp(-elapsed / _SETTLING))
        self._moved_at = now

    def read(self, now: float, percentage: float, *, charging: bool, voltage: float = nan) -> None:
        """Take what the driver has sent."""
        self._charging_at = now if charging else -inf
        charge = self._gauge.read(now, percentage, voltage)
        if charge is None:
            return
        self._readings.append(charge)
        elapsed = abs(now - self._measured_at)
        if elapsed >= _PERIOD - 1e-6:
            # The gauge is somewhere between the load that there is and the one that there was.
            load = (self._load + self._settled_load) / 2
            error = abs(self._load - self._settled_load) / 2
            time = min(elapsed, _STALE) if elapsed < inf else 0.0
            self._update(_Measurement(self._travel, time, median(self._readings), load, error))
            self._odometer += self._travel
            self._measured_at = now
            self._travel = 0.0
            self._readings = []

    def is_due(self, now: float, way: float, speed: float, reserve: float) -> bool:
        """Whether to start now on a way of this length, in order to arrive with the reserve."""
        if self.is_charging(now) or not self.known(now):
            return False
        if self._gauge.is_empty:
            return True
        if self._outliers and self._innovation(self._outliers[-1])[0] > 0:
            return False  # the gauge says that there is far more than the filter thinks
        if not self._knows_drain(speed):  # noise, carried past the way that it has watched
            way = min(way, self._odometer + self._travel)
        metres = way + _TURNING + _TURNING_TIME * speed + self._travel
        has_driven = self._odometer >= _FIRST_METRES
        use = np.array((0.0, metres * has_driven, metres / speed, 0.0, 0.0))
        # A gauge never reads high under load, so that is a bound even if the sag is unknown.
        least = max(self._least_on_arrival(_level_at(load), use) for load in (0.0, 1.0))
        return least <= reserve + _SPARE

    def expected_on_arrival(self, now: float, way: float, speed: float) -> float | None:
        """The charge that is likeliest to be left, if it starts now on a way of this length."""
        if not self.known(now):
            return None
        metres = way + self._travel
        return float(np.array((1.0, -metres, -way / speed, 0.0, 0.0)) @ self._x)

    def _knows_drain(self, speed: float) -> bool:
        """Whether the readings prove that a metre at that speed takes anything."""
        use = np.array((0.0, 1.0, 1 / speed, 0.0, 0.0))
        return bool(use @ self._x > _PROVEN * sqrt(use @ self._p @ use))

    def _least_on_arrival(self, level: Array, use: Array) -> float:
        forecast = level - use
        margin = _SIGMAS * sqrt(forecast @ self._p @ forecast)
        # What the rates might be, before they are learned, is no reason to turn back.
        most = max(float(use @ self._x), 0.0) + _SIGMAS * sqrt(level @ self._p @ level)
        return float(forecast @ self._x) - min(margin, most)

    def _update(self, measurement: _Measurement) -> None:
        if self._noise < inf:
            self._predict(measurement)
            innovation, variance = self._innovation(measurement)
            if innovation**2 < GATE_SIGMAS**2 * variance:
                self._outliers = []
                self._watch_drain(innovation, variance)
                self._correct(measurement)
                self._learn_noise(measurement)
                return
        if self._outliers and abs(measurement.charge - self._outliers[-1].charge) > _STRAY:
            self._outliers = []
        self._outliers.append(measurement)
        if len(self._outliers) >= (_QUORUM if self._noise < inf else _FIRST_QUORUM):
            self._start_from(self._outliers)

    def _predict(self, measurement: _Measurement) -> None:
        transition = np.eye(5)
        kept = exp(-measurement.time / _WANDER_TIME)
        transition[_CHARGE, _PER_METRE:_SAG] = -measurement.travel, -measurement.time
        transition[_WANDER, _WANDER] = kept
        self._x = transition @ self._x
        self._p = transition @ self._p @ transition.T
        _, per_metre, per_second, sag, _ = self._x
        drift = _RATE_DRIFT * np.array((per_metre, per_metre, per_second, sag, 0.0))
        self._p += np.diag(drift**2 * measurement.travel)
        self._p[_WANDER, _WANDER] += self._slow_noise * (1 - kept**2)

    def _innovation(self, measurement: _Measurement) -> tuple[float, float]:
        """By how much the reading is above the one foreseen, and the variance of that."""
        reading = _reading_at(measurement.load)
        unsettled = (self._x[_SAG] ** 2 + self._p[_SAG, _SAG]) * measurement.load_error**2
        variance = reading @ self._p @ reading + self._noise - self._slow_noise + unsettled
        return float(measurement.charge - reading @ self._x), float(variance)

    def _correct(self, measurement: _Measurement) -> None:
        innovation, variance = self._innovation(measurement)
        shared = self._p @ _reading_at(measurement.load)
        self._x = self._x + shared * innovation / variance
        self._p = self._p - np.outer(shared, shared) / variance

    def _watch_drain(self, innovation: float, variance: float) -> None:
        """If the readings keep falling short, the charge and the rate are doubted afresh."""
        self._shortfall = max(self._shortfall - innovation / sqrt(variance) - _SLACK, 0.0)
        if self._shortfall > _ALARM:
            self._shortfall = 0.0
            self._p[_CHARGE, _CHARGE] += self._noise
            self._p[_PER_METRE, _PER_METRE] += (2 * self._x[_PER_METRE]) ** 2

    def _learn_noise(self, measurement: _Measurement) -> None:
        """What two residuals in a row have in common is the slow part."""
        level = _level_at(measurement.load)
        residual = float(measurement.charge - level @ self._x)
        fitted = float(level @ self._p @ level)  # the noise that the fit has taken up
        self._count += 1
        gain = max(_NOISE_GAIN, 1 / self._count) * (1 - 2 * measurement.load_error) ** 2
        self._noise += gain * (residual**2 + min(fitted, self._noise) + _FINEST**2 - self._noise)
        self._fast_noise += gain * (
            (residual - self._last_residual) ** 2 / 2 + _FINEST**2 - self._fast_noise
        )
        self._noise = min(self._noise, max(_MOST_NOISE * self._fast_noise, _FIRST_NOISE**2))
        common = residual * self._last_residual + min(fitted, _FIRST_SLOW_SHARE * _FIRST_NOISE**2)
        slow = self._slow_noise + gain * (common - self._slow_noise)
        self._slow_noise = float(np.clip(slow / self._noise, *_SLOW_SHARES)) * self._noise
        self._last_residual = residual

    def _start_from(self, measurements: list[_Measurement]) -> None:
        """At first, or after a change of battery. The rates are kept, but doubted."""
        # Second differences leave out a steady drain, however fast.
        bends = np.diff([each.charge for each in measurements], 2)
        self._noise = max(float(np.mean(bends**2)) / 6, _FIRST_NOISE**2)
        self._outliers = []
        self._count = _QUORUM
        self._fast_noise = self._noise
        self._slow_noise = _FIRST_SLOW_SHARE * _FIRST_NOISE**2
        self._x[_CHARGE] = measurements[0].charge
        self._p = np.diag(_PRIOR**2)
        self._x[_WANDER] = 0.0
        self._p[_WANDER, _WANDER] = self._slow_noise
        for each in measurements:
            self._predict(each)
            self._correct(each)


def _level_at(load: float) -> Array:
    """What a steady gauge would read, as a linear function of the state."""
    return np.array((1.0, 0.0, 0.0, -load, 0.0))


def _reading_at(load: float) -> Array:
    """The same, with the wander."""
    return np.array((1.0, 0.0, 0.0, -load, 1.0))
