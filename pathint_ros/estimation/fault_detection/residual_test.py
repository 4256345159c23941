"""A residual test between two sensors that measure the same turn: Page's CUSUM.

The residual is the difference between their turns in one window. The test adds up whatever their
stated errors cannot explain, and raises an alarm when the sum passes a limit. So a large fault is
found at once and a small one in the end, and the test also knows when the fault began.
"""

from typing import NamedTuple

from pathint_ros.estimation.fault_detection.verdicts import TurnSensor
from pathint_ros.estimation.window import Window
from pathint_ros.model.numerics import shrink
from pathint_ros.sensors.samples import CLEAR_TURN

_SKEW = 0.2  # s by which one sensor may trail another, by its stamps or its smoothing
_RECOVERY_TURN = 2.5  # times the limit, through which they must agree after a fault in a turn
_RECOVERY_TIME = 4.0  # s for which they must agree after any other


class TurnReading(NamedTuple):
    """A turn, and the most that a sound sensor may be off in it."""

    turn: float
    tolerance: float


class ResidualTest:
    """Times are the numbers of windows.

    Attributes:
        failing: There has been an alarm, and the two have not yet agreed again.
        since: When the sum left zero on its way to the first alarm.
        alarm_since: The same for the latest alarm.
    """

    def __init__(self, first: TurnSensor, second: TurnSensor, limit: float) -> None:
        self.first = first
        self.second = second
        self.pair = first, second
        self.limit = limit
        self.name = f'{first.name} against {second.name}'
        self.failing = False
        self.since = 0
        self.alarm_since = 0
        self._sum = 0.0
        self._failed_in_turn = False
        self._agreed_turn = self._agreed_time = 0.0

    def other_than(self, sensor: TurnSensor) -> TurnSensor:
        return self.second if sensor is self.first else self.first

    def update(self, window: Window, first: TurnReading, second: TurnReading) -> bool:
        """Take both sensors' turns in a window; True on an alarm."""
        if not self._sum:
            self.alarm_since = window.number
            if not self.failing:
                self.since = window.number
        residual = second.turn - first.turn
        tolerance = first.tolerance + second.tolerance
        self._sum = shrink(self._sum + residual, tolerance).real
        lesser, greater = sorted((abs(first.turn), abs(second.turn)))
        if abs(self._sum) > self.limit + _SKEW * lesser / window.duration:
            self.failing = True
            self._sum = 0.0
            self._failed_in_turn |= greater > CLEAR_TURN * window.duration
            self._agreed_turn = self._agreed_time = 0.0
            return True
        if self.failing and abs(residual) <= tolerance + self.limit / 20:
            self._note_agreement(lesser, window.duration)
        return False

    def forget_earlier_alarms(self) -> None:
        """They were of another fault, which is over."""
        self.since = self.alarm_since

    def reset(self) -> None:
        """Start afresh."""
        self.failing = False
        self._failed_in_turn = False
        self._sum = 0.0

    def _note_agreement(self, turn: float, duration: float) -> None:
        self._agreed_time += duration
        if turn > CLEAR_TURN * duration:
            self._agreed_turn += turn
        agreed_in_turns = self._agreed_turn > _RECOVERY_TURN * self.limit
        if agreed_in_turns or (self._agreed_time > _RECOVERY_TIME and not self._failed_in_turn):
            self.reset()
