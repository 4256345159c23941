"""Correlative scan matching (Olson 2009): a brute-force search of poses on a grid.

ICP converges only from nearby, so this supplies its guesses when the estimate may be farther off.
The map is drawn as a raster with one layer for each way that a surface can face, and a sample of
the scan's points is scored against it at every shift and turn.
"""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from pathint_ros.estimation.scan_matching.point_cloud import PointCloud
from pathint_ros.sensors.geometry import Array, Points
from pathint_ros.sensors.samples import Pose

_PROBES, _PROBE_RANGE = 70, 12.0  # points that the search uses, and within how many metres
_PEAKS, _PEAK_SHARE = 5, 0.65  # the most that are returned, each at least so good against the best


def best_poses(
    scan: PointCloud, local_map: PointCloud, guess: Pose, radius: float, turn: float, cell: float
) -> list[Pose]:
    """The best few within `radius` and `turn` of a guess, on a grid of this `cell`."""
    ranges = abs(scan.points)
    near = np.flatnonzero(ranges < max(_PROBE_RANGE, float(np.median(ranges)) + 1))
    probes = near[:: ceil(len(near) / _PROBES)]
    points, normals = scan.points[probes] / cell, scan.normals[probes]
    steps = ceil(radius / cell)
    half = ceil(abs(points).max()) + steps + 1
    size = 2 * half + 1
    raster = _raster(local_map, guess.position, cell, half)

    turn_step = 1 / float(np.percentile(abs(points), 75))  # moves most points by under a cell
    yaws = guess.yaw + np.arange(-ceil(turn / turn_step), ceil(turn / turn_step) + 1) * turn_step
    rotations, shifts = np.exp(1j * yaws)[:, None], np.arange(-steps, steps + 1)
    turned = np.round(points * rotations) + half * (1 + 1j)
    layers = np.round(_quadrant(normals * rotations)) % 4
    cells = ((layers * size + turned.real) * size + turned.imag).astype(int)
    offsets = (shifts[:, None] * size + shifts).ravel()
    scores = np.array([raster[row[:, None] + offsets].sum(axis=0) for row in cells])
    scores = scores.reshape(len(yaws), len(shifts), len(shifts))

    found, least = [], max(_PEAK_SHARE * scores.max(), 1)
    for _ in range(_PEAKS):
        i, j, k = map(int, np.unravel_index(scores.argmax(), scores.shape))
        if scores[i, j, k] < least:
            break
        found.append(Pose(guess.x + (j - steps) * cell, guess.y + (k - steps) * cell, yaws[i]))
        scores[max(i - 3, 0) : i + 4, max(j - 3, 0) : j + 4, max(k - 3, 0) : k + 4] = 0
    return found


def _raster(cloud: PointCloud, centre: complex, cell: float, half: int) -> NDArray[np.uint8]:
    """Four layers in one flat array: 2 on a surface, and 1 beside it."""
    from scipy.ndimage import maximum_filter

    size, cells = 2 * half + 1, np.round((cloud.points - centre) / cell) + half * (1 + 1j)
    inside = (np.minimum(cells.real, cells.imag) >= 0) & (np.maximum(cells.real, cells.imag) < size)
    x, y = cells.real[inside].astype(int), cells.imag[inside].astype(int)
    grid, below = np.zeros((4, size, size), np.uint8), np.floor(_quadrant(cloud.normals[inside]))
    for layer in (below, below + 1):
        grid[layer.astype(int) % 4, x, y] = 1
    return np.asarray(grid + maximum_filter(grid, (1, 3, 3))).ravel()


def _quadrant(normals: Points) -> Array:
    return np.asarray(np.angle(normals) / (np.pi / 2))
