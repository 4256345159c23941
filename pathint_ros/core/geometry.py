"""Points on the ground as arrays of complex numbers, and the lines through them."""

from cmath import phase, rect
from math import cos, sin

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
    span = ends - starts
    offset = points - starts
    share = ((offset * span.conj()).real / (abs(span) ** 2 + 1e-18)).clip(0.0, 1.0)
    return share, abs(offset - share * span)


def distances_from(path: Points, points: Points | complex) -> Array:
    """Of each point from the nearest segment of a path."""
    distances = nearest_on(path[:-1, None], path[1:, None], points)[1]
    return np.asarray(distances.min(axis=0, initial=np.inf))


def points_along(path: Points, step: float, reach: float = np.inf) -> Points:
    """Points on the first `reach` metres of a path, with its ends, and at most `step` apart."""
    along = lengths_along(path)
    length = min(float(along[-1]), reach)
    return np.asarray(np.interp(np.linspace(0.0, length, int(length / step) + 2), along, path))


def split_legs(starts: Points, ends: Points, parts: Indices) -> Points:
    """Where each piece begins, when each segment is cut into its own number of equal parts."""
    legs = np.repeat(np.arange(len(parts)), parts)
    numbers = np.arange(len(legs)) - (np.cumsum(parts) - parts)[legs]
    return np.asarray(starts[legs] + numbers * ((ends - starts) / parts)[legs])


def convex_sides(corners: Points) -> tuple[Points, Array]:
    """The outward normal of each side of the points' convex hull, and its distance from zero."""
    spans = (corners[:, None] - corners).ravel()
    starts = np.tile(corners, len(corners))[spans != 0]
    normals = -1j * spans[spans != 0] / abs(spans[spans != 0])
    offsets = (starts * normals.conj()).real
    is_side = (corners[:, None] * normals.conj()).real.max(axis=0) <= offsets + 1e-9
    return normals[is_side], offsets[is_side]


def as_pairs(points: Points) -> Array:
    """With x and y on a last axis, as SciPy takes them."""
    return np.array(points, complex, order='C')[..., None].view(float)


def arc_ends(lengths: Array, turns: Array) -> Points:
    """Where arcs of these lengths and turns end, from the origin along x."""
    return np.asarray(lengths * np.sinc(turns / (2 * np.pi)) * np.exp(0.5j * turns))


def rotation(angle: float) -> Array:
    """Turns an x and a y anticlockwise."""
    return np.array(((cos(angle), -sin(angle)), (sin(angle), cos(angle))))


def fit_rigidly(points: Points, onto: Points) -> tuple[float, Points]:
    """The turn that lays points on others by least squares, and what is then left between them."""
    points = points - points.mean()
    onto = onto - onto.mean()
    turn = phase(np.vdot(points, onto))
    return turn, onto - points * rect(1.0, turn)


def lever(offset: complex) -> Array:
    """Carries an error in x, y and heading to a point so far off."""
    return np.array(((1.0, 0.0, -offset.imag), (0.0, 1.0, offset.real), (0.0, 0.0, 1.0)))
