"""Whether a sensor is plainly dead, which takes no second witness."""

from collections.abc import Iterable
from math import copysign, radians

from pathint_ros.estimation.window import SAME, Window
from pathint_ros.estimation.witnesses.record import Record
from pathint_ros.estimation.witnesses.rulings import Ruling
from pathint_ros.sensors.health import IMU, Note

FROZEN = 'frozen'  # the name of that check
_NOISY_SHARE, _NOISY_COUNT = 0.3, 5.0  # of changes that reverse the one before; noise gives 2/3
_MEMORY = 0.8  # of those counts, from one window to the next
_ALL_FLAT = 2  # windows with no change on any axis, after which a noisy IMU is dead
_GYRO_FLAT = 4  # the same for the gyro alone, which may be coarse
_TOGETHER = 2  # windows within which the wheels and a clean IMU go steady
_WHEEL_DIGITS = 5  # of a turn rate from poses and stamps, which rounding leaves alone
_FASTEST_SPIN = 8.0  # rad/s that a ground robot can keep up
_HARDEST_BEND = 30.0  # m/s^2, likewise
_OVER_RANGE = 5  # samples in one window; fewer may be spikes
_WILD_WINDOWS = 3  # impossible ones, after which the gyro is out
_WILD_MEMORY = 20  # possible ones, after which it is back


class Pulse:
    """A noisy reading that stops changing is frozen. A clean one may only be steady."""

    def __init__(self) -> None:
        self.value = 0.0
        self.changed_in = -1  # the number of the last window in which it changed
        self.flat_for = 0  # windows
        self.rounds_to_zero = False
        self._change = self._changes = self._reversals = 0.0

    @property
    def noisy(self) -> bool:
        """Whether it was, up to when it last changed."""
        return self._reversals > max(_NOISY_SHARE * self._changes, _NOISY_COUNT)

    def feel(self, number: int, values: Iterable[float]) -> None:
        """Take the readings of a window."""
        last, before, changes, reversals = self.value, self._change, 0, 0
        for value in values:
            change = value - last
            if not -SAME < change < SAME:
                changes, reversals, before = changes + 1, reversals + (change * before < 0), change
                if last == 0 and (self._changes or changes > 1 or self.flat_for):
                    self.rounds_to_zero |= self.flat_for < _GYRO_FLAT or not self._changes
            last = value
        self.value, self._change = last, before
        self.flat_for = 0 if changes else self.flat_for + 1
        if changes:
            self.changed_in = number
            self._changes = self._changes * _MEMORY + changes
            self._reversals = self._reversals * _MEMORY + reversals


class ImuPulse:
    """Rules a gyro out while it is frozen, all zero, or reads what no robot can do."""

    def __init__(self, record: Record, gyro_scale: float) -> None:
        self._record, self._scale = record, gyro_scale
        self.gyro, self._accelerometer = Pulse(), Pulse()
        self._wheels = Pulse()
        self._wheel_rate = Pulse()
        self._wild: list[int] = []  # the numbers of the windows in a run of impossible readings
        self._agreement = 0.0  # with the wheels' turns, for the sign of the remedy

    def hear(self, window: Window) -> None:
        """Take the latest window."""
        rate = round(window.wheel_turn / window.duration, _WHEEL_DIGITS)
        self._wheel_rate.feel(window.number, (rate,))
        self._wheels.feel(window.number, (speed + rate for speed in window.speeds))
        if window.rates:
            self.gyro.feel(window.number, window.rates)
            self._accelerometer.feel(window.number, map(sum, window.forces))
            self._check_frozen(window)
        self._check_wild(window)

    def _check_frozen(self, window: Window) -> None:
        gyro, accelerometer = self.gyro, self._accelerometer
        moving, all_flat = not window.still, min(gyro.flat_for, accelerometer.flat_for) >= _ALL_FLAT
        all_zero = gyro.value == accelerometer.value == 0
        alone = gyro.flat_for >= _GYRO_FLAT and not (gyro.value == 0 and gyro.rounds_to_zero)
        if not gyro.flat_for:
            self._record.lift(FROZEN)
        elif (all_flat and (accelerometer.noisy or (all_zero and moving))) or (
            alone and gyro.noisy and moving
        ):
            since = max(gyro.changed_in, accelerometer.changed_in if all_flat else 0)
            # A jerky ride looks like noise, but it ends for the wheels when it ends for the IMU.
            wheels = self._wheels if all_flat else self._wheel_rate
            if all_zero or abs(wheels.changed_in - since) > _TOGETHER:
                self._record.rule(FROZEN, Ruling.GYRO_OUT, since, Note(IMU, 'frozen_imu'))

    def _check_wild(self, window: Window) -> None:
        rate = abs(window.gyro_turn) / window.duration
        bend = rate * abs(window.travel) / window.duration
        self._agreement += window.gyro_turn * window.wheel_turn
        # Wheels that say the same vouch for a robot that does spin so fast.
        wild = window.whole and (rate > _FASTEST_SPIN or bend > _HARDEST_BEND)
        wild = wild and abs(window.gyro_turn) > 3 * abs(window.wheel_turn)
        if wild or window.over_range >= _OVER_RANGE:
            self._wild = [*self._wild[:_WILD_WINDOWS], window.number]
            if len(self._wild) >= _WILD_WINDOWS:
                remedy = Note(IMU, 'degrees', self._scale * copysign(radians(1), self._agreement))
                self._record.rule('wild', Ruling.GYRO_OUT, self._wild[0] - 1, remedy)
        elif self._wild and window.number - self._wild[-1] > _WILD_MEMORY:
            self._wild = []
            self._record.lift('wild')
