"""Laser odometry between two scans, with nothing assumed of the scanner.

The later scan is registered against the earlier one in the scanner's own frame. Besides x, y and
the turn, ICP here finds a *shear*: how much more the last beam has turned than the first. That is
not zero when the turn rate has changed between the two scans, and its sign shows which way the
scanner sweeps.
"""

from math import copysign, sqrt, tau
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.scans.matching.correlation import best_poses
from pathint_ros.scans.matching.icp import (
    FINEST_MATCH,
    KERNEL,
    LocalMap,
    Tolerances,
    constrained_directions,
    correspond,
    gauss_newton_step,
    pose_jacobian,
)
from pathint_ros.scans.matching.point_cloud import PointCloud, point_cloud
from pathint_ros.scans.matching.search import CELL, GOOD_OVERLAP
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.sweep import MIN_SCENE, Sweep
from pathint_ros.sensors.samples import Scan

_ITERATIONS = 12
_FIRST_KERNEL = 0.4  # m by which a shear may have moved the far points
_UNCONSTRAINED = 1e-3  # the information along a direction that the scene does not show
_WELL_SEEN = 0.1  # relative error of a travel


class ScanPair(NamedTuple):
    """`motion` is x, y, turn and shear, as the scanner counts them."""

    motion: Array
    covariance: Array

    @property
    def distance(self) -> float | None:
        """That the scanner has travelled, if the scene shows that well."""
        distance = abs(complex(*self.motion[:2]))
        return distance if sqrt(np.trace(self.covariance[:2, :2])) < _WELL_SEEN * distance else None


def match_pair(earlier: Scan, later: Scan, travel: float, turn: float) -> ScanPair | None:
    """The motion between two scans, which is at most so many metres and radians in any direction.

    None if they show too little of one scene.
    """
    old, new = (point_cloud(Sweep(scan, ScanMounting()).points, 0j) for scan in (earlier, later))
    if min(len(old.points), len(new.points)) < MIN_SCENE:
        return None
    guesses = best_poses(new, old, ORIGIN, travel + CELL, turn + CELL, CELL)
    if not guesses:
        return None
    return _refine(new, _sweep_shares(new, later), LocalMap([old]), guesses[0].pose)


def _sweep_shares(cloud: PointCloud, scan: Scan) -> Array:
    """From -0.5 for a point of the first beam, to 0.5 for one of the last."""
    step = abs(scan.angle_increment)
    from_first = (np.angle(cloud.points) - scan.angle_min) * copysign(1.0, scan.angle_increment)
    return np.asarray((from_first + step / 2) % tau / (step * len(scan.ranges)) - 0.5)


def _refine(cloud: PointCloud, shares: Array, local_map: LocalMap, guess: Pose) -> ScanPair | None:
    """Gauss-Newton. Angles are scaled by the cloud's size, so that all four are in metres."""
    arm = sqrt(float(np.mean(abs(cloud.points) ** 2)))
    units = np.array((1.0, 1.0, 1 / arm, 2 / arm))  # a shear moves the outer beams by half of it
    motion = np.array((*guess, 0.0))
    tolerances = Tolerances.of(cloud)
    kernel = _FIRST_KERNEL
    for _ in range(_ITERATIONS):
        rotations = np.exp(1j * (motion[2] + motion[3] * shares))
        turned = cloud.points * rotations
        normals = cloud.normals * rotations
        placed = PointCloud(turned + complex(*motion[:2]), normals)
        pairs = correspond(placed, local_map.nearest(placed), tolerances, kernel)
        by_map, by_scan = (pose_jacobian(turned / arm, n) for n in (pairs.normals, normals))
        by_map, by_scan = (np.vstack((rows, rows[2] * shares * 2)) for rows in (by_map, by_scan))
        directions, strengths = constrained_directions(by_map, by_scan, pairs.weights)
        step = gauss_newton_step(by_map, pairs, directions)
        motion += step * units
        if kernel == KERNEL and np.linalg.norm(step) < 2 * FINEST_MATCH:
            break
        kernel = max(0.7 * kernel, KERNEL)

    if pairs.weights.sum() < max(MIN_SCENE, GOOD_OVERLAP * len(shares)):
        return None
    information = directions.T * (strengths / pairs.point_variance()) @ directions
    covariance = np.linalg.inv(information + _UNCONSTRAINED * np.eye(4))
    return ScanPair(motion, covariance * np.outer(units, units))
