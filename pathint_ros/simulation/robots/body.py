"""The simulated robot's true outline, a circle or a rectangle, and what it touches.

It shares no code with the navigator's footprint, so that a trial is a check of that.
"""

from cmath import rect
from math import ceil

import numpy as np

from pathint_ros.core.geometry import Points, nearest_on
from pathint_ros.simulation.settings import RobotSettings
from pathint_ros.simulation.worlds.world import PERSON, World

_RIM_STEP = 0.02  # m between the points of a rectangle's rim that are looked up in a map


class Body:
    """`radius` is that of a circle round all of it."""

    def __init__(self, settings: RobotSettings) -> None:
        self.radius = settings.body_radius
        self._half = 0j
        self._centre = 0.0
        if settings.body_size:
            length, width, *offset = settings.body_size
            self._half = complex(length, width) / 2
            self._centre = offset[0] if offset else 0.0
            self.radius = abs(self._half + abs(self._centre))
            x, y = length / 2, width / 2
            corners = np.array((x + y * 1j, -x + y * 1j, -x - y * 1j, x - y * 1j, x + y * 1j))
            steps = np.linspace(0, 4, 4 * ceil(max(length, width) / _RIM_STEP) + 1)
            self._rim = np.interp(steps, range(5), corners)

    def touches(self, world: World, position: complex, heading: float) -> bool:
        """Whether it would overlap a wall, the map or a person at this pose."""
        is_near = world.clearance(position) < self.radius
        if not (is_near and self._half):
            return is_near
        facing = rect(1.0, heading)
        centre = position + self._centre * facing
        people = (world.people - centre) / facing
        x = abs(people.real) - self._half.real
        y = abs(people.imag) - self._half.imag
        return (
            bool((np.hypot(x.clip(0.0), y.clip(0.0)) < PERSON).any())
            or world.is_solid(centre + self._rim * facing)
            or self.meets(*world.wall_ends, position, heading)
        )

    def meets(
        self, starts: Points, ends: Points, position: complex, heading: float, reach: float = 0.0
    ) -> bool:
        """Whether one of these lines would come within `reach` of it."""
        if not len(starts):
            return False
        if not self._half:
            return bool(nearest_on(starts, ends, position)[1].min() < self.radius + reach)
        # A line misses a rectangle if an axis separates them: x, y, or the line's own normal.
        facing = rect(1.0, heading)
        half = self._half + reach * (1 + 1j)
        middles = ((starts + ends) / 2 - position) / facing - self._centre
        spans = (ends - starts) / 2 / facing
        across = half.real * abs(spans.imag) + half.imag * abs(spans.real)
        apart = (
            (abs(middles.real) > half.real + abs(spans.real))
            | (abs(middles.imag) > half.imag + abs(spans.imag))
            | (abs((middles * spans.conj()).imag) > across)
        )
        return not apart.all()
