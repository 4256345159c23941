"""Points on the ground as arrays of complex numbers, and the lines through them."""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]  # x + iy
Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def lengths_along(path: Points) -> Array:
    """The distance along a path from its first point to each of its points."""
    return np.concatenate(([0.0], np.cumsum(abs(np.diff(path)))))


def nearest_on(starts: Points, ends: Points, points: Points | complex) -> tuple[Array, Array]:
    """How far along each segment its nearest place to a point is, from 0 to 1, and how far off."""
    span, offset = ends - starts, points - starts
    share = ((offset * span.conj()).real / (abs(span) ** 2 + 1e-18)).clip(0.0, 1.0)
    return share, abs(offset - share * span)
