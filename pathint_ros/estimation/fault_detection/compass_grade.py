"""How much worse than stated a compass is, where it is the heading source.

The compass's heading less the gyro's is regressed on time, which takes out the gyro's steady drift.
The scatter that is left is the compass's, and the covariance is widened to match it.
"""

from math import exp, hypot, sqrt

import numpy as np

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
        self._weight = 0.0
        self._latest = np.zeros(3)  # time, compass minus gyro, and gyro turn, each less its mean
        self._moments = np.zeros((3, 3))  # the sums of their products

    def compare(self, window: Window) -> None:
        """Take a window whose turn came from the compass."""
        kept = exp(-window.duration / _MEMORY)
        step = window.duration, window.applied.turn - window.gyro.turn, window.gyro.turn
        latest = self._latest + step
        self._weight = self._weight * kept + 1
        self._latest = latest * (1 - 1 / self._weight)
        self._moments = self._moments * kept + np.outer(latest, self._latest)
        time, apart, turn = self._moments.diagonal()
        if time:
            unexplained = apart - self._moments[0, 1] ** 2 / time - self._gyro_error**2 * turn
            excess = sqrt(max(unexplained, 0.0) / self._weight) / self._stated
            if excess > max(self.excess, _WORSE):
                self.excess = excess
