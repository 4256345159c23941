"""Liveness checks: whether a sensor is plainly dead, which takes no second sensor to tell.

A real sensor is noisy, so a reading that was noisy and stops changing is frozen. A simulated or
filtered one may be steady for good reason, so the check first learns which kind it has. A gyro also
fails if it keeps reading what no ground robot can do, as one in degrees a second does.
"""

from collections.abc import Iterable
from math import copysign, radians

from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.window import SAME, Window
from pathint_ros.sensors.health import IMU, Note
from pathint_ros.sensors.samples import CLEAR_TURN

FROZEN = 'frozen'  # the name of that check
_NOISY_SHARE, _NOISY_COUNT = 0.3, 5.0  # of changes that reverse the one before; noise gives 2/3
_MEMORY = 0.8  # of those counts, from one window to the next
_FLAT = 2  # windows with no change, after which a noisy IMU is dead; twice so for its gyro alone
_ROCKING = 3  # windows for which a robot may rock after a stop
_FASTEST_SPIN = 8.0  # rad/s that a ground robot can keep up
_HARDEST_BEND = 30.0  # m/s^2, likewise
_OVER_RANGE = 5  # samples in one window; fewer may be spikes
_IMPOSSIBLE, _POSSIBLE = 3, 20  # windows after which the gyro has failed, and has recovered


class Liveness:
    """Whether one reading changes, and whether it does so as noise does.

    Attributes:
        changed_in: The number of the last window in which it changed.
        flat_for: The windows since then.
        rounds_to_zero: It has come back from exactly zero, so zero need not mean dead.
    """

    def __init__(self) -> None:
        self.value = 0.0
        self.changed_in = -1
        self.flat_for = 0
        self.rounds_to_zero = False
        self._last_change = 0.0
        self._changes = self._reversals = 0.0

    @property
    def noisy(self) -> bool:
        """Whether it was, up to when it last changed."""
        return self._reversals > max(_NOISY_SHARE * self._changes, _NOISY_COUNT)

    def update(self, number: int, values: Iterable[float]) -> None:
        """Take the readings of a window."""
        last = self.value
        last_change = self._last_change
        changes = 0
        reversals = 0
        for value in values:
            change = value - last
            if not -SAME < change < SAME:
                changes += 1
                reversals += change * last_change < 0
                last_change = change
                if last == 0:
                    self._note_leaving_zero(is_first_change=changes == 1)
            last = value
        self.value = last
        self._last_change = last_change
        self.flat_for = 0 if changes else self.flat_for + 1
        if changes:
            self.changed_in = number
            self._changes = self._changes * _MEMORY + changes
            self._reversals = self._reversals * _MEMORY + reversals

    def _note_leaving_zero(self, *, is_first_change: bool) -> None:
        """After a long spell at zero, it may only have come back to life."""
        is_first_reading = is_first_change and not (self._changes or self.flat_for)
        was_dead = self._changes and self.flat_for >= 2 * _FLAT
        if not (is_first_reading or was_dead):
            self.rounds_to_zero = True


class ImuLiveness:
    """Marks the gyro as failed while it is frozen, all zero, or reads what no robot can do."""

    def __init__(self, log: VerdictLog, gyro_scale: float) -> None:
        self._log = log
        self._scale = gyro_scale
        self.gyro = Liveness()
        self._accelerometer = Liveness()
        self._wheels = Liveness()
        self._wheel_rate = Liveness()
        self._trembled_for = 0  # windows of rest in a row, in which the accelerometer was noisy
        self._is_noisy_at_rest = False
        self._impossible: list[int] = []  # the numbers of the windows in a run of such readings
        self._agreement = 0.0  # with the wheels' turns, for the sign of the remedy

    def update(self, window: Window) -> None:
        """Take the latest window."""
        rate = round(window.wheels.turn / window.duration, 5)  # finer is the stamps' rounding
        self._wheel_rate.update(window.number, (rate,))
        self._wheels.update(window.number, [speed + rate for speed in window.wheels.speeds])
        if window.tilt.rates:
            self.gyro.update(window.number, window.tilt.rates)
            self._accelerometer.update(window.number, map(sum, window.tilt.forces))
            self._learn_noise(window)
            self._check_frozen(window)
        self._check_impossible(window)

    def _learn_noise(self, window: Window) -> None:
        if window.still and not self._accelerometer.flat_for:
            self._trembled_for += self._accelerometer.noisy
        else:
            self._trembled_for = 0
        self._is_noisy_at_rest |= self._trembled_for > _ROCKING

    def _check_frozen(self, window: Window) -> None:
        gyro = self.gyro
        accelerometer = self._accelerometer
        moving = not window.still
        if not gyro.flat_for:
            self._log.clear(FROZEN)
            return
        all_flat = min(gyro.flat_for, accelerometer.flat_for) >= _FLAT
        # Some IMUs have no accelerometer, and a gyro that reads zero on a straight way.
        turns = abs(window.wheels.turn) > CLEAR_TURN * window.duration
        may_be_sound = accelerometer.changed_in < 0 and window.findings.wheel_error is not None
        all_zero = gyro.value == accelerometer.value == 0 and (turns or not may_be_sound)
        imu_is_frozen = all_flat and (accelerometer.noisy or (all_zero and moving))
        rounded = gyro.value == 0 and gyro.rounds_to_zero
        gyro_is_frozen = gyro.flat_for >= 2 * _FLAT and not rounded and gyro.noisy and moving
        if not (imu_is_frozen or gyro_is_frozen):
            return
        # A jerky ride looks like noise, but it ends for the wheels when it ends for the IMU.
        since = max(gyro.changed_in, accelerometer.changed_in if all_flat else 0)
        wheels = self._wheels if all_flat else self._wheel_rate
        never_flat = all_flat and self._is_noisy_at_rest
        if all_zero or never_flat or abs(wheels.changed_in - since) > _FLAT:
            self._log.declare(FROZEN, Verdict.GYRO_FAILED, since, Note(IMU, 'frozen_imu'))

    def _check_impossible(self, window: Window) -> None:
        rate = abs(window.gyro.turn) / window.duration
        bend = rate * abs(window.wheels.travel) / window.duration
        self._agreement += window.gyro.turn * window.wheels.turn
        too_fast = window.whole and (rate > _FASTEST_SPIN or bend > _HARDEST_BEND)
        wheels_agree = abs(window.gyro.turn) <= 3 * abs(window.wheels.turn)
        if (too_fast and not wheels_agree) or window.gyro.over_range >= _OVER_RANGE:
            self._impossible = [*self._impossible[:_IMPOSSIBLE], window.number]
            if len(self._impossible) >= _IMPOSSIBLE:
                remedy = Note(IMU, 'degrees', self._scale * copysign(radians(1), self._agreement))
                self._log.declare('range', Verdict.GYRO_FAILED, self._impossible[0] - 1, remedy)
        elif self._impossible and window.number - self._impossible[-1] > _POSSIBLE:
            self._impossible = []
            self._log.clear('range')
