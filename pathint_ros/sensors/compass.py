"""Absolute heading, from a magnetic field or from an IMU's orientation."""

from math import atan2, hypot, isnan

from pathint_ros.core.pose import Vector
from pathint_ros.sensors.health import IMU, MAG, Health
from pathint_ros.sensors.samples import LEVEL, Magnetic, Matrix, Quaternion, rotate
from pathint_ros.sensors.series import ROUNDING, Row, Series
from pathint_ros.sensors.settings import CalibrationSettings
from pathint_ros.sensors.timing import Stream, Timeline

_LONGEST_SPAN = 1.5  # s between two samples that may be interpolated
_FIELD_SIZES = 1e-12, 1e12  # outside these, no unit makes it the Earth's field
_SPIKE_RATIO = 5.0  # between the sizes of two neighbouring samples; a magnet going by does less
_LEAST_NORM, _MOST_NORM = 0.5, 2.0  # of a quaternion; outside these it was never filled in
_UPRIGHT = 0.9  # cosine of the tilt up to which a missing axis is the vertical one


class Compass:
    """A series of readings, and the heading that each one means. Its zero is arbitrary."""

    name: str

    def __init__(self, settings: CalibrationSettings, health: Health) -> None:
        self._health = health
        self._sign = -1.0 if settings.compass_reversed else 1.0
        self.series = Series()
        self.strength = 1.0  # of the horizontal field
        self.magnitude = 1.0  # of the whole field, which no error in the tilt can change

    def heading(self, row: Row, mounting: Matrix, up: Vector) -> float | None:
        """The heading that a row of the series means, if it means one. Updates the sizes."""
        raise NotImplementedError

    def at(self, time: float, mounting: Matrix, up: Vector) -> float | None:
        """The heading at a time, or None outside the data and inside a gap."""
        series = self.series
        if not series.start - ROUNDING <= time <= series.end + ROUNDING:
            return None
        row = series.at(time)
        if row is not series[0] and series[1][0] - series.start > _LONGEST_SPAN:
            return None
        return self.heading(row, mounting, up)


class Magnetometer(Compass):
    """Calibrates the field and projects it on the horizontal. Its unit does not matter."""

    name = MAG

    def __init__(self, settings: CalibrationSettings, line: Timeline, health: Health) -> None:
        super().__init__(settings, health)
        self.stream = Stream(MAG, line, health, self._accept)
        self._hard = settings.mag_hard_iron
        self._soft = [settings.mag_soft_iron[i : i + 3] for i in (0, 3, 6)]
        self._missing_axis: int | None = None
        self._size = 0.0

    def add_field(self, sample: Magnetic) -> None:
        """Take one sample."""
        size = hypot(*sample.field)
        if isnan(size):
            missing = [axis for axis, value in enumerate(sample.field) if isnan(value)]
            # On a three-axis sensor, a NaN is a bad sample.
            if len(missing) == 1 and (not self._size or missing[0] == self._missing_axis):
                if self._missing_axis is None:
                    self._health.note(MAG, 'two_axis')
                self._missing_axis = missing[0]
                size = hypot(*(value for value in sample.field if not isnan(value)))
        elif size:
            self._missing_axis = None
        least, most = _FIELD_SIZES
        if not least < size < most:
            self._health.note(MAG, 'invalid' if self._size else 'dead')
            return
        previous = self._size
        self._size = size
        if previous and not 1 / _SPIKE_RATIO < size / previous < _SPIKE_RATIO:
            self._health.note(MAG, 'spike')
            return
        self.stream.push(sample)

    def _accept(self, time: float, gap: float, sample: Magnetic) -> None:
        x, y, z = sample.field
        hx, hy, hz = self._hard
        x, y, z = x - hx, y - hy, z - hz
        if isnan(x + y + z):
            x, y, z = (0.0 if isnan(value) else value for value in (x, y, z))
        self.series.append((time, *rotate(self._soft, x, y, z)))

    def heading(self, row: Row, mounting: Matrix, up: Vector) -> float | None:
        if self._missing_axis is not None:
            if abs(mounting[2][self._missing_axis]) < _UPRIGHT:
                self._health.note(MAG, 'wrong_axis')
                return None
            up = LEVEL
        x, y, z = rotate(mounting, *row[1:])
        ux, uy, uz = up
        ahead = x - ux * (x * ux + y * uy + z * uz)
        left = y * uz - z * uy
        self.strength = hypot(left, ahead)
        self.magnitude = hypot(x, y, z)
        return -self._sign * atan2(left, ahead) if self.strength else None


class Orientation(Compass):
    """The heading of the body's x axis, from a quaternion in an ENU or NED world."""

    name = IMU

    def __init__(self, settings: CalibrationSettings, health: Health, *, is_needed: bool) -> None:
        super().__init__(settings, health)
        self._is_needed = is_needed

    def add(self, time: float, orientation: Quaternion | None) -> None:
        """Take that of one IMU sample."""
        w, x, y, z = orientation or (0.0, 0.0, 0.0, 0.0)
        if not _LEAST_NORM < hypot(w, x, y, z) < _MOST_NORM:
            if self._is_needed:
                self._health.note(IMU, 'no_orientation')
            return
        # q and -q are one rotation. Only a heading source is interpolated, which needs the nearer.
        if self._is_needed and self.series:
            _, w0, x0, y0, z0 = self.series[-1]
            if w * w0 + x * x0 + y * y0 + z * z0 < 0:
                w, x, y, z = -w, -x, -y, -z
        self.series.append((time, w, x, y, z))

    def heading(self, row: Row, mounting: Matrix, up: Vector) -> float | None:
        _, w, x, y, z = row
        to_world = (
            (w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)),
            (2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)),
            (2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z),
        )
        forward, _, body_up = mounting
        east, north, _ = rotate(to_world, *forward)
        z_down = rotate(to_world, *body_up)[2] < -0.5
        return (-self._sign if z_down else self._sign) * atan2(north, east)
