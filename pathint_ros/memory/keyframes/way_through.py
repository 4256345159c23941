"""A way from home to the robot, through the keyframes, for one that has been carried.

The robot has stood at each keyframe, and has driven from each to the next. What it drove between
them is not kept, so a leg that would graze a corner is bent round it.
"""

from collections.abc import Generator, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Points, nearest_on
from pathint_ros.memory.ground.trail import Trail
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree, up_to
from pathint_ros.memory.settings import MemorySettings

_ROOM = 0.4  # m from the walls, which is enough
_SWERVES = np.linspace(-0.6, 0.6, 13)  # m to the side, of the middle of a leg
_JOIN = 3.0  # m; the robot joins the way at a keyframe so near, if it has a clear run to it
_SLICE = 200  # keyframes, in about 15 ms; and more than a neighbourhood holds


class Trunk(NamedTuple):
    """The first part of a way: its corners from home, up to a keyframe."""

    corners: Sequence[complex] = (0j,)
    last: Keyframe | None = None


NO_TRUNK = Trunk()


def trunk_toward(near: Keyframe, settings: MemorySettings) -> Generator[None, None, Trunk]:
    """Of a long way, all but the end, as simple as a trail. It yields between slices."""
    keyframes = [*up_to(near, None)][: _SLICE - 1 : -1]
    if len(keyframes) < 2:
        return NO_TRUNK
    trail = Trail(settings)
    for start in range(0, len(keyframes) - 1, _SLICE):
        yield
        for corner in _legs(keyframes[start : start + _SLICE + 1]):
            trail.extend(corner)
    trail.extend(end := keyframes[-1].pose.position)
    return Trunk([*trail.points, end], keyframes[-1])


def way_through(
    tree: KeyframeTree, near: Keyframe, position: complex, seen: Points, trunk: Trunk = NO_TRUNK
) -> list[complex]:
    """Corners from home to `position`, which is `near` a keyframe and among the `seen` walls."""

    def cost(keyframe: Keyframe) -> tuple[float, float]:
        distance = keyframe.distance_to(position)
        room = _room(np.array([keyframe.pose.position]), position, seen)[0]
        return -round(room, 1) if distance < _JOIN else 0.0, distance

    last = min(tree.neighbours(near), key=cost)
    keyframes = [*up_to(last, trunk.last and trunk.last.parent)][::-1]
    return [*trunk.corners, *_legs(keyframes), *_leg(last.pose.position, position, seen), position]


def _legs(keyframes: Sequence[Keyframe]) -> Iterator[complex]:
    """The corners from the first, short of the last."""
    for before, after in pairwise(keyframes):
        walls = np.concatenate([each.placed_cloud().points for each in (before, after)])
        yield from _leg(before.pose.position, after.pose.position, walls)


def _leg(start: complex, end: complex, walls: Points) -> list[complex]:
    """Its start, and a middle if it needs one."""
    walls = walls[abs(walls - start) < abs(end - start) + 2 * _ROOM]
    if start == end or _room(np.array([start]), end, walls)[0] >= _ROOM:
        return [start]
    middles: Points = np.asarray(
        (start + end) / 2 + _SWERVES * 1j * (end - start) / abs(end - start), complex
    )
    rooms = np.minimum(_room(middles, start, walls), _room(middles, end, walls))
    return [start, complex(middles[np.argmax(rooms - abs(_SWERVES) / 20)])]


def _room(starts: Points, end: complex, walls: Points) -> Array:
    """How near each straight leg comes to a wall, up to what is enough."""
    distances = nearest_on(starts[:, None], np.array(end), walls)[1]
    return np.asarray(distances.min(axis=1, initial=_ROOM))
