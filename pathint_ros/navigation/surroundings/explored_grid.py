"""The explored grid: which ground has been seen to be free, and which has been driven over.

The planner prefers both to unseen ground. Obstacles are not in this grid, which is too coarse for
them. It is a rolling window of fixed size, so a long trip costs no more memory than a short one.
"""

from collections.abc import Sequence
from enum import IntEnum
from math import ceil, inf

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.geometry import Mask, Points, split_legs
from pathint_ros.scans.projection import ProjectedScan

CELL = 0.2  # m
HORIZON = 40.0  # m from the robot, within which `auto` remembers and plans
SIGHT_RANGE = 10.0  # m; farther returns are too sparse to plan by
_SIZE = 512  # cells each way. The store wraps round, so ground 102 m off takes a cell's place
_CLUTTER_GAIN = 0.02  # share of the clutter that each look replaces
_LOOK_AGAIN = 0.5  # m of travel, after which the free ground is marked anew
_LOOK_AGAIN_TIME = 2.0  # s after which it is, wherever the robot is
Cells = NDArray[np.int64]


class Explored(IntEnum):
    """What is known of a cell."""

    UNSEEN = 0
    SEEN = 1
    DRIVEN = 2


class ExploredGrid:
    """Cell (i, j) has its centre at CELL * (i + j * 1j) in the frame `home`.

    Attributes:
        clutter: The share of beams that have lately hit something: 0 in a field, and 1 in a room.
            Until the first scan it is 1, so that a robot with no scanner keeps to driven ground.
    """

    def __init__(self) -> None:
        self._explored = np.zeros((_SIZE, _SIZE), np.uint8)
        self._tiles = np.zeros((_SIZE, _SIZE), np.uint16)  # which stretch of ground each cell is of
        self.clutter = 1.0
        self._looks = 0
        self._looked_at = -inf
        self._looked_from = 0j
        self._driven_to: complex | None = None

    def explored(self, i: Cells, j: Cells) -> NDArray[np.uint8]:
        """The `Explored` of these cells."""
        slots = i % _SIZE, j % _SIZE
        return np.asarray(self._explored[slots] * (self._tiles[slots] == _tile(i, j)), np.uint8)

    def see(self, now: float, scan: ProjectedScan, hits: Mask) -> None:
        """Take a sound scan, unless the last one was made here just now."""
        recent = abs(now - self._looked_at) <= _LOOK_AGAIN_TIME
        if recent and abs(scan.origin - self._looked_from) <= _LOOK_AGAIN:
            return
        self._looks += 1
        self._looked_at = now
        self._looked_from = scan.origin
        self.clutter += (float(hits.mean()) - self.clutter) * max(1 / self._looks, _CLUTTER_GAIN)
        reach = min(float(scan.ranges.max()), SIGHT_RANGE)
        span = np.arange(-ceil(reach / CELL), ceil(reach / CELL) + 1) * CELL
        points = (scan.origin + span[:, None] + 1j * span).ravel()
        ranges, beams, in_view = scan.bearings_of(points)
        self._mark(points[in_view & (ranges < scan.ranges[beams].clip(max=reach))], Explored.SEEN)

    def follow(self, position: complex, *, jumped: bool) -> None:
        """Take the robot's position. Ground that the estimate has jumped over was not driven."""
        if jumped or self._driven_to is None:
            self._driven_to = position
        stride = abs(position - self._driven_to)
        if stride > CELL:
            if stride < 10 * CELL:
                self.mark_driven((self._driven_to, position))
            self._driven_to = position

    def mark_driven(self, corners: Sequence[complex]) -> None:
        """The robot has come along this line, and is at its end."""
        line = np.array(corners, complex)
        parts = np.ceil(2 * abs(np.diff(line)) / CELL).astype(np.intp).clip(1)
        if len(parts):
            points = np.append(split_legs(line[:-1], line[1:], parts), line[-1])
            self._mark(points[abs(points - line[-1]) < HORIZON], Explored.DRIVEN)

    def _mark(self, points: Points, explored: Explored) -> None:
        i, j = cells(points)
        slots = i % _SIZE, j % _SIZE
        self._explored[slots] = np.maximum(self.explored(i, j), explored)
        self._tiles[slots] = _tile(i, j)


def cells(points: Points) -> tuple[Cells, Cells]:
    """The cell that each point lies in."""
    scaled = points / CELL
    return np.rint(scaled.real).astype(np.int64), np.rint(scaled.imag).astype(np.int64)


def _tile(i: Cells, j: Cells) -> Cells:
    return i // _SIZE % 256 * 256 + j // _SIZE % 256
