"""One scan in the body frame: what kind of reading each beam gave, and where its returns lie.

By REP 117, +inf is open space, -inf is too near to measure and NaN is a failed reading. Many
drivers send NaN or zero for open space instead, so those kinds are kept apart for later stages.
"""

from enum import IntEnum
from functools import lru_cache
from math import inf, isfinite

import numpy as np

from pathint_ros.core.geometry import Points
from pathint_ros.core.pose import Pose
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.sensors.samples import Scan

RANGE_ERROR = 0.03  # m; a cheap scanner's noise stays within this
MIN_SCENE = 20  # returns that make a scene; a person or a post gives fewer
_LEAST_BLIND_RANGE = 0.15  # m; cheap scanners see nothing nearer, whatever `range_min` says
_RANGE_LIMITS = 1e-3, 1e6  # m, for a driver that states none of its own
_SURE_RANGE = 0.9  # of `range_max`
_LONGEST_SWEEP = 1.0  # s; a longer one is a driver's wrong `time_increment`


class Beam(IntEnum):
    """What came back."""

    HIT = 0
    INFINITE = 1
    NAN = 2
    ZERO = 3


def has_beams(scan: Scan) -> bool:
    """Whether it has any, and says where they point."""
    return bool(len(scan.ranges)) and isfinite(scan.angle_min + scan.angle_increment)


def sweep_time(scan: Scan) -> float:
    """The seconds from its first beam to its last, as its driver states them."""
    sweep = scan.time_increment * (len(scan.ranges) - 1)
    return sweep if abs(sweep) < _LONGEST_SWEEP else 0.0


@lru_cache(maxsize=8)
def _rays(first: float, step: float, count: int) -> Points:
    """The direction of each beam, which is mostly the same from scan to scan."""
    return np.asarray(np.exp(1j * (first + step * np.arange(count))))


class Sweep:
    """A scan that has beams, as seen from the body.

    Attributes:
        blind_range: Within which a beam that met something may report nothing.
        kinds: The `Beam` of each beam.
        ranges: Of each beam; the scanner's greatest range where nothing came back.
        too_near: The beams that say only that something is nearer than can be measured.
        beams: The numbers of the beams that hit something.
        points: Where each of those did, in the body frame at the time of that beam.
    """

    def __init__(self, scan: Scan, mounting: ScanMounting) -> None:
        self.mounting = mounting
        least, most = _RANGE_LIMITS
        self.range_min = scan.range_min if scan.range_min > least else least
        self.range_max = scan.range_max if 0 < scan.range_max < most else most
        self.blind_range = max(self.range_min, _LEAST_BLIND_RANGE)
        self.first_angle = mounting.yaw + mounting.handedness * scan.angle_min
        self.angle_step = mounting.handedness * scan.angle_increment

        readings = np.asarray(scan.ranges, dtype=float)
        self.too_near = readings == -inf
        readings = np.where(self.too_near, self.range_min, readings)
        hits = (readings >= self.range_min) & (readings < self.range_max)
        self.ranges = np.where(hits, readings, self.range_max)
        self.kinds = np.where(readings >= self.range_max, Beam.INFINITE, Beam.ZERO)
        self.kinds[np.isnan(readings)] = Beam.NAN
        self.kinds[hits] = Beam.HIT

        self.beams = np.flatnonzero(hits)
        self._rays = _rays(self.first_angle, self.angle_step, len(readings))
        self.points: Points = mounting.position + (self.ranges * self._rays)[self.beams]

    def reaches(self) -> Points:
        """How far each beam is known to have gone, in the body frame.

        One with no return counts for a little less than the scanner's range, at which it fades.
        """
        ranges = np.minimum(self.ranges, _SURE_RANGE * self.range_max)
        return np.asarray(self.mounting.position + ranges * self._rays)

    def deskewed(self, first: Pose, last: Pose) -> Points:
        """The returns in one frame, given the body's pose in it at the first beam and the last."""
        shares = self.beams / max(len(self.ranges) - 1, 1)
        headings = first.yaw + shares * (last.yaw - first.yaw)
        positions = first.position + shares * (last.position - first.position)
        return np.asarray(positions + self.points * np.exp(1j * headings))
