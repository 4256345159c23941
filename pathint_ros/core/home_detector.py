"""Telling a new detection of home from a detector that has only stayed on.

A detection zeroes the home vector and ends a mission, so a false one is costly. Detectors differ:
some send false while they see nothing, and others only fall silent. A silence therefore ends a
detection too, but not where a dropped message explains it better than a return to the dock does.
Both nodes use this class, so that they agree.
"""

from math import inf

_GAP = 2.0  # s of silence that ends a detection, unless the detector is slower
_LONGEST_GAP = 10.0  # s; a longer silence is more than a slow detector or a few lost messages
FARTHEST_DETECTION = 1.2  # m from home; a detector that is still on so far out is stuck
_SAME_SPOT = FARTHEST_DETECTION / 10  # m


class HomeDetector:
    """`stuck` is set while it is ignored for having stayed true away from home."""

    def __init__(self) -> None:
        self.stuck = False
        self._is_resumed = False
        self._began = -inf
        self._last_true = -inf
        self._position = 0j
        self._gap = _GAP

    def update(self, now: float, detected: bool, position: complex, reach: float = 0.0) -> bool:
        """Take a message, the estimated position and `detector_range`. True for a new detection."""
        is_resumed = self._is_resumed
        self._is_resumed = False
        if not detected:
            self.stuck = False
            self._last_true = -inf
            return False
        silence = abs(now - self._last_true)
        away = abs(position) > FARTHEST_DETECTION + 2 * reach
        if is_resumed:
            begins = abs(position) < _SAME_SPOT
            self.stuck = away
        elif self.stuck:
            begins = silence > _LONGEST_GAP and not away
        else:
            begins = silence > (max(self._gap, _LONGEST_GAP) if away else self._gap)
        if silence < _LONGEST_GAP and abs(position - self._position) < _SAME_SPOT:
            # It repeats itself so slowly, and may skip one.
            self._gap = max(self._gap, 2.5 * silence)
        self._last_true = now
        self._position = position

        if begins:
            self.stuck = False
            self._began = now
        elif away and abs(now - self._began) > _GAP / 2:  # by then the estimate has been zeroed
            self.stuck = True
        return begins

    def resume(self) -> None:
        """It was true before a restart, so a true says nothing new unless it is at home."""
        self.stuck = True
        self._is_resumed = True

    def is_on(self, now: float) -> bool:
        """Whether the latest detection still lasts."""
        return abs(now - self._last_true) <= self._gap
