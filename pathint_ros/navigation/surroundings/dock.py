"""What stood close by at home, such as a dock.

A dock lies within the clearance that the collision monitor keeps, so it would stop the robot short
of home. The robot has stood there before, so it may come as near to those returns again.
"""

from math import inf

import numpy as np

from pathint_ros.sensors.geometry import Mask, Points
from pathint_ros.sensors.scanner.sweep import RANGE_ERROR

_CLOSE_BY = 0.3  # m beyond `robot_radius`


class Dock:
    """It is learned while the robot first stands at home."""

    def __init__(self) -> None:
        self._points: Points = np.empty(0, complex)
        self._seen = self._left = False

    def see(self, position: complex, returns: Points, radius: float) -> None:
        """Take the returns of a scan made at this position, the robot's own parts included."""
        if abs(position) > RANGE_ERROR:
            self._left = self._seen
        elif not self._left:
            self._points, self._seen = returns[abs(returns) < radius + _CLOSE_BY], True

    def find(self, points: Points, radius: float) -> tuple[Mask, float]:
        """Which of these obstacles are the dock, and the radius to keep from them."""
        of_dock = abs(points) < radius + _CLOSE_BY + 2 * RANGE_ERROR
        if not (len(self._points) and of_dock.any()):
            return np.zeros(len(points), bool), radius
        distances = abs(points[of_dock][:, None] - self._points)
        matched = distances.min(axis=1) < 2 * RANGE_ERROR
        of_dock[of_dock] = matched
        as_seen_from_home = self._points[distances.argmin(axis=1)][matched]
        gap_at_home = float(abs(as_seen_from_home).min(initial=inf))
        return of_dock, min(radius, gap_at_home - RANGE_ERROR)
