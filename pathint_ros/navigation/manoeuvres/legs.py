"""Following a planned path leg by leg, by pure pursuit.

A leg ends where the robot must stop: at a change of gear, or where it turns on the spot. The
lookahead point stays on the present leg, or on the line straight on from its end.
"""

from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Points, distances_from, lengths_along, nearest_on
from pathint_ros.navigation.manoeuvres.search import Path

_AT_CUSP = 0.03  # m


class Leg(NamedTuple):
    """A stretch of a path, and where the robot is on it."""

    points: Points
    gear: int
    done: float  # m along it
    left: float  # m to its end
    remaining: float  # m to the goal

    def point_ahead(self, metres: float) -> complex:
        """So far on from the robot."""
        last_step = self.points[-1] - self.points[-2]
        past_the_end = last_step / (abs(last_step) or 1.0) * max(metres - self.left, 0.0)
        point = np.interp(self.done + metres, lengths_along(self.points), self.points)
        return complex(point + past_the_end)


class Legs:
    """`index` is that of the last point that the robot has passed."""

    def __init__(self, path: Path, sharpest_bend: float) -> None:
        self.path = path
        self.index = 0
        steps = np.diff(path.points)
        bends = abs(np.angle(steps[1:] * steps[:-1].conj()))
        stops = (path.gears[2:] != path.gears[1:-1]) | (bends > sharpest_bend)
        self._ends = np.append(np.flatnonzero(stops) + 1, len(steps))

    @property
    def ahead(self) -> Points:
        return self.path.points[self.index :]

    def distance_from(self, position: complex) -> float:
        """Of the next few segments."""
        return float(distances_from(self.ahead[:4], position)[0])

    def ends_within(self, metres: float) -> bool:
        """Whether the path runs out so soon, short of the goal."""
        return bool(self.path.beyond and lengths_along(self.ahead)[-1] < metres)

    def advance(self, position: complex) -> Leg | None:
        """Move `index` on to where the robot is, and return its leg. None past the end."""
        for end in self._ends[self._ends > self.index].tolist():
            points = self.path.points[self.index : end + 1]
            # Only the next few segments count, since a loop comes back past its own start.
            shares, distances = nearest_on(points[:-1][:8], points[1:][:8], position)
            segment = int(distances.argmin())
            along = lengths_along(points)
            done = float(np.interp(segment + shares[segment], np.arange(len(points)), along))
            left = float(along[-1]) - done
            if left > (0.0 if end == self._ends[-1] else _AT_CUSP):
                self.index += segment
                later = lengths_along(self.path.points[end:])[-1] + self.path.beyond
                remaining = float(max(left, distances[segment]) + later)
                return Leg(points, int(self.path.gears[end]), done, left, remaining)
            self.index = end
        return None
