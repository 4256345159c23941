"""Global localisation: finding the robot among its keyframes, anywhere and at any heading.

Scans go in. While the robot is driven, those of the last 14 m are joined into one query, which
shows more than any one scan does. The index gives guesses for it, and each is verified. The work is
cut into short slices, so that it can be done between two estimates.
"""

from collections.abc import Generator, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.memory.keyframes.place_index import (
    BATCH,
    GUESS_ERROR,
    Guess,
    PlaceIndex,
    Query,
    are_near,
    likeliest,
)
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree, drift_between, up_to
from pathint_ros.memory.keyframes.verification import (
    EXPECTED,
    RECOGNISED,
    Candidate,
    Neighbourhood,
    Observation,
)
from pathint_ros.scans.matching.icp import LocalMap, align
from pathint_ros.scans.matching.point_cloud import PointCloud, merged
from pathint_ros.scans.matching.search import GOOD_OVERLAP
from pathint_ros.scans.sweep import MIN_SCENE

_STATIONS = 24  # scans in a query
_STATION_SPACING = 0.6  # m or rad between them
_BEHIND = 5.0  # m of keyframes that are joined to a scan, to close a loop
_STILL = 0.01, 0.02  # m and rad
_LATEST = 3  # of those, about which the index is asked
_GUESSES, _PER_SLICE = 12, 3  # that are verified
_LEADERS = 6  # that are tried again with the next scans
_SLIDE = 3.0, 0.05  # m and rad about the best pose, within which others may look alike
_LOOKALIKES = 4  # that are tried there
FITS_WELL = 4.0  # surfaces
_MARGIN, _MARGIN_SHARE = 2.0, 0.25  # surfaces, and share of its score, by which a pose must lead


class _Station(NamedTuple):
    """One scan of a query. Its `pose` is in the body frame of the first."""

    seen: Observation
    pose: Pose
    odometry: Pose


class RecentScans:
    """The scans of the last few metres, registered against each other."""

    def __init__(self) -> None:
        self._stations: list[_Station] = []

    @property
    def moved(self) -> Pose:
        """From the first scan that it was given to the latest."""
        return self._stations[-1].pose

    def add(self, seen: Observation, odometry: Pose) -> bool:
        """Take the latest. True if it was made somewhere new."""
        stations = self._stations
        # Until it moves off, the latest stands alone: an earlier one may have been made in the air.
        if not stations or (
            len(stations) == 1 and are_near(stations[0].odometry, odometry, *_STILL)
        ):
            is_first = not stations
            stations[:] = [_Station(seen, ORIGIN, stations[0].odometry if stations else odometry)]
            return is_first
        last = stations[-1]
        pose = last.pose.then(last.odometry.inverse().then(odometry))
        if min(len(seen.cloud.points), len(last.seen.cloud.points)) >= MIN_SCENE:
            match = align(seen.cloud, LocalMap([last.seen.cloud.placed(last.pose)]), pose)
            pose = match.pose if match.overlap > GOOD_OVERLAP else pose

        # The latest is always last, and stays only if it is far enough from the one before.
        spacing = _STATION_SPACING, _STATION_SPACING
        is_kept = len(stations) == 1 or not are_near(stations[-2].pose, last.pose, *spacing)
        is_new = is_kept and len(stations) > 1
        stations[len(stations) - (not is_kept) :] = [_Station(seen, pose, odometry)]
        del stations[:-_STATIONS]
        return is_new

    def joined(self) -> tuple[Observation, list[complex]]:
        """All as one, and where each was made, in the body frame of the latest."""
        back = self._stations[-1].pose.inverse()
        poses = [back.then(station.pose) for station in self._stations]
        placed = [s.seen.placed(pose) for s, pose in zip(self._stations, poses, strict=True)]
        clouds = [each.cloud for each in reversed(placed) if len(each.cloud.points)]
        cloud: PointCloud = merged([LocalMap(clouds).cloud]) if clouds else placed[-1].cloud
        free = [space for each in placed for space in each.free]
        return Observation(cloud, free), [pose.position for pose in poses]


def way_here(anchor: Keyframe) -> list[Keyframe]:
    """The last few keyframes, as far back as they agree with each other."""
    way = []
    for keyframe in up_to(anchor, None):
        way.append(keyframe)
        if keyframe.loose or anchor.depth - keyframe.depth > _BEHIND:
            break
    return way


def join(seen: Observation, pose: Pose, keyframes: Sequence[Keyframe]) -> Observation:
    """A scan from that pose and those keyframes as one query, in its body frame."""
    back = pose.inverse()
    clouds = [seen.cloud, *(each.placed_cloud().placed(back) for each in keyframes)]
    free = [*seen.free, *(each.free_space().placed(back) for each in keyframes)]
    return Observation(merged([LocalMap(clouds).cloud]), free)


def matches_itself(
    tree: KeyframeTree, centre: Keyframe, query: Observation, parts: Sequence[Keyframe]
) -> bool:
    """Whether a query is verified there against some of the keyframes that it was made of."""
    return not set(parts).isdisjoint(about(tree, centre, query).keyframes)


def search_everywhere(
    index: PlaceIndex, seen: Observation, stations: Sequence[complex], more: Sequence[Guess] = ()
) -> Generator[None, None, list[Candidate]]:
    """Verify the index's best guesses and any `more`. It yields between slices."""
    if len(seen.cloud.points) < MIN_SCENE:
        return []
    keyframes = [*index.tree.keyframes]
    guesses = []
    query = Query(seen.cloud, stations[-_LATEST:])
    for start in range(0, len(keyframes), BATCH):
        yield
        guesses += likeliest(index.guesses(query, keyframes[start : start + BATCH]), _GUESSES)
    candidates: list[Candidate] = []
    for number, guess in enumerate([*more, *likeliest(guesses, _GUESSES)]):
        if number % _PER_SLICE == 0:
            yield
        candidates += verify(index.tree, seen, guess)
    yield
    return with_lookalikes(index.tree, seen, candidates)


def verify(tree: KeyframeTree, seen: Observation, guess: Guess) -> list[Candidate]:
    """The best pose near a guess, if any fits at all."""
    return about(tree, guess.keyframe, seen).search(seen, guess.pose, *GUESS_ERROR)


def about(tree: KeyframeTree, keyframe: Keyframe, seen: Observation) -> Neighbourhood:
    """Enough keyframes about this one to hold all those scans against."""
    way = max((abs(each.origin.position) for each in seen.free), default=0.0)
    return Neighbourhood(tree.neighbours(keyframe, way + _STATION_SPACING))


def with_lookalikes(
    tree: KeyframeTree, seen: Observation, candidates: Sequence[Candidate]
) -> list[Candidate]:
    """Add what fits when the best is slid some metres, as along a row of doors."""
    best = _best(candidates)
    if best is None or best.score < EXPECTED:
        return [*candidates]
    near = about(tree, best.keyframe, seen)
    return [*candidates, *near.search(seen, best.pose, *_SLIDE, _LOOKALIKES)]


def leaders(candidates: Sequence[Candidate]) -> list[Guess]:
    """The few that fit best, and differ from each other."""
    guesses = (Guess(each.score, each.keyframe, each.pose) for each in candidates)
    return likeliest((each for each in guesses if each.likeness > 0), _LEADERS)


def recognise(candidates: Sequence[Candidate], least: float = RECOGNISED) -> Candidate | None:
    """The best, if it fixes the pose with at least this score, and no other place is like it."""
    best = _best(candidates)
    if best is None or best.score < least:
        return None
    return best if all(_rules_out(best, other) for other in rivals(best, candidates)) else None


def _rules_out(candidate: Candidate, other: Candidate) -> bool:
    """One that fits well must be contradicted, since its twin may only be better mapped."""
    is_contradicted = other.evidence.conflicting > candidate.evidence.conflicting + 1
    return beats(candidate, other) and (other.evidence.support < FITS_WELL or is_contradicted)


def beats(candidate: Candidate, other: Candidate) -> bool:
    """Whether it leads by more than a better or worse viewpoint could explain."""
    return candidate.score - other.score > max(_MARGIN, _MARGIN_SHARE * candidate.score)


def rivals(candidate: Candidate, candidates: Sequence[Candidate]) -> list[Candidate]:
    """Those at another place. One that was seen on two trips has two poses, apart by the drift."""
    found = []
    distance, turn = GUESS_ERROR
    for other in candidates:
        drift, _ = drift_between(candidate.keyframe, other.keyframe, candidate.pose.position)
        sigma = sqrt(np.trace(drift[:2, :2]))
        turn_sigma = sqrt(drift[2, 2])
        # With more drift than a guess's error, two trips cannot be told from two places.
        limits = distance + min(2 * sigma, distance), turn + min(2 * turn_sigma, turn)
        if not are_near(candidate.pose, other.pose, *limits):
            found.append(other)
    return found


def _best(candidates: Sequence[Candidate]) -> Candidate | None:
    return max((c for c in candidates if c.match.is_full), key=lambda c: c.score, default=None)
