"""A differential-drive or car-like base, with lag and limits. It has no physics beyond that."""

from cmath import rect
from collections import deque
from dataclasses import dataclass
from math import hypot, nan
from typing import NamedTuple

from pathint_ros.model.home_vector import chord_of_arc
from pathint_ros.navigation.steering import STOP, Command, clamp
from pathint_ros.sensors.samples import Vector, rotate
from pathint_ros.simulation.settings import RobotSettings
from pathint_ros.simulation.world import World


class Tilt(NamedTuple):
    """The body off flat ground."""

    axes: tuple[Vector, Vector, Vector]  # forward, left and up, in the world
    rates: Vector  # about them


@dataclass(slots=True)
class Truth:
    """The true state."""

    time: float = 0.0
    position: complex = 0j
    heading: float = 0.0
    velocity: complex = 0j  # forward + i sideways
    turn_rate: float = 0.0
    acceleration: float = 0.0
    tilted: Tilt | None = None


class Robot:
    """Speed and turn rate change linearly within a step."""

    def __init__(self, settings: RobotSettings, world: World) -> None:
        self._settings, self._world = settings, world
        self.truth = Truth()
        self.distance = 0.0
        self.touched = False
        self.by_hand = False  # it then has no dead band, and can turn on the spot
        self._queue: deque[tuple[float, Command]] = deque()
        self._command, self._commanded_at = STOP, 0.0

    @property
    def charge(self) -> float:
        """The share of a full battery that is left; NaN without one."""
        s = self._settings
        return 1 - self.distance / (s.battery_range or nan) - self.truth.time / s.battery_time

    def command(self, command: Command) -> None:
        """Send a command, which takes effect after the lag."""
        self._queue.append((self.truth.time + self._settings.lag, command))

    def step(self, dt: float) -> None:
        """Let time pass."""
        s, truth, world = self._settings, self.truth, self._world
        while self._queue and self._queue[0][0] <= truth.time + 1e-9:
            self._commanded_at, self._command = self._queue.popleft()
        if 0 < s.command_timeout < truth.time - self._commanded_at:
            self._command = STOP
        speed, rate = truth.velocity.real, truth.turn_rate
        wanted_speed, wanted_rate = self._command
        if not self.by_hand:
            wanted_speed *= abs(wanted_speed) >= s.min_speed
            wanted_rate *= abs(wanted_rate) >= s.min_turn_rate
        faster = clamp(clamp(wanted_speed, s.max_speed) - speed, s.max_acceleration * dt)
        tighter = clamp(clamp(wanted_rate, s.max_turn_rate) - rate, s.max_turn_acceleration * dt)
        if s.min_turning_radius and not self.by_hand:
            tighter = clamp(rate + tighter, abs(speed + faster) / s.min_turning_radius) - rate
        turn = (rate + tighter / 2) * dt
        move = rect((speed + faster / 2) * dt, truth.heading) * chord_of_arc(turn)
        if world.settings.hill and move:
            move /= hypot(1, (world.gradient(truth.position + move / 2) / move).real * abs(move))
        if move and world.clearance(truth.position + move) < s.body_radius:
            self.touched, move, faster = True, 0j, -speed
        self.distance += abs(move)
        truth.time += dt
        truth.position += move
        truth.heading += turn
        truth.velocity, truth.turn_rate = complex(speed + faster), rate + tighter
        truth.acceleration = faster / dt
        if world.settings.hill:
            truth.tilted = self._tilt()

    def _tilt(self) -> Tilt:
        truth, instant = self.truth, 1e-4
        now = self._axes(truth.position, truth.heading)
        ahead = complex(*now[0][:2]) * truth.velocity.real * instant
        soon = self._axes(truth.position + ahead, truth.heading + truth.turn_rate * instant)
        (_, _, p), (q, _, _), (_, r, _) = (rotate(now, *soon[i]) for i in (1, 2, 0))
        return Tilt(now, (p / instant, q / instant, r / instant))

    def _axes(self, position: complex, heading: float) -> tuple[Vector, Vector, Vector]:
        gradient, way = self._world.gradient(position), rect(1.0, heading)
        climb = (gradient / way).real
        along, across = hypot(1, climb), hypot(1, abs(gradient))
        a, b, c = way.real / along, way.imag / along, climb / along
        x, y, z = -gradient.real / across, -gradient.imag / across, 1 / across
        return (a, b, c), (y * c - z * b, z * a - x * c, x * b - y * a), (x, y, z)
