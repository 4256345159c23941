"""Detecting dead or frozen encoders, for which there is no second sensor of distance.

If the odometry stops changing while two other signals show motion, the encoders are marked as
failed. The accelerometer vibrates while the robot drives and feels each change of speed, the gyro
sees turns, fixes show travel, and our own command says what was asked for. One signal is not
enough, because a mower's blade also vibrates, and a parked robot may be bumped.
"""

from collections import deque
from enum import Enum, auto
from math import sqrt
from statistics import median

from pathint_ros.core.pose import JITTER
from pathint_ros.estimation.fault_detection.liveness import Liveness
from pathint_ros.estimation.fault_detection.seen_motion import fixes_move
from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.window import Window
from pathint_ros.sensors.health import ODOM, Note
from pathint_ros.sensors.samples import CLEAR_TURN

_CHECK = 'encoders'
_LASTING = 3  # windows for which a symptom must hold; a robot rocks for less after a stop
_CONTRAST, _LEAST_SHAKE = 4.0, 0.05  # times the shake at rest, and m/s^2 more, that is driving
_DRIVE_MEMORY = 24  # windows, whose median shake is that of driving; starts and stops are fewer
_LEVEL_GAIN = 0.1  # of the running means of shake and surge
_SUDDEN, _SURGE_SIGMAS = 0.1, 5.0  # m/s, and times what ordinary driving shows, of a jolt
_USUAL_SPEED = 0.5  # m/s, of a robot that has not yet been seen to drive


class _Symptom(Enum):
    ABRUPT = auto()  # the odometry stopped changing as no sound one does
    VIBRATION = auto()  # the robot vibrates though it should be still, or the reverse
    SURGE = auto()  # the accelerometer felt a change of speed that the wheels did not report
    TURN = auto()  # the gyro turns
    FIXES = auto()  # those of a GPS or a localiser move on
    COMMAND = auto()  # it was asked to do otherwise


class EncoderCheck:
    """Gathers symptoms for as long as the odometry says the same thing."""

    def __init__(self, log: VerdictLog) -> None:
        self._log = log
        self._liveness = Liveness()
        self._rest_shake: float | None = None
        self._drive_shake: float | None = None
        self._drive_shakes: deque[float] = deque(maxlen=_DRIVE_MEMORY)
        self._surge_variance = 0.0
        self._fastest = 0.0
        self._unchanged_for = 0  # windows
        self._was_still = True
        self._since = 0
        self._symptoms: set[_Symptom] = set()
        self._told_to_stop = False

    def update(self, window: Window) -> None:
        """Take the latest window."""
        self._liveness.update(window.number, window.wheels.speeds)
        if not window.full:
            return
        self._count_unchanged(window)
        if self._unchanged_for:
            self._gather_symptoms(window)
        if self._symptoms <= {_Symptom.ABRUPT} and _CHECK not in self._log.active:
            self._learn(window)
        self._log.bound_speed(self._possible_speed(window))

    def shakes(self, window: Window) -> bool | None:
        """Whether the robot shook as it does when it drives; None where that cannot be told."""
        rest = self._rest_shake
        drive = self._drive_shake or 0.0
        if rest is None or not window.tilt.forces or Verdict.GYRO_FAILED in window.verdict:
            return None
        threshold = _CONTRAST * rest + _LEAST_SHAKE
        if window.tilt.shake > max(threshold, drive / 2):
            return True
        return False if drive > threshold and window.tilt.shake < threshold / 2 else None

    def _count_unchanged(self, window: Window) -> None:
        cruising = self._liveness.flat_for > 0 and _drives(window)
        if window.still == self._was_still and (window.still or cruising):
            self._unchanged_for += 1
        else:
            self._log.acquit(_CHECK)
            self._symptoms = set()
            self._unchanged_for = 1 if window.still else 0
            self._since = window.number - self._unchanged_for
        self._was_still = window.still

    def _gather_symptoms(self, window: Window) -> None:
        symptoms = self._symptoms
        still = window.still
        if self.shakes(window) is (not still):  # the accelerometer agrees with the wheels
            symptoms.clear()
            self._since = window.number + 1
            return
        if self._unchanged_for < _LASTING:
            return

        recent = self._log.last(_LASTING + 2)
        lasting = recent[-_LASTING:]
        if self._unchanged_for == _LASTING and self._since <= lasting[0].number:
            symptoms |= self._symptoms_at_onset(recent, still=still)
        if all(self.shakes(each) is still for each in lasting):
            symptoms.add(_Symptom.VIBRATION)
            if still and self._drive_shake is None:  # so that its end can be told
                self._drive_shake = window.tilt.shake
        # Wheels that are frozen at speed miss the stop, after which the robot is quiet.
        jolted = [window] if still else recent[1 - min(self._unchanged_for, len(recent)) :]
        if self._unchanged_for > _LASTING and any(self._is_surge(w.felt.surge, w) for w in jolted):
            symptoms.add(_Symptom.SURGE)
            if still and _CHECK not in self._log.active:  # it may only have been bumped
                symptoms.discard(_Symptom.ABRUPT)
        if still and all(map(_gyro_turns, lasting[1:])):
            symptoms.add(_Symptom.TURN)
        if still and fixes_move(self._log.last(min(self._unchanged_for, _DRIVE_MEMORY))):
            symptoms.add(_Symptom.FIXES)
        if all(map(_command_differs, lasting[1:])):
            symptoms.add(_Symptom.COMMAND)

        if _show_failure(symptoms, still=still):
            note = Note(ODOM, 'dead_encoders')
            self._log.declare(_CHECK, Verdict.WHEELS_FAILED, self._since, note)

    def _symptoms_at_onset(self, windows: list[Window], *, still: bool) -> set[_Symptom]:
        """Whether the odometry went flat abruptly, and whether the stop that it claims was felt."""
        if not still:
            return {_Symptom.ABRUPT} if self._liveness.noisy else set()
        speeds = [speed for window in windows for speed in window.wheels.speeds]
        last_speed = next((speed for speed in reversed(speeds) if abs(speed) > JITTER), 0.0)
        if abs(last_speed) < _SUDDEN + JITTER:
            return set()
        surge = sum(window.felt.surge for window in windows)
        kept_going = surge / last_speed > 0.5 and self._is_surge(surge, windows[-1])
        return {_Symptom.ABRUPT, _Symptom.SURGE} if kept_going else {_Symptom.ABRUPT}

    def _is_surge(self, surge: float, window: Window) -> bool:
        return window.felt.sideways_force is not None and abs(surge) > self._surge_limit()

    def _surge_limit(self) -> float:
        return max(_SUDDEN, _SURGE_SIGMAS * sqrt(self._surge_variance))

    def _learn(self, window: Window) -> None:
        """What rest and driving feel like on this robot."""
        if not window.still:
            self._fastest = max(self._fastest, abs(window.wheels.travel) / window.duration)
        if not window.whole or Verdict.GYRO_FAILED in window.verdict:
            return
        if _drives(window):
            self._drive_shakes.append(window.tilt.shake)
            if len(self._drive_shakes) > _DRIVE_MEMORY // 4:
                self._drive_shake = median(self._drive_shakes)
            ordinary = min(abs(window.felt.surge), self._surge_limit() / 2)
            self._surge_variance = _toward(self._surge_variance, ordinary**2)
        elif window.still and self._unchanged_for > 1 and not self.shakes(window):
            self._rest_shake = _toward(self._rest_shake, window.tilt.shake)

    def _possible_speed(self, window: Window) -> float:
        if window.wheels.commanded is not None:
            is_overruled = _drives(window) and not self._liveness.flat_for  # as by a joystick
            self._told_to_stop = not (window.wheels.commanded or is_overruled)
        elif not window.still or self.shakes(window) or _gyro_turns(window):
            self._told_to_stop = False
        if self._told_to_stop or self.shakes(window) is False:
            return 0.0
        return self._fastest or _USUAL_SPEED


def _show_failure(symptoms: set[_Symptom], *, still: bool) -> bool:
    if symptoms == {_Symptom.ABRUPT, _Symptom.COMMAND}:  # a base may well stop, and ignore us
        return False
    if symptoms == {_Symptom.ABRUPT, _Symptom.FIXES}:  # and its GPS may then be pulled away
        return False
    if still and symptoms == {_Symptom.VIBRATION, _Symptom.SURGE}:  # both are the accelerometer's
        return False
    return len(symptoms) >= 2


def _drives(window: Window) -> bool:
    return abs(window.wheels.travel) > 2 * JITTER * window.duration


def _toward(mean: float | None, value: float) -> float:
    return value if mean is None else mean + (value - mean) * _LEVEL_GAIN


def _gyro_turns(window: Window) -> bool:
    """A speedometer may read zero in a turn on the spot, but wheels that report turns may not."""
    if (
        not window.whole
        or window.findings.wheel_error is None
        or Verdict.GYRO_FAILED in window.verdict
    ):
        return False
    return abs(window.unbiased_turn) > CLEAR_TURN * window.duration


def _command_differs(window: Window) -> bool:
    if window.wheels.commanded is None:
        return False
    told_to_move = abs(window.wheels.commanded) > 2 * JITTER * window.duration
    return window.still == told_to_move
