"""How much worse than stated a compass is, where it is the heading source.

The compass's heading less the gyro's is regressed on time, which takes out the gyro's steady drift.
The scatter that is left is the compass's, and the covariance is widened to match it.
"""

from math import exp, hypot, sqrt

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window
from pathint_ros.model.numerics import SOUND_SIGMAS

_MEMORY = 300.0  # s over which a gyro's drift is taken as steady
_WORSE = 2.0  # times the stated error, from which the covariance is widened


class CompassGrade:
    """Measures how far it strays from the gyro, once the gyro's steady drift is taken out."""

    def __init__(self, settings: EstimatorSettings) -> None:
        s = settings
        self._gyro_error = SOUND_SIGMAS * s.gyro_scale_sigma
        self._stated = hypot(s.compass_noise, s.compass_wander, s.compass_deviation)
        self.excess = 1.0  # the worst that it has shown, against what is stated
        self._time = self._apart = self._turn = self._weight = 0.0
        self._time_squares = self._products = self._apart_squares = self._turn_squares = 0.0

    def compare(self, window: Window) -> None:
        """Take a window whose turn came from the compass."""
        kept = exp(-window.duration / _MEMORY)
        # Time, compass minus gyro, and gyro turn are each held relative to their running mean.
        time = self._time + window.duration
        turn = self._turn + window.gyro.turn
        apart = self._apart + window.applied.turn - window.gyro.turn
        self._weight = self._weight * kept + 1
        rest = 1 - 1 / self._weight
        self._time = time * rest
        self._apart = apart * rest
        self._turn = turn * rest
        self._time_squares = self._time_squares * kept + time * time * rest
        self._products = self._products * kept + time * apart * rest
        self._apart_squares = self._apart_squares * kept + apart * apart * rest
        self._turn_squares = self._turn_squares * kept + turn * turn * rest
        if self._time_squares:
            unexplained = (
                self._apart_squares
                - self._products**2 / self._time_squares
                - self._gyro_error**2 * self._turn_squares
            )
            excess = sqrt(max(unexplained, 0.0) / self._weight) / self._stated
            if excess > max(self.excess, _WORSE):
                self.excess = excess
