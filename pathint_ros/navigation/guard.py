"""How fast the robot may go, given what a scanner sees in its swept path."""

from cmath import rect
from math import inf, sqrt

import numpy as np

from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import Command
from pathint_ros.sensors.scanner import Points

_REACTION = 0.5  # s from an obstacle's appearing until the base brakes


def free_distance(points: Points, command: Command, radius: float) -> float:
    """How far a circle of `radius` can go along the command's arc before it touches a point."""
    x = points.real if command.speed >= 0 else -points.real
    curvature = command.turn_rate / command.speed if command.speed else 0.0
    if abs(curvature) < 1e-3:
        hit = (abs(points.imag) < radius) & (x > 0)
        distances = x[hit] - np.sqrt(radius**2 - points.imag[hit] ** 2)
    else:
        bend = 1 / abs(curvature)
        inward = bend - (points.imag if curvature > 0 else -points.imag)
        from_centre = np.hypot(x, inward)
        hit = abs(from_centre - bend) < radius
        cosine = (from_centre[hit] ** 2 + bend**2 - radius**2) / (
            2 * from_centre[hit] * bend + 1e-12
        )
        angle = np.arctan2(x[hit], inward[hit]) % (2 * np.pi)
        distances = bend * (angle - np.arccos(cosine.clip(-1.0, 1.0)))
    return max(float(distances.min()), 0.0) if len(distances) else inf


class Guard:
    """Keeps the latest scan fixed to the ground, so that it stays true while the robot moves."""

    def __init__(self) -> None:
        self.seen = False
        self.time = -inf  # of the latest usable scan
        self._points: Points = np.empty(0, complex)

    def observe(self, now: float, points: Points | None, position: complex, heading: float) -> None:
        """Take the returns of a scan made at this pose."""
        self.seen = True
        if points is not None:
            self.time, self._points = now, position + points * rect(1.0, heading)

    def nearby(self, position: complex, heading: float, s: NavigatorSettings) -> Points:
        """The points that could matter at full speed, in the body frame."""
        braking = s.max_speed * _REACTION + s.max_speed**2 / (2 * s.max_acceleration)
        offsets = self._points - position
        reach = s.robot_radius + s.stop_distance + braking + 0.3
        return offsets[abs(offsets) < reach] * rect(1.0, -heading)


def safe_speed(free: float, s: NavigatorSettings) -> float:
    """The speed from which the robot stops `stop_distance` short of `free`."""
    room, a = max(free - s.stop_distance, 0.0), s.max_acceleration
    return sqrt((a * _REACTION) ** 2 + 2 * a * room) - a * _REACTION
