"""Telling true rest, in which a gyro shows its bias, from a pause, a creep or a slow turn."""

from collections import deque
from math import fsum, sqrt
from typing import NamedTuple

from pathint_ros.estimation.window import Window
from pathint_ros.sensors.health import IMU, Health
from pathint_ros.sensors.samples import Pose

_MARGIN = 2  # still windows needed on each side of one that counts
_STILL = 0.015  # m/s and rad/s that noisy wheels may show in one window
_LARGEST_BIAS = 0.08  # rad/s
_LARGEST_UNWITNESSED = 0.03  # rad/s, after driving on odometry with no pose and no turns
_LARGEST_CHANGE = 0.01  # rad/s from a bias that was learned at an earlier rest
_SURPRISE = 0.003  # rad/s from the bias so far; a creep under a coarse speedometer looks the same
_PATIENCE = 8  # further still windows before such a rate is believed


class Rest(NamedTuple):
    """A window in which the robot did not turn, and the variance of its mean gyro rate."""

    window: Window
    variance: float


def _mean_and_variance(values: list[float]) -> tuple[float, float]:
    mean = fsum(values) / len(values)
    return mean, fsum((value - mean) ** 2 for value in values) / (len(values) - 1)


def _is_zero(values: list[float]) -> bool:
    mean, variance = _mean_and_variance(values)
    return abs(mean) <= 5e-4 + 1.5 * sqrt(variance / len(values))


class RestDetector:
    """Confirms a window as rest once the second before and the second after were still too."""

    def __init__(self, gyro_noise: float, health: Health) -> None:
        self._noise, self._health = gyro_noise, health
        self._recent: deque[Window] = deque(maxlen=2 * _MARGIN + 1)
        self._drove = self._wheels_turn = self._learned = False
        self._refused = self._streak = 0
        self.resting = False

    def detect(self, window: Window, bias: float, pose: Pose | None) -> Rest | None:
        """Take the latest window; return an earlier one that has now proved to be rest."""
        self.resting = False
        streak, self._streak = self._streak, 0
        limit = _STILL * window.duration
        self._drove |= abs(window.travel) > 4 * limit
        self._wheels_turn |= abs(window.wheel_turn) > 4 * limit
        if not window.whole or abs(window.displacement) > limit or abs(window.wheel_turn) > limit:
            self._recent.clear()
            self._refused = 0
            return None
        recent = self._recent
        recent.append(window)
        if len(recent) <= 2 * _MARGIN:
            return None
        rates = [e.gyro_turn / e.duration for e in recent]
        rate, scatter = _mean_and_variance(rates)
        floor = self._noise**2 / window.duration
        if not (
            _is_zero([e.travel / e.duration for e in recent])
            and _is_zero([e.wheel_turn / e.duration for e in recent])
            and scatter < max(9 * floor, 0.006**2)
            and any(rates)  # a driver that rounds small rates to zero says nothing of the bias
        ):
            return None
        blind = self._drove and not (self._wheels_turn or (pose and any(pose)))
        largest = _LARGEST_UNWITNESSED if blind else _LARGEST_BIAS
        if abs(rate - bias) > (_LARGEST_CHANGE if self._learned else largest):
            self._refused += 1
            if self._refused == 20 and not blind:
                self._health.note(IMU, 'large_bias', rate)
            return None
        self._streak = streak + 1 if abs(rate - bias) > _SURPRISE else 0
        just_switched_on = pose is not None and not (self._drove or self._learned)
        if 0 < self._streak <= _PATIENCE and not just_switched_on:
            return None
        self.resting = self._learned = True
        return Rest(recent[_MARGIN], max(scatter, floor))
