"""The steering laws of the paper's Table 3, made fit for a robot.

Each takes a target in the body frame and gives a speed and a turn rate. As printed, the gains grow
with the distance to the target, so a robot far from home would saturate and weave. The adapted
laws therefore steer on the target's direction alone.
"""

from cmath import phase
from math import copysign, sqrt
from typing import NamedTuple

from pathint_ros.model import homing_law, search_gains, search_law
from pathint_ros.model.conversions import Pair
from pathint_ros.model.laws import K1, K2
from pathint_ros.navigation.settings import NavigatorSettings

_LEVER = 0.3  # home's distance as the homing pendulum feels it, in k_R: a damping ratio of 0.7


class Command(NamedTuple):
    """Forward speed in m/s and turn rate in rad/s."""

    speed: float
    turn_rate: float


STOP = Command(0.0, 0.0)


def clamp(value: float, limit: float) -> float:
    """The nearest value between -limit and limit."""
    return limit if value > limit else -limit if value < -limit else value


def approach_speed(remaining: float, s: NavigatorSettings) -> float:
    """Full speed, then k_S times the distance, never more than the brakes can undo."""
    return min(s.max_speed, s.speed_gain * remaining, sqrt(s.max_acceleration * remaining))


def mittelstaedt(target: complex, speed: float, gain: float, s: NavigatorSettings) -> Command:
    """The homing law on the target's direction alone, so that the gains do not grow with range."""
    ahead, left = _direction(target)
    forward, turn = homing_law((ahead, left), k_s=speed * abs(ahead), k_phi=gain)
    return Command(forward, clamp(turn, _stoppable(target, s)))


def pendulum(
    target: complex, speed: float, gain: float, turn_rate: float, dt: float, s: NavigatorSettings
) -> Command:
    """The search law with the target held at a fixed lever, so that it neither weaves nor loops."""
    ahead, left = _direction(target)
    k1, k2 = search_gains(gain, 1.0)
    push = search_law((_LEVER * ahead, _LEVER * left), turn_rate, k1=k1, k2=k2)
    turn = turn_rate + push * dt / (1 + k2 * dt)
    return Command(speed * max(ahead, 0.0) ** 2, clamp(turn, _stoppable(target, s)))


def as_printed(
    target: complex, turn_rate: float, dt: float, s: NavigatorSettings, *, search_radius: float
) -> Command:
    """Table 3 unchanged: the search law if there is a radius, otherwise the homing law."""
    pair = target.real, target.imag
    if not search_radius:
        return Command(*homing_law(pair, k_s=s.speed_gain, k_phi=s.turn_gain))
    k1, k2 = search_gains(s.max_speed, search_radius)
    return Command(s.max_speed, turn_rate + search_law(pair, turn_rate, k1=k1, k2=k2) * dt)


def pursuit_gain(target: complex, speed: float, s: NavigatorSettings) -> float:
    """The gain with which the controller keeps to the arc through the target (pure pursuit)."""
    gain = 2 * max(speed, s.min_speed) / (abs(target) or 1.0)
    return gain * K2 / (K1 * _LEVER) if s.controller == 'pendulum' else gain


def _direction(target: complex) -> Pair:
    """The unit vector to the target; one that is behind calls for a full turn."""
    unit = target / (abs(target) or 1.0)
    return unit.real, unit.imag if unit.real >= 0 else copysign(1.0, target.imag)


def _stoppable(target: complex, s: NavigatorSettings) -> float:
    """The fastest turn that can still be stopped, with room to spare, on the target's bearing."""
    return sqrt(1.5 * s.max_turn_acceleration * abs(phase(target)))
