"""A plausibility check that tells a scanner that has gone blind from one that sees open space.

Both send scans with no returns. But walls do not vanish, so a scene that is lost from one scan to
the next is a fault until it comes back. The one exception is a single object that the robot has
stopped for, since someone may well have taken that away.
"""

from math import inf

import numpy as np

from pathint_ros.core.geometry import Array, Mask, Points
from pathint_ros.scans.faults import ScanFault
from pathint_ros.scans.projection import ProjectedScan
from pathint_ros.scans.sweep import RANGE_ERROR, Beam

_FEWEST = 5  # returns; fewer are dust, or a thin post that comes and goes
_LASTED = 1.0  # s; a briefer scene is the ground, struck as the robot rocks
_SHARE = 0.1  # of a scene that is left when it has vanished, and of the range that is unreliable
_OBJECT_GAP = 0.3  # of their range, within which two neighbouring returns are of one object


class BlindnessCheck:
    """Remembers the scene of the last sound scan."""

    def __init__(self) -> None:
        self._scene: Points = np.empty(0, complex)
        self._scene_since = -inf
        self._open_space: Beam | None = None  # what that scan sent where nothing came back
        self._missing = 0  # returns that have vanished
        self._may_be_removed = False

    def check(
        self, now: float, scan: ProjectedScan, hits: Mask, *, blocked: bool, too_near: bool
    ) -> ScanFault | None:
        """Take the next scan.

        Args:
            now: The time of the scan.
            scan: The scan.
            hits: The beams that hit something besides the robot.
            blocked: The robot has stopped for an obstacle.
            too_near: A known obstacle lies where the scanner cannot measure it.
        """
        count = int(np.count_nonzero(hits))
        scene_is_gone = count < _SHARE * len(self._scene) and now - self._scene_since >= _LASTED
        if scene_is_gone and not self._missing and not (blocked and self._may_be_removed):
            self._missing = self._still_in_sight(scan)
        if count < min(_SHARE * self._missing, 2 * _FEWEST):
            return ScanFault.VANISHED

        empty_beams = np.bincount(scan.kinds, minlength=len(Beam))
        empty_beams[Beam.HIT] = 0
        sees_nothing = not (count or too_near)
        if (
            sees_nothing
            and self._open_space
            and empty_beams[self._open_space] < empty_beams.sum() / 2
        ):
            return ScanFault.CHANGED

        self._missing = 0
        self._scene = scan.ends[hits]
        self._open_space = Beam(int(empty_beams.argmax())) if empty_beams.any() else None
        self._may_be_removed = (
            blocked
            and 0 < count < len(hits) / 2
            and is_one_object(self._scene, scan.ranges[hits], scan.width)
        )
        if count < _FEWEST:
            self._scene_since = now
        return None

    def _still_in_sight(self, scan: ProjectedScan) -> int:
        """How much of the last scene this scan should have seen; 0 if too little to judge by."""
        ranges, _, in_view = scan.bearings_of(self._scene)
        in_range = (ranges > scan.blind_zones.max()) & (
            ranges < (1 - _SHARE) * scan.sweep.range_max
        )
        count = int(np.count_nonzero(in_view & in_range))
        return count if count >= max(_FEWEST, len(self._scene) / 4) else 0


def is_one_object(ends: Points, ranges: Array, beam_width: float) -> bool:
    """Whether the returns form one chain. The gap from its last back to its first is allowed."""
    gaps = abs(ends - np.roll(ends, 1))
    widest = (_OBJECT_GAP + 2 * beam_width) * ranges + 2 * RANGE_ERROR
    return bool(np.count_nonzero(gaps > widest) <= 1)
