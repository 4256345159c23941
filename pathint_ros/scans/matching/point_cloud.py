"""A point cloud with normals: a scan, downsampled to points that lie on flat surfaces.

Point-to-line matching needs each point's normal. Points with no flat neighbourhood are dropped,
which also removes most of people, foliage and stray returns. Each normal faces the side from which
its surface was seen, so that the two sides of a wall are never matched with each other.
"""

from cmath import rect
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Points
from pathint_ros.core.pose import Pose
from pathint_ros.scans.sweep import RANGE_ERROR

MAX_POINTS = 400
_SPACING = 0.08  # m across the beams, over which returns are averaged
_BREAK = 0.2  # m between two returns, past which they are not averaged
_RANGES = 0.3, 25.0  # m; nearer is the robot itself, and farther too sparse to be flat
_EVEN = 3.0  # ratio of the gaps to its two neighbours; more is an edge with a wall behind
_LONGEST_CHORD = 3.0  # m


class PointCloud(NamedTuple):
    """Points, and their unit normals."""

    points: Points
    normals: Points

    def placed(self, pose: Pose) -> 'PointCloud':
        """In the frame in which its own has this pose."""
        # Keyframes are stored in single precision, which NumPy 1 would keep.
        rotation = rect(1.0, pose.yaw)
        points = np.multiply(self.points, rotation, dtype=complex) + pose.position
        return PointCloud(points, np.multiply(self.normals, rotation, dtype=complex))


def in_range(returns: Points) -> Points:
    """Those that are of use."""
    nearest, farthest = _RANGES
    ranges = abs(returns)
    return np.asarray(returns[(ranges > nearest) & (ranges < farthest)])


def point_cloud(points: Points, scanner: complex) -> PointCloud:
    """From returns in the order of their beams, and where the scanner is among them."""
    points = in_range(points)
    if len(points) < 5:
        return PointCloud(points[:0], points[:0])
    points = _downsampled(points, scanner)
    normals = _normals(points)
    normals *= np.sign(((scanner - points) * normals.conj()).real)
    flat = normals != 0
    return _thinned(points[flat], normals[flat])


def joined(clouds: Sequence[PointCloud]) -> PointCloud:
    """Several in one frame, as one with all their points."""
    return PointCloud._make(map(np.concatenate, zip(*clouds, strict=True)))


def merged(clouds: Sequence[PointCloud]) -> PointCloud:
    """The same, thinned to the size of one."""
    return _thinned(*joined(clouds))


def _thinned(points: Points, normals: Points) -> PointCloud:
    if len(points) <= MAX_POINTS:
        return PointCloud(points, normals)
    kept = np.linspace(0, len(points) - 1, MAX_POINTS).astype(int)
    return PointCloud(points[kept], normals[kept])


def _downsampled(points: Points, scanner: complex) -> Points:
    """Measured across the beams, the spacing does not depend on the noise in the ranges."""
    rays = points - scanner
    across = abs(np.angle(rays[1:] * rays[:-1].conj()) * rays[1:])
    far_enough = np.diff(np.floor(np.cumsum(across) / _SPACING), prepend=0.0) > 0
    starts_group = far_enough | (abs(np.diff(points)) > _BREAK)
    groups = np.cumsum(np.concatenate(([False], starts_group)))
    sums = np.bincount(groups, points.real) + 1j * np.bincount(groups, points.imag)
    return np.asarray(sums / np.bincount(groups))


def _normals(points: Points) -> Points:
    """From the chord between each point's neighbours; zero where it does not lie on that chord."""
    normals = np.zeros(len(points), complex)
    for reach in (1, 2):  # the longer chord wins where both are flat
        middle = points[reach:-reach]
        before = points[: -2 * reach]
        after = points[2 * reach :]
        chord = after - before
        gaps = abs(middle - before), abs(after - middle)
        length = abs(chord) + 1e-9
        off_chord = abs(((middle - before) * chord.conj()).imag) / length
        flat = off_chord < np.minimum(RANGE_ERROR + length / 20, 2 * RANGE_ERROR)
        flat &= (np.maximum(*gaps) < _EVEN * np.minimum(*gaps)) & (length < _LONGEST_CHORD)
        normals[reach:-reach] = np.where(flat, 1j * chord / length, normals[reach:-reach])
    for ends, inner in ((normals[:-1], normals[1:].copy()), (normals[1:], normals[:-1].copy())):
        ends += np.where(ends == 0, inner, 0)  # the last point of a flat stretch is on it too
    return normals
