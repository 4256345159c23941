"""`align_on_arrival`: along a lane onto the spot, and then the last small turn."""

from cmath import phase, rect
from collections.abc import Sequence
from math import pi
from typing import NamedTuple

import numpy as np

from pathint_ros.memory.trail import lengths_along
from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.route import Lead
from pathint_ros.navigation.settings import NavigatorSettings

_LANE = 0.3, 0.6  # m, the shortest and the longest
_STRAIGHT = 0.1  # m that the way out may have strayed from the lane
_CAR_LANE = 1.5  # times the turning radius
_LOOKAHEAD, _CAR_LOOKAHEAD = 0.15, 0.5  # m, and times the turning radius
_PACE = 0.7  # 1/s: speed for each metre of that lookahead
_THERE = 0.005  # m along the lane
_LAG = 0.25  # s for which a base rolls on, which matters if it cannot creep
SQUARE = 0.015  # rad


class Berth(NamedTuple):
    """Where to stand and which way to face. The lane leads there from `entry`."""

    position: complex
    heading: float
    entry: complex
    backwards: bool = False

    @property
    def entry_heading(self) -> float:
        """The way that the robot faces in the lane."""
        return phase(self.position - self.entry) + pi * self.backwards

    def is_in_lane(self, fix: Fix) -> bool:
        along, across = self._in_lane(fix)
        return abs(across) < _STRAIGHT / 2 and 0 <= along <= abs(self.entry - self.position)

    def lead(self, fix: Fix, s: NavigatorSettings) -> Lead | None:
        """None once it is there."""
        along = self._in_lane(fix)[0]
        if self.entry == self.position or along < _THERE + _LAG * abs(fix.speed):
            return None
        ahead = max(_LOOKAHEAD, _CAR_LOOKAHEAD * s.min_turning_radius)
        out = (self.entry - self.position) / abs(self.entry - self.position)
        point, car = self.position + out * (along - ahead), bool(s.min_turning_radius)
        return Lead(point, along, _PACE * ahead, backwards=self.backwards, on_arc=car)

    def turn_left(self, fix: Fix) -> float:
        """The angle still to turn through."""
        return wrap(self.heading - fix.heading)

    def _in_lane(self, fix: Fix) -> tuple[float, float]:
        offset = (fix.position - self.position) * rect(1.0, -phase(self.entry - self.position))
        return offset.real, offset.imag


def berth_at(
    position: complex, heading: float, way_out: Sequence[complex], s: NavigatorSettings
) -> Berth:
    """It comes back along the line that it left by, which is known to be clear.

    `way_out` leads from the spot to the robot, and is empty for any spot but home.
    """
    ahead, length = rect(1.0, heading), _straight_part(np.array(way_out) * rect(1.0, -heading))
    if s.min_turning_radius:  # it cannot turn round on the spot
        backwards = length > 0 and s.allow_reverse
        lane = _CAR_LANE * s.min_turning_radius * (1 if backwards else -1)
        return Berth(position, heading, position + ahead * lane, backwards)
    return Berth(position, heading, position + ahead * length, length > 0 and s.allow_reverse)


def _straight_part(way: np.ndarray) -> float:
    """How far a way keeps to the x axis; negative if it leads backwards, and 0 if hardly at all."""
    if len(way) < 2:
        return 0.0
    along = lengths_along(way)
    points = np.interp(np.arange(0.0, min(along[-1], 5 * _LANE[1]), 0.02), along, way)
    strays = np.flatnonzero((abs(points.imag) > _STRAIGHT) | (abs(points.real) > _LANE[1]))
    end = float(points[strays[0] if len(strays) else -1].real) if len(points) else 0.0
    return float(np.copysign(max(abs(end), _LANE[0]), end)) if abs(end) > 1.5 * _STRAIGHT else 0.0
