"""A descriptor for place recognition, after Scan Context (Kim and Kim 2018).

A point cloud is binned in rings and sectors about a viewpoint. Each bin holds the way that its
surfaces face against the ray to them, so turning the robot only shifts the sectors. A Fourier
transform along the sectors then compares two descriptors at every heading at once. Moving the robot
changes the bins, so a query is described from many viewpoints about it.
"""

from collections.abc import Sequence
from math import tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.geometry import Array, Indices, Mask, Points
from pathint_ros.scans.matching.point_cloud import PointCloud, joined

Descriptors = NDArray[np.complex64]  # by viewpoint, harmonic and channel

_RING_EDGES = np.array((0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 4.8, 5.8, 7.0, 8.4, 10.0, 12.0))
_SECTORS = 48
_HARMONICS = 13  # leaving out the higher ones blurs along the rings
_FULL_BIN = 3.0  # points
SHAPE = _HARMONICS, 2 * len(_RING_EDGES)  # of one descriptor

HEADINGS = np.arange(_SECTORS) * tau / _SECTORS
_TO_HEADINGS = np.exp(-1j * HEADINGS[:, None] * np.arange(_HARMONICS)).astype(np.complex64)
_RINGS = np.arange(len(_RING_EDGES))
_BLUR = np.maximum(1 - 0.5 * abs(_RINGS[:, None] - _RINGS), 0.0)


class Likeness(NamedTuple):
    """For each stored descriptor, its best fit to a query."""

    scores: Array  # at most 1
    viewpoints: Indices  # from which of the query's
    headings: Array  # of the stored one's body, in the query's frame


def describe_all(clouds: Sequence[PointCloud]) -> Descriptors:
    """Each cloud, from its own origin."""
    points, normals = joined(clouds)
    owners = np.repeat(np.arange(len(clouds)), [len(cloud.points) for cloud in clouds])
    return _describe(points, normals, owners, len(clouds))


def describe_from(cloud: PointCloud, viewpoints: Points) -> Descriptors:
    """One cloud, from each viewpoint."""
    count = len(viewpoints)
    rays = (cloud.points - viewpoints[:, None]).ravel()
    owners = np.repeat(np.arange(count), len(cloud.points))
    return _describe(rays, np.tile(cloud.normals, count), owners, count)


def _describe(points: Points, normals: Points, owners: Indices, count: int) -> Descriptors:
    """So many descriptors of unit length. `owners` says to which each point belongs."""
    rays = points.astype(np.complex64)
    ranges = abs(rays) + 1e-9
    facing = normals * rays.conj() / ranges
    rings = np.searchsorted(_RING_EDGES, ranges)
    sectors = np.round(np.angle(rays) * (_SECTORS / tau)).astype(int) % _SECTORS
    seen = (facing.real < 0) & (rings < len(_RINGS))  # no scanner sees the back of a surface
    shape = count, _SECTORS, len(_RINGS)
    bins = np.ravel_multi_index((owners[seen], sectors[seen], rings[seen]), shape)
    size = int(np.prod(shape))
    facing = facing[seen]
    sums = np.array([np.bincount(bins, part, size) for part in (facing.real, facing.imag)])
    means = sums / np.maximum(np.hypot(*sums), _FULL_BIN)
    channels = np.concatenate(means.reshape(2, *shape) @ _BLUR, axis=2)
    spectra = np.fft.rfft(channels, axis=1)[:, :_HARMONICS]
    spectra[:, 0] /= np.sqrt(2)  # each of the others stands for its negative too
    lengths = np.linalg.norm(spectra, axis=(1, 2), keepdims=True)
    return np.asarray(spectra / (lengths + 1e-9), np.complex64)


def compare(query: Descriptors, stored: Descriptors, allowed: Mask) -> Likeness:
    """The cosine between each pair, at the best viewpoint and the best of the `HEADINGS`.

    `allowed` says which of those headings each stored one may have.
    """
    products = stored.transpose(1, 0, 2) @ query.conj().transpose(1, 2, 0)
    parts = np.concatenate((products.real, products.imag)).reshape(2 * _HARMONICS, -1)
    scores = parts.T @ np.concatenate((_TO_HEADINGS.real, -_TO_HEADINGS.imag), axis=1).T
    scores = (scores.reshape(len(stored), -1, _SECTORS) * allowed[:, None]).reshape(len(stored), -1)
    best = scores.argmax(axis=1)
    viewpoints, headings = np.divmod(best, _SECTORS)
    return Likeness(scores[np.arange(len(stored)), best], viewpoints, HEADINGS[headings])
