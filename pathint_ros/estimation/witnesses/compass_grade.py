"""How much worse than stated a compass is, where it is the heading source."""

from math import exp, hypot, sqrt

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window

_MEMORY = 300.0  # s over which a gyro's drift is taken as steady
_GYRO_SIGMAS = 3.0  # of its scale error, which are not held against the compass
_WORSE = 2.0  # times the stated error, from which the covariance is widened


class CompassGrade:
    """Measures how far it strays from the gyro, once the gyro's steady drift is taken out."""

    def __init__(self, settings: EstimatorSettings) -> None:
        s = settings
        self._gyro_error = _GYRO_SIGMAS * s.gyro_scale_sigma
        self._stated = hypot(s.compass_noise, s.compass_wander, s.compass_deviation)
        self.excess = 1.0  # the worst that it has shown, against what is stated
        self._time = self._apart = self._turn = self._weight = 0.0
        self._tt = self._ta = self._aa = self._gg = 0.0

    def compare(self, window: Window) -> None:
        """Take a window whose turn came from the compass."""
        kept = exp(-window.duration / _MEMORY)
        # Time, compass minus gyro, and gyro turn are each held relative to their running mean.
        t, g = self._time + window.duration, self._turn + window.gyro_turn
        a = self._apart + window.turn - window.gyro_turn
        self._weight = self._weight * kept + 1
        rest = 1 - 1 / self._weight
        self._time, self._apart, self._turn = t * rest, a * rest, g * rest
        self._tt, self._ta = self._tt * kept + t * t * rest, self._ta * kept + t * a * rest
        self._aa, self._gg = self._aa * kept + a * a * rest, self._gg * kept + g * g * rest
        if self._tt:
            unexplained = self._aa - self._ta**2 / self._tt - self._gyro_error**2 * self._gg
            excess = sqrt(max(unexplained, 0.0) / self._weight) / self._stated
            if excess > max(self.excess, _WORSE):
                self.excess = excess
