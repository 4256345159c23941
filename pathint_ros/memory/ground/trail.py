"""The way the robot came (the teach path): simplified, with its loops cut out, in bounded memory.

Positions go in one by one. A corner is kept only where a straight line no longer passes within the
tolerance of all the positions since the last one (the sleeve algorithm).
"""

from cmath import phase
from collections.abc import Callable, Iterable
from math import asin

import numpy as np

from pathint_ros.core.geometry import nearest_on
from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.memory.ground.anchors import Anchor
from pathint_ros.memory.settings import MemorySettings


class Trail:
    """Corners from home outward. The last leads straight to the robot.

    `mark` makes the anchor of each new corner.

    Attributes:
        points: Where the corners lie. Call `refresh` when their anchors may have moved.
        changes: Differs whenever that does.
    """

    def __init__(
        self,
        settings: MemorySettings,
        corners: Iterable[Anchor] = (),
        mark: Callable[[complex], Anchor] = lambda point: Anchor(Pose.at(point)),
        *,
        cuts_loops: bool = True,
    ) -> None:
        self._tolerance = settings.trail_tolerance
        self._most = settings.trail_points
        self._mark = mark
        self._cuts_loops = cuts_loops
        self.changes = 0
        self.corners = [*corners] or [Anchor(ORIGIN)]
        self.points = [corner.position for corner in self.corners]
        self._tip = 0j  # the latest position taken
        self._begin_leg()

    def extend(self, position: complex) -> None:
        """Take the robot's latest position."""
        stride = abs(position - self._tip)
        if stride < self._tolerance:
            return
        if not self._fits(position):
            self.add_corner(self._tip)
            self._fits(position)
        self._tip = position
        if self._cuts_loops:
            self._cut_loop(position, stride)

    def add_corner(self, point: complex) -> None:
        self.corners.append(self._mark(point))
        self.points.append(point)
        self._begin_leg()

    def refresh(self) -> None:
        points = [corner.position for corner in self.corners]
        if points != self.points:
            self.points = points
            self._begin_leg()

    def _begin_leg(self) -> None:
        while len(self.points) > self._most:  # drop the corner that matters least
            path = np.array(self.points)
            least = 1 + int(np.argmin(nearest_on(path[:-2], path[2:], path[1:-1])[1]))
            del self.points[least], self.corners[least]
        self.changes += 1
        self._path = np.array(self.points)
        self._lengths = abs(np.diff(self._path))
        self._to_end = np.cumsum(self._lengths[::-1])[::-1]  # from the start of each segment
        self._tip = self.points[-1]
        self._axis = 0j
        self._low, self._high = -np.pi, np.pi
        self._reach = 0.0

    def _fits(self, position: complex) -> bool:
        """Whether a line from the last corner to here passes near every point since."""
        ray = position - self.points[-1]
        distance = abs(ray)
        if distance < self._reach - self._tolerance / 2:
            return False
        if distance > self._tolerance:
            self._axis = self._axis or ray
            angle = phase(ray / self._axis)
            slack = asin(self._tolerance / distance)
            if not self._low <= angle <= self._high:
                return False
            self._low = max(self._low, angle - slack)
            self._high = min(self._high, angle + slack)
        self._reach = max(self._reach, distance)
        return True

    def _cut_loop(self, position: complex, stride: float) -> None:
        if len(self.points) < 2:
            return
        near = min(max(2 * self._tolerance, 0.6 * stride), 5 * self._tolerance)
        share, distance = nearest_on(self._path[:-1], self._path[1:], position)
        way_round = self._to_end - share * self._lengths + abs(position - self.points[-1])
        crossed = np.flatnonzero((distance < near) & (way_round > 2 * distance + near))
        if len(crossed):
            i = int(crossed[0])
            a, b = self.points[i : i + 2]
            del self.points[i + 1 :], self.corners[i + 1 :]
            if share[i]:
                self.add_corner(a + (b - a) * float(share[i]))
            else:
                self._begin_leg()
