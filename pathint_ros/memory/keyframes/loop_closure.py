"""Loop closure: recognising old keyframes, when the robot comes back to them by another way.

Each time that the robot has moved on a little, the scan is searched for among the likeliest old
keyframes. A wrong closure would bend the whole way home, so a large correction is accepted only
once a second scan, from somewhere else, has confirmed it.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Indices
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.filter.landmarks import SLIP_SHAPE
from pathint_ros.memory.keyframes.place_index import (
    BATCH,
    Guess,
    PlaceIndex,
    Query,
    are_near,
    likeliest,
)
from pathint_ros.memory.keyframes.relocalization import (
    join,
    matches_itself,
    recognise,
    verify,
    way_here,
    with_lookalikes,
)
from pathint_ros.memory.keyframes.scan_update import ScanUpdate
from pathint_ros.memory.keyframes.tree import MAX_KEYFRAMES, Keyframe, drift_between
from pathint_ros.memory.keyframes.verification import EXPECTED, RECOGNISED, Candidate, Observation
from pathint_ros.scans.matching.icp import LocalMap, Match
from pathint_ros.scans.matching.point_cloud import PointCloud
from pathint_ros.scans.matching.search import (
    DISTINCT,
    FULL_OVERLAP,
    GOOD_OVERLAP,
    PosePrior,
    search,
)

ELSEWHERE = 0.3  # m or rad from one scan to the next, so that the two differ
_REACH = 3.0  # m, and a few sigmas of the estimate more, within which keyframes are tried
_MOST_DRIFT = 0.15  # of the way since a keyframe, which keeps those just behind from being tried
_HOMEWARD = 0.05  # m nearer that a keyframe counts, for each metre that it is nearer to home
_LEAST_INLIERS = 35
_DRIFT = np.array((0.004, 0.004, 0.0006))  # m, m and rad for each metre, that is not stated
_SET_DOWN = 0.7  # m, where a dock, a person or a restart has said where the robot is
_SIGMAS, _UNSTATED_TURN = 3.0, 0.3  # of the estimate, and rad more, within which a loop may close
_NARROW = 2.0  # m of search about the estimate, past which the index is asked instead
_INDEX_SPACING = 0.8, 0.5  # m and rad between two searches by the index
_SURE = (EXPECTED + RECOGNISED) / 2  # surfaces that need no second scan; the estimate also speaks
_ALIKE, _GUESSES = 0.45, 3  # the least likeness of a guess, and how many are verified
_PER_SEARCH = 2 * (1 + _GUESSES)  # queries and guesses, at the most
_FUTILE = 32 * _PER_SEARCH  # of those in vain, after which searches grow sparser
_SPARSEST_INDEX = 8.0  # m between them, at the most
_CROWD = 50  # keyframes within `_REACH`, more than a few passes leave
_REST = 0.04  # m from a closure to the next try, for each one more
_SURER = 4.0  # times, at which a keyframe is worth going by though it is farther from home
_PATIENCE = 4  # tries for which keyframes that did not fit make way for others


class LoopClosure(NamedTuple):
    """An old keyframe, the match near it, and the covariance of the drift from the anchor to it."""

    keyframe: Keyframe
    match: Match
    drift: Array

    @staticmethod
    def of(keyframe: Keyframe, match: Match, believed: Pose, drift: Array) -> 'LoopClosure':
        """The match has been accepted, so the drift was at least as large as it shows."""
        shown = np.diag(np.square(believed.offset_to(match.pose)))
        return LoopClosure(keyframe, match, drift + shown)


class LoopCloser:
    """Remembers what it has tried, and the correction that awaits a second scan."""

    def __init__(self, index: PlaceIndex) -> None:
        self._index = index
        self._tree = index.tree
        self._tried_at: Pose | None = None
        self._indexed_at: Pose | None = None  # the odometry at the last search by the index
        self._futile = 0  # queries and guesses that have been tried since the last closure
        self._rest = 0.0  # m from the last try, within which a tracked robot makes no other
        self._tries = 0
        self._failed = np.full(MAX_KEYFRAMES, -_PATIENCE)  # the try at which each slot last did
        self._proposed: Pose | None = None  # as a motion of the whole frame

    def search(
        self,
        seen: Observation,
        update: ScanUpdate,
        anchor: Keyframe | None,
        local: list[Keyframe],
        *,
        tracking: bool,
    ) -> LoopClosure | None:
        """Look among keyframes that are nearer to home than the anchor, or if not `tracking`, any.

        Those in the `local` map are left out.
        """
        odometry = update.odometry.pose
        if self._tried_at and not is_elsewhere(self._tried_at, odometry):
            return None
        if tracking and self._tried_at and are_near(self._tried_at, odometry, self._rest, inf):
            return None
        in_reach = self._in_reach(update, anchor, local, tracking=tracking)
        if not len(in_reach):
            self._futile = 0
            return None
        self._tried_at = odometry
        self._tries += 1

        oldest = self._tree.keyframes[in_reach[self._tree.table.depths[in_reach].argmin()]]
        is_wide = _prior(update, anchor, oldest)[0].extent()[0] > _NARROW
        found = None
        if is_wide and self._is_index_due(odometry):
            self._indexed_at = odometry
            found = self._search_by_index(seen, update, anchor, in_reach)
        found = found or self._search_nearby(seen.cloud, update, anchor, in_reach, local)
        self._rest = 0.0
        if found:
            self._futile = 0
            # Where it has often been, every scan would close a loop that the last has just mended.
            crowd = len(self._tree.near(update.pose.position, _REACH))
            self._rest = min(_REST * (crowd - _CROWD), _REACH)
        return found

    def _is_index_due(self, odometry: Pose) -> bool:
        """Beside old keyframes that it never meets, as in the next aisle, it asks less often."""
        last = self._indexed_at
        distance, turn = _INDEX_SPACING
        distance = min(distance * max((self._futile - _FUTILE) / _PER_SEARCH, 1), _SPARSEST_INDEX)
        return bool(self._proposed or not (last and are_near(last, odometry, distance, turn)))

    def _search_nearby(
        self,
        scan: PointCloud,
        update: ScanUpdate,
        anchor: Keyframe | None,
        in_reach: Indices,
        local: list[Keyframe],
    ) -> LoopClosure | None:
        """About the estimate, if that is sure enough."""
        pose = update.pose
        nearest = self._next_to_try(in_reach, pose.position)
        prior, drift = _prior(update, anchor, nearest)
        radius = prior.extent()[0]
        if radius > _NARROW or nearest.distance_to(pose.position) > _REACH + radius / 2:
            self._failed[nearest.slot] = self._tries
            return None
        neighbours = self._tree.neighbours(nearest)
        old_map = LocalMap([each.placed_cloud() for each in neighbours if each not in local])
        match = search(scan, old_map, prior, max(_LEAST_INLIERS, GOOD_OVERLAP * len(scan.points)))
        if match is None or not match.is_full:
            self._failed[[each.slot for each in neighbours]] = self._tries
            return None
        if not self._is_confirmed(match, pose, beyond_doubt=match.overlap > FULL_OVERLAP):
            return None
        return LoopClosure.of(nearest, match, pose, drift)

    def _search_by_index(
        self,
        seen: Observation,
        update: ScanUpdate,
        anchor: Keyframe | None,
        in_reach: Indices,
    ) -> LoopClosure | None:
        """For an estimate so unsure that a search about it would be slow, and coarse."""
        pose = update.pose
        distances = abs(self._tree.table.positions[in_reach] - pose.position)
        slots = in_reach[distances.argsort(kind='stable')]
        nearest = [self._tree.keyframes[slot] for slot in slots.tolist()]
        may_be_anywhere = _prior(update, anchor, nearest[0])[0].is_too_wide
        best = self._recognise(seen, update, nearest, RECOGNISED if may_be_anywhere else EXPECTED)
        if best is None and anchor and not may_be_anywhere:
            best = self._recognise_with_the_way_here(seen, update, nearest, anchor)
        if best is None:
            self._proposed = None
            return None
        if not self._is_confirmed(best.match, pose, beyond_doubt=best.score >= _SURE):
            return None
        _, drift = _prior(update, anchor, best.keyframe)
        return LoopClosure.of(best.keyframe, best.match, pose, drift)

    def _recognise(
        self, seen: Observation, update: ScanUpdate, nearest: list[Keyframe], least: float
    ) -> Candidate | None:
        pose = update.pose
        turn = _SIGMAS * sqrt(update.covariance()[2, 2]) + _UNSTATED_TURN
        guesses = self._index.guesses(Query(seen.cloud), nearest[:BATCH], pose.yaw, turn)
        guesses = [guess for guess in guesses if guess.likeness > _ALIKE]
        if self._proposed:
            proposed = self._proposed.then(pose)
            keyframe = self._tree.nearest(proposed.position, _REACH)
            if keyframe and keyframe in nearest:
                guesses.append(Guess(inf, keyframe, proposed))
        candidates = [c for g in likeliest(guesses, _GUESSES) for c in verify(self._tree, seen, g)]
        self._futile += 1 + len(candidates)
        return recognise(with_lookalikes(self._tree, seen, candidates), least)

    def _recognise_with_the_way_here(
        self, seen: Observation, update: ScanUpdate, nearest: list[Keyframe], anchor: Keyframe
    ) -> Candidate | None:
        """One scan may share little with keyframes that faced the other way."""
        way = way_here(anchor)
        joined = join(seen, update.pose, way)
        best = self._recognise(joined, update, nearest, RECOGNISED)
        if best and matches_itself(self._tree, best.keyframe, joined, way):
            return None
        return best

    def _in_reach(
        self, update: ScanUpdate, anchor: Keyframe | None, local: list[Keyframe], *, tracking: bool
    ) -> Indices:
        """The slots of those that are worth trying."""
        positions, depths, variances = self._tree.table
        depth = anchor.depth if anchor else inf
        sigma = sqrt(np.trace(update.covariance()[:2, :2])) + _DRIFT[0] * (depth if anchor else 0.0)
        reach = _REACH + np.minimum(_SIGMAS * sigma, _MOST_DRIFT * abs(depth - depths))
        chosen = abs(positions - update.pose.position) < reach
        chosen[[each.slot for each in local]] = False
        if tracking:
            variance = np.trace(anchor.covariance) if anchor and sigma > _NARROW else -inf
            chosen &= (depths < depth) | (variances < variance / _SURER**2)
        return np.flatnonzero(chosen)

    def _next_to_try(self, slots: Indices, position: complex) -> Keyframe:
        positions, depths, _ = self._tree.table
        rested = slots[self._tries - self._failed[slots] >= _PATIENCE]
        slots = rested if len(rested) else slots
        ranks = abs(positions[slots] - position) + _HOMEWARD * depths[slots]
        return self._tree.keyframes[int(slots[ranks.argmin()])]

    def _is_confirmed(self, match: Match, pose: Pose, *, beyond_doubt: bool) -> bool:
        """Whether the correction is small, is beyond doubt, or is what the last scan proposed."""
        earlier = self._proposed
        self._proposed = None
        if beyond_doubt or _agree(pose, match.pose):
            return True
        if earlier and _agree(earlier.then(pose), match.pose):
            return True
        self._proposed = match.pose.then(pose.inverse())
        return False


def _prior(
    update: ScanUpdate, anchor: Keyframe | None, keyframe: Keyframe
) -> tuple[PosePrior, Array]:
    """Where the scan should lie against an old keyframe, and the drift from the anchor to that."""
    drift, length = drift_between(anchor, keyframe, update.pose.position)
    drift += np.diag((_DRIFT * length) ** 2)
    margin, _, turn_margin = DISTINCT * SLIP_SHAPE
    covariance = update.drift() + drift
    return PosePrior(update.pose, covariance, margin if anchor else _SET_DOWN, turn_margin), drift


def is_elsewhere(then: Pose, now: Pose) -> bool:
    """Whether the robot has moved or turned enough for a scan to be another one."""
    return max(abs(now.position - then.position), abs(now.yaw - then.yaw)) >= ELSEWHERE


def _agree(a: Pose, b: Pose) -> bool:
    x, y, turn = np.array(a.offset_to(b)) / SLIP_SHAPE
    return bool(max(np.hypot(x, y), abs(turn)) < DISTINCT)
