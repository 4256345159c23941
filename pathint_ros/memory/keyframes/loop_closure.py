"""Loop closure: recognising old keyframes, when the robot comes back to them by another way.

Each time that the robot has moved on a little, the scan is searched for among the likeliest old
keyframes. A wrong closure would bend the whole way home, so a large correction is accepted only
once a second scan, from somewhere else, has confirmed it.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.estimation.filter.landmarks import SLIP_SHAPE
from pathint_ros.estimation.scan_matching.icp import LocalMap, Match
from pathint_ros.estimation.scan_matching.point_cloud import PointCloud
from pathint_ros.estimation.scan_matching.search import (
    DISTINCT,
    FULL_OVERLAP,
    GOOD_OVERLAP,
    PosePrior,
    find,
)
from pathint_ros.estimation.scan_update import ScanUpdate
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree, drift_between
from pathint_ros.sensors.geometry import Array
from pathint_ros.sensors.samples import Pose

ELSEWHERE = 0.3  # m or rad from one scan to the next, so that the two differ
_REACH = 3.0  # m, and two sigmas of the estimate more, within which keyframes are tried
_MOST_DRIFT = 0.1  # of the way since a keyframe, which keeps those just behind from being tried
_HOMEWARD = 0.05  # m nearer that a keyframe counts, for each metre that it is nearer to home
_LEAST_INLIERS = 35
_DRIFT = np.array((0.004, 0.004, 0.0006))  # m, m and rad for each metre, that is not stated
_SET_DOWN = 0.7  # m, where a dock, a person or a restart has said where the robot is
_PATIENCE = 4  # tries for which keyframes that did not fit make way for others


class LoopClosure(NamedTuple):
    """An old keyframe, the match near it, and the covariance of the drift from the anchor to it."""

    keyframe: Keyframe
    match: Match
    drift: Array


class LoopCloser:
    """Remembers what it has tried, and the correction that awaits a second scan."""

    def __init__(self, tree: KeyframeTree) -> None:
        self._tree = tree
        self._tried_at: Pose | None = None
        self._tries = 0
        self._failed: dict[int, int] = {}  # the try at which each slot last did
        self._proposed: Pose | None = None  # as a motion of the whole frame

    def search(
        self,
        scan: PointCloud,
        update: ScanUpdate,
        anchor: Keyframe | None,
        local: list[Keyframe],
        odometry: Pose,
        *,
        tracking: bool,
    ) -> LoopClosure | None:
        """Look among keyframes that are nearer to home than the anchor, or if not `tracking`, any.

        Those in the `local` map are left out. `odometry` says how far the robot has moved on.
        """
        if self._tried_at and not is_elsewhere(self._tried_at, odometry):
            return None
        candidate = self._choose(update, anchor, local, tracking=tracking)
        if candidate is None:
            return None
        self._tried_at, self._tries = odometry, self._tries + 1

        pose, neighbours = update.pose, self._tree.neighbours(candidate)
        drift, length = drift_between(anchor, candidate, pose.position)
        drift += np.diag((_DRIFT * length) ** 2)
        margin, _, turn_margin = DISTINCT * SLIP_SHAPE
        prior = PosePrior(
            pose, update.drift() + drift, margin if anchor else _SET_DOWN, turn_margin
        )
        old_map = LocalMap([each.placed_cloud() for each in neighbours if each not in local])
        match = find(scan, old_map, prior, max(_LEAST_INLIERS, GOOD_OVERLAP * len(scan.points)))
        if match is None or not match.is_full:
            self._failed.update((each.slot, self._tries) for each in neighbours)
            return None
        if not self._is_confirmed(match, pose):
            return None
        # The match has been believed, so the drift was at least as large as it shows.
        return LoopClosure(candidate, match, drift + np.diag(np.square(pose.offset_to(match.pose))))

    def _choose(
        self, update: ScanUpdate, anchor: Keyframe | None, local: list[Keyframe], *, tracking: bool
    ) -> Keyframe | None:
        position, depth = update.pose.position, anchor.depth if anchor else inf
        sigma = sqrt(np.trace(update.covariance()[:2, :2])) + _DRIFT[0] * (depth if anchor else 0.0)
        in_use = set(local)

        def is_candidate(keyframe: Keyframe) -> bool:
            if keyframe in in_use or (tracking and keyframe.depth >= depth):
                return False
            reach = _REACH + _MOST_DRIFT * abs(depth - keyframe.depth)
            return abs(keyframe.pose.position - position) < reach

        def rank(keyframe: Keyframe) -> tuple[bool, float]:
            failed_lately = self._tries - self._failed.get(keyframe.slot, -_PATIENCE) < _PATIENCE
            distance = abs(keyframe.pose.position - position)
            return failed_lately, distance + _HOMEWARD * keyframe.depth

        near = self._tree.near(position, _REACH + 2 * sigma)
        return min(filter(is_candidate, near), key=rank, default=None)

    def _is_confirmed(self, match: Match, pose: Pose) -> bool:
        """Whether the correction is small, is beyond doubt, or is what the last scan proposed."""
        earlier, self._proposed = self._proposed, None
        if match.overlap > FULL_OVERLAP or _agree(pose, match.pose):
            return True
        if earlier and _agree(earlier.then(pose), match.pose):
            return True
        self._proposed = match.pose.then(pose.inverse())
        return False


def is_elsewhere(then: Pose, now: Pose) -> bool:
    """Whether the robot has moved or turned enough for a scan to be another one."""
    return max(abs(now.position - then.position), abs(now.yaw - then.yaw)) >= ELSEWHERE


def _agree(a: Pose, b: Pose) -> bool:
    x, y, turn = np.array(a.offset_to(b)) / SLIP_SHAPE
    return bool(max(np.hypot(x, y), abs(turn)) < DISTINCT)
