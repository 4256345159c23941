"""One scan, placed on the ground: what it hit, and how far each beam saw."""

from cmath import rect
from enum import IntEnum
from math import copysign, inf, tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.sensors.samples import Pose, Scan
from pathint_ros.sensors.scanner import Points, Returns, ScanMounting, range_limits

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
_SECTOR = 0.1  # rad; a wider beam stands for its whole sector, as a sonar's does
_SAFELY_SEEN = 1.3  # times `range_min`, which a depth camera states along its axis
_NOISE = 0.04  # m


class Beam(IntEnum):
    """What came back. Drivers differ in which of the last three they send for open space."""

    HIT = 0
    INFINITE = 1
    NAN = 2
    ZERO = 3


class Look(NamedTuple):
    """Some places, as a scan sees them."""

    ranges: Array
    beams: NDArray[np.intp]  # the nearest to each
    in_view: Mask


class Sight:
    """`first` and `last` are the robot's poses at the two ends of the sweep."""

    def __init__(
        self, scan: Scan, found: Returns, mounting: ScanMounting, first: Pose, last: Pose
    ) -> None:
        ranges, sign = np.asarray(scan.ranges, float), -1 if mounting.upside_down else 1
        self.nearest, self.farthest = range_limits(scan)
        self.kinds = np.where(ranges >= self.farthest, Beam.INFINITE, Beam.ZERO)
        self.kinds[np.isnan(ranges)], self.kinds[found.beams] = Beam.NAN, Beam.HIT
        self.lengths = np.where(self.kinds == Beam.HIT, ranges.clip(self.nearest), self.farthest)
        self.measured = ranges != -inf  # the others say only that something is too near
        self._step = sign * scan.angle_increment + (last.yaw - first.yaw) / max(len(ranges) - 1, 1)
        self._first = first.yaw + mounting.yaw + sign * scan.angle_min
        offset = complex(mounting.x, mounting.y) * rect(1.0, (first.yaw + last.yaw) / 2)
        self.origin = (first.position + last.position) / 2 + offset
        angles = self._first + self._step * np.arange(len(ranges))
        self.ends: Points = self.origin + self.lengths * np.exp(1j * angles)
        self.width = abs(self._step) or 1e-3  # rad, of a beam
        # A beam that passes beside a post, or along a wall, does not show that it has gone.
        self.clear_to = self.lengths.copy()
        if self.width < _SECTOR:
            np.minimum(self.clear_to[1:], self.lengths[:-1], out=self.clear_to[1:])
            np.minimum(self.clear_to[:-1], self.lengths[1:], out=self.clear_to[:-1])

    @property
    def blind_zone(self) -> Array:
        """For each kind of `Beam`, the range within which it may mean "too near to see"."""
        unsure = _SAFELY_SEEN * self.nearest + _NOISE
        return np.array((0.0, self.nearest + _NOISE, unsure, unsure))

    def look(self, points: Points) -> Look:
        """Where these lie among the beams."""
        offsets = points - self.origin
        angles = (np.angle(offsets) - self._first) * copysign(1.0, self._step)
        beams = ((angles + self.width / 2) % tau / self.width).astype(np.intp)
        count = len(self.lengths)
        return Look(np.abs(offsets), np.minimum(beams, count - 1), beams < count)
