"""Detecting a slow pull, which no single fix shows, by solution separation.

The filter would take such a pull for an error of the heading or of the wheel size. So each fix is
also held against where the robot would be had it coasted from some earlier moment, on what it knew
of its sensors then.
"""

from collections import deque
from math import hypot, inf, sqrt
from typing import NamedTuple

from pathint_ros.core.pose import Pose
from pathint_ros.estimation.checkpoint import Scales
from pathint_ros.estimation.corrector import Corrector
from pathint_ros.estimation.fault_detection.verdict_log import LENGTH
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor
from pathint_ros.estimation.filter.outside_model import CoastingErrors
from pathint_ros.estimation.window import WINDOW, Window
from pathint_ros.memory.fixes.noise import FixNoise
from pathint_ros.memory.fixes.stretch import Pair
from pathint_ros.model.numerics import SOUND_SIGMAS

_EVERY = 6.0  # s
_HORIZON = (LENGTH - 6) * WINDOW  # s; the filter cannot go back farther
FASTEST_PULL = 0.7  # m/s
_GATE = 4.0  # standard deviations, of errors that are themselves stated with a margin
_UNEASY = 2.5  # likewise, from which the estimate's sigma begins to cover a pull
_LEAST = 0.25  # m of sigma; a pull of a metre is not worth the fixes
_UNDONE = 0.35  # of a jump, within which it must land by a coast to be the end of a pull
_UNMODELLED = 0.015  # of the way, that real dead reckoning is off beyond what the filter knows


class Calibration(NamedTuple):
    """What is being taken out of the sensors that give the motion; the others' are zero."""

    bias: float
    scales: Scales


class Coast:
    """Dead reckoning from one fix on, in the frame of the fixes.

    Args:
        pair: That fix.
        window: In which it was used.
        heading: As the estimate had it then, and its standard deviation.
        calibration: Likewise.
        errors: Of that.
        margin: Multiplies those and the heading's, for a filter that has yet to settle.
    """

    def __init__(
        self,
        pair: Pair,
        window: int,
        heading: tuple[float, float],
        calibration: Calibration,
        errors: CoastingErrors,
        margin: float,
    ) -> None:
        self.pair = pair
        self.window = window
        self._pose = Pose.at(pair.fix, heading[0])
        self._heading_sigma = heading[1] * margin
        self._margin = margin
        self._calibration = calibration
        self._errors = errors
        self._reach = 0.0  # m from its start, at the most

    def advance(self, motion: Pose, seconds: float, used: Calibration) -> None:
        """By a motion that was reckoned with another calibration, which a pull may have spoiled."""
        bias, scales = self._calibration
        more = (
            scales.gyro + scales.wheel_turn - used.scales.gyro - used.scales.wheel_turn
        ) * motion.yaw
        more += (used.bias - bias) * seconds + (scales.veer - used.scales.veer) * motion.x
        travel = motion.position * (1 + scales.speed) / (1 + used.scales.speed)
        self._pose = self._pose.then(Pose.at(travel, motion.yaw + more))
        self._reach = max(self._reach, abs(self._pose.position - self.pair.fix))

    def distance_to(self, fix: complex) -> float:
        return abs(fix - self._pose.position)

    def separation(self, pair: Pair, variance: float, *, by_gyro: bool) -> tuple[float, float]:
        """From a fix with that error: in metres, and in standard deviations."""
        then = self.pair
        errors = self._errors
        driven = pair.driven - then.driven
        turn = abs(pair.reckoned.yaw - then.reckoned.yaw)
        way = self._pose.position - then.fix
        apart = (pair.fix - self._pose.position) * (abs(way) / way if way else 1)

        if by_gyro:
            veer = hypot(errors.bias * (pair.time - then.time) / 2, errors.scales.gyro * turn)
        else:
            veer = hypot(errors.scales.veer * driven / 2, errors.scales.wheel_turn * turn)
        walk = errors.sway**2 * driven + errors.lurch**2 * (pair.turned - then.turned)
        curl = hypot(veer * self._margin, sqrt(walk / 3)) * self._reach
        either = hypot(sqrt(variance + errors.slide**2 * driven), _UNMODELLED * driven)
        winding = min(2 - 2 * abs(way) / driven, 1.0) if driven else 0.0
        along = hypot(either, errors.scales.speed * self._margin * abs(way), curl * winding)
        across = hypot(either, self._heading_sigma * abs(way), curl)
        return abs(apart), hypot(apart.real / along, apart.imag / across)


class PullCheck:
    """Give it each fix that the filter would take.

    Attributes:
        rival: The metres by which a pull that is not yet proven may have moved the estimate.
    """

    def __init__(self, noise: FixNoise, corrector: Corrector) -> None:
        self._noise = noise
        self._corrector = corrector
        self._coasts: deque[Coast] = deque()
        self._last: Pair | None = None
        self.rival = 0.0

    def add(self, pair: Pair, window: Window, heading: tuple[float, float], margin: float) -> None:
        """Take a fix that is believed. Every few seconds, one begins a `Coast`."""
        if self._coasts and pair.time - self._coasts[-1].pair.time <= _EVERY - WINDOW / 2:
            return
        corrector = self._corrector
        at_worst = not (corrector.faults.wheels_report_turns and corrector.has_measured_bias)
        errors = corrector.filter.outside.coasting_errors(at_worst=at_worst)
        calibration = self._calibration(window)
        self._coasts.append(Coast(pair, window.number, heading, calibration, errors, margin))
        self._last = pair

    def clear(self) -> None:
        """The dead reckoning, or the source, is not what it was."""
        self._coasts.clear()
        self.rival = 0.0

    def undone_by(self, pair: Pair, window: Window, jump: float) -> Coast | None:
        """A moment from before a pull that went unseen, if this fix has jumped back from one."""
        self._advance(pair, window)
        best = min(self._coasts, key=lambda coast: coast.distance_to(pair.fix), default=None)
        return best if best and best.distance_to(pair.fix) < _UNDONE * jump else None

    def onset(self, pair: Pair, window: Window) -> Coast | None:
        """A moment from before a pull began, if this fix shows one.

        Unless wheels and gyro together have it outvoted, a fast one is put down to the gyro.
        """
        coasts = self._coasts
        self._advance(pair, window)
        by_gyro = window.opening.heading_by is TurnSensor.GYRO
        is_outvoted = self._corrector.faults.wheels_report_turns
        # A real receiver may cross its whole range in seconds.
        variance = self._noise.between(inf) + _LEAST**2
        worst = _GATE
        found = None
        self.rival = 0.0
        nearest = inf  # m; an older coast that agrees with the fix shows a newer one to be wrong
        for i, coast in enumerate(coasts):
            metres, sigmas = coast.separation(pair, variance, by_gyro=by_gyro)
            is_fast = metres > FASTEST_PULL * (pair.time - coast.pair.time)
            if (
                is_fast
                and sigmas > SOUND_SIGMAS
                and coast.pair.driven < pair.driven
                and not is_outvoted
            ):
                self.clear()
                return None
            nearest = min(nearest, metres)
            if nearest < metres / 2:
                continue
            self.rival = max(self.rival, metres * min(sigmas - _UNEASY, 1.0))
            if sigmas > worst:
                worst = sigmas
                found = coasts[max(i - 2, 0)]
        return found

    def _calibration(self, window: Window) -> Calibration:
        scales = self._corrector.scales
        if window.opening.heading_by is TurnSensor.GYRO:
            return Calibration(self._corrector.gyro_bias, scales._replace(wheel_turn=0.0, veer=0.0))
        return Calibration(0.0, scales._replace(gyro=0.0))

    def _advance(self, pair: Pair, window: Window) -> None:
        used = self._calibration(window)
        last = self._last or pair
        self._last = pair
        while self._coasts and pair.time - self._coasts[0].pair.time > _HORIZON:
            self._coasts.popleft()
        motion = last.reckoned.inverse().then(pair.reckoned)
        for coast in self._coasts:
            coast.advance(motion, pair.time - last.time, used)
