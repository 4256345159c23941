"""Zero-velocity detection: telling true rest, in which a gyro shows its bias, from a slow turn.

A window counts as rest only if those before and after it were still too. A speedometer cannot see
a slow turn or a creep, so with one of those a new bias must be small, or must last.
"""

from collections import deque
from math import sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.estimation.window import Window
from pathint_ros.model.numerics import SOUND_SIGMAS
from pathint_ros.sensors.health import IMU, Health
from pathint_ros.sensors.samples import LARGEST_BIAS

_SPAN = 3  # still windows, of which the middle one counts; a stop of two seconds has as many
_LEAST_TURN = 5e-4  # rad/s by the wheels that is a turn, if their steps do not scatter as much
_JITTER_SIGMAS = 1.9  # under the 2 that four equal steps make
_STEADY = 0.006  # rad/s that a resting gyro keeps within, unless its stated noise is more
_LARGEST_UNCHECKED = 0.03  # rad/s, after driving on a speedometer, which misses a creep
_NEW_BIAS = 0.003  # rad/s from a measured bias; such a creep looks the same
_PATIENCE = 10  # windows for which that rate must last, if only a speedometer says that it is rest


class Rest(NamedTuple):
    """A window in which the robot did not turn, and the variance of its mean gyro rate."""

    window: Window
    variance: float

    @property
    def rate(self) -> float:
        return self.window.gyro.turn / self.window.duration


class RestDetector:
    """Confirms a window as rest once the ones before and after it were still too."""

    def __init__(self, gyro_noise: float, health: Health) -> None:
        self._noise = gyro_noise
        self._health = health
        self._recent: deque[Window] = deque(maxlen=_SPAN)
        self._drove = False
        self._too_large = 0
        self._new_bias_for = 0
        self.resting = False
        self.measured = False  # there has been a rest
        self.rounds_to_zero = False  # the driver hides the bias, so no rest can measure it

    def detect(self, window: Window, *, may_rest: bool) -> Rest | None:
        """Take the latest window; return the one before if that has now proved to be rest."""
        self.resting = False
        new_bias_for = self._new_bias_for
        self._new_bias_for = 0
        self._drove |= not window.still
        if not (may_rest and window.whole and window.still):
            self._recent.clear()
            self._too_large = 0
            return None
        self._recent.append(window)
        if len(self._recent) < _SPAN or not (rest := self._steady()):
            return None
        rate = sum(w.gyro.turn for w in self._recent) / sum(w.duration for w in self._recent)
        off = abs(rate - window.opening.gyro_bias)
        speedometer = window.findings.wheel_error is None
        unchecked = speedometer and self._drove
        if off > (_LARGEST_UNCHECKED if unchecked else LARGEST_BIAS):
            self._too_large += 1
            if self._too_large == 2 * _PATIENCE and not unchecked:
                self._health.note(IMU, 'large_bias', rest.rate)
            return None
        if speedometer and self.measured and off > _NEW_BIAS:
            self._new_bias_for = new_bias_for + 1
            if self._new_bias_for <= _PATIENCE:
                return None
        self.resting = True
        self.measured = True
        return rest

    def _steady(self) -> Rest | None:
        """The middle window, if neither the wheels nor the gyro show a slow turn."""
        recent = self._recent
        middle = recent[_SPAN // 2]
        rates = [w.gyro.turn / w.duration for w in recent]
        if not any(rate for window in recent for rate in window.tilt.rates):
            self.rounds_to_zero = True
            return None
        scatter = float(np.var(rates, ddof=1))
        stated = self._noise**2 / middle.duration
        jitter = _JITTER_SIGMAS * sqrt(middle.wheels.squared_turns)
        if abs(middle.wheels.turn) > max(_LEAST_TURN * middle.duration, jitter):
            return None
        if scatter > max(SOUND_SIGMAS**2 * stated, _STEADY**2):
            return None
        return Rest(middle, max(scatter, stated))
