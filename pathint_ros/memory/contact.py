"""Telling a new detection of home from one that has only stayed on."""

from math import inf

_GAP = 2.0  # s without a detection, after which the next one is a new contact
_SLOWEST = 10.0  # s, the longest period of a detector that keeps repeating itself
_PERIODS = 2.5  # of a slow one, so that it may skip a message
_PARKED = 0.1  # m; only a robot that has moved less between two detections shows their period
STUCK_DISTANCE = 1.2  # m from home, past which a detector that is still on is named


class Contact:
    """A detector may send false while it sees nothing, or only fall silent."""

    def __init__(self) -> None:
        self._time, self._position = -inf, 0j
        self._gap = _GAP

    def begins(self, now: float, detected: bool, position: complex) -> bool:
        """Take a message from the detector. True if it is the first of a contact."""
        was_on, since = self.is_on(now), abs(now - self._time)
        if detected and since < _SLOWEST and abs(position - self._position) < _PARKED:
            self._gap = max(self._gap, _PERIODS * since)
        self._time, self._position = now if detected else -inf, position
        return detected and not was_on

    def is_on(self, now: float) -> bool:
        """Whether the latest contact still lasts."""
        return abs(now - self._time) <= self._gap
