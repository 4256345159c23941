"""The simulated dock: where it really is, and how the robot comes to know that it is there."""

from cmath import rect
from math import sqrt, tau
from random import Random

from pathint_ros.simulation.settings import DetectorSettings, WorldSettings


def place_dock(settings: WorldSettings, random: Random) -> complex:
    """Where the dock really is."""
    sigma = settings.home_offset_sigma
    offset = complex(random.gauss(0.0, sigma), random.gauss(0.0, sigma))
    if settings.dock_shift:
        offset += rect(settings.dock_shift * sqrt(random.random()), random.uniform(0.0, tau))
    return offset


class Detector:
    """Sees the dock within a radius, except on the passes that it misses."""

    def __init__(self, settings: DetectorSettings, dock: complex, random: Random) -> None:
        self._settings = settings
        self._dock = dock
        self._random = random
        self._inside = False
        self._seeing = False

    def sees_home(self, position: complex) -> bool:
        """Take the robot's true position."""
        inside = abs(position - self._dock) < self._settings.radius
        if inside and not self._inside:
            self._seeing = self._random.random() >= self._settings.miss_rate
        self._inside = inside
        return inside and self._seeing
