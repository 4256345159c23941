"""A differential-drive or car-like base, with lag and limits. It has no physics beyond that."""

from cmath import rect
from collections import deque
from dataclasses import dataclass
from math import hypot, nan
from typing import NamedTuple

from pathint_ros.core.pose import Vector
from pathint_ros.model.home_vector import chord_of_arc
from pathint_ros.navigation.control.steering import STOP, Command, clamp
from pathint_ros.sensors.samples import rotate
from pathint_ros.simulation.robots.body import Body
from pathint_ros.simulation.settings import RobotSettings
from pathint_ros.simulation.worlds.world import World

_BUMPER_TRAVEL = 0.01  # m by which the robot must draw back for its bumper to spring out


class Tilt(NamedTuple):
    """The body off flat ground."""

    axes: tuple[Vector, Vector, Vector]  # forward, left and up, in the world
    rates: Vector  # about them


@dataclass(slots=True)
class Truth:
    """The true state. It is changed in place, so whoever holds it sees the present."""

    time: float = 0.0
    position: complex = 0j
    heading: float = 0.0
    velocity: complex = 0j  # forward + i sideways
    turn_rate: float = 0.0
    acceleration: float = 0.0
    tilted: Tilt | None = None
    spin: float = 0.0  # m/s by which the wheels outrun the ground

    def advance(self, dt: float, move: complex, turn: float, twist: Command, spin: float) -> None:
        """Make a step, at whose end the body has that `twist` over the ground."""
        self.time += dt
        self.position += move
        self.heading += turn
        self.acceleration = (twist.speed - self.velocity.real) / dt
        self.velocity = complex(twist.speed)
        self.turn_rate = twist.turn_rate
        self.spin = spin

    def leap(self, dt: float, position: complex, heading: float) -> None:
        """Be somewhere else after so long, by a way that no sensor has felt."""
        self.time += dt
        self.position = position
        self.heading = heading

    def rest_on(self, world: World) -> None:
        """Tilt as the hill does here."""
        instant = 1e-4
        now = _axes(world.gradient(self.position), self.heading)
        ahead = complex(*now[0][:2]) * self.velocity.real * instant
        soon = _axes(world.gradient(self.position + ahead), self.heading + self.turn_rate * instant)
        (_, _, p), (q, _, _), (_, r, _) = (rotate(now, *soon[i]) for i in (1, 2, 0))
        self.tilted = Tilt(now, (p / instant, q / instant, r / instant))


def _axes(gradient: complex, heading: float) -> tuple[Vector, Vector, Vector]:
    way = rect(1.0, heading)
    climb = (gradient / way).real
    along = hypot(1, climb)
    across = hypot(1, abs(gradient))
    a, b, c = way.real / along, way.imag / along, climb / along
    x, y, z = -gradient.real / across, -gradient.imag / across, 1 / across
    return (a, b, c), (y * c - z * b, z * a - x * c, x * b - y * a), (x, y, z)


class Robot:
    """Speed and turn rate change linearly within a step.

    Attributes:
        touched: It has run into a wall or a person.
        fell: It has gone over a drop, and stays there.
        bumps: The times that it has met a low wall.
    """

    def __init__(self, settings: RobotSettings, world: World) -> None:
        self._settings = settings
        self._world = world
        self.truth = Truth()
        self.distance = 0.0
        self.body = Body(settings)
        self.touched = False
        self.fell = False
        self.bumps = 0
        self._is_caught = False
        self._by_hand = False
        self._queue: deque[tuple[float, Command]] = deque()
        self._command = STOP
        self._commanded_at = 0.0
        self._given = settings.battery_start  # and all that it has been charged with since

    @property
    def charge(self) -> float:
        """The share of a full battery that is left; NaN without one."""
        return max(self._given - self._used(), 0.0) if self._settings.battery_range else nan

    @property
    def is_flat(self) -> bool:
        return self.charge == 0

    @property
    def bumper_is_pressed(self) -> bool:
        return self._is_caught and self._settings.when_caught == 'bump'

    def command(self, command: Command | None, *, by_hand: bool = False) -> None:
        """Send a command, if any, which takes effect after the lag.

        While it is driven `by_hand` it has no dead band, and can turn on the spot.
        """
        self._by_hand = by_hand
        if command:
            self._queue.append((self.truth.time + self._settings.lag, command))

    def recharge(self, dt: float) -> None:
        """It has stood on its contacts for so long."""
        if self._settings.battery_range:
            gain = dt / self._settings.battery_charge_time
            self._given = self._used() + min(self.charge + gain, 1.0)

    def carry(
        self, position: complex, heading: float, *, seconds: float = 0.0, metres: float = 0.0
    ) -> None:
        """Put it down at a pose, after a way so long. Nothing stops it, and its wheels rest."""
        self.distance += metres
        self.truth.leap(seconds, position, heading)

    def step(self, dt: float) -> None:
        """Let time pass."""
        s = self._settings
        truth = self.truth
        world = self._world
        while self._queue and self._queue[0][0] <= truth.time + 1e-9:
            self._commanded_at, self._command = self._queue.popleft()
        if 0 < s.command_timeout < truth.time - self._commanded_at:
            self._command = STOP
        speed = truth.velocity.real + truth.spin
        rate = truth.turn_rate
        wanted_speed, wanted_rate = STOP if self.is_flat else self._command
        if not self._by_hand:
            wanted_speed *= abs(wanted_speed) >= s.min_speed
            wanted_rate *= abs(wanted_rate) >= s.min_turn_rate
        faster = clamp(clamp(wanted_speed, s.max_speed) - speed, s.max_acceleration * dt)
        tighter = clamp(clamp(wanted_rate, s.max_turn_rate) - rate, s.max_turn_acceleration * dt)
        if s.min_turning_radius and not self._by_hand:
            tighter = clamp(rate + tighter, abs(speed + faster) / s.min_turning_radius) - rate
        turn = (rate + tighter / 2) * dt
        move = rect((speed + faster / 2) * dt, truth.heading) * chord_of_arc(turn)
        if world.settings.hill and move:
            move /= hypot(1, (world.gradient(truth.position + move / 2) / move).real * abs(move))
        spin = 0.0
        ground_speed = speed + faster
        if (move or turn) and self._is_stopped(move, turn):
            if self._is_caught and s.when_caught == 'spin':
                spin = ground_speed
            move = 0j
            ground_speed = 0.0
            if s.body_size and self._is_stopped(0j, turn):
                turn = 0.0
                tighter = -rate
        self.distance += abs(move)
        truth.advance(dt, move, turn, Command(ground_speed, rate + tighter), spin)
        if world.settings.hill:
            truth.rest_on(world)

    def _used(self) -> float:
        s = self._settings
        return self.distance / s.battery_range + self.truth.time / s.battery_time

    def _is_stopped(self, move: complex, turn: float) -> bool:
        """Whether something keeps it from this step. What that is goes on record."""
        world = self._world
        truth = self.truth
        body = self.body
        pose = truth.position + move, truth.heading + turn
        self.fell |= bool(move) and world.is_over_a_drop(truth.position, move)
        touches = bool(move or self._settings.body_size) and body.touches(world, *pose)
        self.touched |= touches
        is_low_in_the_way = body.meets(*world.low_wall_ends, *pose)
        if is_low_in_the_way and not self._is_caught:
            self._is_caught = True
            self.bumps += 1
        elif self._is_caught:
            reach = _BUMPER_TRAVEL + abs(move)
            self._is_caught = (
                is_low_in_the_way or not move or body.meets(*world.low_wall_ends, *pose, reach)
            )
        return self.fell or touches or is_low_in_the_way
