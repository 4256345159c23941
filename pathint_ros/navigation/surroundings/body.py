"""Which returns come from the robot itself."""

from math import inf

import numpy as np

from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.surroundings.sight import Mask
from pathint_ros.sensors.samples import Pose
from pathint_ros.sensors.scanner import Points

_CELL = 0.025  # m; a return this near to a known part is of that part
_NEIGHBOURS = np.array([x + 1j * y for x in (-1, 0, 1) for y in (-1, 0, 1)])
_FIRST_LOOK = 1.0  # s
_AHEAD = 0.5  # rad to each side; no scanner is mounted so that the body hides most of this
_CARRIED, _CARRIED_TURN = 0.15, 0.6  # m and rad through which a later part must keep its place


class Body:
    """Its parts are within `robot_radius`, and were there from the start or have moved with it."""

    def __init__(self) -> None:
        self._parts: set[complex] = set()  # cells in the body frame
        self._began = inf
        self._new: dict[complex, Pose] = {}  # where the robot was when each of these appeared

    def note_jump(self) -> None:
        """The estimate has moved, and the robot has not."""
        self._new = {}

    def owns(self, now: float, inside: Points, pose: Pose, beam_width: float) -> Mask:
        """Take a scan's returns within `robot_radius`, in the body frame."""
        self._began = min(self._began, now)
        cells = np.round(inside / _CELL).tolist()
        self._new = {cell: self._new.get(cell, pose) for cell in set(cells) - self._parts}
        ahead = np.count_nonzero(abs(np.angle(inside)) < _AHEAD) * beam_width
        at_start = now - self._began < _FIRST_LOOK
        for cell, then in self._new.items() if ahead < _AHEAD else ():
            moved, turned = abs(pose.position - then.position), abs(wrap(pose.yaw - then.yaw))
            if at_start or moved > _CARRIED or turned > _CARRIED_TURN:
                self._parts.update((cell + _NEIGHBOURS).tolist())
        return np.array([cell in self._parts for cell in cells], bool)
