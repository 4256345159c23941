"""Where a lost robot should go next, if its best guess is right.

That is the keyframe near by that would show it most that it has not seen. If the guess is wrong,
what it sees on the way there will refute it.
"""

import numpy as np

from pathint_ros.core.geometry import Points
from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.memory.keyframes.verification import Observation
from pathint_ros.scans.matching.point_cloud import PointCloud

_REACH = 8.0  # m
_MOST = 60  # keyframes that are weighed
_VISITED = 1.0  # m from a scan, within which another would show little more
_CELL = 1.0  # m
_SETTING_OFF = 3.0  # m that any way counts for, besides its length


def lookout(tree: KeyframeTree, seen: Observation, pose: Pose) -> complex | None:
    """In the body frame of a robot that has seen that, and is at this pose."""
    cloud, free, _ = seen.placed(pose)
    visited = np.array([each.origin.position for each in free])
    near = tree.near(pose.position, _REACH)
    near = [each for each in near if abs(visited - each.pose.position).min() > _VISITED]
    known = set(_faces(cloud).tolist())
    best = max(
        near[:: len(near) // _MOST + 1],
        key=lambda each: (
            len(set(_faces(each.placed_cloud()).tolist()) - known)
            / (_SETTING_OFF + each.distance_to(pose.position))
        ),
        default=None,
    )
    return pose.inverse().then(best.pose).position if best else None


def _faces(cloud: PointCloud) -> Points:
    """One number for each cell, and each way that a surface in it faces."""
    quadrants = np.round(np.angle(cloud.normals) / (np.pi / 2)) % 4
    return np.asarray(np.round(cloud.points / _CELL) + quadrants / 4)
