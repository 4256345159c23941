"""Catching a gyro or compass that cannot be right, by comparing their turns."""

from cmath import rect
from math import copysign, degrees, exp, radians, sqrt

from pathint_ros.estimation.window import Window
from pathint_ros.sensors.health import IMU, Health

CLEAR_TURN = 0.15  # rad/s, more than a gyro's bias


class _Ratio:
    """The slope of one sensor's turns against a reference's, once it is beyond doubt."""

    def __init__(self) -> None:
        self._xx = self.agreement = self._yy = self.turned = 0.0

    def add(self, reference: float, turn: float, duration: float) -> None:
        if abs(reference) > CLEAR_TURN * duration:
            self._xx += reference * reference
            self.agreement += reference * turn
            self._yy += turn * turn
            self.turned += abs(reference)

    def value(self, least_turn: float) -> float | None:
        if self.turned < least_turn or self.agreement**2 <= 0.7 * self._xx * self._yy:
            return None
        return self.agreement / self._xx

    def error(self) -> float:
        """How far the two differ, relative to the reference; 0 before it has turned."""
        if self.turned < 0.5:
            return 0.0
        return sqrt(max(self._xx - 2 * self.agreement + self._yy, 0.0) / self._xx)


class Scatter:
    """How far a compass strays from the gyro, once the gyro's steady drift is taken out."""

    def __init__(self, gyro_scale_sigma: float) -> None:
        self._scale = gyro_scale_sigma
        self._time = self._apart = self._turn = self._weight = 0.0
        self._tt = self._ta = self._aa = self._gg = 0.0

    def add(self, window: Window) -> float:
        """Take a window whose turn came from the compass; return the scatter in radians."""
        kept = exp(-window.duration / 300.0)
        # Time, compass minus gyro, and gyro turn are each held relative to their running mean.
        t, g = self._time + window.duration, self._turn + window.gyro_turn
        a = self._apart + window.turn - window.gyro_turn
        self._weight = self._weight * kept + 1
        rest = 1 - 1 / self._weight
        self._time, self._apart, self._turn = t * rest, a * rest, g * rest
        self._tt, self._ta = self._tt * kept + t * t * rest, self._ta * kept + t * a * rest
        self._aa, self._gg = self._aa * kept + a * a * rest, self._gg * kept + g * g * rest
        if not self._tt:
            return 0.0
        unexplained = self._aa - self._ta**2 / self._tt - (3 * self._scale) ** 2 * self._gg
        return sqrt(max(unexplained, 0.0) / self._weight)


class IronTest:
    """Finds hard iron so strong that the compass no longer goes round with the robot.

    Such a compass looks like a good one beside a badly biased gyro, until the field is fitted as
    a fixed part plus a part that turns with the gyro.
    """

    def __init__(self) -> None:
        self._heading = self._n = self._power = 0.0
        self._field = self._axis = self._product = 0j

    def add(self, window: Window, field: complex) -> bool:
        """Take a window and the horizontal field in it; True if the iron is that strong."""
        self._heading += window.gyro_turn
        if abs(window.gyro_turn) < CLEAR_TURN * window.duration:
            return False
        axis, kept = rect(1.0, self._heading), 0.99
        self._n, self._power = self._n * kept + 1, self._power * kept + abs(field) ** 2
        self._field, self._axis = self._field * kept + field, self._axis * kept + axis
        self._product = self._product * kept + field / axis
        mean, mean_axis = self._field / self._n, self._axis / self._n
        coverage = 1 - abs(mean_axis) ** 2
        if coverage < 0.5 or self._n < 8:
            return False
        earth = (self._product / self._n - mean * mean_axis.conjugate()) / coverage
        fits = abs(earth) ** 2 * coverage > 0.85 * (self._power / self._n - abs(mean) ** 2)
        return fits and abs(mean - earth * mean_axis) > 0.7 * abs(earth)


class Crosscheck:
    """Names such a fault, and marks the sensor: what it has added to the home vector is wrong."""

    def __init__(self, gyro_scale: float, health: Health) -> None:
        self._scale, self._health = gyro_scale, health
        self._gyro, self._compass = _Ratio(), _Ratio()
        self._impossible, self._too_fast = 0.0, 0
        self._wheels_turn = False
        self.gyro_wrong = self.compass_wrong = False

    def check_gyro(self, window: Window, too_fast: int) -> None:
        """Take a window, and the running count of gyro samples past the physical limit."""
        burst, self._too_fast = too_fast - self._too_fast, too_fast
        if window.whole:
            self._gyro.add(window.wheel_turn, window.gyro_turn, window.duration)
        # Where the wheels are no help: no ground robot keeps up 8 rad/s, or corners at 3 g.
        rate, speed = abs(window.gyro_turn) / window.duration, abs(window.travel) / window.duration
        wild = window.whole and (rate > 8 or rate * speed > 30)
        self._impossible = 0.9 * self._impossible + (burst > 4 or wild)
        ratio = self._gyro.value(0.5) or 0.0
        if self._impossible > 2.5 and not 0.3 < abs(ratio) < 3:
            ratio = copysign(degrees(1), self._gyro.agreement)
        if not self.gyro_wrong and (abs(ratio) > 20 or ratio < -0.3):
            self.gyro_wrong = True
            mend = self._scale * (radians(1) if abs(ratio) > 20 else 1) * (1 if ratio > 0 else -1)
            self._health.note(IMU, 'degrees' if abs(ratio) > 20 else 'gyro_sign', mend)

    def gyro_against_wheels(self) -> tuple[float, float | None]:
        """How far the wheels have turned, and the gyro's turn for each radian if that is clear."""
        return self._gyro.turned, self._gyro.value(0.5)

    def wheel_error(self) -> float:
        """The relative error of the wheels' turns, going by the gyro."""
        return min(self._gyro.error(), 1.0)

    def check_compass(self, name: str, window: Window, turn: float) -> None:
        """Take a window and the turn that the compass called `name` saw in it."""
        self._wheels_turn |= abs(window.wheel_turn) > CLEAR_TURN * window.duration
        if not window.broken:
            reference = window.wheel_turn if self._wheels_turn else window.gyro_turn
            self._compass.add(reference, turn, window.duration)
        ratio = self._compass.value(1.2)
        if not self.compass_wrong and ratio is not None and ratio < -0.6:
            self.compass_wrong = True
            self._health.note(name, 'compass_sign')
