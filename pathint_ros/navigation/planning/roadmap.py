"""A roadmap: the graph that the planner searches, with one node to a cell of ground.

Near an obstacle a node steps away from it, as far as the middle of the gap. So a coarse lattice
finds every gap that the robot fits through (a retraction onto the Voronoi diagram). Ground
that has been driven stays in the graph even when it is shut, at a great cost, so that a robot with
no other way waits there.
"""

from collections.abc import Callable, Generator
from copy import copy
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import csgraph, csr_matrix
from scipy.spatial import cKDTree

from pathint_ros.core.geometry import Array, Indices, Mask, Points, as_pairs, nearest_on
from pathint_ros.navigation.planning.cost_map import ELBOW_ROOM, inflation_cost
from pathint_ros.navigation.surroundings.band import EASY_DEPTH, Band
from pathint_ros.navigation.surroundings.explored_grid import CELL, Explored, ExploredGrid, cells

_SHUT = 2000.0  # times its length: the cost of driven ground that has since been seen to be shut
_MAYBE_SHUT = 5.0  # the same where that was seen before this request, and may have changed
_UNSEEN = 12.0  # what unseen ground adds, where every beam hits something; nothing in a field
_NEAR_FELT = 3.0  # what ground adds that an obstacle which was only felt may reach onto
_NEAR_EDGE = 1.0  # the same, of ground near the edge of the band
_OFF_THE_WAY = 100.0  # the same, of ground off a way that it keeps to
_HYSTERESIS = 0.9  # so that the robot does not dither between two like ways
_STEP = 0.14  # m that a node may move: half a cell's diagonal
_LINK = 0.7  # m within which the robot, or its goal, joins the graph
_FAR = 1e3  # m, the clearance of a node with nothing near
_SLICE = 40_000  # nodes; a roadmap with more is made in more slices

_Edges = tuple[Array, Indices, Indices]  # their weights, starts and ends


class Box(NamedTuple):
    """The cells from (i, j) on, so many rows and columns of them."""

    i: int
    j: int
    rows: int
    columns: int

    @staticmethod
    def between(low: complex, high: complex) -> 'Box':
        """Between two corners."""
        (i, last_i), (j, last_j) = (part.tolist() for part in cells(np.array((low, high))))
        return Box(i, j, last_i - i + 1, last_j - j + 1)

    def number(self, points: Points) -> Indices:
        """The node of each point's cell; -1 outside."""
        i, j = cells(points)
        i, j = i - self.i, j - self.j
        inside = (i >= 0) & (i < self.rows) & (j >= 0) & (j < self.columns)
        return np.asarray(np.where(inside, i * self.columns + j, -1), np.intp)

    def spread(self, points: Points, reach: float) -> Mask:
        """Every node that may be within `reach` of one of these points."""
        pad = ceil(reach / CELL)
        wider = Box(self.i - pad, self.j - pad, self.rows + 2 * pad, self.columns + 2 * pad)
        marked = np.zeros(wider.rows * wider.columns + 1, bool)
        marked[wider.number(points)] = True
        grown = ndimage.maximum_filter(marked[:-1].reshape(wider.rows, -1), 2 * pad + 1)
        return np.asarray(grown[pad:-pad, pad:-pad].ravel())


class Scene(NamedTuple):
    """What a roadmap is made from."""

    obstacles: Points
    fresh: Mask  # which of them were seen during this request
    grid: ExploredGrid
    radius: float  # that the robot needs
    comfort: float  # m from an obstacle, past which it costs nothing
    band: Band | None = None  # that it must keep to
    felt: Points = np.empty(0, complex)  # the obstacles whose size is not known
    known_way: Points | None = None  # that it is to leave only to get round something


class Roadmap:
    """`build` works in slices, so that a large one can be spread over control periods."""

    def __init__(self, box: Box, scene: Scene) -> None:
        self.box = box
        self._scene = scene
        i, j = np.divmod(np.arange(box.rows * box.columns), box.columns)
        self._cells = i + box.i, j + box.j
        self.places = self.centres()
        self.clearances: Array = np.full(len(i), _FAR)
        self.unseen_cost = 1 + _UNSEEN * scene.grid.clutter**3
        self._nearest = self.places + _FAR
        self._edges: _Edges

    @property
    def is_roomy(self) -> Mask:
        """The nodes at which the robot can stand, and turn to leave."""
        return np.asarray(self.clearances >= self._scene.comfort - ELBOW_ROOM)

    def centres(self) -> Points:
        """Of the cells. `build` moves the `places` off them, to get clear of obstacles."""
        return np.asarray(CELL * (self._cells[0] + 1j * self._cells[1]))

    def build(self, favoured: Points) -> Generator[None, None, None]:
        """Place the nodes and join them. A way through the `favoured` points seems shorter."""
        scene = self._scene
        box = self.box
        centre = (self.places[0] + self.places[-1]) / 2
        half = CELL / 2 * complex(*box[2:])
        offsets = scene.obstacles - centre
        reach = scene.comfort + _STEP
        inside = (abs(offsets.real) < half.real + reach) & (abs(offsets.imag) < half.imag + reach)
        self._obstacles = scene.obstacles[inside]
        fresh = scene.obstacles[inside & scene.fresh]
        self._tree = cKDTree(as_pairs(self._obstacles), balanced_tree=False, compact_nodes=False)
        if band := scene.band:
            self.places = yield from self._in_slices(lambda places: band.pull_in(places, _STEP))
        near = np.flatnonzero(box.spread(self._obstacles, scene.comfort))
        self._measure(near)
        yield
        self._retract(near[self.clearances[near] < scene.radius + _STEP])
        explored = scene.grid.explored(*self._cells)
        self.unseen = np.asarray(explored == Explored.UNSEEN)
        self.shut = box.spread(fresh, scene.radius)  # where a node with no room is known to be so
        yield
        costs = np.where(self.unseen, self.unseen_cost, 1.0)
        costs += inflation_cost(self.clearances, scene.radius, scene.comfort)
        if len(scene.felt):
            costs[box.spread(scene.felt, scene.comfort - CELL)] += _NEAR_FELT
        if scene.known_way is not None:
            costs[~box.spread(scene.known_way, 2 * CELL)] += _OFF_THE_WAY
        driven = explored == Explored.DRIVEN
        usable = driven | (self.clearances >= scene.radius)
        if band:
            room = yield from self._in_slices(band.room)
            costs[room < band.width * (1 - EASY_DEPTH)] += _NEAR_EDGE
            usable &= room >= 0
        favoured_nodes = box.number(favoured)
        costs[favoured_nodes[favoured_nodes >= 0]] *= _HYSTERESIS
        yield from self._join(costs, driven, usable)

    def links(self, point: complex) -> tuple[Indices, Array]:
        """The nodes that a straight line joins to a point, and how far off each is.

        The line may be as near to an obstacle as the point itself is.
        """
        nodes = np.flatnonzero(abs(self.places - point) < _LINK)
        near = self._obstacles[abs(self._obstacles - point) < _LINK + self._scene.radius]
        if len(near):
            least = min(self._scene.radius, float(abs(near - point).min()) - 1e-3)
            clear = nearest_on(np.array(point), self.places[nodes, None], near)[1].min(axis=1)
            roomy = self.clearances[nodes] >= self._scene.radius
            nodes = nodes[(clear >= least) & roomy]
        if self._scene.band:
            nodes = nodes[self._scene.band.holds_lines(point, self.places[nodes])]
        return nodes, np.abs(self.places[nodes] - point)

    def explored_part(self) -> 'Roadmap':
        """The same, less every edge that is shut, or that leads over unseen ground."""
        part = copy(self)
        weights, a, b = self._edges
        kept = ~(self.unseen[a] | self.unseen[b]) & (weights < _SHUT * CELL)
        part._edges = weights[kept], a[kept], b[kept]
        return part

    def costs_from(
        self, nodes: Indices, costs: Array, *, in_metres: bool = False
    ) -> tuple[Array, Indices]:
        """Dijkstra from nodes that each start at a cost. Also the node before each, or below 0."""
        return _search(self._graph(nodes, costs, in_metres=in_metres))

    def costs_in_slices(
        self, nodes: Indices, costs: Array
    ) -> Generator[None, None, tuple[Array, Indices]]:
        """The same, for a roadmap that may be large."""
        graph = self._graph(nodes, costs, in_metres=False)
        yield from self._pause()
        return _search(graph)

    def is_shut(self, path: Indices) -> Mask:
        """For each step of a way, whether it crosses what is known to be shut."""
        a, b = path[:-1], path[1:]
        return (self._room_between(a, b) < self._scene.radius) & (self.shut[a] | self.shut[b])

    def _pause(self) -> Generator[None, None, None]:
        if len(self.places) > _SLICE:
            yield

    def _in_slices(
        self, function: Callable[[Points], NDArray[Any]]
    ) -> Generator[None, None, NDArray[Any]]:
        """Its answer for the place of every node."""
        parts = []
        for start in range(0, len(self.places), _SLICE):
            parts.append(function(self.places[start : start + _SLICE]))
            yield from self._pause()
        return np.concatenate(parts)

    def _graph(self, nodes: Indices, costs: Array, *, in_metres: bool) -> csr_matrix:
        """With one more node, from which each of these is reached at its cost."""
        count = len(self.places)
        weights, starts, ends = self._edges
        if in_metres:
            weights = np.asarray(abs(self.places[starts] - self.places[ends]) + 1e-9, float)
        return csr_matrix(
            (
                np.concatenate((weights, weights, costs + 1e-9)),
                (
                    np.concatenate((starts, ends, np.full(len(nodes), count)), dtype=np.int32),
                    np.concatenate((ends, starts, nodes), dtype=np.int32),
                ),
            ),
            (count + 1, count + 1),
        )

    def _measure(self, nodes: Indices) -> None:
        """Find the nearest obstacle to each of these nodes."""
        reach = self._scene.comfort + _STEP
        distances, found = self._tree.query(
            as_pairs(self.places[nodes]), distance_upper_bound=reach
        )
        hit = np.isfinite(distances)
        self.clearances[nodes] = np.where(hit, distances, _FAR)
        self._nearest[nodes[hit]] = self._obstacles[found[hit]]

    def _retract(self, nodes: Indices) -> None:
        """Move nodes away from their nearest obstacle."""
        nodes = nodes[self.clearances[nodes] > max(self._scene.radius - _STEP, 1e-3)]
        start = self.places[nodes]
        first = self._nearest[nodes]
        room = self.clearances[nodes]
        away = (start - first) / room
        self.places[nodes] = start + _STEP * away
        self._measure(nodes)
        # Where another obstacle is now the nearest, stop at the same distance from both.
        other = self._nearest[nodes]
        closing = 2 * ((other - first) * away.conj()).real
        step = (abs(other - start) ** 2 - room**2) / np.maximum(closing, 1e-9)
        back = (closing > 0) & (step < _STEP)
        self.places[nodes[back]] = (start + step.clip(0.0) * away)[back]
        self._measure(nodes[back])

    def _join(self, costs: Array, driven: Mask, usable: Mask) -> Generator[None, None, None]:
        """Make an edge from each node to its eight neighbours, where the robot fits along it."""
        numbers = np.arange(len(costs), dtype=np.int32).reshape(self.box[2:])
        sides = (numbers[:-1], numbers[1:]), (numbers[:, :-1], numbers[:, 1:])
        corners = (numbers[:-1, :-1], numbers[1:, 1:]), (numbers[:-1, 1:], numbers[1:, :-1])
        a, b = (np.concatenate([pair[end].ravel() for pair in sides + corners]) for end in (0, 1))
        parts = []
        for start in range(0, len(a) + 1, 4 * _SLICE):
            yield from self._pause()
            starts = a[start : start + 4 * _SLICE]
            ends = b[start : start + 4 * _SLICE]
            both = usable[starts] & usable[ends]
            parts.append(self._open_edges(starts[both], ends[both], costs, driven))
        weights, a, b = map(np.concatenate, zip(*parts, strict=True))
        self._edges = weights, a, b

    def _open_edges(self, a: Indices, b: Indices, costs: Array, driven: Mask) -> _Edges:
        """Those of these that the robot fits along, or has driven."""
        scene = self._scene
        weights = abs(self.places[a] - self.places[b]) * (costs[a] + costs[b]) / 2 + 1e-9
        near = np.flatnonzero(
            np.minimum(self.clearances[a], self.clearances[b]) < scene.radius + CELL
        )
        cut = near[self._room_between(a[near], b[near]) < scene.radius]
        shut = self.shut[a[cut]] | self.shut[b[cut]]
        weights[cut] = np.maximum(weights[cut], CELL) * np.where(shut, _SHUT, _MAYBE_SHUT)
        kept = np.ones(len(a), bool)
        kept[cut] = driven[a[cut]] & driven[b[cut]]
        return weights[kept], a[kept], b[kept]

    def _room_between(self, a: Indices, b: Indices) -> Array:
        """The clearance of each edge, by what is nearest to its ends and to its middle."""
        starts = self.places[a]
        ends = self.places[b]
        radius = self._scene.radius
        room: Array = np.minimum(*(nearest_on(starts, ends, self._nearest[n])[1] for n in (a, b)))
        least = np.minimum(self.clearances[a], self.clearances[b])
        unsure = (room >= radius) & (least**2 < radius**2 + abs(ends - starts) ** 2 / 4)
        starts = starts[unsure]
        ends = ends[unsure]
        others = self._obstacles[self._tree.query(as_pairs((starts + ends) / 2))[1]]
        room[unsure] = np.minimum(room[unsure], nearest_on(starts, ends, others)[1])
        return room


def _search(graph: csr_matrix) -> tuple[Array, Indices]:
    """From its last node."""
    last = graph.shape[0] - 1
    found, before = csgraph.dijkstra(graph, indices=last, return_predecessors=True)
    return found[:-1], np.where(before == last, -1, before)[:-1]
