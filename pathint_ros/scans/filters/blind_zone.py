"""Following an obstacle into the blind zone, where a scanner sends what it does for open space.

Something that was close by and is gone from the next scan has either left or come nearer. If it has
left, the beams reach what was behind it. So it is taken to be in the blind zone if those beams are
silent and it was at the zone's very edge, or if it has taken the scene behind it away too.
"""

from collections import deque

import numpy as np

from pathint_ros.core.geometry import Indices, Mask, Points
from pathint_ros.scans.filters.blindness import is_one_object
from pathint_ros.scans.projection import ProjectedScan
from pathint_ros.scans.sweep import RANGE_ERROR, Beam

_EDGE = 0.12  # m outside the zone that are its very edge
_STRIDE = 0.5  # m that a foot covers in one scan
_SHADOW = 0.12  # rad of silent beams in a row; a leg of 2 cm in the zone hides more


class BlindZoneWatch:
    """Remembers the returns of the last scan, and the scan before that."""

    def __init__(self) -> None:
        self._last: Points = np.empty(0, complex)
        self._scans: deque[ProjectedScan] = deque(maxlen=3)

    def find(self, scan: ProjectedScan, hits: Mask) -> Points:
        """Take a scan and its hits on obstacles. Returns where one has gone out of sight, if so."""
        before = self._last
        self._last = scan.ends[hits]
        self._scans.append(scan)
        zone = scan.sweep.blind_range
        nothing = before[:0]
        if abs(before - scan.origin).min(initial=np.inf) > zone + _STRIDE:
            return nothing
        ranges, beams, in_view = scan.bearings_of(before)
        shadows = _shadows(scan)
        vanished = in_view & (shadows[beams] > 0) & (ranges < scan.sweep.range_max - _STRIDE)
        if not vanished.any():
            return nothing

        nearest = np.flatnonzero(vanished)[ranges[vanished].argmin()]
        if ranges[nearest] > zone + _STRIDE or self._is_seen_near(before[nearest]):
            return nothing
        shadow = shadows == shadows[beams[nearest]]
        hidden = vanished & shadow[beams]
        hides_the_scene = not is_one_object(before[hidden], ranges[hidden], scan.width)
        at_the_edge = ranges[nearest] < zone + _EDGE
        if not (at_the_edge or (hides_the_scene and self._was_steady(before[hidden]))):
            return nothing
        inward = min((zone - RANGE_ERROR) / ranges[nearest], 1.0)
        return np.array([scan.origin + (before[nearest] - scan.origin) * inward])

    def _was_steady(self, points: Points) -> bool:
        """A dark surface comes and goes of itself."""
        earlier = self._scans[0]
        return bool(np.mean(earlier.kinds[earlier.bearings_of(points).beams] == Beam.HIT) > 0.5)

    def _is_seen_near(self, point: complex) -> bool:
        """Then it has only stepped aside."""
        return bool((abs(self._last - point) < _EDGE).any())


def _shadows(scan: ProjectedScan) -> Indices:
    """For each beam, the number of the wide run of silent beams that it is in, or 0."""
    silent = scan.kinds != Beam.HIT
    runs = np.cumsum(~silent) + 1
    if silent[0] and len(silent) * scan.width > 2 * np.pi - _SHADOW:  # the scan's ends meet
        runs[runs == runs[-1]] = runs[0]
    widths = np.bincount(runs, silent) * scan.width
    return np.asarray(runs * (silent & (widths[runs] > _SHADOW)))
