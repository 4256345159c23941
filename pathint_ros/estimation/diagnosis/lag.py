"""Time-delay estimation: whether the odometry tells of each motion seconds after it was made.

Late wheels seem to stand as the robot sets off, and to spin once it has stopped. So the sizes of
their turns and their travel are laid on those of the gyro and the scanner at each delay. Stamps
cannot show this: a board may stamp what it sends, and a late one looks like one on another clock.
"""

from collections.abc import Sequence
from math import inf, nan

import numpy as np

from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import JITTER
from pathint_ros.estimation.fault_detection.liveness import FROZEN
from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.window import NO_GAP, Window
from pathint_ros.sensors.health import ODOM, Health

_LEAST = 2  # windows of delay
_MOST = 10  # likewise
_SPAN = 60  # windows that are compared
_EVERY = 2  # windows
_EDGE = 0.15  # m or rad by which the wheels must have been both behind and ahead
_LASTING = 3  # windows of motion that must match; what a stall has held back comes in one
_MISFIT = 0.25  # of the motion, and of that with no delay, under which a delay explains it
_PROMPT = 1.0  # rad through which they must keep up with the gyro, for the delay to be over


class LagWatch:
    """Tells `health` for as long as the odometry is late."""

    def __init__(self, log: VerdictLog, health: Health) -> None:
        self._log = log
        self._health = health
        self._lag: float | None = None
        self._was_faulty_in = -_SPAN
        self._unbroken_for = 0  # windows

    def update(self) -> None:
        """Call it after each window has been checked."""
        latest = self._log.latest
        # What was made in a gap or a stall also comes late, but only once.
        self._unbroken_for = self._unbroken_for + 1 if latest.gap is NO_GAP else 0
        if latest.findings.verdicts:
            self._was_faulty_in = latest.number
        is_in_doubt = self._lag or latest.number - self._was_faulty_in < _SPAN
        if is_in_doubt and latest.number % _EVERY == 0:
            self._judge(self._log.last(min(self._unbroken_for, _SPAN)))
        self._health.restate(ODOM, 'late_odometry', self._lag)

    def _judge(self, windows: Sequence[Window]) -> None:
        if len(windows) <= _MOST:
            return
        wheels = np.array([(abs(w.wheels.turn), abs(w.wheels.travel)) for w in windows])
        seen = np.array([_seen(window) for window in windows])
        misfits = {delay: _misfit(wheels, seen, delay) for delay in range(1, _MOST + 1)}
        best = min(misfits, key=misfits.__getitem__)
        if _LEAST <= best < _MOST and misfits[best] < _MISFIT:
            self._lag = best * round(float(np.mean([each.duration for each in windows])), 1)
        elif np.nansum(abs(wheels - seen)[:, 0]) < _MISFIT * (np.nansum(seen[:, 0]) - _PROMPT):
            self._lag = None


def _misfit(wheels: Array, seen: Array, delay: int) -> float:
    """What is left at that delay, as a share of the motion and of what is left at none."""
    seen = seen[:-delay]
    at_once = np.nan_to_num(wheels[:-delay] - seen)
    ahead, behind = (gaps.clip(0).sum(axis=0) for gaps in (at_once, -at_once))
    if np.minimum(ahead, behind).max() < _EDGE:  # as when they only spin
        return inf
    if (np.minimum(wheels[delay:], seen) > JITTER).any(axis=1).sum() < _LASTING:
        return inf
    left = np.nansum((wheels[delay:] - seen) ** 2)
    return float(left / min((at_once**2).sum(), np.nansum(seen**2)))


def _seen(window: Window) -> tuple[float, float]:
    """The sizes of the turn and the travel by the other sensors; NaN where they did not say."""
    found = window.findings
    has_gyro = window.whole and found.wheel_error is not None and not found.verdicts.get(FROZEN)
    turn = abs(window.unbiased_turn) if has_gyro else nan
    return turn, abs(window.scan.travel) if window.scan else nan
