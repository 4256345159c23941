"""How far the robot's footprint, a circle, can go along an arc before it touches something."""

from math import inf

import numpy as np

from pathint_ros.navigation.steering import Command
from pathint_ros.sensors.geometry import Array, Points


def free_distance(points: Points, command: Command, radius: float) -> float:
    """The metres along the command's arc, given the obstacles in the body frame."""
    ahead = points.real if command.speed >= 0 else -points.real
    curvature = command.turn_rate / command.speed if command.speed else 0.0
    if abs(curvature) < 1e-3:
        distances = _along_a_line(ahead, points.imag, radius)
    else:
        inward = points.imag if curvature > 0 else -points.imag
        distances = _along_a_circle(ahead, inward, 1 / abs(curvature), radius)
    return max(float(distances.min(initial=inf)), 0.0)


def _along_a_line(ahead: Array, aside: Array, radius: float) -> Array:
    met = (abs(aside) < radius) & (ahead > 0)
    return np.asarray(ahead[met] - np.sqrt(radius**2 - aside[met] ** 2))


def _along_a_circle(ahead: Array, inward: Array, turning_radius: float, radius: float) -> Array:
    """The robot comes abreast of each point at some angle, and touches it a little before."""
    from_centre = np.hypot(ahead, turning_radius - inward)
    met = abs(from_centre - turning_radius) < radius
    abreast = np.arctan2(ahead[met], turning_radius - inward[met]) % (2 * np.pi)
    from_centre = from_centre[met]
    cosine = (from_centre**2 + turning_radius**2 - radius**2) / (
        2 * from_centre * turning_radius + 1e-12
    )
    return np.asarray(turning_radius * (abreast - np.arccos(cosine.clip(-1.0, 1.0))))
