"""For `fused`: one compass reading a window, brought up to date by the gyro."""

from math import inf
from typing import NamedTuple

from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.compass import Compass
from pathint_ros.sensors.imu import Imu
from pathint_ros.sensors.samples import Matrix, Vector
from pathint_ros.sensors.series import Series

_DELAY = 0.25  # s that a compass sample has to arrive in, so that nothing waits for it
_SPACING = 0.039  # s; closer samples add little
_SILENCE = 2.0  # s after which a magnetometer is no longer live


class Reading(NamedTuple):
    """The mean compass heading, turned on by the raw gyro since it was read `lag` s ago."""

    heading: float
    lag: float
    samples: int
    scatter: float  # rad^2 among those samples
    raw: float  # the last sample by itself
    strength: float  # of its horizontal field


class CompassFeed:
    """Chooses the magnetometer while it lives, and otherwise the IMU's orientation."""

    def __init__(self, magnetometer: Compass, orientation: Compass, imu: Imu) -> None:
        self._magnetometer, self._orientation, self._imu = magnetometer, orientation, imu
        self.compass = magnetometer
        self._history = Series()  # raw gyro heading and up
        self._gyro = 0.0
        self._used = -inf
        self._heard = inf

    def record(self, time: float, raw_turn: float, up: Vector) -> None:
        """Take one step of the estimator."""
        self._gyro += raw_turn
        self._history.append((time, self._gyro, *up))

    def choose(self, now: float) -> bool:
        """Pick the compass to use; True if it is another one than before."""
        magnetometer, before = self._magnetometer, self.compass
        self._heard = min(self._heard, now)
        if magnetometer.series.start <= now - _DELAY:
            self._heard = max(self._heard, min(magnetometer.series.end, now))
        if now - self._heard < _SILENCE and not magnetometer.frozen:
            self._imu.orientations, self.compass = None, magnetometer
        else:
            self._imu.orientations = self._orientation.series
            if self._orientation.series.end > now - _SILENCE:
                self.compass = self._orientation
        return self.compass is not before

    def read(self, now: float, mounting: Matrix) -> Reading | None:
        """Use up the samples that are old enough."""
        series, history = self.compass.series, self._history
        offsets, times, raw = [], 0.0, 0.0
        while (time := series.start) <= now - _DELAY:
            row = series.rows.popleft()
            if time - self._used < _SPACING or time < history.start:
                continue
            self._used = time
            _, gyro, x, y, z = history.at(time)
            heading = self.compass.heading(row, mounting, (x, y, z))
            if heading is not None:
                offsets.append(heading - gyro)
                times, raw = times + (now - time), heading
        history.at(now - _SILENCE)
        if not offsets:
            return None
        n = len(offsets)
        apart = [wrap(offset - offsets[0]) for offset in offsets]
        mean = sum(apart) / n
        scatter = sum((value - mean) ** 2 for value in apart) / max(n - 1, 1)
        heading = offsets[0] + mean + self._gyro
        return Reading(heading, times / n, n, scatter, raw, self.compass.strength)
