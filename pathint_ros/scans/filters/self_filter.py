"""A self filter: which returns come from the robot's own body, such as the posts round a scanner.

No model of the body is needed. A return within the footprint is a part of it if it has been
there since the start, or has kept its place on the body while the robot moved.
"""

from math import inf

import numpy as np

from pathint_ros.core.geometry import Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.model.conversions import wrap

_CELL = 0.025  # m; a return in a part's cell, or in one next to it, is of that part
_FIRST_LOOK = 1.0  # s
_AHEAD = 0.5  # rad to each side; no scanner is mounted so that the body hides most of this
_CARRIED = 0.15  # m that a later part must have been carried along, by travel or by a turn


class SelfFilter:
    """Keeps the body's parts as cells in the body frame."""

    def __init__(self) -> None:
        self._parts: set[complex] = set()
        self._began = inf
        self._candidates: dict[complex, Pose] = {}  # where the robot was when each appeared

    def note_jump(self) -> None:
        """The estimate has moved, and the robot has not."""
        self._candidates = {}

    def find(self, now: float, inside: Points, pose: Pose, beam_width: float) -> Mask:
        """Take a scan's returns within the footprint, and say which are its body."""
        self._began = min(self._began, now)
        cells = np.round(inside / _CELL).tolist()
        self._candidates = {
            cell: self._candidates.get(cell, pose) for cell in set(cells) - self._parts
        }
        hidden_ahead = np.count_nonzero(abs(np.angle(inside)) < _AHEAD) * beam_width
        if hidden_ahead < _AHEAD:  # or else something covers the scanner
            at_start = now - self._began < _FIRST_LOOK
            for cell, then in self._candidates.items():
                if at_start or _has_carried(then, pose):
                    self._parts.update(cell + x + 1j * y for x in (-1, 0, 1) for y in (-1, 0, 1))
        return np.array([cell in self._parts for cell in cells], bool)


def _has_carried(then: Pose, now: Pose) -> bool:
    """A turn counts by how far it moves the rim of a small robot, a quarter of a metre out."""
    return max(abs(now.position - then.position), abs(wrap(now.yaw - then.yaw)) / 4) > _CARRIED
