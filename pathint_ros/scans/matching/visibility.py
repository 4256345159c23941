"""Free space: how far a scanner could see at each bearing.

Two scans of one place agree on where there is nothing, as well as on where the walls are. A surface
of the one that stands in the free space of the other is a conflict. Whatever lies behind a surface
was hidden, and is no evidence either way.
"""

from cmath import rect
from math import tau
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Indices, Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.scans.matching.point_cloud import PointCloud

_THROUGH = 0.3  # m behind a surface that a beam must reach to have gone through it
_HEAD_ON = 0.3  # cosine between a beam and a normal; at less, a surface may give no return
_BEARINGS = 180  # of a free space
_DEGREES = 360  # bearings at which a scan is set against surfaces


class FreeSpace(NamedTuple):
    """`depths` is zero at a bearing of which nothing is known."""

    origin: Pose
    depths: Array

    @staticmethod
    def up_to(ends: Points, origin: complex = 0j) -> 'FreeSpace':
        """From where beams ended. Each bearing takes the nearest of its own and its neighbours'."""
        depths = np.minimum(*_nearest(ends - origin, _BEARINGS))
        return FreeSpace(Pose.at(origin), np.where(depths < np.inf, depths, 0))

    def placed(self, pose: Pose) -> 'FreeSpace':
        """In the frame in which its own has this pose."""
        return FreeSpace(pose.then(self.origin), self.depths)

    def holds(self, cloud: PointCloud) -> Mask:
        """Which points would have been seen, had they been there."""
        rays, head_on = _seen_from(self.origin, cloud)
        return np.asarray(
            head_on & (abs(rays) + _THROUGH < self.depths[_bearings(rays, _BEARINGS)])
        )

    def sees_past(self, points: Points, margin: float) -> Mask:
        """Which points its beams went beyond, by so many metres."""
        rays = (points - self.origin.position) * rect(1.0, -self.origin.yaw)
        return np.asarray(abs(rays) + margin < self.depths[_bearings(rays, _BEARINGS)])


def seen_through(scan: PointCloud, surfaces: PointCloud, pose: Pose) -> int:
    """How many of a scan's points, at that pose, lie behind these surfaces.

    This counts the scan's points, as a match's inliers do, where `holds` marks the surfaces'.
    """
    rays, head_on = _seen_from(pose, surfaces)
    # Beside an edge, one of the neighbouring degrees reaches as far as the scan does.
    depths = np.maximum(*_nearest(rays[head_on], _DEGREES))
    behind = abs(scan.points) > depths[_bearings(scan.points, _DEGREES)] + _THROUGH
    return int(np.count_nonzero(behind))


def _seen_from(pose: Pose, cloud: PointCloud) -> tuple[Points, Mask]:
    """The ray to each point, and whether its surface would surely return that beam."""
    rays, normals = cloud.placed(pose.inverse())
    return rays, (rays * normals.conj()).real < -_HEAD_ON * abs(rays)


def _nearest(rays: Points, count: int) -> tuple[Array, Array]:
    """At each of so many bearings, the shortest ray, and the shortest of its two neighbours'."""
    own = np.full(count, np.inf)
    np.minimum.at(own, _bearings(rays, count), abs(rays))
    ring = np.concatenate((own[-1:], own, own[:1]))
    return own, np.minimum(ring[:-2], ring[2:])


def _bearings(rays: Points, count: int) -> Indices:
    return np.asarray(np.rint(np.angle(rays) * (count / tau)).astype(int) % count)
