"""A laser scanner on the simulated robot, with the faults of a cheap one.

Each beam is cast from where the scanner was at that beam's own moment. The scan is then spoiled as
the settings say, stamped, and held back until a driver would have sent it.
"""

from collections import deque
from math import inf, tau
from random import Random

import numpy as np

from pathint_ros.core.geometry import Array, Points
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.sensors.samples import Scan
from pathint_ros.sensors.series import ROUNDING
from pathint_ros.simulation.robots.robot import Truth
from pathint_ros.simulation.settings import SensorSettings
from pathint_ros.simulation.worlds.world import World

_RANGE_MIN = 0.05  # m, which it states whatever its blind zone is
_SPECKLE_RANGES = 0.1, 1.0  # m
_EDGE = 0.2  # m between the ranges of two beams, from which they are on different surfaces


class SimulatedScanner:
    """One that is centred and faces forward has no frame of its own. Any other has `scanner`."""

    def __init__(self, world: World, sensors: SensorSettings, random: Random) -> None:
        self._world = world
        s = world.settings
        self._noise = sensors.scan_noise * sensors.noise
        self._random = np.random.default_rng(random.getrandbits(64))
        x, y = s.scanner_offset
        self.mounting = ScanMounting(x, y, s.scanner_yaw, s.scanner_mirrored)
        self._frame = '' if self.mounting == ScanMounting() else 'scanner'
        view = min(s.scanner_view, tau)
        self._first = -view / 2
        self._step = view / (s.scanner_beams - (view < tau))
        angles = self._first + self._step * np.arange(s.scanner_beams)
        self._beams = np.exp(1j * (self.mounting.handedness * angles + s.scanner_yaw))
        self._ages = np.linspace(s.scanner_sweep, 0.0, s.scanner_beams) - min(s.scanner_sweep, 0.0)
        self._path: deque[tuple[float, complex, float]] = deque()
        self._unsent: deque[Scan] = deque()
        self._due = -inf

    def read(self, truth: Truth) -> Scan | None:
        """Call it at every step. Returns a scan, if there is a scanner and one arrives now."""
        s = self._world.settings
        if not s.scanner:
            return None
        self._path.append((truth.time, truth.position, truth.heading))
        while len(self._path) > 1 and self._path[1][0] <= truth.time - abs(s.scanner_sweep):
            self._path.popleft()
        if truth.time >= self._due - ROUNDING:
            self._due = max(self._due, truth.time - 0.5 / s.scanner_rate) + 1 / s.scanner_rate
            self._unsent.append(self._finish_sweep(truth.time))
        if self._unsent and self._unsent[0].stamp <= truth.time + ROUNDING:
            return self._unsent.popleft()._replace(arrival=truth.time)
        return None

    def _finish_sweep(self, now: float) -> Scan:
        s = self._world.settings
        ranges = self._spoil(self._world.ranges(*self._rays(now), s.scanner_range))
        duration = abs(s.scanner_sweep)
        return Scan(
            self._first, self._step, _RANGE_MIN, s.scanner_range, ranges,
            time_increment=duration / (s.scanner_beams - 1),
            stamp=now - duration + s.scanner_delay,
            frame=self._frame,
        )  # fmt: skip

    def _rays(self, now: float) -> tuple[Points, Points]:
        """The origin and the direction of each beam."""
        times, positions, headings = zip(*self._path, strict=True)
        moments = now - self._ages
        facing = np.exp(1j * np.interp(moments, times, headings))
        origins = np.interp(moments, times, positions) + self.mounting.position * facing
        return origins, self._beams * facing

    def _spoil(self, ranges: Array) -> Array:
        s = self._world.settings
        random = self._random
        count = len(ranges)
        if s.scanner_ghosts:
            self._add_ghosts(ranges, s.scanner_ghosts)
        if self._noise:
            ranges += random.normal(0.0, self._noise, count)
        ranges[ranges < (s.scanner_blind_zone or -inf)] = inf
        if s.scanner_dropouts:
            ranges[random.random(count) < s.scanner_dropouts] = inf
        if s.scanner_speckle:
            strays = random.integers(count, size=s.scanner_speckle)
            ranges[strays] = random.uniform(*_SPECKLE_RANGES, len(strays))
        return ranges

    def _add_ghosts(self, ranges: Array, chance: float) -> None:
        """A beam that grazes an edge gives a range between the near surface and the far one."""
        with np.errstate(invalid='ignore'):
            steps = np.diff(ranges)
        edges = np.flatnonzero(np.isfinite(steps) & (abs(steps) > _EDGE))
        edges = edges[self._random.random(len(edges)) < chance]
        farther = edges + (steps[edges] > 0)
        ranges[farther] -= abs(steps[edges]) * self._random.random(len(edges))
