"""What stood close by at home, such as a dock.

A dock lies within the clearance that the collision monitor keeps, so it would stop the robot short
of home. The robot has stood there before, so it may come as near to those returns again.
"""

from cmath import rect
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.exchange.lessons import MAX_DOCK_POINTS
from pathint_ros.navigation.control.footprint import Footprint
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.scanner import Scanner
from pathint_ros.scans.sweep import RANGE_ERROR

_CLOSE_BY = 0.3  # m beyond a circle round the robot
_JUST_LEFT = 1.0  # m from home


class _Sighting(NamedTuple):
    """One scanner's near returns in the body frame, and how they were placed."""

    returns: Points
    mounting: ScanMounting
    pose: Pose


class Dock:
    """It is learned while the robot first stands at home, or as a scanner wakes on the way out.

    Attributes:
        shape: In the frame `home`, as it was when the robot left. It serves until it is seen again.
    """

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Home is elsewhere now."""
        self.shape: tuple[complex, ...] = ()
        self.start_afresh()

    def resume(self, shape: tuple[complex, ...]) -> None:
        """Take what an earlier run has learned."""
        self.shape = self.shape or shape
        if not self._sightings:
            self._points = np.array(self.shape, complex)

    def start_afresh(self) -> None:
        """The robot was not where it thought, so what it has lately seen may not be the dock."""
        self._sightings: dict[str, _Sighting] = {}
        self._points = np.array(self.shape, complex)
        self._left = False
        self._is_leaving = False  # it has been at home, and has not gone far since
        self._has_news = False  # for the `shape`

    def follow(self, position: complex, *, is_sure: bool) -> None:
        """Take the robot's position."""
        self._is_leaving = abs(position) < (_JUST_LEFT if self._is_leaving else RANGE_ERROR)
        if self._left and self._has_news and is_sure:
            self._has_news = False
            self.shape = _thinned(self._points)

    def see(self, scanner: Scanner, pose: Pose, returns: Points, radius: float) -> None:
        """Take a scan's returns in the body frame, the robot's own parts included."""
        is_at_home = abs(pose.position) <= RANGE_ERROR
        self._left |= bool(self._sightings) and not is_at_home
        if not self._left and (is_at_home or self._is_leaving):
            from_home = abs(pose.position + returns * rect(1.0, pose.yaw))
            near = returns[from_home < radius + _CLOSE_BY]
            self._place(scanner.frame, _Sighting(near, scanner.mounting, pose))

    def remount(self, scanner: Scanner) -> None:
        """Its mounting may be learned only once the robot has left."""
        old = self._sightings.get(scanner.frame)
        new = scanner.mounting
        if old and old.mounting != new:
            returns = old.mounting.move_points(old.returns, new)
            self._place(scanner.frame, _Sighting(returns, new, old.pose))

    def _place(self, frame: str, sighting: _Sighting) -> None:
        self._sightings[frame] = sighting
        self._has_news = True
        self._points = np.concatenate(
            [
                pose.position + returns * rect(1.0, pose.yaw)
                for returns, _, pose in self._sightings.values()
            ]
        )

    def find(self, points: Points, footprint: Footprint) -> tuple[Mask, float]:
        """Which of these obstacles are the dock, and by how much the footprint may overlap them."""
        of_dock = abs(points) < footprint.radius + _CLOSE_BY + 2 * RANGE_ERROR
        if not (len(self._points) and of_dock.any()):
            return np.zeros(len(points), bool), 0.0
        distances = abs(points[of_dock][:, None] - self._points)
        matched = distances.min(axis=1) < 2 * RANGE_ERROR
        of_dock[of_dock] = matched
        as_seen_from_home = self._points[distances.argmin(axis=1)][matched]
        gap_at_home = float(footprint.clearances(as_seen_from_home).min(initial=inf))
        return of_dock, max(RANGE_ERROR - gap_at_home, 0.0)


def _thinned(points: Points) -> tuple[complex, ...]:
    return tuple(points[:: ceil(len(points) / MAX_DOCK_POINTS) or 1].round(3).tolist())
