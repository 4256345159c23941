"""Point-to-line ICP (iterative closest point), with a robust kernel and a check for degeneracy.

A scan, a local map and a guess go in. Out come the refined pose, and the directions of x, y and
heading that the scene constrains. Along the others, such as down a bare corridor, the guess is left
as it was, so that noise cannot pass for motion.
"""

from cmath import rect
from collections.abc import Sequence
from math import sqrt, tau
from typing import NamedTuple

import numpy as np

from pathint_ros.estimation.filter.landmarks import lever
from pathint_ros.estimation.scan_matching.point_cloud import PointCloud
from pathint_ros.sensors.geometry import Array, Indices, Points
from pathint_ros.sensors.samples import Pose

KERNEL = 0.05  # m off a surface at which a point counts for a quarter
FINEST_MATCH = 0.001  # m or rad; no match is taken to be surer
_NORMAL_WEIGHT = 0.25  # m that count as much as a radian between normals, in the search for a pair
_SAME_FACING = 0.75  # cosine between the normals of a pair
_ALONG, _ALONG_RANGE = 0.25, 0.02  # m, and m for each metre of range, that a pair may be apart
_ITERATIONS = 12
_CONSTRAINED, _CONSTRAINED_SHARE = 2.5, 0.02  # points facing a direction, and their share of all
_LEAST_NOISE = 0.005  # m, of one point
_CORRELATED = 1.3  # times the sigma of independent points; neighbours share their errors
_THROUGH = 0.3  # m behind a remembered surface that a beam must reach to have gone through it


class LocalMap:
    """Several clouds as one, on a grid. Of like points in one cell, the first is kept."""

    def __init__(self, clouds: Sequence[PointCloud]) -> None:
        from scipy.spatial import cKDTree  # which a robot with no scanner does without

        points, normals = (np.concatenate(part) for part in zip(*clouds, strict=True))
        cells = (points - points[0]) / (2 * KERNEL)
        quadrants = np.round(np.angle(normals) / (np.pi / 2) + 0.3) % 4
        keys = (np.round(cells.real) * 2**20 + np.round(cells.imag)) * 4 + quadrants
        kept = np.unique(keys, return_index=True)[1]
        self.cloud = PointCloud(points[kept], normals[kept])
        self._tree = cKDTree(_coordinates(self.cloud), balanced_tree=False, compact_nodes=False)

    def correspond(self, cloud: PointCloud, reach: Array, kernel: float) -> 'Correspondences':
        """Pair each point with the nearest that faces its way, up to `reach` along the surface."""
        nearest = self._tree.query(_coordinates(cloud))[1]
        normals = self.cloud.normals[nearest]
        offsets = (self.cloud.points[nearest] - cloud.points) * normals.conj()
        facing_alike = (cloud.normals * normals.conj()).real > _SAME_FACING
        paired = facing_alike & (abs(offsets.imag) < reach + kernel)
        weights = paired / (1 + (offsets.real / kernel) ** 2) ** 2  # Geman and McClure
        return Correspondences(normals, offsets.real, weights)


class Correspondences(NamedTuple):
    """For each point: the map's normal, the distance along it to the map, and a weight."""

    normals: Points
    residuals: Array
    weights: Array

    def point_variance(self) -> float:
        """Of one point, allowing for the errors that neighbours share."""
        mean_square = float(self.weights @ self.residuals**2) / (float(self.weights.sum()) or 1.0)
        return _CORRELATED**2 * max(mean_square, _LEAST_NOISE**2)


class Match(NamedTuple):
    """A pose, and the rows of x, y and heading along which it is known, with their variances."""

    pose: Pose
    directions: Array
    variances: Array
    inliers: float  # points' worth that lie on the map
    overlap: float  # the same, as a share of the scan
    strengths: Array  # points' worth that face along each direction

    @property
    def is_full(self) -> bool:
        """Whether it constrains the pose in all three directions."""
        return len(self.directions) == 3

    def offset_from(self, pose: Pose) -> Array:
        """How far it is from a pose, along each of its directions."""
        return np.asarray(self.directions @ pose.offset_to(self.pose))


def pairing_reach(cloud: PointCloud) -> Array:
    """How far along a surface each point of a scan may find its pair. Far points are sparse."""
    return np.asarray(_ALONG + _ALONG_RANGE * abs(cloud.points))


def align(scan: PointCloud, local_map: LocalMap, guess: Pose, kernel: float = 2 * KERNEL) -> Match:
    """Refine a guess that is off by about `kernel`."""
    # Turns are about the middle of the scan, and count by how far they move its points.
    middle = complex(scan.points.mean())
    arm = max(sqrt(float(np.mean(abs(scan.points - middle) ** 2))), 0.5)
    reach, pose = pairing_reach(scan), guess
    for _ in range(_ITERATIONS):
        placed = scan.placed(pose)
        pairs = local_map.correspond(placed, reach, kernel)
        pivot = middle * rect(1.0, pose.yaw)
        arms = (placed.points - pose.position - pivot) / arm
        jacobian = pose_jacobian(arms, pairs.normals)
        directions, strengths = constrained_directions(
            jacobian, pose_jacobian(arms, placed.normals), pairs.weights
        )

        # One step of Gauss-Newton, within those directions.
        reduced = directions @ jacobian
        weighted = reduced * pairs.weights
        x, y, turn = (
            np.linalg.solve(weighted @ reduced.T, weighted @ pairs.residuals) @ directions
        ).tolist()
        position = pose.position + complex(x, y) + pivot * (1 - rect(1.0, turn / arm))
        pose = Pose(position.real, position.imag, pose.yaw + turn / arm)
        if kernel == KERNEL and x * x + y * y + turn * turn < (2 * FINEST_MATCH) ** 2:
            break
        kernel = max(0.6 * kernel, KERNEL)

    variances = pairs.point_variance() / strengths + FINEST_MATCH**2
    inliers = float(pairs.weights.sum())
    directions = directions * (1.0, 1.0, arm) @ lever(pivot)
    return Match(pose, directions, variances, inliers, inliers / len(scan.points), strengths)


def seen_through(scan: PointCloud, local_map: LocalMap, pose: Pose) -> int:
    """A visibility check: how many of a scan's points, at that pose, lie behind the map."""
    points, normals = local_map.cloud.placed(pose.inverse())
    facing = points[(points * normals.conj()).real < -0.3 * abs(points)]
    nearest = np.full(360, np.inf)
    np.minimum.at(nearest, _degree(facing), abs(facing))
    # Beside an edge, one of the neighbouring degrees reaches as far as the scan does.
    nearest = np.maximum(nearest, np.minimum(np.roll(nearest, 1), np.roll(nearest, -1)))
    return int(np.count_nonzero(abs(scan.points) > nearest[_degree(scan.points)] + _THROUGH))


def pose_jacobian(arms: Points, normals: Points) -> Array:
    """How x, y and a turn each move the points along their normals."""
    return np.array((normals.real, normals.imag, (arms.conj() * normals).imag))


def constrained_directions(by_map: Array, by_scan: Array, weights: Array) -> tuple[Array, Array]:
    """The eigenvectors of the information matrix that enough points support, and their strengths.

    Noise in the normals looks like texture. The map's and the scan's are independent, so their
    product cancels it.
    """
    information = (by_map * weights) @ by_scan.T
    strengths, vectors = np.linalg.eigh(information + information.T)
    enough = strengths / 2 > max(_CONSTRAINED, _CONSTRAINED_SHARE * float(weights.sum()))
    return vectors.T[enough], strengths[enough] / 2


def _degree(points: Points) -> Indices:
    return np.asarray(np.round(np.angle(points) * (360 / tau)).astype(int) % 360)


def _coordinates(cloud: PointCloud) -> Array:
    return np.column_stack((cloud.points, _NORMAL_WEIGHT * cloud.normals)).view(float)
