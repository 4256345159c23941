"""Which ground has been seen to be free, and which has been driven over."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise
from math import ceil

import numpy as np
from numpy.typing import NDArray

from pathint_ros.navigation.surroundings.sight import Sight
from pathint_ros.sensors.scanner import Points

CELL = 0.2  # m
_SIZE = 512  # cells each way. The store wraps round, so ground 102 m off takes a cell's place
_MEMORY = 0.02  # share of the clutter that each look replaces
Cells = NDArray[np.int64]


class Known(IntEnum):
    """What is known of a cell."""

    UNSEEN = 0
    SEEN = 1
    DRIVEN = 2


class Ground:
    """Cell (i, j) has its centre at CELL * (i + j * 1j) in the frame `home`."""

    def __init__(self) -> None:
        self._known = np.zeros((_SIZE, _SIZE), np.uint8)
        self._laps = np.zeros((_SIZE, _SIZE), np.uint16)  # which stretch of ground each cell is of
        self.clutter = 0.0  # the share of beams that hit something, of late
        self._looks = 0

    def known(self, i: Cells, j: Cells) -> NDArray[np.uint8]:
        """The `Known` of these cells."""
        slots = i % _SIZE, j % _SIZE
        return np.asarray(self._known[slots] * (self._laps[slots] == _lap(i, j)), np.uint8)

    def see(self, sight: Sight, sight_range: float, clutter: float) -> None:
        """Take a sound scan."""
        self._looks += 1
        self.clutter += (clutter - self.clutter) * max(1 / self._looks, _MEMORY)
        reach = min(float(sight.lengths.max()), sight_range)
        span = np.arange(-ceil(reach / CELL), ceil(reach / CELL) + 1) * CELL
        points = (sight.origin + span[:, None] + 1j * span).ravel()
        ranges, beams, in_view = sight.look(points)
        self._mark(points[in_view & (ranges < sight.lengths[beams].clip(max=reach))], Known.SEEN)

    def drive(self, corners: Sequence[complex], within: float) -> None:
        """The robot has come along this line, of which the part `within` its last point counts."""
        for start, end in pairwise(corners):
            points = np.linspace(
                start, end, ceil(2 * abs(end - start) / CELL) + 1, dtype=np.complex128
            )
            self._mark(points[abs(points - corners[-1]) < within], Known.DRIVEN)

    def _mark(self, points: Points, known: Known) -> None:
        i, j = cells(points)
        slots = i % _SIZE, j % _SIZE
        self._known[slots], self._laps[slots] = np.maximum(self.known(i, j), known), _lap(i, j)


def cells(points: Points) -> tuple[Cells, Cells]:
    """The cell that each point lies in."""
    return np.rint(points.real / CELL).astype(np.int64), np.rint(points.imag / CELL).astype(
        np.int64
    )


def _lap(i: Cells, j: Cells) -> Cells:
    return i // _SIZE % 256 * 256 + j // _SIZE % 256
