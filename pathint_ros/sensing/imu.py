"""IMU samples to running integrals that can be read over any interval."""

from math import inf, isfinite
from statistics import median

from pathint_ros.sensing.health import IMU, Health
from pathint_ros.sensing.samples import Inertial, Vector
from pathint_ros.sensing.series import Row, Series
from pathint_ros.sensing.settings import EstimatorSettings
from pathint_ros.sensing.timing import SpikeFilter, Stream, Timeline
from pathint_ros.sensing.wheels import MAX_TURN_RATE

_MAX_ACCEL = 500.0  # m/s^2, summed over the axes
_FIRST_LOOK = 0.3  # s of accelerometer from which to tell which way is up
_ZERO: Vector = (0.0, 0.0, 0.0)
NOTHING: Row = (0.0,) * 7


def _rate_jumps(a: Inertial, b: Inertial, dt: float) -> bool:
    (ax, ay, az), (bx, by, bz), limit = a.gyro, b.gyro, 2.0 + 20 * dt
    return (ax - bx) ** 2 + (ay - by) ** 2 + (az - bz) ** 2 > limit * limit


class Imu:
    """Integrates the gyro and the accelerometer by the trapezoid rule, in the sensor's frame."""

    def __init__(self, settings: EstimatorSettings, line: Timeline, health: Health) -> None:
        self._health = health
        self._scale, self._bias = settings.gyro_scale, settings.gyro_bias
        self._as_sent = self._scale == 1 and not any(self._bias)
        self._needs_gyro = settings.heading_source in ('gyro', 'fused')
        rest = Inertial(0, 0, _ZERO, _ZERO)
        spikes = SpikeFilter(IMU, health, _rate_jumps, rest, self._accept)
        self.stream = Stream(IMU, line, health, spikes.push)
        self.series = Series()
        self.orientations: Series | None = None  # set it to have them recorded
        self.too_fast = 0
        self.gravity: Vector | None = None  # the first look; zero if there is no accelerometer
        self.first_rate = _ZERO  # the gyro, at the end of that look
        self._first: list[Vector] = []
        self._start = inf
        self._last = rest
        self._cursor: Row = (-inf,)

    def add(self, sample: Inertial) -> None:
        """Take one sample."""
        stamp, arrival, (x, y, z), accel, orientation = sample
        if not self._as_sent:
            scale, (bx, by, bz) = self._scale, self._bias
            x, y, z = x * scale - bx, y * scale - by, z * scale - bz
            sample = Inertial(stamp, arrival, (x, y, z), accel, orientation)
        if not x * x + y * y + z * z <= MAX_TURN_RATE * MAX_TURN_RATE:
            if self._needs_gyro:
                self.too_fast += isfinite(x + y + z)
                self._health.note(IMU, 'invalid')
                return
            sample = sample._replace(gyro=_ZERO)
        if not abs(accel[0]) + abs(accel[1]) + abs(accel[2]) <= _MAX_ACCEL:
            sample = sample._replace(accel=self._last.accel)
        self.stream.push(sample)

    def take(self, start: float, end: float) -> Row:
        """The integrals over an interval: turn (3), velocity (3) and the seconds with data."""
        if not self.series.rows:
            return NOTHING
        a = self._cursor if abs(self._cursor[0] - start) < 1e-6 else self.series.at(start)
        b = self._cursor = self.series.at(end)
        _, a1, a2, a3, a4, a5, a6, a7 = a
        _, b1, b2, b3, b4, b5, b6, b7 = b
        return b1 - a1, b2 - a2, b3 - a3, b4 - a4, b5 - a5, b6 - a6, b7 - a7

    def settle(self) -> None:
        """Decide on gravity from what has come so far."""
        if self.gravity is None and self._first:
            seen = [accel for accel in self._first if any(accel)] or [_ZERO]
            x, y, z = (median(axis) for axis in zip(*seen, strict=True))
            self.gravity, self.first_rate, self._first = (x, y, z), self._last.gyro, []

    def _accept(self, time: float, gap: float, sample: Inertial) -> None:
        series = self.series
        if series.rows:
            then, gx, gy, gz, vx, vy, vz, covered = series.rows[-1]
            half = 0.0 if gap else (time - then) / 2
            (p, q, r), (p0, q0, r0) = sample.gyro, self._last.gyro
            (x, y, z), (x0, y0, z0) = sample.accel, self._last.accel
            series.append((
                time, gx + (p + p0) * half, gy + (q + q0) * half, gz + (r + r0) * half,
                vx + (x + x0) * half, vy + (y + y0) * half, vz + (z + z0) * half,
                covered + 2 * half,
            ))  # fmt: skip
        else:
            self._start = time
            series.append((time, *NOTHING))
        self._last = sample
        if self.gravity is None:
            self._first.append(sample.accel)
            if time - self._start >= _FIRST_LOOK:
                self.settle()
        if self.orientations is not None:
            self._record_orientation(self.orientations, time, sample)

    def _record_orientation(self, series: Series, time: float, sample: Inertial) -> None:
        w, x, y, z = sample.orientation or (0.0, 0.0, 0.0, 0.0)
        if not 0.25 < w * w + x * x + y * y + z * z < 4:
            if not self._needs_gyro:
                self._health.note(IMU, 'no_orientation')
            return
        if series.rows:  # q and -q are one rotation; interpolation needs the nearer
            _, w0, x0, y0, z0 = series.rows[-1]
            if w * w0 + x * x0 + y * y0 + z * z0 < 0:
                w, x, y, z = -w, -x, -y, -z
        series.append((time, w, x, y, z))
