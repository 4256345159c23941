"""A scan thinned to points on flat surfaces, each with the way that it faces."""

from typing import NamedTuple

import numpy as np

from pathint_ros.sensors.samples import Pose
from pathint_ros.sensors.scanner import Points

MAX_POINTS = 400
_SPACING = 0.08  # m across the beams, over which returns are averaged
_BREAK = 0.2  # m between two returns, past which they are not averaged
_BODY, _REACH = 0.3, 25.0  # m; nearer is the robot itself, and farther too sparse to be flat
_FLAT = 0.03  # m, and a twentieth of the chord, by which a point may be off its neighbours' line
_EVEN = 3.0  # ratio of the gaps to its two neighbours; more is an edge with a wall behind
_LONGEST_CHORD = 3.0  # m


class Outline(NamedTuple):
    """Points, and unit normals that face the side from which each was seen."""

    points: Points
    normals: Points

    def placed(self, pose: Pose) -> 'Outline':
        """As seen from that pose's frame."""
        # Views are stored in single precision, which NumPy 1 would keep.
        points, normals = (np.multiply(part, np.exp(1j * pose.yaw), dtype=complex) for part in self)
        return Outline(points + pose.position, normals)


def outline(points: Points, scanner: complex) -> Outline:
    """From returns in the order of their beams, and where the scanner is among them."""
    points = points[(abs(points) > _BODY) & (abs(points) < _REACH)]
    if len(points) < 5:
        return Outline(points[:0], points[:0])
    points = _thinned(points, scanner)
    normals = np.zeros(len(points), complex)
    for reach in (1, 2):  # the longer chord wins where both are flat
        middle, before, after = points[reach:-reach], points[: -2 * reach], points[2 * reach :]
        chord, gaps = after - before, (abs(middle - before), abs(after - middle))
        length = abs(chord) + 1e-9
        off = abs(((middle - before) * chord.conj()).imag) / length
        flat = off < np.minimum(_FLAT + length / 20, 2 * _FLAT)
        flat &= (np.maximum(*gaps) < _EVEN * np.minimum(*gaps)) & (length < _LONGEST_CHORD)
        normals[reach:-reach] = np.where(flat, 1j * chord / length, normals[reach:-reach])
    for ends, inner in ((normals[:-1], normals[1:].copy()), (normals[1:], normals[:-1].copy())):
        ends += inner * (ends == 0)  # the last point of a flat stretch is on it too
    normals *= np.sign(((scanner - points) * normals.conj()).real)
    kept = np.flatnonzero(normals)
    if len(kept) > MAX_POINTS:
        kept = kept[np.linspace(0, len(kept) - 1, MAX_POINTS).astype(int)]
    return Outline(points[kept], normals[kept])


def _thinned(points: Points, scanner: complex) -> Points:
    """Measured across the beams, the spacing does not depend on the noise in the ranges."""
    rays = points - scanner
    across = abs(np.angle(rays[1:] * rays[:-1].conj()) * rays[1:])
    passed = np.diff(np.floor(np.cumsum(across) / _SPACING), prepend=0.0) > 0
    groups = np.cumsum(np.concatenate(([False], passed | (abs(np.diff(points)) > _BREAK))))
    sums = np.bincount(groups, points.real) + 1j * np.bincount(groups, points.imag)
    return np.asarray(sums / np.bincount(groups))
