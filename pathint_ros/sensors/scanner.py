"""Laser scans to points round the body."""

from collections import deque
from math import atan2, inf, isfinite
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.sensors.health import SCAN, Health
from pathint_ros.sensors.samples import Matrix, Pose, Scan
from pathint_ros.sensors.timing import Timeline

Points = NDArray[np.complex128]
_NEAREST, _FARTHEST = 1e-3, 1e6  # m, for a driver that states no range of its own
_LONGEST_SWEEP = 1.0  # s; a longer one is a driver's wrong `time_increment`
_QUEUE = 256  # scans that may wait for the odometry: six seconds at 40 Hz


class ScanMounting(NamedTuple):
    """Where the scanner is on the body."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    upside_down: bool = False

    @staticmethod
    def from_numbers(numbers: tuple[float, ...]) -> 'ScanMounting':
        """From the parameter `scan_mounting`."""
        x, y, yaw, roll = (*numbers, 0.0, 0.0, 0.0, 0.0)[:4]
        return ScanMounting(x, y, yaw, bool(np.cos(roll) < 0))

    @staticmethod
    def from_transform(rotation: Matrix, x: float, y: float) -> 'ScanMounting':
        """From its frame's pose in the body's."""
        return ScanMounting(x, y, atan2(rotation[1][0], rotation[0][0]), rotation[2][2] < 0)


class Returns(NamedTuple):
    """The beams that hit something, and where in the body frame."""

    beams: NDArray[np.intp]
    points: Points


def range_limits(scan: Scan) -> tuple[float, float]:
    """The least and the greatest range that it measures."""
    nearest = scan.range_min if scan.range_min > _NEAREST else _NEAREST
    return nearest, scan.range_max if 0 < scan.range_max < _FARTHEST else _FARTHEST


def sweep_time(scan: Scan) -> float:
    """The seconds from its first beam to its last."""
    sweep = scan.time_increment * (len(scan.ranges) - 1)
    return sweep if abs(sweep) < _LONGEST_SWEEP else 0.0


def returns(scan: Scan, mounting: ScanMounting) -> Returns | None:
    """None if the scan has no beams, or does not say where they point.

    By REP 117, +inf is open space, -inf is too close to measure and NaN is a failed reading.
    Many drivers send NaN or zero for open space.
    """
    ranges = np.asarray(scan.ranges, dtype=float)
    if not len(ranges) or not isfinite(scan.angle_min + scan.angle_increment):
        return None
    nearest, farthest = range_limits(scan)
    ranges = np.where(ranges == -inf, nearest, ranges)
    beams = np.flatnonzero((ranges >= nearest) & (ranges < farthest))
    angles = (scan.angle_min + beams * scan.angle_increment) * (-1 if mounting.upside_down else 1)
    points = ranges[beams] * np.exp(1j * (angles + mounting.yaw)) + complex(mounting.x, mounting.y)
    return Returns(beams, points)


def undo_smear(found: Returns, count: int, sweep: Pose) -> Points:
    """The points as seen from the last beam, given the body's motion since the first."""
    back, early = sweep.inverse(), 1 - found.beams / max(count - 1, 1)
    return np.asarray(found.points * np.exp(1j * back.yaw * early) + back.position * early)


class Sweep(NamedTuple):
    """A scan, and the times of its first and last beam on the time line."""

    start: float
    end: float
    scan: Scan


class Scanner:
    """Keeps scans until the odometry has caught up with them."""

    def __init__(self, line: Timeline, health: Health) -> None:
        self._line, self._health = line, health
        self._queue: deque[Sweep] = deque(maxlen=_QUEUE)
        self._last = b''
        self._steady = False  # it gives the very same ranges at rest, as a simulator may

    def receive(self, scan: Scan) -> None:
        """Take one scan."""
        start = self._line.locate(scan.stamp, scan.arrival or scan.stamp)
        if isfinite(start):
            self._queue.append(Sweep(start, start + sweep_time(scan), scan))

    def latest(self, now: float, *, still: bool) -> Sweep | None:
        """The last scan that was complete by `now`, unless it only repeats the one before."""
        found = None
        while self._queue and max(self._queue[0][:2]) <= now + 1e-6:
            found = self._queue.popleft()
        if found is None:
            return None
        ranges = np.asarray(found.scan.ranges)
        last, self._last = self._last, ranges.tobytes()
        if last != self._last or not (np.isfinite(ranges) & (ranges > 0)).any():
            return found
        self._steady = self._steady or still
        if not self._steady:
            self._health.note(SCAN, 'frozen_scan')
        return found if self._steady else None
