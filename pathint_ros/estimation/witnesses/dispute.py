"""Two witnesses to the same turn, compared against what each is stated to be capable of."""

from typing import NamedTuple

from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.rulings import Witness
from pathint_ros.model.numerics import shrink
from pathint_ros.sensors.samples import CLEAR_TURN

_SKEW = 0.2  # s by which one sensor may trail another, by its stamps or its smoothing
_PROVING_TURN = 2.5  # times the limit, through which they must agree to end a dispute over turns
_PROVING_TIME = 4.0  # s for which they must agree to end any other


class Testimony(NamedTuple):
    """A turn, and the most that a sound sensor may be off in it."""

    turn: float
    slack: float


class Dispute:
    """A cumulative sum of what their slack cannot explain (Page's CUSUM).

    Each time that it passes the limit is a strike. `since` is where it left zero for the first.
    """

    def __init__(self, first: Witness, second: Witness, limit: float) -> None:
        self.first, self.second, self.limit = first, second, limit
        self.name = f'{first.name} against {second.name}'
        self.open = False
        self.since = 0
        self.strike_since = 0  # the same for the latest strike
        self._excess = 0.0
        self._over_turns = False  # the robot turned in it, so only a turn can end it
        self._agreed_turn = self._agreed_time = 0.0

    def hear(self, window: Window, first: Testimony, second: Testimony) -> bool:
        """Take what both say of a window; True on a strike."""
        if not self._excess:
            self.strike_since = window.number
            self.since = self.since if self.open else window.number
        difference, slack = second.turn - first.turn, first.slack + second.slack
        self._excess = shrink(self._excess + difference, slack).real
        lesser, greater = sorted((abs(first.turn), abs(second.turn)))
        if abs(self._excess) > self.limit + _SKEW * lesser / window.duration:
            self.open, self._excess = True, 0.0
            self._over_turns |= greater > CLEAR_TURN * window.duration
            self._agreed_turn = self._agreed_time = 0.0
            return True
        if self.open and abs(difference) <= slack + self.limit / 20:
            self._agreed_turn += lesser * (lesser > CLEAR_TURN * window.duration)
            self._agreed_time += window.duration
            if self._agreed_turn > _PROVING_TURN * self.limit or (
                self._agreed_time > _PROVING_TIME and not self._over_turns
            ):
                self.close()
        return False

    def close(self) -> None:
        """Start afresh."""
        self.open = self._over_turns = False
        self._excess = 0.0
