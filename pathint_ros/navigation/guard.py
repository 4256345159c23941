"""How fast the robot may go, given the obstacles in its swept path."""

from math import inf, sqrt

import numpy as np

from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import Command
from pathint_ros.sensors.scanner import Points

_REACTION = 0.5  # s from an obstacle's appearing until the base brakes
_SPARE = 0.3  # m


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


def stopping_reach(s: NavigatorSettings) -> float:
    """The distance within which an obstacle could matter at full speed."""
    braking = s.max_speed * _REACTION + s.max_speed**2 / (2 * s.max_acceleration)
    return s.robot_radius + s.stop_distance + braking + _SPARE


def safe_speed(room: float, s: NavigatorSettings) -> float:
    """The speed from which the robot stops within `room`."""
    a = s.max_acceleration
    return sqrt((a * _REACTION) ** 2 + 2 * a * max(room, 0.0)) - a * _REACTION
