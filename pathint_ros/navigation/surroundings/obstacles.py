"""Obstacle memory: every return is marked, and stays until ray tracing clears it.

Obstacles are kept as points rather than cells, so that a gap keeps its true width. One that leaves
the field of view, or comes too near to be measured, is therefore still avoided. One that was
felt rather than seen, by a bump, is cleared by no scan: only the robot's being there clears it.
"""

from cmath import rect
from math import inf

import numpy as np

from pathint_ros.core.geometry import Array, Indices, Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.scans.projection import ProjectedScan
from pathint_ros.scans.sweep import RANGE_ERROR, Beam

_MAX_POINTS = 40_000  # about 2 km of wall; past that, the farthest go
_GRAIN = 0.02  # m; returns nearer to each other than this count as one
_FLICKER = 0.45  # s for which a thin or dark thing may give no return
_OPENING = 0.05  # rad of one kind of beam in a row, which shows that it can mean open space
_LOCAL = 4.0  # m from the robot, within which obstacles go with a correction of the estimate


class Obstacles:
    """`points` are in the frame `home`. `seen_at` is each one's last return; inf if felt."""

    def __init__(self) -> None:
        self.points: Points = np.empty(0, complex)
        self.seen_at: Array = np.empty(0)
        # NaN and zero may mean a failed reading. They clear only obstacles that were seen after
        # the scanner had shown that it sends them for open space.
        self._clears_since = np.full(len(Beam), -inf)
        self._clears_since[[Beam.NAN, Beam.ZERO]] = inf

    @property
    def felt(self) -> Mask:
        return np.asarray(self.seen_at == inf)

    def update(
        self, now: float, scan: ProjectedScan, hits: Mask, *, sight_range: float, keep: float
    ) -> None:
        """Take a sound scan, as far as `sight_range`, and forget what is farther than `keep`."""
        self._learn_open_space(now, scan, sees_nothing=not hits.any())
        distances = abs(self.points - scan.origin)
        felt = self.felt
        kept = (distances < keep) | felt
        in_range = np.flatnonzero((distances < sight_range) & ~felt)
        kept[in_range[self._superseded(now, scan, hits, in_range)]] = False

        new = scan.ends[hits & (scan.ranges < sight_range)]
        new = new[np.diff(np.round(new / _GRAIN), prepend=inf) != 0]
        if (excess := np.count_nonzero(kept) + len(new) - _MAX_POINTS) > 0:
            kept &= distances < np.sort(distances[kept])[-excess - _MAX_POINTS // 20]
        self._keep(kept)
        self.add(now, new)

    def add(self, now: float, points: Points) -> None:
        """Mark these."""
        if len(points):
            self.points = np.concatenate((self.points, points))
            self.seen_at = np.concatenate((self.seen_at, np.full(len(points), now)))

    def add_felt(self, points: Points) -> None:
        """Mark these, where the scanner sees nothing."""
        self.add(inf, points)

    def drop_felt(self, position: complex, radius: float) -> None:
        """Those that were felt near here may be gone."""
        self._keep(~self.felt | (abs(self.points - position) > radius))

    def drop_within(self, position: complex, radius: float) -> None:
        """The robot itself is there."""
        self._keep(abs(self.points - position) > radius)

    def keep_near(self, position: complex) -> None:
        """Forget all that a jump of the estimate would not have carried along."""
        self._keep(abs(self.points - position) < _LOCAL)

    def carry(self, jump: Pose, position: complex) -> None:
        """The estimate has jumped to `position`. What is near the robot has not moved from it."""
        moved = jump.position + self.points * rect(1.0, jump.yaw)
        carried = abs(moved - position) < _LOCAL
        kept = carried | (abs(self.points - position) > _LOCAL)
        self.points = np.where(carried, moved, self.points)
        self._keep(kept)

    def _keep(self, kept: Mask) -> None:
        if not kept.all():
            self.points = self.points[kept]
            self.seen_at = self.seen_at[kept]

    def _superseded(self, now: float, scan: ProjectedScan, hits: Mask, which: Indices) -> Mask:
        """Those of the points that this scan has seen again, or has seen through."""
        points = self.points[which]
        seen_at = self.seen_at[which]
        ranges, beams, in_view = scan.bearings_of(points)
        kinds = scan.kinds[beams]
        tolerance = 2 * RANGE_ERROR
        seen_again = hits[beams] & (abs(points - scan.ends[beams]) < tolerance)
        passed = (scan.free_to[beams] > ranges + tolerance) & (ranges > scan.blind_zones[kinds])
        may_clear = (seen_at >= self._clears_since[kinds]) & (abs(now - seen_at) > _FLICKER)
        return np.asarray(in_view & (seen_again | (passed & may_clear)))

    def _learn_open_space(self, now: float, scan: ProjectedScan, *, sees_nothing: bool) -> None:
        for kind in (Beam.NAN, Beam.ZERO):
            if self._clears_since[kind] == -inf or not (beams := scan.kinds == kind).any():
                continue
            if sees_nothing and not scan.is_blind_to(self.points):
                self._clears_since[kind] = -inf
            elif self._clears_since[kind] == inf:
                edges = np.flatnonzero(np.diff(beams, prepend=False, append=False))
                longest_run = (edges[1::2] - edges[::2]).max()
                if longest_run * scan.width > _OPENING:
                    self._clears_since[kind] = now
