"""Point-to-line ICP (iterative closest point), with a robust kernel and a check for degeneracy.

A scan, a local map and a guess go in. Out come the refined pose, and the directions of x, y and
heading that the scene constrains. Along the others, such as down a bare corridor, the guess is left
as it was, so that noise cannot pass for motion.
"""

from cmath import rect
from collections.abc import Sequence
from functools import cached_property
from math import hypot, inf, sqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Points, lever
from pathint_ros.core.pose import Pose
from pathint_ros.scans.matching.point_cloud import PointCloud, joined

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

KERNEL = 0.05  # m off a surface at which a point counts for a quarter
FINEST_MATCH = 0.001  # m or rad; no match is taken to be surer
_NORMAL_WEIGHT = 0.25  # m that count as much as a radian between normals, in the search for a pair
_SAME_FACING = 0.75  # cosine between the normals of a pair
_ALONG = 0.25  # m along a surface that a pair may be apart
_ALONG_RANGE = 0.02  # m more, for each metre of range
_EXACT_RANGE = 5.0  # m, past which an error of a degree in a beam outgrows the kernel
_ITERATIONS = 12
_CONVERGED = 0.004  # m of a step after which the next would be negligible
_APPROXIMATE = 0.3  # a pair may be this much farther than the nearest, which halves the search
_CONSTRAINED = 2.5  # points that must face a direction to constrain it
_CONSTRAINED_SHARE = 0.02  # of all the points, which they must also be
_LEAST_NOISE = 0.005  # m, of one point
_CORRELATED = 1.3  # times the sigma of independent points; neighbours share their errors


class LocalMap:
    """Several clouds as one, on a grid. Of like points in one cell, the first is kept."""

    def __init__(self, clouds: Sequence[PointCloud]) -> None:
        points, normals = joined(clouds)
        cells = (points - points[0]) / (2 * KERNEL)
        quadrants = np.round(np.angle(normals) / (np.pi / 2) + 0.3) % 4
        keys = (np.round(cells.real) * 2**20 + np.round(cells.imag)) * 4 + quadrants
        kept = np.unique(keys, return_index=True)[1]
        self.cloud = PointCloud(points[kept], normals[kept])

    @cached_property
    def _tree(self) -> 'cKDTree':
        from scipy.spatial import cKDTree  # which a robot with no scanner does without

        return cKDTree(_coordinates(self.cloud), balanced_tree=False, compact_nodes=False)

    def nearest(self, cloud: PointCloud) -> PointCloud:
        """For each point, the nearest in the map that faces about its way."""
        found = self._tree.query(_coordinates(cloud), eps=_APPROXIMATE)[1]
        return PointCloud(self.cloud.points[found], self.cloud.normals[found])


class Tolerances(NamedTuple):
    """For each point of a scan. Far points are sparse, and less exact."""

    along: Array  # m along a surface within which it may find its pair
    across: Array  # times the kernel

    @staticmethod
    def of(scan: PointCloud) -> 'Tolerances':
        ranges = abs(scan.points)
        return Tolerances(_ALONG + _ALONG_RANGE * ranges, np.maximum(ranges / _EXACT_RANGE, 1.0))


def correspond(
    cloud: PointCloud, nearest: PointCloud, tolerances: Tolerances, kernel: float
) -> 'Correspondences':
    """Weigh each point's pair."""
    back = nearest.normals.conj()
    offsets = (nearest.points - cloud.points) * back
    facing_alike = (cloud.normals * back).real > _SAME_FACING
    paired = facing_alike & (abs(offsets.imag) < tolerances.along + kernel)
    errors = offsets.real / (kernel * tolerances.across)
    weights = paired / (1 + errors**2) ** 2  # Geman and McClure
    return Correspondences(nearest.normals, offsets.real, weights)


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


def align(scan: PointCloud, local_map: LocalMap, guess: Pose, kernel: float = 2 * KERNEL) -> Match:
    """Refine a guess that is off by about `kernel`."""
    # Turns are about the middle of the scan, and count by how far they move its points.
    middle = complex(scan.points.mean())
    arm = max(sqrt(float(np.mean(abs(scan.points - middle) ** 2))), 0.5)
    tolerances = Tolerances.of(scan)
    arms = (scan.points - middle) / arm
    pose = guess
    since_paired = inf
    for _ in range(_ITERATIONS):
        placed = scan.placed(pose)
        rotation = rect(1.0, pose.yaw)

        # Pair the points anew, unless they have hardly moved since that was last done.
        if since_paired > KERNEL / 2:
            nearest = local_map.nearest(placed)
            since_paired = 0.0
        pairs = correspond(placed, nearest, tolerances, kernel)
        jacobian = pose_jacobian(arms * rotation, pairs.normals)
        by_scan = pose_jacobian(arms * rotation, placed.normals)
        directions, strengths = constrained_directions(jacobian, by_scan, pairs.weights)

        x, y, turn = gauss_newton_step(jacobian, pairs, directions).tolist()
        pivot = middle * rotation
        step = hypot(x, y, turn)
        position = pose.position + complex(x, y) + pivot * (1 - rect(1.0, turn / arm))
        pose = Pose.at(position, pose.yaw + turn / arm)
        since_paired += step
        if kernel == KERNEL and step < _CONVERGED:
            break
        kernel = KERNEL if step < _CONVERGED else max(0.5 * kernel, KERNEL)

    variances = pairs.point_variance() / strengths + FINEST_MATCH**2
    inliers = float(pairs.weights.sum())
    directions = directions * (1.0, 1.0, arm) @ lever(pivot)
    return Match(pose, directions, variances, inliers, inliers / len(scan.points), strengths)


def gauss_newton_step(jacobian: Array, pairs: Correspondences, directions: Array) -> Array:
    """The weighted least-squares step, within these directions."""
    from scipy.linalg.lapack import dgesv  # NumPy's own wrapper takes longer than the sum

    if not len(directions):
        return np.zeros(len(jacobian))
    reduced = directions @ jacobian
    weighted = reduced * pairs.weights
    return np.asarray(dgesv(weighted @ reduced.T, weighted @ pairs.residuals)[2] @ directions)


def pose_jacobian(arms: Points, normals: Points) -> Array:
    """How x, y and a turn each move the points along their normals."""
    return np.array((normals.real, normals.imag, (arms.conj() * normals).imag))


def constrained_directions(by_map: Array, by_scan: Array, weights: Array) -> tuple[Array, Array]:
    """The eigenvectors of the information matrix that enough points support, and their strengths.

    Noise in the normals looks like texture. The map's and the scan's are independent, so their
    product cancels it.
    """
    from scipy.linalg.lapack import dsyev

    information = (by_map * weights) @ by_scan.T
    strengths, vectors, _ = dsyev(information + information.T)
    enough = strengths / 2 > max(_CONSTRAINED, _CONSTRAINED_SHARE * float(weights.sum()))
    return vectors.T[enough], strengths[enough] / 2


def _coordinates(cloud: PointCloud) -> Array:
    pairs = np.empty((len(cloud.points), 2), complex)
    pairs[:, 0] = cloud.points
    pairs[:, 1] = _NORMAL_WEIGHT * cloud.normals
    return pairs.view(float)
