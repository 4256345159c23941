"""The views, each hanging from the one that the robot went by when it was taken."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush

import numpy as np
from numpy.typing import NDArray

from pathint_ros.estimation.filter.landmarks import lever
from pathint_ros.memory.views.outline import Outline
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.samples import Pose

Array = NDArray[np.float64]
MAX_VIEWS = 4000  # with outlines of at most 6.4 kB, and about 1 kB besides: 30 MB
_GROUP, _GROUP_REACH = 40, 8.0  # views, and metres along the tree, that agree well enough to merge
_TURN_LENGTH = 1.0  # m that count as much as a radian between two views


@dataclass(eq=False, slots=True)
class View:
    """An outline in the body frame, and the pose that the estimate had there."""

    slot: int
    pose: Pose
    covariance: Array
    outline: Outline
    parent: 'View | None'
    depth: float  # m from home, along the tree
    loose: bool  # it was not matched to its parent's, so the two may not agree
    children: list['View'] = field(default_factory=list)


Move = tuple[Pose, Pose]  # a view's pose before and after


class ViewTree:
    """Slot 0 is the first view, taken at home. `changed` and `added` collect slots to save."""

    def __init__(self, capacity: int = MAX_VIEWS) -> None:
        self.views: list[View] = []
        self.changed: set[int] = set()
        self.added: set[int] = set()
        self._capacity = capacity
        self._positions = np.zeros(capacity, complex)
        self._gaps = np.full(capacity, np.inf)  # from each view to its parent

    def add(
        self, pose: Pose, covariance: Array, outline: Outline, parent: View | None, *, loose: bool
    ) -> View:
        """Remember a view. In a full tree, it takes the place of the one that matters least."""
        slot = len(self.views) if len(self.views) < self._capacity else self._drop(parent)
        start = (parent.pose.position, parent.depth) if parent else (0j, 0.0)
        small = Outline._make(part.astype(np.complex64) for part in outline)
        view = View(
            slot, pose, covariance, small, parent, start[1] + abs(pose.position - start[0]), loose
        )
        self.views[slot : slot + 1] = [view]
        self.added.add(slot)
        self.attach(view, parent)
        return view

    def attach(self, view: View, parent: View | None) -> None:
        """Hang a view from another."""
        view.parent = parent
        if parent:
            parent.children.append(view)
        self._note(view)

    def near(self, position: complex, radius: float) -> list[View]:
        """Every view within a radius."""
        slots = np.flatnonzero(abs(self._positions[: len(self.views)] - position) < radius)
        return [self.views[slot] for slot in slots]

    def group(self, centre: View) -> list[View]:
        """The views that are near one along the tree, nearest first."""
        found, queue = {centre: 0.0}, [(0.0, centre.slot)]
        group: list[View] = []
        while queue and len(group) < _GROUP:
            distance, slot = heappop(queue)
            group.append(view := self.views[slot])
            for other in (view.parent, *view.children):
                if (
                    other
                    and other not in found
                    and not (view if other is view.parent else other).loose
                ):
                    found[other] = farther = distance + abs(other.depth - view.depth)
                    if farther < _GROUP_REACH:
                        heappush(queue, (farther, other.slot))
        return group

    def bend(self, tip: View, root: View | None, old: Pose, new: Pose) -> dict[View, Move]:
        """A pose beyond `tip` was not `old` but `new`: share that out along the way from `root`.

        Side branches go with the view that they hang from. `root` and all else stay.
        """
        path = [*_up_to(tip, root)][::-1]
        start, depth = (root.pose.position, root.depth) if root else (0j, 0.0)
        points = np.array([start, *(view.pose.position for view in path), old.position])
        depths = [depth, *(view.depth for view in path), tip.depth + abs(points[-1] - points[-2])]
        shares = (np.array(depths) - depth) / (depths[-1] - depth or 1.0)
        turns = shares * wrap(new.yaw - old.yaw)
        points[1:] = start + np.cumsum(np.diff(points) * np.exp(0.5j * (turns[1:] + turns[:-1])))
        points += (new.position - points[-1]) * shares
        moves, on_path = {}, set(path)
        for view, point, turn in zip(path, points[1:].tolist(), turns[1:].tolist(), strict=False):
            if view.slot:
                after = Pose(point.real, point.imag, view.pose.yaw + turn)
                change, branch = after.then(view.pose.inverse()), [view]
                for member in branch:
                    branch += [child for child in member.children if child not in on_path]
                    moves[member] = member.pose, change.then(member.pose)
        for view, (_, after) in moves.items():
            view.pose = after
            self._note(view)
        return moves

    def _drop(self, keep: View | None) -> int:
        gaps = self._gaps.copy()
        gaps[[0, keep.slot if keep else 0]] = np.inf
        view = self.views[int(gaps.argmin())]
        if view.parent:
            view.parent.children.remove(view)
        for child in view.children:
            child.loose |= view.loose
            self.attach(child, view.parent)
        view.children, view.outline = [], Outline(*(part[:0].copy() for part in view.outline))
        return view.slot

    def _note(self, view: View) -> None:
        other = view.parent.pose if view.parent else Pose(0.0, 0.0, 0.0)
        apart = other.inverse().then(view.pose)
        turn = abs(wrap(apart.yaw))
        self._positions[view.slot] = view.pose.position
        self._gaps[view.slot] = abs(apart.position) + _TURN_LENGTH * turn
        self.changed.add(view.slot)


def fork(a: View | None, b: View | None) -> View | None:
    """The last view that the ways from home to both have in common."""
    seen: set[View] = set()
    while a or b:
        if b and (a is None or b.depth > a.depth):
            a, b = b, a
        if a is None or a in seen:
            return a
        seen.add(a)
        a = a.parent
    return None


def drift_between(a: View | None, b: View, point: complex) -> tuple[Array, float]:
    """By how much two views may disagree about a point, and the metres between them."""
    root, total, length = fork(a, b), np.zeros((3, 3)), 0.0
    for view in filter(None, (a, b)):
        values, vectors = np.linalg.eigh(_seen_at(view, point) - _seen_at(root, point))
        total += vectors * abs(values) @ vectors.T
        length += view.depth - (root.depth if root else 0.0)
    return total, length


def _seen_at(view: View | None, point: complex) -> Array:
    if view is None:
        return np.zeros((3, 3))
    arm = lever(point - view.pose.position)
    return arm @ view.covariance @ arm.T


def _up_to(view: View | None, root: View | None) -> Iterator[View]:
    while view and view is not root:
        yield view
        view = view.parent
