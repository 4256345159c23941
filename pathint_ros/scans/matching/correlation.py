"""Correlative scan matching (Olson 2009): a brute-force search of poses on a grid.

ICP converges only from nearby, so this supplies its guesses when the estimate may be farther off.
The map is drawn as a raster with one layer for each way that a surface can face, and a sample of
the scan's points is scored against it at every shift and turn.
"""

from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from pathint_ros.core.geometry import Array, Points
from pathint_ros.core.pose import Pose
from pathint_ros.scans.matching.point_cloud import PointCloud

_PROBES = 70  # points that the search uses
_PROBE_RANGE = 12.0  # m within which it takes them
_PEAKS = 5  # the most that are returned
_PEAK_SHARE = 0.75  # of the best score, which each must reach


class Peak(NamedTuple):
    """A pose, and how well the scan fits there: 1 if every point lies on a surface."""

    pose: Pose
    score: float


def best_poses(
    scan: PointCloud, local_map: PointCloud, guess: Pose, radius: float, turn: float, cell: float
) -> list[Peak]:
    """The best few within `radius` and `turn` of a guess, on a grid of this `cell`."""
    ranges = np.sort(abs(scan.points))
    near = np.flatnonzero(abs(scan.points) < max(_PROBE_RANGE, ranges[len(ranges) // 2] + 1))
    probes = near[:: ceil(len(near) / _PROBES)]
    points = scan.points[probes] / cell
    normals = scan.normals[probes]
    ranges = np.sort(abs(points))
    steps = ceil(radius / cell)
    half = ceil(ranges[-1]) + steps + 1
    raster = _raster(local_map, guess.position, cell, half)

    turn_step = 1 / float(ranges[3 * len(ranges) // 4])  # moves most points by under a cell
    yaws = guess.yaw + np.arange(-ceil(turn / turn_step), ceil(turn / turn_step) + 1) * turn_step
    rotations = np.exp(1j * yaws)
    turned = np.round(points[:, None] * rotations) + (half - steps) * (1 + 1j)
    layers = np.round(_quadrant(normals)[:, None] + _quadrant(rotations)) % 4
    corners = (layers * raster.shape[1] + turned.real) * raster.shape[2] + turned.imag
    width = 2 * steps + 1
    patches = _patches(raster, width)[corners.astype(int)].view(np.uint8)
    scores = patches.sum(axis=0, dtype=np.uint8).reshape(len(yaws), width, width)

    found = []
    least = max(_PEAK_SHARE * scores.max(), 1)
    for _ in range(_PEAKS):
        i, j, k = map(int, np.unravel_index(scores.argmax(), scores.shape))
        if scores[i, j, k] < least:
            break
        pose = Pose(guess.x + (j - steps) * cell, guess.y + (k - steps) * cell, float(yaws[i]))
        found.append(Peak(pose, int(scores[i, j, k]) / (2 * len(probes))))
        scores[max(i - 3, 0) : i + 4, max(j - 3, 0) : j + 4, max(k - 3, 0) : k + 4] = 0
    return found


def _raster(cloud: PointCloud, centre: complex, cell: float, half: int) -> NDArray[np.uint8]:
    """Four square layers: 2 on a surface, and 1 beside it."""
    size = 2 * half + 1
    cells = np.round((cloud.points - centre) / cell)
    inside = np.maximum(abs(cells.real), abs(cells.imag)) < half
    in_layer = (cells.real[inside] + half) * size + cells.imag[inside] + half
    layers = (np.floor(_quadrant(cloud.normals[inside])) + np.array([[0], [1]])) % 4
    surface = (layers * size**2 + in_layer).astype(int).ravel()
    around = (np.arange(-1, 2)[:, None] * size + np.arange(-1, 2)).ravel()
    grid = np.zeros(4 * size**2, np.uint8)
    grid[surface[:, None] + around] = 1
    grid[surface] = 2
    return grid.reshape(4, size, size)


def _patches(raster: NDArray[np.uint8], width: int) -> NDArray[np.void]:
    """A view of the square patch that begins at each cell. Each row is one item, to copy fast."""
    row = raster.shape[2]
    flat = raster.ravel()
    rows = np.ndarray(len(flat) - width + 1, f'V{width}', flat, strides=(1,))
    return as_strided(rows, (len(rows) - (width - 1) * row, width), (1, row), writeable=False)


def _quadrant(normals: Points) -> Array:
    return np.asarray(np.angle(normals) / (np.pi / 2))
