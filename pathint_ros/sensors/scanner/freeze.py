"""A liveness check for a driver that has hung, and sends its last scan over and over.

A real scanner is noisy, and never repeats itself. A simulator's may, at rest or along a bare
corridor. So the check first learns which kind this is, from the scans that come at rest.
"""

import numpy as np

from pathint_ros.sensors.samples import Scan
from pathint_ros.sensors.scanner.sweep import MIN_SCENE

_NOISY_AFTER = 5  # scans in a row that differ at rest, which only noise does


class FreezeCheck:
    """Compares each scan with the one before."""

    def __init__(self) -> None:
        self._last = b''
        self._differed = 0
        self._repeats_at_rest = False

    def is_frozen(self, scan: Scan, *, at_rest: bool) -> bool:
        """Take the next scan."""
        ranges = np.asarray(scan.ranges)
        before, self._last = self._last, ranges.tobytes()
        repeated = self._last == before
        noisy = self._differed >= _NOISY_AFTER
        if not noisy:
            self._differed = self._differed + 1 if at_rest and not repeated else 0
        if not repeated:
            return False
        if np.count_nonzero((ranges > 0) & (ranges < (scan.range_max or np.inf))) < MIN_SCENE:
            return False  # open space always looks the same
        self._repeats_at_rest |= at_rest
        return noisy or not self._repeats_at_rest
