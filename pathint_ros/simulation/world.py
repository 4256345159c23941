"""Walls, a hill and a dock."""

from math import hypot, inf, pi, tan, tau
from random import Random

import numpy as np

from pathint_ros.errors import UsageError
from pathint_ros.memory.trail import nearest_on
from pathint_ros.navigation.guard import Scan
from pathint_ros.simulation.settings import DetectorSettings, WorldSettings

MAX_WALLS = 1000
_BEAMS = 360
_RANGE = 8.0  # m
_ROUNDING = 1.0  # m over which the hill's slope fades in at its foot and out at its top


class World:
    """Positions are complex numbers in the frame of the robot's start."""

    def __init__(self, settings: WorldSettings) -> None:
        if len(settings.walls) > MAX_WALLS:
            raise UsageError(f'{len(settings.walls)} walls are too many: the limit is {MAX_WALLS}')
        if settings.hill and not (settings.hill[2] > 0 and abs(settings.hill[3]) < 0.8):
            raise UsageError('hill needs a radius above 0 and a slope under 0.8 rad')
        self.settings = settings
        ends = np.array(settings.walls).reshape(-1, 4)
        self._starts = ends[:, 0] + 1j * ends[:, 1]
        self._ends = ends[:, 2] + 1j * ends[:, 3]
        self._spans = self._ends - self._starts
        self._beams = np.exp(1j * (np.arange(_BEAMS) * tau / _BEAMS - pi + settings.scanner_yaw))

    def clearance(self, position: complex) -> float:
        """The distance to the nearest wall."""
        if not self.settings.walls:
            return inf
        return float(nearest_on(self._starts, self._ends, position)[1].min())

    def scan(self, position: complex, heading: float) -> Scan:
        """What the scanner sees from a pose."""
        rays = (self._beams * np.exp(1j * heading)).conj()[:, None]
        offset = self._starts - position
        with np.errstate(divide='ignore', invalid='ignore'):
            cross = (rays * self._spans).imag
            distance = (offset.conj() * self._spans).imag / cross
            share = -(rays * offset).imag / cross
        hit = (distance > 0) & (distance < _RANGE) & (share >= 0) & (share <= 1)
        ranges = np.where(hit, distance, inf).min(axis=1, initial=inf)
        return Scan(-pi, tau / _BEAMS, 0.05, _RANGE, ranges)

    def gradient(self, position: complex) -> complex:
        """The uphill direction times the ground's steepness."""
        x, y, radius, slope = self.settings.hill
        dx, dy = x - position.real, y - position.imag
        distance = hypot(dx, dy)
        fade = min(distance / _ROUNDING, (radius - distance) / _ROUNDING, 1.0)
        if fade <= 0:
            return 0j
        return complex(dx, dy) / distance * tan(slope) * fade * fade * (3 - 2 * fade)


def place_dock(settings: WorldSettings, random: Random) -> complex:
    """Where the dock really is."""
    sigma = settings.home_offset_sigma
    return complex(random.gauss(0.0, sigma), random.gauss(0.0, sigma))


class Detector:
    """Sees the dock within a radius, except on the passes that it misses."""

    def __init__(self, settings: DetectorSettings, dock: complex, random: Random) -> None:
        self._settings, self._dock, self._random = settings, dock, random
        self._inside = self._seeing = False

    def sees_home(self, position: complex) -> bool:
        """Take the robot's true position."""
        inside = abs(position - self._dock) < self._settings.radius
        if inside and not self._inside:
            self._seeing = self._random.random() >= self._settings.miss_rate
        self._inside = inside
        return inside and self._seeing
