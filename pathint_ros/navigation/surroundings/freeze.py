"""A driver that has hung, and sends its last scan over and over."""

import numpy as np

from pathint_ros.navigation.surroundings.sight import Array, Mask

FROZEN = 'it sends the same scan over and over: restart its driver'
_PROOF = 5  # scans in a row that differ at rest, which only noise does


class Freeze:
    """A noisy scanner never repeats itself. A simulator's may, at rest or along a corridor."""

    def __init__(self) -> None:
        self._last: Array = np.empty(0)
        self._differed = 0

    def judge(self, lengths: Array, hits: Mask, *, at_rest: bool) -> str:
        """Why this scan cannot be believed, if it cannot."""
        same, self._last = np.array_equal(lengths, self._last), lengths
        if self._differed >= _PROOF:
            return FROZEN if same and np.count_nonzero(hits) >= 4 * _PROOF else ''
        self._differed = self._differed + 1 if at_rest and not same else 0
        return ''
