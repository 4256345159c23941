"""A floor plan to drive in: how near its walls are, what a beam hits, and ways through it."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from math import floor, hypot, pi
from pathlib import Path
from random import Random

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import csgraph, csr_matrix

from pathint_ros.core.geometry import Array, Points
from pathint_ros.core.pose import Pose
from pathint_ros.errors import UsageError
from pathint_ros.simulation.worlds.floor_plan import FloorPlan, read_floor_plan

_ROUTE_CELL = 0.1  # m; finer maps are planned on at about this
_ROOMY = 0.8  # m from the walls that a driver keeps where there is room
_WAYPOINTS = 0.4  # m apart
_CHUNK = 40  # cells that all beams are followed through at once; most end in the first few


class Building:
    """Positions are complex numbers in the map's frame."""

    def __init__(self, path: Path, plan: FloorPlan) -> None:
        self._path = path
        self._size = plan.resolution
        self.solid = np.ascontiguousarray(np.pad(~plan.free, 1, constant_values=True))
        self._transposed = np.ascontiguousarray(self.solid.T)
        self.corner = plan.origin.then(Pose(-self._size, -self._size, 0.0))
        self._to_grid = np.exp(-1j * self.corner.yaw) / self._size
        self._graphs: dict[float, tuple[Points, csr_matrix]] = {}

    @cached_property
    def _room(self) -> NDArray[np.float32]:
        """Metres from each cell's centre to the nearest solid."""
        cells = ndimage.distance_transform_edt(~self.solid) - 0.5
        return np.asarray(cells * self._size, np.float32)

    def clearance(self, position: complex) -> float:
        """The distance to the nearest solid."""
        cell = complex((position - self.corner.position) * self._to_grid) - (0.5 + 0.5j)
        i, j = floor(cell.real), floor(cell.imag)
        if not (0 <= i < self.solid.shape[0] - 1 and 0 <= j < self.solid.shape[1] - 1):
            return 0.0
        (a, b), (c, d) = self._room[i : i + 2, j : j + 2].tolist()
        u, v = cell.real - i, cell.imag - j
        return float((a + (b - a) * v) * (1 - u) + (c + (d - c) * v) * u)

    def is_solid(self, points: Points) -> bool:
        """Whether any of these lies in a solid cell."""
        cells = (points - self.corner.position) * self._to_grid
        rows, columns = self.solid.shape
        i, j = cells.real.clip(0, rows - 1), cells.imag.clip(0, columns - 1)
        return bool(self.solid[i.astype(int), j.astype(int)].any())

    def ranges(self, origins: Points, rays: Points, reach: float) -> Array:
        """How far each unit ray goes before it enters a solid cell, or inf."""
        starts = (origins - self.corner.position) * self._to_grid
        ways = rays * self._to_grid
        ways /= abs(ways)
        across_x = _first_crossing(self.solid, starts, ways, reach / self._size)
        limits = np.minimum(across_x, reach / self._size)
        across_y = _first_crossing(self._transposed, 1j * starts.conj(), 1j * ways.conj(), limits)
        return np.asarray(np.minimum(across_x, across_y) * self._size)

    def walls(self) -> Points:
        """The centres of the solid cells that touch free ones."""
        i, j = np.nonzero(self.solid & ndimage.binary_dilation(~self.solid))
        return np.asarray((i + 0.5 + 1j * (j + 0.5)) / self._to_grid + self.corner.position)

    def somewhere(self, clearance: float, random: Random) -> Pose:
        """A roomy spot in the largest stretch of floor that a robot can get round."""
        points, graph = self._graph(clearance)
        parts = csgraph.connected_components(graph, directed=False)[1]
        spots = points[parts == np.bincount(parts).argmax()].tolist()
        spot = max(random.choices(spots, k=4), key=lambda p: min(self.clearance(p), _ROOMY))
        return Pose(spot.real, spot.imag, random.uniform(-pi, pi))

    def wander(
        self, start: complex, length: float, clearance: float, random: Random
    ) -> Iterator[complex]:
        """Waypoints for so many metres, from one random spot to the next by the best way."""
        points, graph = self._graph(clearance)
        node = int(abs(points - start).argmin())
        last = start
        while length > 0:
            costs, before = csgraph.dijkstra(graph, indices=node, return_predecessors=True)
            farthest = costs[np.isfinite(costs)].max()
            if farthest < 2 * _WAYPOINTS:
                raise UsageError(
                    f'{self._path} has no way out from the start: lower route.clearance'
                )
            way = [random.choice(np.flatnonzero(np.isfinite(costs) & (costs > farthest / 3)))]
            while way[-1] != node:
                way.append(before[way[-1]])
            node = int(way[0])
            for point in points[way[::-1]].tolist():
                if length > 0 and abs(point - last) >= _WAYPOINTS:
                    length -= abs(point - last)
                    last = point
                    yield point

    def connects(
        self, ends: Sequence[complex], clearance: float, discs: Sequence[complex], radius: float
    ) -> bool:
        """Whether a way with this clearance joins two points, past some discs of a radius."""
        points, graph = self._graph(clearance)
        left = np.flatnonzero(
            abs(points - np.array(discs)[:, None]).min(axis=0) > radius + clearance
        )
        parts = csgraph.connected_components(graph[left][:, left], directed=False)[1]
        return len({parts[abs(points[left] - end).argmin()] for end in ends}) == 1

    def _graph(self, clearance: float) -> tuple[Points, csr_matrix]:
        """The spots with that much room, and the cost between neighbours, dearer near walls."""
        if clearance not in self._graphs:
            every = max(round(_ROUTE_CELL / self._size), 1)
            room = np.pad(self._room[::every, ::every], 1)
            i, j = np.nonzero(room >= clearance)
            if not len(i):
                raise UsageError(f'{self._path} has no spot {clearance:g} m from every wall')
            numbers = np.full(room.shape, -1)
            numbers[i, j] = np.arange(len(i))
            dear = 1 + 20 * np.maximum(_ROOMY - room[i, j], 0.0) ** 2
            edges = []
            for di, dj in ((a, b) for a in (-1, 0, 1) for b in (-1, 0, 1) if a or b):
                ours = np.flatnonzero((theirs := numbers[i + di, j + dj]) >= 0)
                edges.append((dear[ours] * hypot(di, dj) * every * self._size, ours, theirs[ours]))
            costs, rows, columns = map(np.concatenate, zip(*edges, strict=True))
            cells = (i - 1 + 1j * (j - 1)) * every + (0.5 + 0.5j)
            graph = csr_matrix((costs, (rows, columns)), (len(i), len(i)))
            self._graphs[clearance] = cells / self._to_grid + self.corner.position, graph
        return self._graphs[clearance]


def load_building(path: Path, plan: FloorPlan | None = None) -> Building:
    """Trials of one map share it. Given its `plan`, the file need not be on this machine."""
    if plan:
        return _sent(path, plan.free.tobytes(), plan.free.shape, plan.resolution, plan.origin)
    try:
        return _building(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise UsageError(f'cannot read {path}: {error.strerror}; check `map`') from None


@lru_cache(maxsize=4)
def _building(path: Path, modified: int) -> Building:
    return Building(path, read_floor_plan(path))


@lru_cache(maxsize=4)
def _sent(path: Path, free: bytes, shape: tuple[int, ...], size: float, origin: Pose) -> Building:
    return Building(path, FloorPlan(np.frombuffer(free, bool).reshape(shape), size, origin))


def _first_crossing(
    solid: NDArray[np.bool_], starts: Points, ways: Points, limits: Array | float
) -> Array:
    """In cells, how far each ray goes before it enters a solid one across a line of constant x."""
    found = np.full(len(ways), np.inf)
    ahead = ways.real > 0
    pitch = 1 / np.maximum(abs(ways.real), 1e-12)
    signs = np.where(ahead, 1, -1)
    columns = np.floor(starts.real).astype(int)
    firsts = abs(columns + ahead - starts.real) * pitch
    live = np.flatnonzero(firsts < limits)
    lines = np.arange(_CHUNK)
    limits = np.broadcast_to(limits, len(ways))
    cells = solid.ravel()

    # The flat index of each crossing is linear in its number. One that has left the plan by its
    # side is wrong, but lies past the solid border, which the crossings of constant y find.
    first_cells = (columns + signs) * solid.shape[1] + starts.imag + firsts * ways.imag
    strides = signs * solid.shape[1] + np.where(firsts < limits, pitch * ways.imag, 0.0)
    while len(live):
        crossed = (first_cells[live, None] + lines * strides[live, None]).astype(int)
        hits = cells.take(crossed, mode='clip')
        hit = hits.any(axis=1)
        ended = live[hit]
        found[ended] = firsts[ended] + lines[hits[hit].argmax(axis=1)] * pitch[ended]
        live = live[~hit & (firsts[live] + lines[-1] * pitch[live] < limits[live])]
        lines = lines + _CHUNK
    return np.where(found < limits, found, np.inf)
