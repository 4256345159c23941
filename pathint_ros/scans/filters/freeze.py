"""A liveness check for a driver that has hung, and sends its last scan over and over.

A real scanner is noisy, and never repeats itself. A simulator's may, at rest or along a bare
corridor. So the check first learns which kind this is, from the scans that come at rest. Noise
makes neighbouring beams change in opposite directions, which a robot that still creeps does not.
"""

import numpy as np

from pathint_ros.core.geometry import Array
from pathint_ros.scans.sweep import MIN_SCENE
from pathint_ros.sensors.samples import Scan

_NOISY_AFTER = 5  # scans in a row that show noise at rest
_ROUNDING = 1e-5  # m
_JAGGED = 0.25  # share of the changes that reverse the one before; a half, for pure noise


class FreezeCheck:
    """Compares each scan with the one before."""

    def __init__(self) -> None:
        self._last: Array = np.empty(0)
        self._noisy_scans = 0
        self._repeats_at_rest = False

    def is_frozen(self, scan: Scan, *, at_rest: bool) -> bool:
        """Take the next scan."""
        ranges = np.array(scan.ranges, float)
        before = self._last
        self._last = ranges
        noisy = self._noisy_scans >= _NOISY_AFTER
        if not noisy:
            self._noisy_scans = (
                self._noisy_scans + 1 if at_rest and _is_noise(before, ranges) else 0
            )
        if ranges.tobytes() != before.tobytes():
            return False
        if np.count_nonzero((ranges > 0) & (ranges < (scan.range_max or np.inf))) < MIN_SCENE:
            return False  # open space always looks the same
        self._repeats_at_rest |= at_rest
        return noisy or not self._repeats_at_rest


def _is_noise(before: Array, after: Array) -> bool:
    if len(before) != len(after):
        return True  # a driver whose count of beams varies is a real one
    both = np.isfinite(before) & np.isfinite(after)
    changes = after[both] - before[both]
    signs = np.sign(changes[abs(changes) > _ROUNDING])
    return bool(np.count_nonzero(np.diff(signs)) > _JAGGED * len(signs))
