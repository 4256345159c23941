"""Dropping samples that no motion can explain: a lone one of a speed, and a burst of a gyro."""

from collections.abc import Callable
from math import dist, inf

from pathint_ros.core.pose import Vector
from pathint_ros.sensors.health import IMU, ODOM, Health
from pathint_ros.sensors.samples import Inertial, Motion

_LONGEST_PERIOD = 0.1  # s; a slower stream gets no more room to jump in
_SPEED_JUMP = 0.7  # m/s between two samples; no base changes speed by more
_ACCELERATION = 10.0  # m/s^2, which adds to that with the time between them
_RATE_JUMP = 2.0  # rad/s; vibration does less
_TURN_ACCELERATION = 20.0  # rad/s^2; no base turns up faster
_BURST = 3.0  # rad/s off, from which more than one sample may be wrong
_LONGEST_BURST = 0.25  # s; what lasts longer is taken for a turn


class SpeedSpikes:
    """Holds back a sample that jumps, and drops it if the next one jumps back."""

    def __init__(self, health: Health, sink: Callable[[float, float, Motion], None]) -> None:
        self._health = health
        self._sink = sink
        self._last = Motion(0, 0, 0, 0, 0)
        self._time = inf
        self._held: tuple[float, float, Motion] | None = None

    def push(self, time: float, gap: float, sample: Motion) -> None:
        """Take one sample, as from a `Stream`."""
        dt = _period(time - self._time)
        if self._held is not None:
            held_time, held_gap, held = self._held
            self._held = None
            if _jumps(held, sample, dt) and not _jumps(self._last, sample, dt):
                self._health.note(ODOM, 'spike')
                gap += held_gap
            else:
                self._last = held
                self._sink(held_time, held_gap, held)
        if _jumps(self._last, sample, dt):
            self._held = time, gap, sample
        else:
            self._last = sample
            self._time = time
            self._sink(time, gap, sample)

    def release_pose(self) -> None:
        """No next one will come. A sample that has a pose to go by is let through."""
        if self._held and self._held[2].pose:
            self._sink(*self._held)
            self._held = None


class GyroBursts:
    """Holds back samples whose rate leaps, and replaces that rate if it soon leaps back.

    The leap is from a rate that follows the gyro as fast as any base could.
    """

    def __init__(self, health: Health, sink: Callable[[float, float, Inertial], None]) -> None:
        self._health = health
        self._sink = sink
        self._rate: Vector = (0.0, 0.0, 0.0)
        self._time = inf
        self._held: list[tuple[float, float, Inertial]] = []

    def push(self, time: float, gap: float, sample: Inertial) -> None:
        """Take one sample, as from a `Stream`."""
        reach = _TURN_ACCELERATION * _period(time - self._time)
        off = dist(sample.gyro, self._rate)
        self._time = time
        if self._held:
            self._held.append((time, gap, sample))
            self._judge(is_back=off < max(_RATE_JUMP / 2, reach))
        elif off > _RATE_JUMP + reach:
            self._held.append((time, gap, sample))
        else:
            self._rate = sample.gyro if off <= reach else _toward(self._rate, sample.gyro, reach)
            self._sink(time, gap, sample)

    def _judge(self, *, is_back: bool) -> None:
        *burst, latest = self._held
        if is_back:
            for time, gap, sample in burst:
                self._health.note(IMU, 'spike')
                self._sink(time, gap, sample._replace(gyro=self._rate))
            burst = []
        elif latest[0] - burst[0][0] < _LONGEST_BURST and self._is_wild():
            return
        for each in (*burst, latest):
            self._sink(*each)
        self._rate = latest[2].gyro
        self._held = []

    def _is_wild(self) -> bool:
        return any(dist(sample.gyro, self._rate) > _BURST for _, _, sample in self._held)


def _period(dt: float) -> float:
    return dt if 0 < dt < _LONGEST_PERIOD else _LONGEST_PERIOD


def _jumps(a: Motion, b: Motion, dt: float) -> bool:
    change = abs(a.forward - b.forward) + abs(a.sideways - b.sideways)
    return change > _SPEED_JUMP + _ACCELERATION * dt


def _toward(rate: Vector, other: Vector, step: float) -> Vector:
    share = step / dist(rate, other)
    x, y, z = (a + (b - a) * share for a, b in zip(rate, other, strict=True))
    return x, y, z
