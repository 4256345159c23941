"""Every obstacle that has been seen, until its place is seen to be empty."""

from cmath import rect
from math import inf

import numpy as np

from pathint_ros.navigation.surroundings.sight import Array, Beam, Mask, Sight
from pathint_ros.sensors.samples import Pose
from pathint_ros.sensors.scanner import Points

MAX_POINTS = 40_000  # about 2 km of wall; past that, the farthest go
_SAME = 0.07  # m within which a new return stands for an old one, and past which a beam has passed
_GRAIN = 0.02  # m; returns nearer to each other than this count as one
_FLICKER = 0.45  # s for which a thin or dark thing may give no return
_OPENING = 0.05  # rad of one kind of beam in a row, which shows that it can mean open space
_CARRIED = 4.0  # m from the robot, within which obstacles go with a correction of the estimate


class Obstacles:
    """`points` are in the frame `home`, and `seen` says when each last gave a return."""

    def __init__(self) -> None:
        self.points: Points = np.empty(0, complex)
        self.seen: Array = np.empty(0)
        # NaN and zero may mean a failed reading. Only a scanner that sent them for open space
        # while it still saw an obstacle can show with them that it has gone.
        self._open_since = np.array((-inf, -inf, inf, inf))

    def take(self, now: float, sight: Sight, hits: Mask, sight_range: float, keep: float) -> None:
        """Take a sound scan, as far as `sight_range`, and forget what is farther than `keep`."""
        self._note_openings(now, sight, blank=not hits.any())
        distances = abs(self.points - sight.origin)
        kept = distances < keep
        near = np.flatnonzero(distances < sight_range)
        kept[near[self._refuted(now, sight, hits, near)]] = False
        new = sight.ends[hits & (sight.lengths < sight_range)]
        new = new[np.diff(np.round(new / _GRAIN), prepend=inf) != 0]
        if (excess := np.count_nonzero(kept) + len(new) - MAX_POINTS) > 0:
            kept &= distances < np.sort(distances[kept])[-excess - MAX_POINTS // 20]
        self.points = np.concatenate((self.points[kept], new))
        self.seen = np.concatenate((self.seen[kept], np.full(len(new), now)))

    def hidden_from(self, sight: Sight) -> bool:
        """Whether any lies in view, but too near for the scanner to measure."""
        near = self.points[abs(self.points - sight.origin) < sight.blind_zone.max()]
        return bool(len(near) and sight.look(near).in_view.any())

    def drop_within(self, position: complex, radius: float) -> None:
        """The robot itself is there."""
        self._keep(abs(self.points - position) > radius)

    def keep_near(self, position: complex) -> None:
        """Forget all that a jump of the estimate would not have carried along."""
        self._keep(abs(self.points - position) < _CARRIED)

    def carry(self, jump: Pose, position: complex) -> None:
        """The estimate has jumped to `position`. What is near the robot has not moved from it."""
        moved = jump.position + self.points * rect(1.0, jump.yaw)
        carried = abs(moved - position) < _CARRIED
        kept = carried | (abs(self.points - position) > _CARRIED)
        self.points = np.where(carried, moved, self.points)
        self._keep(kept)

    def _keep(self, kept: Mask) -> None:
        if not kept.all():
            self.points, self.seen = self.points[kept], self.seen[kept]

    def _refuted(self, now: float, sight: Sight, hits: Mask, which: np.ndarray) -> Mask:
        points, seen = self.points[which], self.seen[which]
        ranges, beams, in_view = sight.look(points)
        kinds = sight.kinds[beams]
        renewed = hits[beams] & (abs(points - sight.ends[beams]) < _SAME)
        passed = (sight.clear_to[beams] > ranges + _SAME) & (ranges > sight.blind_zone[kinds])
        sure = (seen >= self._open_since[kinds]) & (abs(now - seen) > _FLICKER)
        return np.asarray(in_view & (renewed | (passed & sure)))

    def _note_openings(self, now: float, sight: Sight, *, blank: bool) -> None:
        for kind in (Beam.NAN, Beam.ZERO):
            if self._open_since[kind] == -inf or not (beams := sight.kinds == kind).any():
                continue
            if blank and not self.hidden_from(sight):
                self._open_since[kind] = -inf
            elif self._open_since[kind] == inf:
                edges = np.flatnonzero(np.diff(beams, prepend=False, append=False))
                if (edges[1::2] - edges[::2]).max() * sight.width > _OPENING:
                    self._open_since[kind] = now
