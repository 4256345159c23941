"""Telling a scanner that has gone blind from one that looks at open space."""

from math import inf

import numpy as np

from pathint_ros.navigation.surroundings.sight import Beam, Mask, Sight
from pathint_ros.sensors.scanner import Points

VANISHED = (
    'all that it saw has vanished at once: check the scanner, or step into its view if that is '
    'really empty'
)
_SCENE = 5  # returns; fewer are dust, or a thin post that comes and goes
_LASTED = 1.0  # s; a briefer scene is the ground, struck as the robot rocks
_LEFT = 0.1  # share of a scene; with less left, it has vanished
_WELL_WITHIN = 0.9  # of `range_max`
_JOINED = 3.0  # times the spacing of the beams, within which two returns are of one thing
_GRAZING = 0.25  # of their range, likewise


class Blindness:
    """Walls do not vanish. One thing alone may, once the robot has stopped for it."""

    def __init__(self) -> None:
        self._scene: Points = np.empty(0, complex)  # the returns of the last sound scan
        self._since = -inf  # from when each has had a scene
        self._open: Beam | None = None  # what that scan sent for open space
        self._lost = 0  # returns that vanished
        self._lone = False

    def judge(self, now: float, sight: Sight, hits: Mask, *, blocked: bool, too_near: bool) -> str:
        """Why this scan cannot be believed, if it cannot. `hits` leaves out the robot's body.

        `too_near` says that a known obstacle lies where the scanner cannot measure it.
        """
        count = int(np.count_nonzero(hits))
        if not self._lost and count < _LEFT * len(self._scene) and now - self._since >= _LASTED:
            self._lost = 0 if blocked and self._lone else self._expected(sight)
        if count < min(_LEFT * self._lost, 2 * _SCENE):
            return VANISHED
        kinds = np.bincount(sight.kinds, minlength=len(Beam))
        kinds[Beam.HIT] = 0
        if not (count or too_near) and self._open and kinds[self._open] < kinds.sum() / 2:
            return 'it has stopped sending what it did for open space: check the scanner'
        self._lost, self._scene = 0, sight.ends[hits]
        self._open = Beam(int(kinds.argmax())) if kinds.any() else None
        self._lone = blocked and 0 < count < len(hits) / 2 and _is_one_thing(sight, hits)
        self._since = now if count < _SCENE else self._since
        return ''

    def _expected(self, sight: Sight) -> int:
        """How much of the last scene this scan should still have seen."""
        ranges, _, in_view = sight.look(self._scene)
        seeable = (ranges > sight.blind_zone.max()) & (ranges < _WELL_WITHIN * sight.farthest)
        count = int(np.count_nonzero(in_view & seeable))
        return count if count >= max(_SCENE, len(self._scene) / 4) else 0


def _is_one_thing(sight: Sight, hits: Mask) -> bool:
    ends, lengths = sight.ends[hits], sight.lengths[hits]
    gaps = abs(ends - np.roll(ends, 1))
    return bool(np.count_nonzero(gaps > (_JOINED * sight.width + _GRAZING) * lengths + 0.05) <= 1)
