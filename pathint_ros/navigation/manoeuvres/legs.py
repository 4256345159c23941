"""Following a planned path leg by leg, by pure pursuit.

A leg ends where the robot must stop: at a change of gear, or where it turns on the spot. The
lookahead point stays on the present leg, or on the line straight on from its end.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Points, lengths_along, nearest_on
from pathint_ros.navigation.manoeuvres.arcs import Arcs

_AT_CUSP = 0.03  # m


class Leg(NamedTuple):
    """A stretch of a path, and where the robot is on it."""

    points: Points
    gear: int
    end: int  # the index of its last point in the path
    segment: int  # that the robot is nearest to
    done: float  # m along it
    left: float
    off: float  # m from it

    def point_ahead(self, metres: float) -> complex:
        """So far on from the robot."""
        last_step = self.points[-1] - self.points[-2]
        past_the_end = last_step / (abs(last_step) or 1.0) * max(metres - self.left, 0.0)
        point = np.interp(self.done + metres, lengths_along(self.points), self.points)
        return complex(point + past_the_end)


class Legs:
    """`index` is that of the last point that the robot has passed."""

    def __init__(self, path: Arcs, sharpest_bend: float = inf) -> None:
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
        ahead = self.ahead[:4]
        return float(nearest_on(ahead[:-1], ahead[1:], position)[1].min(initial=inf))

    def remaining(self, leg: Leg) -> float:
        """The metres to the goal."""
        later_legs = float(lengths_along(self.path.points[leg.end :])[-1])
        return max(leg.left, leg.off) + later_legs + self.path.beyond

    def advance(self, position: complex) -> Leg | None:
        """Move `index` on to where the robot is, and return its leg. None past the end."""
        last = len(self.path.points) - 1
        while self.index < last:
            leg = self._leg(position)
            if leg.left > (0.0 if leg.end == last else _AT_CUSP):
                self.index += leg.segment
                return leg
            self.index = leg.end
        return None

    def _leg(self, position: complex) -> Leg:
        end = int(self._ends[self._ends > self.index][0])
        points = self.path.points[self.index : end + 1]
        gear = int(self.path.gears[self.index + 1])
        # Only the next few segments count, since a loop comes back past its own start.
        shares, distances = nearest_on(points[:-1][:8], points[1:][:8], position)
        segment = int(distances.argmin())
        along = lengths_along(points)
        done = float(np.interp(segment + shares[segment], np.arange(len(points)), along))
        left = float(along[-1]) - done
        return Leg(points, gear, end, segment, done, left, float(distances[segment]))
