"""A differential-drive base with lag and limits. It has no physics beyond that."""

from cmath import rect
from collections import deque
from dataclasses import dataclass
from math import hypot

import numpy as np
from numpy.typing import NDArray

from pathint_ros.model.home_vector import chord_of_arc
from pathint_ros.navigation.steering import STOP, Command, clamp
from pathint_ros.simulation.settings import RobotSettings
from pathint_ros.simulation.world import World

Matrix = NDArray[np.float64]


@dataclass(slots=True)
class Truth:
    """The true state. `tilted` is the body-to-world rotation and body rates, off flat ground."""

    time: float = 0.0
    position: complex = 0j
    heading: float = 0.0
    velocity: complex = 0j  # forward + i sideways
    turn_rate: float = 0.0
    acceleration: float = 0.0
    tilted: tuple[Matrix, Matrix] | None = None


class Robot:
    """Speed and turn rate change linearly within a step."""

    def __init__(self, settings: RobotSettings, world: World) -> None:
        self._settings, self._world = settings, world
        self.truth = Truth()
        self.distance = 0.0
        self.touched = False
        self._queue: deque[tuple[float, Command]] = deque()
        self._command, self._commanded_at = STOP, 0.0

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
        faster = clamp(clamp(self._command.speed, s.max_speed) - speed, s.max_acceleration * dt)
        wanted_rate = clamp(self._command.turn_rate, s.max_turn_rate)
        tighter = clamp(wanted_rate - rate, s.max_turn_acceleration * dt)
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

    def _tilt(self) -> tuple[Matrix, Matrix]:
        truth, instant = self.truth, 1e-4
        now = self._attitude(truth.position, truth.heading)
        ahead = complex(now[0, 0], now[1, 0]) * truth.velocity.real * instant
        soon = self._attitude(truth.position + ahead, truth.heading + truth.turn_rate * instant)
        change = now.T @ soon / instant
        return now, np.array((change[2, 1], change[0, 2], change[1, 0]))

    def _attitude(self, position: complex, heading: float) -> Matrix:
        gradient, way = self._world.gradient(position), rect(1.0, heading)
        forward = np.array((way.real, way.imag, (gradient / way).real))
        up = np.array((-gradient.real, -gradient.imag, 1.0))
        forward, up = forward / np.linalg.norm(forward), up / np.linalg.norm(up)
        return np.column_stack((forward, np.cross(up, forward), up))
