"""What stood close by at home, such as a dock. The robot may come as near to it again."""

import numpy as np

from pathint_ros.navigation.surroundings.sight import Mask
from pathint_ros.sensors.scanner import Points

_AT_HOME = 0.03  # m
_CLOSE_BY = 0.3  # m beyond `robot_radius`
_SAME = 0.06  # m within which a return is of the dock
_NEARER = 0.03  # m that noise and the estimate's error may take off the gap that there was


class Dock:
    """It is learned while the robot first stands at home."""

    def __init__(self) -> None:
        self._points: Points = np.empty(0, complex)
        self._came = self._left = False

    def see(self, position: complex, returns: Points, radius: float) -> None:
        """Take the returns of a scan made at this position, the robot's own parts included."""
        if abs(position) > _AT_HOME:
            self._left = self._came
        elif not self._left:
            self._points, self._came = returns[abs(returns) < radius + _CLOSE_BY], True

    def find(self, points: Points, radius: float) -> tuple[Mask, float]:
        """Which of these obstacles are the dock, and the radius to keep from them."""
        found = abs(points) < radius + _CLOSE_BY + _SAME
        if not (len(self._points) and found.any()):
            return np.zeros(len(points), bool), radius
        apart = abs(points[found][:, None] - self._points)
        known = self._points[apart.argmin(axis=1)][matched := apart.min(axis=1) < _SAME]
        found[found] = matched
        return found, min(radius, float(abs(known).min(initial=np.inf)) - _NEARER)
