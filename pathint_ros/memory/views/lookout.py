"""Where a lost robot should go next, if its best guess is right.

It is led along its keyframes, where it has driven before and has most to recognise, toward the one
that would show it most that it has not seen. If the guess is wrong, what it sees will refute it.
"""

from collections.abc import Iterator

import numpy as np

from pathint_ros.core.geometry import Mask, Points, points_along
from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree
from pathint_ros.memory.keyframes.verification import Observation
from pathint_ros.scans.matching.point_cloud import PointCloud

_JOIN = 7.0  # m within which it makes for the keyframes
_REACH = 14.0  # m along them
_MOST = 60  # keyframes that are weighed
_VISITED = 1.0  # m from a scan, within which another would show little more
_CELL = 2.0  # m
_SETTING_OFF = 3.0  # m that any way counts for, besides its length
_AHEAD, _STEP = 3.0, 0.5  # m along the way at which it is led, and between the points tried
_ROOM = 0.2  # m between a straight way and what has been seen

Way = tuple[Keyframe, ...]


def lookout(tree: KeyframeTree, seen: Observation, pose: Pose) -> complex | None:
    """In the body frame of a robot that has seen that, and is at this pose."""
    cloud, free, _ = seen.placed(pose)
    here = pose.position
    visited = np.array([each.origin.position for each in free])
    near = sorted(tree.near(here, _JOIN), key=lambda each: each.distance_to(here))[:_MOST]
    is_open = _in_sight(here, np.array([each.pose.position for each in near], complex), cloud)
    if is_open.any():
        corners = _best_way(near[int(is_open.argmax())], here, visited, cloud)
    else:  # it has strayed from them, so it goes back
        corners = visited[::-1]
    if not len(corners):
        return None
    points = points_along(corners, _STEP)
    points = points[int(abs(points - here).argmin()) :]
    points = points[: int(_AHEAD / _STEP) + 1]
    points = points[_in_sight(here, points, cloud) & (abs(points - here) > _STEP)]
    return pose.inverse().then(Pose.at(complex(points[-1]))).position if len(points) else None


def _best_way(first: Keyframe, here: complex, visited: Points, cloud: PointCloud) -> Points:
    """The keyframes' positions, from the first to the one that promises most."""
    known = set(_faces(cloud).tolist())
    ways = [
        (way, length)
        for way, length in _ways_from(first, first.distance_to(here))
        if abs(visited - way[-1].pose.position).min() > _VISITED
    ]

    def promise(way: Way, length: float) -> float:
        new = set(_faces(way[-1].placed_cloud()).tolist()) - known
        return len(new) / (_SETTING_OFF + length)

    best, _ = max(ways[:: len(ways) // _MOST + 1], key=lambda each: promise(*each), default=((), 0))
    return np.array([each.pose.position for each in best], complex)


def _ways_from(first: Keyframe, length: float) -> Iterator[tuple[Way, float]]:
    """Along the tree, with their lengths. A long gap is crossed, since it was driven."""
    queue: list[tuple[Way, float]] = [((first,), length)]
    for way, length in queue:
        yield way, length
        last = way[-1]
        if length < _REACH:
            queue += [
                ((*way, other), length + other.distance_to(last.pose.position))
                for other in (last.parent, *last.children)
                if other and other not in way[-2:]
            ]


def _in_sight(here: complex, points: Points, cloud: PointCloud) -> Mask:
    """Which have nothing in the straight way to them."""
    ways = points[:, None] - here
    walls = cloud.points - here
    shares = (walls * ways.conj()).real / np.maximum(abs(ways) ** 2, _ROOM**2)
    in_the_way = (shares > 0) & (abs(walls - np.minimum(shares, 1.0) * ways) < _ROOM)
    return np.asarray(~in_the_way.any(axis=1))


def _faces(cloud: PointCloud) -> Points:
    """One number for each cell, and each way that a surface in it faces."""
    quadrants = np.round(np.angle(cloud.normals) / (np.pi / 2)) % 4
    return np.asarray(np.round(cloud.points / _CELL) + quadrants / 4)
