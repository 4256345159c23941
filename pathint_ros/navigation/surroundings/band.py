"""The band of safe ground: everywhere within some distance of where the robot has been driven.

It is a geofence that nobody has to draw. The driven lines are sampled, and a k-d tree gives any
point's distance from them. The same samples make a graph, in which Dijkstra's algorithm finds a way
over driven ground without a scanner. Importing this loads SciPy.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import copysign, inf, sqrt

import numpy as np
from scipy.sparse import csgraph, csr_matrix
from scipy.spatial import cKDTree

from pathint_ros.core.geometry import Array, Indices, Mask, Points, arc_ends, as_pairs, split_legs
from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.navigation.control.steering import Command

EASY_DEPTH = 0.6  # of the width; a route that can keeps within it, and leaves the rest to spare
_GUARD_SLACK = 0.03  # m past the edge at which the guard acts, so that a way along it stays open
_OVERRUN = 0.15  # m past the edge; a trail that lies farther out was not the navigator's doing
_CROSSING = 0.3  # m; two lines that come so near are joined, as no wall can be between them
_OFF_TRACK_COST = 3.0  # of a metre that is not along a driven line
_FAR = 1.0  # m past the edge, beyond which distances are not worth finding
_MAX_SAMPLES = 100_000
_MANY_SAMPLES = 10_000


class Band:
    """`width` is measured from the driven lines, to each side."""

    def __init__(
        self, driven: Sequence[Sequence[complex]], trail: Sequence[complex], width: float
    ) -> None:
        """The `trail`, from home to the robot, counts where the `driven` lines do not cover it."""
        self.width = width
        length = sum(abs(b - a) for line in (*driven, trail) for a, b in pairwise(line))
        self._step = max(min(width, 1.0) / 3, length / _MAX_SAMPLES)
        self._reach = max(min(width, _CROSSING), 1.01 * self._step)  # of a link between two lines
        self._lines = [np.zeros(1, complex), *map(self._sample, driven)]
        self._index()

        # An old state file, a full memory or a large correction may have left the trail outside.
        samples = self._sample(trail)
        outside = np.flatnonzero(self.room(samples) < -_OVERRUN)
        if len(outside):
            self._lines += np.split(samples[outside], np.flatnonzero(np.diff(outside) > 1) + 1)
            self._index()

    def room(self, points: Points) -> Array:
        """How far each point is inside the edge; negative outside, and -inf far outside."""
        distances, _ = self._tree.query(as_pairs(points), distance_upper_bound=self.width + _FAR)
        return np.asarray(self.width - distances)

    def holds_lines(self, start: complex, ends: Points, depth: float = 1.0) -> Mask:
        """Whether each line keeps within that share of the width, or as near as `start` is."""
        count = int(abs(ends - start).max(initial=0.0) / self._step) + 2
        rooms = self.room(start + (ends[:, None] - start) * np.linspace(0.0, 1.0, count))
        least = np.minimum(self.width * (1 - depth), rooms[:, 0] - self._step / 20)
        return np.asarray(rooms.min(axis=1) >= least)

    def pull_in(self, points: Points, reach: float) -> Points:
        """Move those that are at most `reach` outside to a little inside the edge."""
        distances, nearest = self._tree.query(
            as_pairs(points), distance_upper_bound=self.width + reach
        )
        inner = self.width - POSE_JITTER
        outer = np.flatnonzero(np.isfinite(distances) & (distances > inner))
        centres = self._samples[nearest[outer]]
        pulled = points.copy()
        pulled[outer] = centres + (points[outer] - centres) * inner / distances[outer]
        return pulled

    def free_distance(self, estimate: PoseEstimate, command: Command, reach: float) -> float:
        """The metres along the command's arc, before the robot leaves it or gets farther out."""
        lengths = np.linspace(0.0, reach, int(reach / (_GUARD_SLACK / 2)) + 2)
        turns = lengths * command.turn_rate / abs(command.speed)
        arc = arc_ends(copysign(1.0, command.speed) * lengths, turns)
        rooms = self.room(estimate.in_home_frame(arc))
        outside = np.flatnonzero(rooms < min(-_GUARD_SLACK, rooms[0] - 1e-3))
        return float(lengths[outside[0] - 1]) if len(outside) else inf

    def way(self, start: complex, goal: complex) -> list[complex] | None:
        """The shortest along driven lines; None if they do not join the two."""
        kept, numbers = self._merged()
        nodes = np.append(self._samples[kept], (start, goal))
        target = len(nodes) - 1
        graph = self._graph(nodes, np.append(numbers, (target - 1, target)))
        _, before = csgraph.dijkstra(
            graph, directed=False, indices=target, return_predecessors=True
        )
        way = follow_predecessors(before, target - 1)
        return nodes[way].tolist() if way[-1] == target else None

    def straighten(self, way: Sequence[complex]) -> list[complex]:
        """The same way, with every corner cut that can be (string pulling)."""
        kept = [way[0]]
        for passed, point in pairwise(way):
            can_cut = self.holds_lines(kept[-1], np.array([point]), EASY_DEPTH)[0]
            if not can_cut and passed != kept[-1]:
                kept.append(passed)
        return [*kept, way[-1]]

    def _sample(self, line: Sequence[complex]) -> Points:
        """Its corners are among the samples."""
        corners = np.array(line, complex)
        parts = (abs(np.diff(corners)) / self._step).astype(np.intp) + 1
        return np.concatenate((split_legs(corners[:-1], corners[1:], parts), corners[-1:]))

    def _index(self) -> None:
        self._samples = np.concatenate(self._lines)
        self._tree = _tree_of(self._samples)

    def _merged(self) -> tuple[Indices, Indices]:
        """The first sample in each cell of a grid, and which of those stands for each sample.

        Or each pass over the same ground would be joined to every other. The cells grow with the
        number of samples, but hold only what would be joined anyway.
        """
        cell = self._reach / sqrt(2) * min(len(self._samples) / _MANY_SAMPLES, 1.0)
        i, j = np.floor(as_pairs(self._samples) / cell).astype(np.int64).T
        _, kept, numbers = np.unique(i * 2**32 + j, return_index=True, return_inverse=True)
        return kept, numbers

    def _graph(self, nodes: Points, numbers: Indices) -> csr_matrix:
        """Lines are joined where they cross, and each end to all that is in the band near it.

        `numbers` gives the node of each sample, and then those of the start and the goal.
        """
        tree = _tree_of(nodes)
        lasts = np.cumsum([*map(len, self._lines), 1, 1]) - 1
        ends = np.unique(numbers[np.concatenate(([0], lasts, lasts[:-1] + 1))])
        near = _tree_of(nodes[ends]).sparse_distance_matrix(
            tree, self.width + _OVERRUN + self._step, output_type='ndarray'
        )
        links = (
            (np.delete(numbers[:-1], lasts[:-1]), np.delete(numbers[1:], lasts[:-1])),
            tree.query_pairs(self._reach, output_type='ndarray').T,
            (ends[near['i']], near['j']),
        )
        a, b = np.concatenate(links, axis=1)
        # Of two links between the same nodes, one that is along a line sorts first, and is kept.
        keys = 2 * (np.minimum(a, b) * len(nodes) + np.maximum(a, b))
        keys[len(links[0][0]) :] += 1
        keys.sort()
        keys = keys[np.diff(keys // 2, prepend=-1) > 0]
        a, b = np.divmod(keys // 2, len(nodes))
        is_along_a_line = keys % 2 == 0
        lengths = abs(nodes[a] - nodes[b])
        # The square makes it join a line at the nearest point, and not aslant.
        costs = np.where(is_along_a_line, lengths, _OFF_TRACK_COST * lengths + lengths**2) + 1e-9
        return csr_matrix((costs, (a, b)), (len(nodes), len(nodes)))


def _tree_of(points: Points) -> cKDTree:
    """It is made anew at each bend, so it is made the quick way."""
    return cKDTree(as_pairs(points), balanced_tree=False, compact_nodes=False)


def follow_predecessors(before: Indices, node: int) -> Indices:
    """The way from a node to where Dijkstra's search began."""
    nodes = [node]
    while (node := int(before[node])) >= 0:
        nodes.append(node)
    return np.array(nodes)
