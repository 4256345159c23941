"""The compass measurement for `fused`: one a window, with its variance.

The readings of a window are averaged, each against the heading at its own time, so that a late
compass holds nothing up. The variance allows for the tilt error that acceleration and vibration
cause, since the field dips steeply and a small tilt makes a large error in the heading.
"""

from math import hypot, inf, log
from typing import NamedTuple

from pathint_ros.estimation.filter.compass_model import CompassReading
from pathint_ros.estimation.heading.attitude import Attitude
from pathint_ros.estimation.window import WINDOW, Window
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.compass import Compass
from pathint_ros.sensors.samples import GRAVITY
from pathint_ros.sensors.series import Row, Series

_DELAY = 0.25  # s that a compass sample has to arrive in, so that nothing waits for it
_SPACING = 0.039  # s; closer samples add little
_SILENCE = 2.0  # s after which a magnetometer is no longer live
# No compass gets credit for agreeing better than this, in radians. Otherwise the bank would reward
# one that is merely smooth, and overlook how far it drifts.
_FINEST = 0.02
_SKEW = 0.05  # s; two sensors' stamps are seldom nearer
_LEAST_STRAIN = 0.15  # relative change of the horizontal field, which the Earth's never makes
_SHAKEN = 0.4  # rad of heading for each g of vibration, by way of the tilt and the field's dip
_LATELY = 0.05  # the share of a running mean that each window replaces
_MAX_LEAN = 0.5  # rad
_TILT_KEPT = 0.7  # the share of a tilt's error, from a lean or a shake, that is left a window later


class _Reading(NamedTuple):
    time: float
    offset: float  # the compass's heading minus the sum of the steps' turns
    strength: float


class CompassReport(NamedTuple):
    """What the compass has said by the end of a window."""

    reading: CompassReading | None
    changed: bool
    earlier_turn: float | None  # in the window before


class CompassFeed:
    """Chooses the magnetometer while it lives, and otherwise the IMU's orientation."""

    def __init__(
        self,
        magnetometer: Compass,
        orientation: Compass,
        attitude: Attitude,
        noise: float,
    ) -> None:
        self._magnetometer = magnetometer
        self._orientation = orientation
        self._attitude = attitude
        self._noise = noise
        self.compass = magnetometer
        self.levelling = 0.0  # rad that vibration has lately cost any compass, on the move
        self._history = Series()  # the sum of the turns, with the bias put back, and up
        self._turned = 0.0
        self._used = -inf
        self._heard = inf
        self._last_row: Row = ()
        self._speed = 0.0
        self._lean = 0.0
        self._shake = 0.0
        self._strength = 0.0
        self._before: tuple[Window, float] | None = None  # the last window, and its end
        self._offset: float | None = None  # at its start

    def record(self, time: float, raw_turn: float) -> None:
        """Take one step of the estimator."""
        self._turned += raw_turn
        self._history.append((time, self._turned, *self._attitude.up))

    def choose(self, now: float) -> bool:
        """Pick the compass to use; True if it is another one than before."""
        magnetometer = self._magnetometer
        before = self.compass
        self._heard = min(self._heard, now)
        if magnetometer.series.start <= now - _DELAY:
            self._heard = max(self._heard, min(magnetometer.series.end, now))
        if now - self._heard < _SILENCE:
            self.compass = magnetometer
        elif self._orientation.series.end > now - _SILENCE:
            self.compass = self._orientation
        if self.compass is not before:
            self._used = now
            self._offset = None
            self._last_row = ()
            self._strength = 0.0
        return self.compass is not before

    def read(self, window: Window, now: float, heading: float) -> CompassReport:
        """Use up the samples that are old enough."""
        readings, changed = self._take_readings(now)
        earlier_turn = self._earlier_turn(window, now, readings)
        return CompassReport(self._average(readings, window, now, heading), changed, earlier_turn)

    def _average(
        self, readings: list[_Reading], window: Window, now: float, heading: float
    ) -> CompassReading | None:
        # While the robot speeds up or corners, tilt compensation is off by up to that angle.
        speed = window.wheels.travel.real / window.duration
        rate = window.applied.turn / window.duration
        push = hypot(speed - self._speed, speed * window.applied.turn) / max(
            window.duration, WINDOW
        )
        self._speed = speed
        self._lean = max(min(push / GRAVITY, _MAX_LEAN), _TILT_KEPT * self._lean)
        self._shake = max(window.tilt.shake, _TILT_KEPT * self._shake)
        if not window.still:
            self.levelling += _LATELY * (_SHAKEN * window.tilt.shake / GRAVITY - self.levelling)
        if not readings:
            return None
        n = len(readings)
        first = readings[0].offset
        apart = [wrap(each.offset - first) for each in readings]
        mean = sum(apart) / n
        lag = now - sum(each.time for each in readings) / n
        scatter = sum((value - mean) ** 2 for value in apart) / max(n - 1, 1)
        variance = max(scatter, self._noise**2) / n
        variance += _FINEST**2 + (_SKEW * rate) ** 2 + (self._lean / 2) ** 2
        variance += (_SHAKEN * self._shake / GRAVITY) ** 2
        residual = wrap(first + mean + self._turned - window.opening.gyro_bias * lag - heading)
        return CompassReading(residual, heading - rate * lag, lag, variance, self._strain(readings))

    def _strain(self, readings: list[_Reading]) -> float:
        """The change in the field's strength, once it is more than noise and tilt explain."""
        strength = sum(each.strength for each in readings) / len(readings)
        strain = abs(log(strength / (self._strength or strength)))
        if self._strength and strain < _LEAST_STRAIN:
            return 0.0
        self._strength = strength
        return strain

    def _take_readings(self, now: float) -> tuple[list[_Reading], bool]:
        """Also whether any sample differs from the one before it."""
        changed = False
        series = self.compass.series
        history = self._history
        readings = []
        while (time := series.start) <= now - _DELAY:
            row = series.popleft()
            if time - self._used < _SPACING or time < history.start:
                continue
            self._used = time
            changed |= bool(self._last_row) and row[1:] != self._last_row[1:]
            self._last_row = row
            _, turned, x, y, z = history.at(time)
            heading = self.compass.heading(row, self._attitude.mounting, (x, y, z))
            if heading is not None:
                readings.append(_Reading(time, heading - turned, self.compass.strength))
        history.at(now - _SILENCE)
        return readings, changed

    def _earlier_turn(self, window: Window, now: float, readings: list[_Reading]) -> float | None:
        """The compass has now been read for the end of the window before this one."""
        before = self._before
        self._before = window, now
        start = self._offset
        self._offset = None
        if before is None or not readings:
            return None
        earlier, end = before
        self._offset = min(readings, key=lambda each: abs(each.time - end)).offset
        if start is None:
            return None
        applied = earlier.applied.turn + earlier.opening.gyro_bias * earlier.duration
        return wrap(applied + self._offset - start)
