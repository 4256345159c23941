"""The way out, and a driver who follows it by the true pose, as a person would."""

from cmath import phase, rect
from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import ceil, copysign, cos, sqrt
from random import Random

from pathint_ros.navigation.control.steering import Command, clamp
from pathint_ros.simulation.settings import RouteSettings
from pathint_ros.simulation.worlds.world import World

_BEHIND = 2.0  # rad, past which a driver keeps turning the same way; with lag it would dither


def waypoints(
    route: RouteSettings, random: Random, world: World | None = None
) -> Iterator[complex]:
    """The route's points, made as they are needed."""
    yield from (complex(x, y) * route.scale for x, y in route.waypoints)
    if route.explore and world:
        yield from world.wander(
            random.uniform(*route.explore) * route.scale, route.clearance, random
        )
    position = 0j
    heading = 0.0
    for turn, length in route.legs:
        heading += turn
        position += rect(length * route.scale, heading)
        yield position
    strides = ceil(route.forage * route.scale)
    for _ in range(strides):
        stride = route.forage * route.scale / strides
        heading += random.gauss(0.0, route.tortuosity * sqrt(stride))
        position += rect(stride, heading)
        yield position


def legs_through(points: Iterable[complex]) -> list[float]:
    """The turn and the length of each leg from the start, in one flat list."""
    legs = [b - a for a, b in pairwise((-1, 0j, *points))]
    return [value for a, b in pairwise(legs) for value in (phase(b / a), abs(b))]


def route_length(route: RouteSettings) -> float:
    """In metres, at the most."""
    points = [0j, *(complex(x, y) for x, y in route.waypoints)]
    between = sum(abs(b - a) for a, b in pairwise(points))
    between += max(route.explore, default=0.0) + abs(complex(*route.goal))
    return (between + sum(abs(length) for _, length in route.legs) + route.forage) * route.scale


class Driver:
    """Steers for each point in turn, slowing for the corners."""

    def __init__(
        self,
        points: Iterable[complex],
        speed: float,
        turning_radius: float = 0.0,
        turn_rate: float = 1.0,
    ) -> None:
        self._turn_rate = turn_rate
        self._points = iter(points)
        self._speed = speed
        self._radius = turning_radius
        self._target = next(self._points, None)
        self._next = next(self._points, None)
        self._bearing = 0.0

    def command(self, position: complex, heading: float) -> Command | None:
        """The command from this pose; None once the last point is reached."""
        while self._target is not None:
            offset = self._target - position
            onward = None if self._next is None else self._next - self._target
            gentle = bool(onward and offset and abs(phase(onward / offset)) < 0.8)
            near = max(0.2, 0.5 * self._speed) if gentle else 0.05
            if abs(offset) > near + self._radius:  # a car could circle a nearer one for ever
                bearing = phase(offset * rect(1.0, -heading))
                if min(abs(bearing), abs(self._bearing)) > _BEHIND:
                    bearing = copysign(bearing, self._bearing)
                self._bearing = bearing
                speed = self._speed if gentle else min(self._speed, 0.05 + abs(offset))
                slowed = 1.0 if self._radius else max(cos(bearing), 0.0) ** 8
                return Command(speed * slowed, clamp(2 * bearing, self._turn_rate))
            self._target = self._next
            self._next = next(self._points, None)
        return None
