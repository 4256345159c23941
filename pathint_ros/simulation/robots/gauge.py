"""A battery gauge on the simulated robot."""

from math import exp, inf, isnan, sqrt
from random import Random

from pathint_ros.simulation.robots.robot import Truth
from pathint_ros.simulation.settings import SensorSettings

_PERIOD = 1.0  # s
_WANDER_TIME = 10.0  # s; half of the noise's variance comes and goes over this
_SAG_TIME = 1.0  # s in which the sag follows the load
_FULL_LOAD = 0.2, 1.5  # m/s and rad/s; most of what a small base draws goes on friction


class Gauge:
    """It reads in whole percent, and lower by `sag` while the motors work."""

    def __init__(self, sensors: SensorSettings, random: Random, sag: float = 0.0) -> None:
        self._sigma = sensors.gauge_noise * sensors.noise / sqrt(2)
        self._random = random
        self._due = -inf
        self._wander = 0.0
        self._sag = sag
        self._load = 0.0
        self._time = 0.0

    def read(self, truth: Truth, charge: float) -> float | None:
        """Call it at every step. Returns a share from 0 to 1, if a reading is due."""
        load = min(abs(truth.velocity) / _FULL_LOAD[0] + abs(truth.turn_rate) / _FULL_LOAD[1], 1.0)
        self._load += (load - self._load) * (1 - exp((self._time - truth.time) / _SAG_TIME))
        self._time = truth.time
        if isnan(charge) or truth.time < self._due - 1e-6:
            return None
        kept = exp(-_PERIOD / _WANDER_TIME)
        gauss = self._random.gauss
        self._due = truth.time + _PERIOD
        self._wander = self._wander * kept + gauss(0.0, self._sigma * sqrt(1 - kept**2))
        reading = charge - self._sag * self._load + self._wander + gauss(0.0, self._sigma)
        return min(max(round(reading, 2), 0.0), 1.0)
