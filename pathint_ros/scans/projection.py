"""A projected scan: a sweep laid on the ground, to be asked what it saw at any place.

Obstacle memory needs this for ray tracing. A place is free only if the beams on both sides of it
went farther, and only if it is not too near for the scanner to measure.
"""

from cmath import rect
from math import copysign, tau
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Indices, Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.scans.sweep import RANGE_ERROR, Beam, Sweep

_SONAR_WIDTH = 0.1  # rad; a wider beam stands for its whole sector
_OFF_AXIS = 1.3  # times `range_min`, which a depth camera states along its axis


class Bearings(NamedTuple):
    """Some places, as a scan sees them."""

    ranges: Array
    beams: Indices  # the nearest to each
    in_view: Mask


class ProjectedScan:
    """`first` and `last` are the robot's poses at the sweep's first beam and at its last.

    Attributes:
        ends: Where each beam ended.
        free_to: The range up to which each beam shows the ground to be free.
        width: The radians from one beam to the next.
    """

    def __init__(self, sweep: Sweep, first: Pose, last: Pose) -> None:
        self.sweep = sweep
        self.kinds = sweep.kinds
        self.ranges = sweep.ranges
        count = len(self.ranges)
        self._first_angle = first.yaw + sweep.first_angle
        self._step = sweep.angle_step + (last.yaw - first.yaw) / max(count - 1, 1)
        self.width = abs(self._step) or 1e-3

        offset = sweep.mounting.position * rect(1.0, (first.yaw + last.yaw) / 2)
        self.origin = (first.position + last.position) / 2 + offset
        angles = self._first_angle + self._step * np.arange(count)
        self.ends: Points = self.origin + self.ranges * np.exp(1j * angles)

        # A beam that passes beside a post, or along a wall, does not show that it has gone.
        self.free_to = self.ranges.copy()
        if self.width < _SONAR_WIDTH:
            np.minimum(self.free_to[1:], self.ranges[:-1], out=self.free_to[1:])
            np.minimum(self.free_to[:-1], self.ranges[1:], out=self.free_to[:-1])

    @property
    def blind_zones(self) -> Array:
        """For each kind of `Beam`, the range within which it may mean "too near to see"."""
        sweep = self.sweep
        off_axis = max(_OFF_AXIS * sweep.range_min, sweep.blind_range)
        zones = np.full(len(Beam), off_axis + RANGE_ERROR)
        zones[Beam.HIT] = 0.0
        zones[Beam.INFINITE] = sweep.blind_range + RANGE_ERROR
        return zones

    def bearings_of(self, points: Points) -> Bearings:
        """Where these lie among the beams."""
        offsets = points - self.origin
        angles = (np.angle(offsets) - self._first_angle) * copysign(1.0, self._step)
        beams = ((angles + self.width / 2) % tau / self.width).astype(np.intp)
        count = len(self.ranges)
        return Bearings(np.abs(offsets), np.minimum(beams, count - 1), beams < count)

    def shows_free(self, points: Points) -> Mask:
        """Which of these its beams went past."""
        ranges, beams, in_view = self.bearings_of(points)
        return np.asarray(in_view & (ranges < self.free_to[beams]))

    def is_blind_to(self, points: Points) -> bool:
        """Whether any of these lies in view, but too near to be measured."""
        near = points[abs(points - self.origin) < self.blind_zones.max()]
        return bool(len(near) and self.bearings_of(near).in_view.any())
