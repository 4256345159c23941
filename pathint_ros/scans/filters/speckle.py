"""A speckle filter: a lone return is believed only if it persists.

Sunlight gives a few near returns in each scan, each in another place. A chair leg may give just one
return as well, but in the same place scan after scan. Anything wider is believed at once.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Indices, Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.model.conversions import wrap
from pathint_ros.scans.projection import ProjectedScan
from pathint_ros.scans.sweep import RANGE_ERROR

_MOST_BEAMS = 2  # in a row that may be speckle
_WIDEST = 0.05  # m across those beams
_GRAZING = 6.0  # times the spacing of the beams, by which two ranges on one surface may differ
_SCANS = 4  # earlier scans that are looked at
_THINNEST = 0.02  # m, of a thing that must be seen
_POSE_ERROR = 0.07  # of the motion between two scans


class _Earlier(NamedTuple):
    """The returns of a scan that are near enough to matter."""

    pose: Pose
    on_ground: Points
    on_body: Points


class SpeckleFilter:
    """A return persists if it keeps its place on the ground, or on the body as a post does."""

    def __init__(self) -> None:
        self._earlier: deque[_Earlier] = deque(maxlen=_SCANS)

    def find(self, scan: ProjectedScan, pose: Pose) -> Mask:
        """Take a scan, and say which of its returns are speckle. One entry is for each return."""
        sweep = scan.sweep
        ranges = sweep.ranges[sweep.beams]
        on_ground = scan.ends[sweep.beams]
        lone = _is_lone(sweep.beams, ranges, scan.width)
        speckle = lone.copy()
        if lone.any():
            lone_ranges = ranges[lone]
            sightings = np.zeros(len(lone_ranges))
            spread = (_MOST_BEAMS + 0.5) * scan.width * lone_ranges
            for then in self._earlier:
                turn = abs(wrap(pose.yaw - then.pose.yaw))
                slack = _POSE_ERROR * (abs(pose.position - then.pose.position) + turn * lone_ranges)
                fixed = _is_among(on_ground[lone], then.on_ground, scan.origin, spread, slack)
                carried = _is_among(
                    sweep.points[lone], then.on_body, sweep.mounting.position, spread, 0 * slack
                )
                sightings += fixed | carried
            # Near by, every scan must hit such a thing, but for one failed reading. Farther off,
            # it may fall between two beams.
            always_hit = lone_ranges * scan.width < _THINNEST
            speckle[lone] = sightings < np.where(always_hit, _SCANS - 1, _SCANS / 2)
        near = ranges * scan.width < 1.5 * _WIDEST
        self._earlier.append(_Earlier(pose, on_ground[near], sweep.points[near]))
        return speckle


def _is_lone(beams: Indices, ranges: Array, width: float) -> Mask:
    """Returns are clustered along the scan. One failed reading does not part a cluster."""
    if not len(beams):
        return np.zeros(0, bool)
    nearer = np.minimum(ranges[1:], ranges[:-1])
    joined = abs(np.diff(ranges)) < 2 * RANGE_ERROR + _GRAZING * width * nearer
    joined &= np.diff(beams) <= 2
    clusters = np.concatenate(([0], np.cumsum(~joined)))
    sizes = np.bincount(clusters)[clusters]
    return np.asarray((sizes <= _MOST_BEAMS) & (sizes * width * ranges < _WIDEST))


def _is_among(points: Points, others: Points, origin: complex, spread: Array, slack: Array) -> Mask:
    """Whether each point has another within the noise along its beam, and `spread` across it."""
    rays = points - origin
    offsets = (others - points[:, None]) * (rays.conj() / abs(rays))[:, None]
    along = abs(offsets.real) < (RANGE_ERROR + slack)[:, None]
    across = abs(offsets.imag) < (spread + slack)[:, None]
    return np.asarray((along & across).any(axis=1))
