"""A battery gauge on the simulated robot."""

from math import exp, inf, isnan, sqrt
from random import Random

from pathint_ros.simulation.settings import SensorSettings

_PERIOD = 1.0  # s
_WANDER_TIME = 10.0  # s; half of the noise's variance comes and goes over this


class Gauge:
    """It reads in whole percent."""

    def __init__(self, sensors: SensorSettings, random: Random) -> None:
        self._sigma, self._random = sensors.gauge_noise * sensors.noise / sqrt(2), random
        self._due, self._wander = -inf, 0.0

    def read(self, time: float, charge: float) -> float | None:
        """A share from 0 to 1, if there is a battery and a reading is due."""
        if isnan(charge) or time < self._due - 1e-6:
            return None
        kept, gauss = exp(-_PERIOD / _WANDER_TIME), self._random.gauss
        self._due = time + _PERIOD
        self._wander = self._wander * kept + gauss(0.0, self._sigma * sqrt(1 - kept**2))
        return min(max(round(charge + self._wander + gauss(0.0, self._sigma), 2), 0.0), 1.0)
