"""Free space: how far a scanner could see at each bearing.

Two scans of one place agree on where there is nothing, as well as on where the walls are. A surface
of the one that stands in the free space of the other is a conflict. Whatever lies behind a surface
was hidden, and is no evidence either way.
"""

from math import tau
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Indices, Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.scans.matching.point_cloud import PointCloud

_THROUGH = 0.3  # m behind a surface that a beam must reach to have gone through it
_HEAD_ON = 0.3  # cosine between a beam and a normal; at less, a surface may give no return
_BEARINGS = 180


class FreeSpace(NamedTuple):
    """`depths` is zero at a bearing of which nothing is known."""

    origin: Pose
    depths: Array

    @staticmethod
    def up_to(ends: Points, origin: complex = 0j) -> 'FreeSpace':
        """From where beams ended. Each bearing takes the nearest of its own and its neighbours'."""
        rays = ends - origin
        depths = np.full(_BEARINGS, np.inf)
        np.minimum.at(depths, _bearings(rays), abs(rays))
        depths = np.minimum(depths, np.minimum(np.roll(depths, 1), np.roll(depths, -1)))
        return FreeSpace(Pose(origin.real, origin.imag, 0.0), np.where(depths < np.inf, depths, 0))

    def placed(self, pose: Pose) -> 'FreeSpace':
        """In the frame in which its own has this pose."""
        return FreeSpace(pose.then(self.origin), self.depths)

    def holds(self, cloud: PointCloud) -> Mask:
        """Which points would have been seen, had they been there."""
        rays, normals = cloud.placed(self.origin.inverse())
        ranges = abs(rays)
        head_on = (rays * normals.conj()).real < -_HEAD_ON * ranges
        return np.asarray(head_on & (ranges + _THROUGH < self.depths[_bearings(rays)]))


def seen_through(scan: PointCloud, surfaces: PointCloud, pose: Pose) -> int:
    """The quick way round: how many of a scan's points, at that pose, lie behind these surfaces."""
    points, normals = surfaces.placed(pose.inverse())
    facing = points[(points * normals.conj()).real < -_HEAD_ON * abs(points)]
    nearest = np.full(360, np.inf)
    np.minimum.at(nearest, _bearings(facing, 360), abs(facing))
    # Beside an edge, one of the neighbouring degrees reaches as far as the scan does.
    nearest = np.maximum(nearest, np.minimum(np.roll(nearest, 1), np.roll(nearest, -1)))
    behind = abs(scan.points) > nearest[_bearings(scan.points, 360)] + _THROUGH
    return int(np.count_nonzero(behind))


def _bearings(rays: Points, count: int = _BEARINGS) -> Indices:
    return np.asarray(np.round(np.angle(rays) * (count / tau)).astype(int) % count)
