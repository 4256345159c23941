"""Walls, a map, people, low obstacles, drops and a hill."""

from cmath import rect
from collections.abc import Iterable, Iterator, Sequence
from math import inf, tan
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.geometry import Points, nearest_on
from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.errors import UsageError
from pathint_ros.simulation.settings import WorldSettings
from pathint_ros.simulation.worlds.floor_plan import FloorPlan

if TYPE_CHECKING:
    from pathint_ros.simulation.worlds.building import Building

Wall = tuple[float, ...]  # x1, y1, x2, y2
Where = TypeVar('Where', complex, Points)
MAX_WALLS = 1000
PERSON = 0.2  # m, the radius of one
_SPARE_ROOM = 0.1  # m between the body and the walls, for the map's origin to serve as the start
_SEEDED_ROOM = 0.45  # m from the walls, of a start that is chosen
_ROUNDING = 1.0  # m over which the hill's slope fades in at its foot and out at its top
_OFF_THE_GLASS = 1e-6  # m
_NOBODY: Points = np.empty(0, complex)


class Crowd(Protocol):
    """People who move by themselves."""

    places: Points


class World:
    """Positions are complex numbers in the frame of the robot's start."""

    def __init__(
        self,
        settings: WorldSettings,
        random: Random | None = None,
        plan: FloorPlan | None = None,
        *,
        body_radius: float = 0.0,
    ) -> None:
        lines = (
            settings.walls,
            settings.late_walls,
            settings.low_walls,
            settings.drops,
            settings.mirrors,
        )
        if (count := sum(map(len, lines))) > MAX_WALLS:
            raise UsageError(f'{count} walls are too many: the limit is {MAX_WALLS}')
        if settings.hill and not (settings.hill[2] > 0 and abs(settings.hill[3]) < 0.8):
            raise UsageError('hill needs a radius above 0 and a slope under 0.8 rad')
        self.settings = settings
        self.walls: list[Wall] = []
        self._crowd: Crowd | None = None
        self.put_up((*settings.walls, *settings.mirrors))
        self._body_radius = body_radius
        self.low_walls: list[Wall] = []
        self.put_down(())
        self._drops = _ends_of(settings.drops)
        self.building: Building | None = None
        self._start = ORIGIN
        if settings.map:
            from pathint_ros.simulation.worlds.building import load_building  # loads SciPy

            self.building = load_building(Path(settings.map).expanduser(), plan)
            self._start = self._find_start(self.building, random or Random(0), body_radius)
        elif settings.start:
            raise UsageError('start is a place in a map: set world.map, or leave it out')
        self._turn = rect(1.0, self._start.yaw)

    @property
    def people(self) -> Points:
        """Where each is now."""
        return self._crowd.places if self._crowd else _NOBODY

    def let_in(self, crowd: Crowd) -> None:
        """These people are seen and can be touched, until they are sent away or others come."""
        self._crowd = crowd

    def send_people_away(self) -> None:
        """Leave nobody in it."""
        self._crowd = None

    def put_up(self, walls: Iterable[Wall]) -> None:
        """Add walls."""
        self.walls += walls
        self.wall_ends = _ends_of(self.walls)

    def put_down(self, walls: Iterable[Wall]) -> None:
        """Add walls that are too low for the scanner."""
        self.low_walls += walls
        self.low_wall_ends = _ends_of(self.low_walls)

    def is_solid(self, points: Points) -> bool:
        """Whether any of these is in a wall of the map."""
        return self.building is not None and self.building.is_solid(self._in_map(points))

    def is_over_a_drop(self, position: complex, move: complex) -> bool:
        """Whether this move reaches the edge of the ground that the robot must not leave."""
        if not self.settings.drops:
            return False
        return bool(nearest_on(*self._drops, position + move / 2)[1].min() <= abs(move) / 2)

    def clearance(self, position: complex) -> float:
        """The distance to the nearest wall or person."""
        room = self.building.clearance(self._in_map(position)) if self.building else inf
        if len(self.people):
            room = min(room, float(abs(self.people - position).min()) - PERSON)
        if not self.walls:
            return room
        return min(room, float(nearest_on(*self.wall_ends, position)[1].min()))

    def ranges(self, origins: Points, rays: Points, reach: float) -> NDArray[np.float64]:
        """How far each unit ray goes from its origin before it hits a wall, or inf.

        A mirror turns it once. It may then meet the robot, which is taken to be round its origin.
        """
        ranges = self._straight_ranges(origins, rays, reach)
        for mirror in self.settings.mirrors:
            (start,), (end,) = ends = _ends_of([mirror])
            to_mirror = _to_walls(origins, rays, ends, reach)
            meets = np.isfinite(to_mirror) & np.isclose(to_mirror, ranges)
            turned = rays[meets].conj() * (end - start) / (end - start).conjugate()
            spots = origins[meets] + (to_mirror[meets] - _OFF_THE_GLASS) * rays[meets]
            to_robot = _to_discs(
                ((origins[meets] - spots) * turned.conj())[:, None], reach, self._body_radius
            )
            ranges[meets] += np.minimum(self._straight_ranges(spots, turned, reach), to_robot)
        return np.where(ranges < reach, ranges, inf) if self.settings.mirrors else ranges

    def _straight_ranges(self, origins: Points, rays: Points, reach: float) -> NDArray[np.float64]:
        ranges = np.full(len(rays), inf)
        if self.building and len(rays):
            ranges = self.building.ranges(self._in_map(origins), rays * self._turn, reach)
        if len(self.people):
            centres = (self.people - origins[:, None]) * rays.conj()[:, None]
            ranges = np.minimum(ranges, _to_discs(centres, reach, PERSON))
        if self.walls:
            ranges = np.minimum(ranges, _to_walls(origins, rays, self.wall_ends, reach))
        return ranges

    def wander(self, length: float, clearance: float, random: Random) -> Iterator[complex]:
        """Waypoints from the start through the map."""
        if self.building:
            way = self.building.wander(self._start.position, length, clearance, random)
            yield from map(self._from_map, way)

    def connects(
        self, a: complex, b: complex, clearance: float, discs: Sequence[complex], radius: float
    ) -> bool:
        """Whether the map would still have a way between two points, with these discs in it."""
        if self.building is None:
            return True
        ends, centres = ([*map(self._in_map, points)] for points in ((a, b), discs))
        return self.building.connects(ends, clearance, centres, radius)

    def solid(self) -> list[complex]:
        """Points on the map's walls, to draw."""
        if self.building is None:
            return []
        return list(self._from_map(self.building.walls()))

    def _in_map(self, where: Where) -> Where:
        return self._start.position + where * self._turn

    def _from_map(self, where: Where) -> Where:
        return (where - self._start.position) / self._turn

    def _find_start(self, building: 'Building', random: Random, body_radius: float) -> Pose:
        if self.settings.start:
            start = Pose(*self.settings.start)
            if building.clearance(start.position) <= max(body_radius, _SPARE_ROOM):
                raise UsageError(f'start is in or against a wall of {self.settings.map}: move it')
            return start
        if building.clearance(0j) > body_radius + _SPARE_ROOM:
            return ORIGIN
        return building.somewhere(max(_SEEDED_ROOM, body_radius + _SPARE_ROOM), random)

    def gradient(self, position: complex) -> complex:
        """The uphill direction times the ground's steepness."""
        x, y, radius, slope = self.settings.hill
        uphill = complex(x, y) - position
        distance = abs(uphill)
        fade = min(distance / _ROUNDING, (radius - distance) / _ROUNDING, 1.0)
        if fade <= 0:
            return 0j
        return uphill / distance * tan(slope) * fade * fade * (3 - 2 * fade)


def _ends_of(walls: Sequence[Wall]) -> tuple[Points, Points]:
    ends = np.array(walls).reshape(-1, 4)
    return ends[:, 0] + 1j * ends[:, 1], ends[:, 2] + 1j * ends[:, 3]


def _to_walls(
    origins: Points, rays: Points, walls: tuple[Points, Points], reach: float
) -> NDArray[np.float64]:
    starts, ends = walls
    spans = ends - starts
    back = rays.conj()[:, None]
    offset = starts - origins[:, None]
    with np.errstate(divide='ignore', invalid='ignore'):
        cross = (back * spans).imag
        distance = (offset.conj() * spans).imag / cross
        share = -(back * offset).imag / cross
    hit = (distance > 0) & (distance < reach) & (share >= 0) & (share <= 1)
    return np.asarray(np.where(hit, distance, inf).min(axis=1))


def _to_discs(centres: Points, reach: float, radius: float) -> NDArray[np.float64]:
    """How far each ray goes. Its row has each disc as seen along it."""
    half_chords = radius**2 - centres.imag**2
    distances = centres.real - np.sqrt(half_chords.clip(0.0))
    hit = (half_chords > 0) & (distances > 0) & (distances < reach)
    return np.asarray(np.where(hit, distances, inf).min(axis=1))
