"""The keyframes, as a pose graph that is a tree.

Each hangs from the keyframe that the robot was tracked against when it was taken. A loop closure
adds no edge. It bends the newer branch to meet the older one, sharing the error out along
it, so home and the keyframes nearest to it never move and no optimiser is needed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from math import pi, tau
from typing import NamedTuple

import numpy as np

from pathint_ros.core.estimate import largest_sigma
from pathint_ros.core.geometry import Array, Points, as_pairs, lever, rotation
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.filter.landmarks import SLIP_SHAPE
from pathint_ros.model.conversions import wrap
from pathint_ros.scans.matching.point_cloud import PointCloud
from pathint_ros.scans.matching.visibility import FreeSpace

MAX_KEYFRAMES = 4000  # with clouds of at most 6.4 kB, and about 1 kB besides: 30 MB
_SURE = 0.05  # m of sigma
_AT_HOME = np.diag((0.01 * SLIP_SHAPE) ** 2)  # of the keyframe that a new home was matched to
_TRACKED = 1e-3  # m^2 of drift that take as great a share of a bend as one metre does
_SHORT_GAP = 0.2  # m of drift
_NEIGHBOURS, _NEIGHBOURHOOD = 40, 8.0  # keyframes, and m along the tree, near enough to merge


@dataclass(eq=False, slots=True)
class Keyframe:
    """A point cloud in the body frame, and the pose that the estimate had there."""

    slot: int
    pose: Pose
    covariance: Array
    cloud: PointCloud
    parent: 'Keyframe | None'
    depth: float  # m from home, along the tree
    loose: bool  # it was not matched to its parent's, so the two may not agree
    children: list['Keyframe'] = field(default_factory=list)
    heir: tuple['Keyframe', Pose] | None = None  # once dropped: its parent, and its pose there

    @property
    def basis(self) -> Pose:
        """The same object for as long as what it places has not moved."""
        keyframe = self
        while keyframe.heir:
            keyframe = keyframe.heir[0]
        return keyframe.pose

    def place(self, pose: Pose) -> Pose:
        """From its own frame to the frame `home`. One that was dropped goes with its heir."""
        keyframe = self
        while keyframe.heir:
            keyframe, offset = keyframe.heir
            pose = offset.then(pose)
        return keyframe.pose.then(pose)

    @property
    def is_sure(self) -> bool:
        """Whether it was taken while the robot knew where it was to a few centimetres."""
        return largest_sigma(self.covariance.tolist()) < _SURE

    def distance_to(self, position: complex) -> float:
        return abs(self.pose.position - position)

    def placed_cloud(self) -> PointCloud:
        """In the frame `home`."""
        return self.cloud.placed(self.pose)

    def free_space(self) -> FreeSpace:
        """Likewise. Only the way to its points is known to be free."""
        return FreeSpace.up_to(self.cloud.points).placed(self.pose)


class KeyframeRecord(NamedTuple):
    """A keyframe as a frozen value, for the store."""

    parent: int | None
    pose: Pose
    depth: float
    loose: bool
    covariance: Array
    cloud: PointCloud


class KeyframeTable(NamedTuple):
    """By slot."""

    positions: Points
    depths: Array
    variances: Array  # the trace of each covariance


class KeyframeTree:
    """Slot 0 is the first keyframe. `bends` counts the times that any has moved."""

    def __init__(
        self, records: Sequence[KeyframeRecord] = (), capacity: int = MAX_KEYFRAMES
    ) -> None:
        self.keyframes = [
            Keyframe(slot, each.pose, each.covariance, each.cloud, None, each.depth, each.loose)
            for slot, each in enumerate(records)
        ]
        self.bends = 0
        self._capacity = capacity
        self._positions = np.zeros(capacity, complex)
        self._yaws = np.zeros(capacity)
        self._parents = np.zeros(capacity, np.intp)  # -1 for home
        self._depths = np.zeros(capacity)
        self._variances = np.zeros(capacity)
        self._records = [*records]
        for keyframe, record in zip(self.keyframes, records, strict=True):
            self._attach(keyframe, None if record.parent is None else self.keyframes[record.parent])
        self._records[:] = records  # the very objects, so that the store sees no change

    @property
    def table(self) -> KeyframeTable:
        """For a question about all of them at once. It holds until the tree changes."""
        count = len(self.keyframes)
        return KeyframeTable(self._positions[:count], self._depths[:count], self._variances[:count])

    def records(self) -> tuple[KeyframeRecord, ...]:
        """By slot. Each is the same object until its keyframe changes."""
        return tuple(self._records)

    def records_about(self, root: Keyframe, home: Pose) -> list[KeyframeRecord]:
        """The same keyframes for a new home at that pose, hung from one that is beside it."""
        order = [root]
        parents = [0]
        slots = {root: 0}
        tops = [each for each in self.keyframes if each.parent is None]
        for old in order:
            for other in (*old.children, *([old.parent] if old.parent else tops)):
                if other not in slots:
                    slots[other] = len(order)
                    order.append(other)
                    parents.append(slots[old])
        drifts, lengths = _drifts([order[slot] for slot in parents], order)

        # Seen at one point, the covariances along a branch simply add up.
        offsets = self._positions[[each.slot for each in order]] - root.pose.position
        covariances = _carried(drifts, -offsets)
        covariances[0] = _AT_HOME
        depths = [root.distance_to(home.position)]
        for slot, parent in enumerate(parents[1:], 1):
            covariances[slot] += covariances[parent]
            depths.append(depths[parent] + lengths[slot])
        back = home.inverse()
        turn = np.eye(3)
        turn[:2, :2] = rotation(back.yaw)
        covariances = turn @ _carried(covariances, offsets) @ turn.T
        return [
            KeyframeRecord(
                None if each is root else parent, back.then(each.pose), depth,
                each is root or (order[parent] if order[parent].parent is each else each).loose,
                covariance, each.cloud,
            )
            for each, parent, depth, covariance in zip(
                order, parents, depths, covariances, strict=True
            )
        ]  # fmt: skip

    def add(
        self,
        pose: Pose,
        covariance: Array,
        cloud: PointCloud,
        parent: Keyframe | None,
        *,
        loose: bool,
    ) -> Keyframe:
        """Remember a keyframe. In a full tree, it takes the place of the one that matters least."""
        slot = len(self.keyframes) if len(self.keyframes) < self._capacity else self._drop(parent)
        start, depth = (parent.pose.position, parent.depth) if parent else (0j, 0.0)
        depth += abs(pose.position - start)
        keyframe = Keyframe(slot, pose, covariance, cloud, parent, depth, loose)
        self.keyframes[slot : slot + 1] = [keyframe]
        self.replace_cloud(keyframe, cloud)
        self._attach(keyframe, parent)
        return keyframe

    def replace_cloud(self, keyframe: Keyframe, cloud: PointCloud) -> None:
        """It is kept in single precision."""
        keyframe.cloud = PointCloud._make(part.astype(np.complex64) for part in cloud)
        self._note(keyframe)

    def _attach(self, keyframe: Keyframe, parent: Keyframe | None) -> None:
        """Hang a keyframe from another."""
        keyframe.parent = parent
        if parent:
            parent.children.append(keyframe)
        self._parents[keyframe.slot] = parent.slot if parent else -1
        self._depths[keyframe.slot] = keyframe.depth
        self._variances[keyframe.slot] = sum(keyframe.covariance.diagonal().tolist())
        self._note(keyframe)

    def near(self, position: complex, radius: float) -> list[Keyframe]:
        """Every keyframe within a radius."""
        slots = np.flatnonzero(abs(self._positions[: len(self.keyframes)] - position) < radius)
        return [self.keyframes[slot] for slot in slots]

    def nearest(self, position: complex, radius: float) -> Keyframe | None:
        """The nearest keyframe, if any is within a radius."""
        near = self.near(position, radius)
        return min(near, key=lambda keyframe: keyframe.distance_to(position), default=None)

    def nearest_to_each(self, positions: Sequence[complex], radius: float) -> list[Keyframe | None]:
        """The same for thousands."""
        if not (self.keyframes and positions):
            return [None] * len(positions)
        from scipy.spatial import cKDTree  # which a robot with no scanner does without

        tree = cKDTree(as_pairs(self.table.positions))
        slots = tree.query(as_pairs(np.array(positions)), distance_upper_bound=radius)[1]
        found = [*self.keyframes, None]
        return [found[slot] for slot in slots.tolist()]

    def neighbours(self, centre: Keyframe, farther: float = 0.0) -> list[Keyframe]:
        """The keyframes that are near one along the tree and agree with it, nearest first.

        If they are to reach so many metres `farther`, short gaps between them are crossed too.
        """
        reach = _NEIGHBOURHOOD + farther
        found = {centre: 0.0}
        queue = [(0.0, centre.slot)]
        neighbours: list[Keyframe] = []
        while queue and len(neighbours) < _NEIGHBOURS * reach / _NEIGHBOURHOOD:
            distance, slot = heappop(queue)
            keyframe = self.keyframes[slot]
            neighbours.append(keyframe)
            matched = [child for child in keyframe.children if _is_joined(child, farther)]
            if keyframe.parent and _is_joined(keyframe, farther):
                matched.insert(0, keyframe.parent)
            for other in matched:
                if other not in found:
                    found[other] = distance + abs(other.depth - keyframe.depth)
                    if found[other] < reach:
                        heappush(queue, (found[other], other.slot))
        return neighbours

    def bend(
        self, tip: Keyframe, root: Keyframe | None, old: Pose, new: Pose, drift: Array | None = None
    ) -> None:
        """A pose beyond `tip` was not `old` but `new`: share that out along the way from `root`.

        Each leg takes a share by its length, and more by the uncertainty that grew on it. `drift`
        is that of the last leg, past `tip`. Side branches go with the keyframe that they hang from.
        """
        path = [*up_to(tip, root)][::-1]
        start = root.pose.position if root else 0j
        points = np.array([start, *(keyframe.pose.position for keyframe in path), old.position])
        covariances = _covariances([root, *path])
        growths = covariances[1:] - _carried(covariances[:-1], np.diff(points[:-1]))
        growths = np.concatenate((growths, [np.zeros((3, 3)) if drift is None else drift]))
        doubts = (np.diagonal(growths, axis1=1, axis2=2) / SLIP_SHAPE**2).clip(0.0).sum(axis=1)
        shares = np.cumsum([0.0, *(abs(np.diff(points)) + doubts / _TRACKED)])
        shares /= shares[-1] or 1.0
        turns = shares * wrap(new.yaw - old.yaw)
        points[1:] = start + np.cumsum(np.diff(points) * np.exp(0.5j * (turns[1:] + turns[:-1])))
        points += (new.position - points[-1]) * shares
        self.bends += 1
        on_path = set(path)
        for keyframe, point, turn in zip(
            path, points[1:].tolist(), turns[1:].tolist(), strict=False
        ):
            if keyframe.slot or not keyframe.is_sure:
                after = Pose.at(point, keyframe.pose.yaw + turn)
                change = after.then(keyframe.pose.inverse())
                branch = [keyframe]
                for member in branch:
                    branch += [child for child in member.children if child not in on_path]
                    member.pose = change.then(member.pose)
                    self._note(member)

    def _drop(self, keep: Keyframe | None) -> int:
        apart = self._positions - np.append(self._positions, 0j)[self._parents]
        turns = self._yaws - np.append(self._yaws, 0.0)[self._parents]
        gaps = abs(apart) + abs((turns + pi) % tau - pi)
        gaps[[0, keep.slot if keep else 0]] = np.inf
        keyframe = self.keyframes[int(gaps.argmin())]
        if keyframe.parent:
            keyframe.parent.children.remove(keyframe)
            keyframe.heir = keyframe.parent, keyframe.parent.pose.inverse().then(keyframe.pose)
        for child in keyframe.children:
            child.loose |= keyframe.loose
            self._attach(child, keyframe.parent)
        keyframe.children = []
        keyframe.cloud = PointCloud(*(part[:0].copy() for part in keyframe.cloud))
        return keyframe.slot

    def _note(self, keyframe: Keyframe) -> None:
        self._positions[keyframe.slot] = keyframe.pose.position
        self._yaws[keyframe.slot] = keyframe.pose.yaw
        parent = keyframe.parent.slot if keyframe.parent else None
        self._records[keyframe.slot : keyframe.slot + 1] = [
            KeyframeRecord(
                parent, keyframe.pose, keyframe.depth, keyframe.loose, keyframe.covariance,
                keyframe.cloud,
            )
        ]  # fmt: skip


def _is_joined(keyframe: Keyframe, farther: float) -> bool:
    """To its parent."""
    if not (keyframe.loose and farther):
        return not keyframe.loose
    growth = keyframe.covariance - _seen_at(keyframe.parent, keyframe.pose.position)
    return bool(np.trace(growth / np.outer(SLIP_SHAPE, SLIP_SHAPE)) < _SHORT_GAP**2)


def fork(a: Keyframe | None, b: Keyframe | None) -> Keyframe | None:
    """The last keyframe that the ways from home to both have in common."""
    seen: set[Keyframe] = set()
    while a or b:
        if b and (a is None or b.depth > a.depth):
            a, b = b, a
        if a is None or a in seen:
            return a
        seen.add(a)
        a = a.parent
    return None


def drift_between(a: Keyframe | None, b: Keyframe, point: complex) -> tuple[Array, float]:
    """By how much two keyframes may disagree about a point, and the metres between them."""
    root = fork(a, b)
    total = np.zeros((3, 3))
    length = 0.0
    for keyframe in filter(None, (a, b)):
        values, vectors = np.linalg.eigh(_seen_at(keyframe, point) - _seen_at(root, point))
        total += vectors * abs(values) @ vectors.T
        length += keyframe.depth - (root.depth if root else 0.0)
    return total, length


def _drifts(firsts: Sequence[Keyframe], seconds: Sequence[Keyframe]) -> tuple[Array, list[float]]:
    """The same for many pairs, at the second. One hangs from the other, or both from home."""
    pairs = [*zip(firsts, seconds, strict=True)]
    signs = [-1.0 if a.parent or b.parent else 1.0 for a, b in pairs]
    offsets = np.array([b.pose.position - a.pose.position for a, b in pairs])
    carried = _carried(_covariances(firsts), offsets) * np.array(signs)[:, None, None]
    values, vectors = np.linalg.eigh(_covariances(seconds) + carried)
    lengths = [abs(b.depth + sign * a.depth) for (a, b), sign in zip(pairs, signs, strict=True)]
    return vectors * abs(values)[:, None] @ vectors.transpose(0, 2, 1), lengths


def _seen_at(keyframe: Keyframe | None, point: complex) -> Array:
    if keyframe is None:
        return np.zeros((3, 3))
    arm = lever(point - keyframe.pose.position)
    return arm @ keyframe.covariance @ arm.T


def _covariances(keyframes: Sequence[Keyframe | None]) -> Array:
    return np.array([each.covariance if each else np.zeros((3, 3)) for each in keyframes])


def _carried(covariances: Array, offsets: Points) -> Array:
    """Each as it is seen at a point so far off."""
    arms = np.tile(np.eye(3), (len(offsets), 1, 1))
    arms[:, :2, 2] = as_pairs(1j * offsets)
    return np.asarray(arms @ covariances @ arms.transpose(0, 2, 1))


def up_to(keyframe: Keyframe | None, root: Keyframe | None) -> Iterator[Keyframe]:
    """A keyframe and those that it hangs from, short of `root`."""
    while keyframe and keyframe is not root:
        yield keyframe
        keyframe = keyframe.parent
