"""Aligning a scan with the views round it: point-to-line ICP, along what it can see."""

from cmath import rect
from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from pathint_ros.estimation.filter.landmarks import lever
from pathint_ros.memory.views.outline import Outline
from pathint_ros.sensors.samples import Pose

Array = NDArray[np.float64]
_CELL = 0.1  # m; of several points in one that face alike, the first is kept
_FACING = 0.25  # m that count as much as a radian between two normals, in the search for a partner
_SAME_FACING = 0.75  # cosine between the normals of partners
_ALONG, _ALONG_RANGE = 0.25, 0.02  # m, and m for each metre of range, between partners along a wall
FINE = 0.05  # m off a surface at which a point counts for a quarter
_ROUNDS = 12
_SHORTEST_ARM = 0.5  # m
_SETTLED = 0.002  # m
_SEEN, _SEEN_SHARE = 2.5, 0.02  # points' worth, and share of all, that must face along a direction
_LEAST_NOISE = 0.005  # m, of one point
_ALIKE = 1.3  # times the sigma of independent points; neighbours share their errors
_FINEST = 0.001  # m, of a whole match
_SECTORS = 360  # in which the scan is asked how far it saw
_THROUGH = 0.3  # m behind a remembered surface that a beam must reach to have gone through it


class Target:
    """Several views as one outline in the frame `home`. The first ones have precedence."""

    def __init__(self, outlines: Sequence[Outline]) -> None:
        points, normals = (np.concatenate(part) for part in zip(*outlines, strict=True))
        cells = (points - points[0]) / _CELL
        quadrants = np.round(np.angle(normals) / (np.pi / 2) + 0.3) % 4
        keys = (np.round(cells.real) * 2**20 + np.round(cells.imag)) * 4 + quadrants
        kept = np.unique(keys, return_index=True)[1]
        self.outline = Outline(points[kept], normals[kept])
        self.tree = cKDTree(_coordinates(self.outline), balanced_tree=False, compact_nodes=False)


class Alignment(NamedTuple):
    """A pose, and the rows of x, y and heading along which it is known, with their variances."""

    pose: Pose
    directions: Array
    variances: Array
    support: float  # points' worth that lie on the views
    share: float  # of all the scan's
    strengths: Array  # points' worth that face along each direction


def align(scan: Outline, target: Target, guess: Pose, scale: float = 2 * FINE) -> Alignment:
    """Refine a guess that is off by about `scale`. It stays as it is where the scan cannot tell."""
    # Turns are about the middle of the scan, and count by how far they move its points.
    middle = complex(scan.points.mean())
    arm = max(sqrt(float(np.mean(abs(scan.points - middle) ** 2))), _SHORTEST_ARM)
    reach, pose = _ALONG + _ALONG_RANGE * abs(scan.points), guess
    for _ in range(_ROUNDS):
        points, normals = placed = scan.placed(pose)
        partners = target.tree.query(_coordinates(placed))[1]
        theirs = target.outline.normals[partners]
        apart = (target.outline.points[partners] - points) * theirs.conj()
        near = (abs(apart.imag) < reach + scale) & ((normals * theirs.conj()).real > _SAME_FACING)
        weights = near / (1 + (apart.real / scale) ** 2) ** 2  # Geman and McClure
        pivot = middle * rect(1.0, pose.yaw)
        arms = (points - pose.position - pivot).conj() / arm
        slopes, own = (np.array((n.real, n.imag, (arms * n).imag)) for n in (theirs, normals))
        # Noise in the normals looks like texture. Two independent sets of them cancel it.
        shared = (slopes * weights) @ own.T
        strengths, ways = np.linalg.eigh(shared + shared.T)
        strengths, support = strengths / 2, float(weights.sum())
        seen = strengths > max(_SEEN, _SEEN_SHARE * support)
        rows = ways.T[seen]
        along = rows @ slopes
        step = np.linalg.solve((along * weights) @ along.T, along @ (weights * apart.real)) @ rows
        x, y, turn = step.tolist()
        position = pose.position + complex(x, y) + pivot * (1 - rect(1.0, turn / arm))
        pose = Pose(position.real, position.imag, pose.yaw + turn / arm)
        if scale == FINE and x * x + y * y + turn * turn < _SETTLED**2:
            break
        scale = max(0.6 * scale, FINE)
    noise = max(float(weights @ apart.real**2) / (support or 1.0), _LEAST_NOISE**2)
    variances = _ALIKE**2 * noise / strengths[seen] + _FINEST**2
    directions = rows * (1.0, 1.0, arm) @ lever(pivot)
    return Alignment(pose, directions, variances, support, support / len(points), strengths[seen])


def seen_through(scan: Outline, target: Target, pose: Pose) -> int:
    """In how many directions the scan, made at that pose, looks through a remembered surface."""
    points, normals = target.outline.placed(pose.inverse())
    facing = points[(points * normals.conj()).real < -0.3 * abs(points)]
    nearest = np.full(_SECTORS, np.inf)
    np.minimum.at(nearest, _sector(facing), abs(facing))
    # Beside an edge, one of the neighbouring sectors reaches as far as the scan does.
    nearest = np.maximum(nearest, np.minimum(np.roll(nearest, 1), np.roll(nearest, -1)))
    return int(np.count_nonzero(abs(scan.points) > nearest[_sector(scan.points)] + _THROUGH))


def _sector(points: NDArray[np.complex128]) -> NDArray[np.intp]:
    return np.asarray(np.round(np.angle(points) * (_SECTORS / 2 / np.pi)).astype(int) % _SECTORS)


def _coordinates(outline: Outline) -> Array:
    return np.column_stack((outline.points, _FACING * outline.normals)).view(float)
