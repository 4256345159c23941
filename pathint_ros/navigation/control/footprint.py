"""The robot's footprint, and how far it can move before it touches something.

It is a circle of `robot_radius`, or the convex hull of `footprint` with a little padding. Obstacles
are points in the body frame. A circle is swept in closed form, and a polygon in small steps.
"""

from abc import ABC, abstractmethod
from functools import lru_cache
from math import inf, pi

import numpy as np

from pathint_ros.core.geometry import Array, Points, arc_ends, convex_sides
from pathint_ros.navigation.control.steering import Command
from pathint_ros.parameters.schema import Rows

_PADDING = 0.02  # m round a polygon, which is the true outline; `robot_radius` has its own
_STEP = 0.02  # m that a polygon's rim moves from one checked pose to the next
_MAX_STEPS = 100  # of a sweep; a longer one takes longer steps far from the robot


class Footprint(ABC):
    """What the rest of `navigation/` knows of the robot's shape.

    Attributes:
        radius: Of a circle round all of it, which is the room that it needs to turn on the spot.
        half_width: The room that it needs to each side, to drive straight.
    """

    radius: float
    half_width: float

    @property
    def is_round(self) -> bool:
        return self.radius == self.half_width

    @abstractmethod
    def clearances(self, points: Points) -> Array:
        """How far each point is outside it; negative inside."""

    @abstractmethod
    def rim(self, directions: Points) -> Points:
        """The points of its outline in these unit directions."""

    @abstractmethod
    def free_distance(self, points: Points, command: Command, reach: float, shrink: float) -> float:
        """The metres along the command's arc, for an outline that is smaller by `shrink`.

        It need not look farther than `reach`.
        """

    @abstractmethod
    def free_turn(self, points: Points, direction: float) -> float:
        """The radians that it can turn on the spot: to the left for 1, and to the right for -1."""


class Circle(Footprint):
    """It can always turn on the spot."""

    def __init__(self, radius: float) -> None:
        self.radius = self.half_width = radius

    def clearances(self, points: Points) -> Array:
        return np.asarray(abs(points) - self.radius)

    def rim(self, directions: Points) -> Points:
        return self.radius * directions

    def free_distance(self, points: Points, command: Command, reach: float, shrink: float) -> float:
        return free_distance(points, command, self.radius - shrink)

    def free_turn(self, points: Points, direction: float) -> float:
        return inf


class Polygon(Footprint):
    """An obstacle that is already within the padding stops only a move that brings it nearer."""

    def __init__(self, corners: Points) -> None:
        self._normals, offsets = convex_sides(corners)
        self._offsets = offsets + _PADDING
        self.radius = float(abs(corners).max()) + 1.5 * _PADDING
        self.half_width = float(abs(corners.imag).max()) + _PADDING

    def clearances(self, points: Points) -> Array:
        x, y = points.real, points.imag
        sides = zip(self._normals.tolist(), self._offsets.tolist(), strict=True)
        return np.asarray(np.max([x * n.real + y * n.imag - offset for n, offset in sides], axis=0))

    def rim(self, directions: Points) -> Points:
        facing = (directions[:, None] * self._normals.conj()).real
        return np.asarray(directions / (facing / self._offsets).max(axis=1))

    def free_distance(self, points: Points, command: Command, reach: float, shrink: float) -> float:
        curvature = command.turn_rate / abs(command.speed) if command.speed else 0.0
        reach = min(reach, 2 * pi / abs(curvature)) if curvature else reach
        lengths = _steps(reach, _STEP / (1 + abs(curvature) * self.radius))
        turns = curvature * lengths
        gear = -1 if command.speed < 0 else 1
        places = arc_ends(gear * lengths, turns)
        points = points[abs(points) < reach + self.radius]
        return self._sweep(points, places, turns, lengths, shrink)

    def free_turn(self, points: Points, direction: float) -> float:
        angles = _steps(2 * pi, _STEP / self.radius)
        points = points[abs(points) < self.radius]
        return self._sweep(points, np.zeros(1, complex), direction * angles, angles, 0.0)

    def _sweep(
        self, points: Points, places: Points, turns: Array, progress: Array, shrink: float
    ) -> float:
        """The `progress` at the last pose before one that touches. The first pose is its own."""
        if not len(points):
            return inf
        clearances = self.clearances((points - places[:, None]) * np.exp(-1j * turns)[:, None])
        least = np.minimum(-shrink, clearances[0] - _STEP / 10)
        touching = np.flatnonzero((clearances < least).any(axis=1))
        return float(progress[touching[0] - 1]) if len(touching) else inf


@lru_cache(maxsize=8)
def make_footprint(radius: float, corners: Rows) -> Footprint:
    """From the parameters `robot_radius` and `footprint`."""
    return Polygon(np.array([complex(x, y) for x, y in corners])) if corners else Circle(radius)


def _steps(length: float, step: float) -> Array:
    """From 0 to `length`. If there would be too many, they grow on the way."""
    count = min(int(length / step) + 1, _MAX_STEPS)
    shares = np.linspace(0.0, 1.0, count + 1)
    evenly = min(count * step, length)
    return np.asarray(evenly * shares + (length - evenly) * shares**2)


def free_distance(points: Points, command: Command, radius: float) -> float:
    """The metres that a circle can go along the command's arc."""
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
