"""Time-delay estimation: whether the odometry tells of each motion seconds after it was made.

Late wheels seem to stand as the robot sets off, and to spin once it has stopped. So the sizes of
their turns and their travel are laid on those of the gyro and the scanner at each delay. Stamps
cannot show this: a board may stamp what it sends, and a late one looks like one on another clock.
"""

from collections.abc import Sequence
from math import nan

import numpy as np

from pathint_ros.estimation.fault_detection.liveness import FROZEN
from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.window import Window
from pathint_ros.sensors.health import ODOM, Health

_LEAST, _MOST = 2, 10  # windows of delay
_SPAN = 60  # windows that are compared
_EVERY = 4  # windows
_EDGE = 0.15  # m or rad by which the wheels must have been both behind and ahead
_MISFIT = 0.25  # of the motion, and of that with no delay, under which a delay explains it
_PROMPT = 1.0  # rad through which they must keep up with the gyro, for the delay to be over


class LagWatch:
    """Tells `health` for as long as the odometry is late."""

    def __init__(self, log: VerdictLog, health: Health) -> None:
        self._log = log
        self._health = health
        self._lag: float | None = None
        self._was_faulty_in = -_SPAN

    def update(self) -> None:
        """Call it after each window has been checked."""
        latest = self._log.latest
        if latest.findings.verdicts:
            self._was_faulty_in = latest.number
        is_in_doubt = self._lag or latest.number - self._was_faulty_in < _SPAN
        if is_in_doubt and latest.number % _EVERY == 0:
            self._judge(self._log.last(_SPAN))
        self._health.restate(ODOM, 'late_odometry', self._lag)

    def _judge(self, windows: Sequence[Window]) -> None:
        if len(windows) <= 2 * _MOST:
            return
        wheels = abs(np.array([(w.wheels.turn, w.wheels.travel) for w in windows]))
        seen = abs(np.array([_seen(window) for window in windows]))[:-_MOST]
        gaps = [np.nan_to_num(wheels[k : k + len(seen)] - seen) for k in range(_MOST + 1)]
        misfits = np.array([(gap**2).sum() for gap in gaps])
        best = int(misfits.argmin())
        edges = np.minimum(gaps[0].clip(0).sum(axis=0), (-gaps[0]).clip(0).sum(axis=0))
        is_explained = misfits[best] < _MISFIT * min(misfits[0], np.nansum(seen**2))
        if _LEAST <= best < _MOST and edges.max() > _EDGE and is_explained:
            self._lag = best * round(float(np.mean([each.duration for each in windows])), 1)
        elif best < _LEAST and np.nansum(seen[:, 0]) > _PROMPT:
            self._lag = None


def _seen(window: Window) -> tuple[float, complex]:
    """The turn and the travel by the other sensors; NaN where they did not say."""
    found = window.findings
    has_gyro = window.whole and found.wheel_error is not None and not found.verdicts.get(FROZEN)
    return window.unbiased_turn if has_gyro else nan, window.scan.travel if window.scan else nan
