"""What gets in the way once the robot has gone out: boxes on its trail, and people who walk it."""

from cmath import rect
from collections.abc import Sequence
from math import pi
from random import Random

import numpy as np

from pathint_ros.core.geometry import lengths_along
from pathint_ros.simulation.worlds.world import PERSON, Wall, World

_BOX = 0.4  # m, each side
_ENDS = 1.5  # m round home and the robot that are left clear
_TRIES = 50  # for a spot that leaves a way open
_PACE = 0.5, 1.0  # m/s
_GAP = 0.1  # m from the robot's body at which a person stops
_PATIENCE = 2.0  # s that they then wait before they turn back


class Stretch:
    """A trail, by the distance along it."""

    def __init__(self, corners: Sequence[complex]) -> None:
        self.corners = np.array(corners)
        self._along = lengths_along(self.corners)
        self.length = float(self._along[-1])

    def at(self, along: float) -> complex:
        return complex(np.interp(along, self._along, self.corners))

    def somewhere(self, random: Random) -> float | None:
        """A distance along it, if that turns out to be clear of both ends."""
        along = random.uniform(0.0, self.length)
        return along if abs(self.corners[[0, -1]] - self.at(along)).min() > _ENDS else None


def box(centre: complex, size: complex, angle: float = 0.0) -> list[Wall]:
    """The four sides of a rectangle."""
    half = size / 2
    corners = [
        centre + c * rect(1.0, angle) for c in (half, -half.conjugate(), -half, half.conjugate())
    ]
    return [
        (a.real, a.imag, b.real, b.imag)
        for a, b in zip(corners, corners[1:] + corners[:1], strict=True)
    ]


def put_boxes(world: World, trail: Stretch, clearance: float, random: Random) -> None:
    """Put `boxes` and `low_boxes` on the trail, but leave a way with this clearance."""
    centres: list[complex] = []
    start, end = trail.corners[[0, -1]].tolist()
    count = world.settings.boxes + world.settings.low_boxes
    for _ in range(_TRIES * count):
        if len(centres) < count and (along := trail.somewhere(random)):
            more = [*centres, trail.at(along)]
            if world.connects(start, end, clearance, more, _BOX / 2**0.5):
                centres = more
    for i, centre in enumerate(centres):
        put = world.put_up if i < world.settings.boxes else world.put_down
        put(box(centre, complex(_BOX, _BOX), random.uniform(0, pi)))


class People:
    """They pace up and down the trail, and heed the robot only when about to walk into it."""

    def __init__(self, world: World, trail: Stretch, body_radius: float, random: Random) -> None:
        self._trail = trail
        self._keep = body_radius + PERSON + _GAP
        spots = filter(
            None, (trail.somewhere(random) for _ in range(_TRIES * world.settings.people))
        )
        self._along = list(spots)[: world.settings.people]
        self._speeds = [random.choice((-1, 1)) * random.uniform(*_PACE) for _ in self._along]
        self._waited = [0.0] * len(self._along)
        self.places = np.array([trail.at(along) for along in self._along], complex)
        world.let_in(self)

    def step(self, dt: float, robot: complex) -> None:
        """Let time pass."""
        for i, speed in enumerate(self._speeds):
            along = self._along[i] + speed * dt
            there = self._trail.at(along)
            if abs(there - robot) < min(self._keep, abs(self.places[i] - robot)):
                self._waited[i] += dt
            elif abs(there) < _ENDS or along > self._trail.length:
                self._waited[i] = _PATIENCE
            else:
                self._along[i] = along
                self.places[i] = there
                self._waited[i] = 0.0
            if self._waited[i] >= _PATIENCE:
                self._speeds[i] = -speed
                self._waited[i] = 0.0
