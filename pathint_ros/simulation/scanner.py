"""A laser scanner on the simulated robot."""

from math import inf, tau
from random import Random

import numpy as np

from pathint_ros.sensors.samples import Scan
from pathint_ros.simulation.robot import Truth
from pathint_ros.simulation.settings import SensorSettings
from pathint_ros.simulation.world import World

_NEAREST = 0.05  # m


class SimulatedScanner:
    """It sits at the centre of the body, and takes each scan in an instant."""

    def __init__(self, world: World, sensors: SensorSettings, random: Random) -> None:
        self._world, s = world, world.settings
        self._noise = sensors.scan_noise * sensors.noise
        self._random = np.random.default_rng(random.getrandbits(64))
        view = min(s.scanner_view, tau)
        self._first, self._step = -view / 2, view / (s.scanner_beams - (view < tau))
        angles = self._first + self._step * np.arange(s.scanner_beams)
        self._beams = np.exp(1j * (angles + s.scanner_yaw))
        self._due = -inf

    def read(self, truth: Truth) -> Scan | None:
        """A scan, if there is a scanner and one is due."""
        s = self._world.settings
        if not s.scanner or truth.time < self._due - 1e-6:
            return None
        self._due = max(self._due, truth.time - 0.5 / s.scanner_rate) + 1 / s.scanner_rate
        rays = self._beams * np.exp(1j * truth.heading)
        ranges = self._world.ranges(truth.position, rays, s.scanner_range)
        if self._noise:
            ranges += self._random.normal(0.0, self._noise, len(ranges))
        return Scan(
            self._first, self._step, _NEAREST, s.scanner_range, ranges, 0.0, truth.time, truth.time
        )
