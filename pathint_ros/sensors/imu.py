"""IMU samples to running integrals that can be read over any interval.

The IMU and the odometry have their own rates. Integrating first (preintegration) lets the estimator
ask for the turn over exactly one odometry step, however the samples fall.
"""

from math import hypot, inf, isfinite
from statistics import median
from typing import NamedTuple

from pathint_ros.core.pose import Vector
from pathint_ros.sensors.compass import Orientation
from pathint_ros.sensors.health import IMU, Health
from pathint_ros.sensors.samples import MAX_TURN_RATE, Inertial
from pathint_ros.sensors.series import ROUNDING, Row, Series
from pathint_ros.sensors.settings import CalibrationSettings
from pathint_ros.sensors.spikes import GyroBursts
from pathint_ros.sensors.timing import Stream, Timeline

_MAX_ACCEL = 500.0  # m/s^2, summed over the axes
FIRST_LOOK = 0.3  # s of accelerometer from which to tell which way is up
_ZERO: Vector = (0.0, 0.0, 0.0)


class Increment(NamedTuple):
    """The gyro and the accelerometer, integrated over an interval, in the sensor's frame."""

    angle: Vector
    velocity: Vector
    duration: float  # for which there was data


NO_INCREMENT = Increment(_ZERO, _ZERO, 0.0)


class Imu:
    """Integrates the gyro and the accelerometer by the trapezoid rule, in the sensor's frame."""

    def __init__(
        self,
        settings: CalibrationSettings,
        line: Timeline,
        health: Health,
        orientation: Orientation | None,
        *,
        needs_gyro: bool,
    ) -> None:
        self._orientation = orientation
        self._health = health
        self._scale = settings.gyro_scale
        self._bias = settings.gyro_bias
        self._as_sent = self._scale == 1 and not any(self._bias)
        self._needs_gyro = needs_gyro
        spikes = GyroBursts(health, self._accept)
        self.stream = Stream(IMU, line, health, spikes.push)
        self.series = Series()  # running sums of an `Increment`, as plain rows for speed
        self.over_range = 0
        self.gravity: Vector | None = None  # the first look; zero if there is no accelerometer
        self.first_rate = _ZERO  # the gyro, at the end of that look
        self._first: list[Vector] = []
        self._last = Inertial(0, 0, _ZERO, _ZERO)
        self._cursor: Row = (-inf,)

    def add_inertial(self, sample: Inertial) -> None:
        """Take one sample."""
        x, y, z = sample.gyro
        if not self._as_sent:
            scale = self._scale
            bx, by, bz = self._bias
            x, y, z = x * scale - bx, y * scale - by, z * scale - bz
            sample = sample._replace(gyro=(x, y, z))
        if not hypot(x, y, z) <= MAX_TURN_RATE:
            if self._needs_gyro:
                self.over_range += isfinite(x + y + z)
                self._health.note(IMU, 'invalid')
                return
            sample = sample._replace(gyro=_ZERO)
        x, y, z = sample.accel
        if not abs(x) + abs(y) + abs(z) <= _MAX_ACCEL:
            sample = sample._replace(accel=self._last.accel)
        self.stream.push(sample)

    def increment(self, start: float, end: float) -> Increment:
        """The integrals over an interval. Intervals must be asked for in order."""
        if not self.series:
            return NO_INCREMENT
        a = self._cursor if abs(self._cursor[0] - start) < ROUNDING else self.series.at(start)
        self._cursor = self.series.at(end)
        _, a1, a2, a3, a4, a5, a6, a7 = a
        _, b1, b2, b3, b4, b5, b6, b7 = self._cursor
        return Increment((b1 - a1, b2 - a2, b3 - a3), (b4 - a4, b5 - a5, b6 - a6), b7 - a7)

    def settle(self) -> None:
        """Decide on gravity from what has come so far."""
        if self.gravity is None and self._first:
            seen = [accel for accel in self._first if any(accel)] or [_ZERO]
            x, y, z = (median(axis) for axis in zip(*seen, strict=True))
            self.gravity = x, y, z
            self.first_rate = self._last.gyro
            self._first = []

    def _accept(self, time: float, gap: float, sample: Inertial) -> None:
        series = self.series
        if series:
            then, gx, gy, gz, vx, vy, vz, covered = series[-1]
            half = 0.0 if gap else (time - then) / 2
            p, q, r = sample.gyro
            p0, q0, r0 = self._last.gyro
            x, y, z = sample.accel
            x0, y0, z0 = self._last.accel
            series.append((
                time, gx + (p + p0) * half, gy + (q + q0) * half, gz + (r + r0) * half,
                vx + (x + x0) * half, vy + (y + y0) * half, vz + (z + z0) * half,
                covered + 2 * half,
            ))  # fmt: skip
        else:
            series.append((time, *_ZERO, *_ZERO, 0.0))
        self._last = sample
        if self.gravity is None:
            self._first.append(sample.accel)
            if time - series.start >= FIRST_LOOK:
                self.settle()
        if self._orientation:
            self._orientation.add(time, sample.orientation)
