"""Whether a short cut disappoints, so that the robot had better go back the way that it came.

A mirror looks like a way through, until the robot meets its own reflection. A glass wall
is met again at each try. So the planner counts its setbacks off the known way, and a few at one
spot end its trust in short cuts for the rest of the trip.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from pathint_ros.core.geometry import Mask, Points, distances_from
from pathint_ros.navigation.context import ControlContext

_OFF_THE_WAY = 0.6  # m
_AHEAD = 2.0  # m of the plan, that must leave the known way
_JUST_NOW = 1.0  # s
_DITHERING = 1.0, 10.0  # m within which a robot that drives should not stay so many seconds


class ShortCutWatch:
    """`known_way` is driven ground, from the goal to the robot. With none there is no short cut."""

    def __init__(self, known_way: Sequence[complex]) -> None:
        self._known_way = np.array(known_way, complex)
        self._spot = complex(inf)
        self._driven_for = 0.0  # s, about that spot
        self._checked_at = inf

    def has_setback(self, plan: Points, context: ControlContext) -> bool:
        """Call it as each local plan is about to be replaced."""
        estimate = context.estimate
        radius, seconds = _DITHERING
        if abs(estimate.position - self._spot) > radius:
            self._spot = estimate.position
            self._driven_for = 0.0
        if not estimate.at_rest:
            self._driven_for += min(abs(context.now - self._checked_at), _JUST_NOW)
        self._checked_at = context.now

        ahead = plan[abs(plan - estimate.position) < _AHEAD]
        is_mirrored = abs(context.now - context.surroundings.reflection_seen_at) < _JUST_NOW / 2
        return (is_mirrored or self._driven_for > seconds) and bool(self.is_off(ahead).any())

    def is_off(self, points: Points) -> Mask:
        """Which of these are off the known way, if there is one."""
        if len(self._known_way) < 2 or not len(points):
            return np.zeros(len(points), bool)
        return np.asarray(distances_from(self._known_way, points) > _OFF_THE_WAY)
