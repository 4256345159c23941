"""Whether wheels that keep saying the same thing are right: dead or frozen encoders.

No other witness measures distance. But the accelerometer shakes while the robot drives and feels
each change of speed, the gyro sees turns, and our own command says what was asked for.
"""

from collections import deque
from math import sqrt
from statistics import median

from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.pulse import Pulse
from pathint_ros.estimation.witnesses.record import Record
from pathint_ros.estimation.witnesses.rulings import Ruling
from pathint_ros.sensors.health import ODOM, Note
from pathint_ros.sensors.samples import CLEAR_TURN, JITTER

_CHECK = 'travel'
_LASTING = 3  # windows for which a sign must hold; a robot rocks for less after a stop
_CONTRAST, _LEAST_SHAKE = 4.0, 0.05  # times the shake at rest, and m/s^2 more, that is driving
_DRIVE_MEMORY = 24  # windows, whose median shake is that of driving; starts and stops are fewer
_LEVEL_GAIN = 0.1  # of the running means of shake and surge
_SUDDEN = 0.12  # m/s lost from one sample to the next, which few bases can do
_LEAST_SURGE, _SURGE_SIGMAS = 0.1, 5.0  # m/s, and times what ordinary driving shows
_USUAL_SPEED = 0.5  # m/s, of a robot that has not yet been seen to drive
_BY_ACCELEROMETER = {'shake', 'surge'}


class TravelVote:
    """Gathers signs against the wheels for as long as they do not change. Two rule them out."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._pulse = Pulse()
        self._rest_shake: float | None = None
        self._drive_shake: float | None = None
        self._drive_shakes: deque[float] = deque(maxlen=_DRIVE_MEMORY)
        self._surge_variance = 0.0
        self._fastest = 0.0
        self._spell = 0  # windows for which the wheels have said the same
        self._was_still = True
        self._since = 0
        self._signs: set[str] = set()
        self._parked = False  # we have told it to stop

    def hear(self, window: Window) -> None:
        """Take the latest window."""
        self._pulse.feel(window.number, window.speeds)
        if not window.full:
            return
        cruising = self._pulse.flat_for > 0 and _drives(window)
        same = window.still == self._was_still and (window.still or cruising)
        if not same:
            self._record.lift(_CHECK)
            window.rulings.pop(_CHECK, None)
            self._spell, self._since, self._signs = 0, window.number - window.still, set()
        self._spell += same or window.still
        self._was_still = window.still
        if self._spell:
            self._gather(window)
        if not (self._signs - {'unnatural'} or self._record.standing.get(_CHECK)):
            self._learn(window)
        window.possible_speed = self._possible_speed(window)

    def shakes(self, window: Window) -> bool | None:
        """Whether the robot shook as it does when it drives; None where that cannot be told."""
        rest, drive = self._rest_shake, self._drive_shake
        if rest is None or not window.forces or window.ruling & Ruling.GYRO_OUT:
            return None
        clear = _CONTRAST * rest + _LEAST_SHAKE
        if window.shake > max(clear, (drive or 0.0) / 2):
            return True
        return False if drive and drive > clear and window.shake < clear / 2 else None

    def _gather(self, window: Window) -> None:
        signs, still = self._signs, window.still
        if self.shakes(window) is (not still):  # the accelerometer bears the wheels out
            signs.clear()
            self._since = window.number + 1
            return
        recent = self._record.last(_LASTING + 2)
        lasting = recent[-_LASTING:] if self._spell >= _LASTING else []
        if self._spell == _LASTING and self._since < lasting[0].number + 1:
            signs |= self._signs_at_the_start(recent, still=still)
        if lasting and all(self.shakes(w) is still for w in lasting):
            signs.add('shake')
            if still and self._drive_shake is None:  # so that its end can be told
                self._drive_shake = window.shake
        # Wheels that are frozen at speed miss the stop, after which the robot is quiet.
        jolted = [window] if still else recent[1 - min(self._spell, len(recent)) :]
        if self._spell > _LASTING and any(self._is_surge(w.surge, w) for w in jolted):
            signs.add('surge')
            if still and not self._record.standing.get(_CHECK):  # it may only have been bumped
                signs.discard('unnatural')
        if lasting and still and all(_gyro_turns(w) for w in lasting[1:]):
            signs.add('gyro')
        if lasting and all(_command_differs(w) for w in lasting[1:]):
            signs.add('command')
        # A base may well stop at once and ignore us: one sign must come from a sensor.
        if (
            len(signs) > 1
            and signs - {'unnatural', 'command'}
            and not (still and signs == _BY_ACCELEROMETER)
        ):
            self._record.rule(_CHECK, Ruling.WHEELS_OUT, self._since, Note(ODOM, 'dead_encoders'))

    def _signs_at_the_start(self, windows: list[Window], *, still: bool) -> set[str]:
        """Whether the wheels fell silent as no sound ones do, and whether that was felt."""
        if not still:
            return {'unnatural'} if self._pulse.noisy else set()
        speeds = [speed for window in windows for speed in window.speeds]
        last = next((speed for speed in reversed(speeds) if abs(speed) > JITTER), 0.0)
        if abs(last) < _SUDDEN:
            return set()
        surge = sum(window.surge for window in windows)
        unfelt = surge / last > 0.5 and self._is_surge(surge, windows[-1])
        return {'unnatural', 'surge'} if unfelt else {'unnatural'}

    def _is_surge(self, surge: float, window: Window) -> bool:
        return window.sideways_force is not None and abs(surge) > self._surge_limit()

    def _surge_limit(self) -> float:
        return max(_LEAST_SURGE, _SURGE_SIGMAS * sqrt(self._surge_variance))

    def _learn(self, window: Window) -> None:
        """What rest and driving feel like on this robot."""
        if not window.still:
            self._fastest = max(self._fastest, abs(window.travel) / window.duration)
        if not window.whole or window.ruling & Ruling.GYRO_OUT:
            return
        if _drives(window):
            self._drive_shakes.append(window.shake)
            if len(self._drive_shakes) > _DRIVE_MEMORY // 4:
                self._drive_shake = median(self._drive_shakes)
            ordinary = min(abs(window.surge), self._surge_limit() / 2)
            self._surge_variance = _toward(self._surge_variance, ordinary**2)
        elif window.still and self._spell > 1 and not self.shakes(window):
            self._rest_shake = _toward(self._rest_shake, window.shake)

    def _possible_speed(self, window: Window) -> float:
        if window.commanded is not None:
            self._parked = not window.commanded
        elif not window.still or self.shakes(window) or _gyro_turns(window):
            self._parked = False
        if self._parked or self.shakes(window) is False:
            return 0.0
        return self._fastest or _USUAL_SPEED


def _drives(window: Window) -> bool:
    return abs(window.travel) > 2 * JITTER * window.duration


def _toward(mean: float | None, value: float) -> float:
    return value if mean is None else mean + (value - mean) * _LEVEL_GAIN


def _gyro_turns(window: Window) -> bool:
    """A speedometer may read zero in a turn on the spot, but wheels that report turns may not."""
    heard = window.whole and window.wheel_error is not None and not window.ruling & Ruling.GYRO_OUT
    return heard and abs(window.unbiased_turn) > CLEAR_TURN * window.duration


def _command_differs(window: Window) -> bool:
    if window.commanded is None:
        return False
    return window.still == (abs(window.commanded) > 2 * JITTER * window.duration)
