"""Where the robot touched what it ran into, which a bumper does not say.

At first its whole leading side is marked, so that it gives the thing a wide berth. If that shuts
its only way, it takes the thing to be at one shoulder alone, and tries past the other. If both
shoulders fail, the way is shut.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Points
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.surroundings.surroundings import Surroundings

_ONE_THING = 1.5  # m within which touches are of the same thing
_SHOULDER = 0.8  # of the way out to the side, from which a point is on one
_PATIENCE = 4.0  # s that the planner gets for each guess


class _Touch(NamedTuple):
    estimate: PoseEstimate
    side: Points  # in the body frame; it was one of these


class Touches:
    """Those of the thing that it met last."""

    def __init__(self, base: BaseModel, surroundings: Surroundings) -> None:
        self._base = base
        self._surroundings = surroundings
        self.forget()

    def forget(self) -> None:
        """Their marks stay as they are."""
        self._touches: list[_Touch] = []
        self._guesses = 0
        self._toward = 0j  # the side that it is taken to be on, in the frame `home`; 0 for any
        self._guessed_at = -inf

    def add(self, estimate: PoseEstimate, side: Points) -> None:
        """Mark a touch, as the present guess has it."""
        if not self._is_near(estimate):
            self.forget()
        self._touches.append(_Touch(estimate, side))
        self._mark(self._touches[-1], estimate)

    def guess_again(self, now: float, estimate: PoseEstimate) -> bool:
        """The marks shut its way. True if they have been changed."""
        if (
            self._guesses > 2
            or abs(now - self._guessed_at) < _PATIENCE
            or not self._is_near(estimate)
        ):
            return False
        self._guessed_at = now
        self._guesses += 1
        self._toward = (self._tighter_side(estimate), -self._toward, 0j)[self._guesses - 1]
        for touch in self._touches:
            position = touch.estimate.corrected_like(estimate).position
            self._surroundings.obstacles.drop_felt(position, 1.5 * self._base.radius)
        for touch in self._touches:
            self._mark(touch, estimate)
        return bool(self._toward)

    def _is_near(self, estimate: PoseEstimate) -> bool:
        then = (each.estimate.corrected_like(estimate).position for each in self._touches)
        return any(abs(each - estimate.position) < _ONE_THING for each in then)

    def _tighter_side(self, estimate: PoseEstimate) -> complex:
        """Things stand against walls, and the other side has more room to pass."""
        first = self._touches[0].estimate.corrected_like(estimate)
        seen = self._surroundings.nearby(first, _ONE_THING, felt=False)
        is_right = len(seen) and seen[abs(seen).argmin()].imag < 0
        return first.in_home_frame(-1j if is_right else 1j) - first.position

    def _mark(self, touch: _Touch, estimate: PoseEstimate) -> None:
        then = touch.estimate.corrected_like(estimate)
        points = then.in_home_frame(touch.side)
        out = ((points - then.position) * np.conj(self._toward)).real
        is_marked = out >= min(_SHOULDER * out.max(), out.max())
        self._surroundings.obstacles.add_felt(points[is_marked])
