"""Scan matching with a prior: find a scan in a local map, and verify that it fits nowhere else.

ICP from the predicted pose is enough when the prior is so tight that no other match fits in it.
Otherwise a correlative search over the prior gives candidates, and ICP refines each. The best is
used only along the directions in which its close rivals agree with it (perceptual aliasing), so a
row of like doors corrects the estimate across the corridor and not along it.
"""

from math import hypot, sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.core.estimate import largest_sigma
from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import Pose
from pathint_ros.model.conversions import wrap
from pathint_ros.scans.matching.correlation import best_poses
from pathint_ros.scans.matching.icp import LocalMap, Match, align
from pathint_ros.scans.matching.point_cloud import PointCloud
from pathint_ros.scans.matching.visibility import seen_through

GOOD_OVERLAP = 0.45  # that a match needs where nothing else speaks for it
FULL_OVERLAP = 0.75  # from which the rest of a scan hides no better match, and nothing new
DISTINCT = 0.2  # m between two matches, from which they are not the same one
_SIGMAS = 3.5  # of the prior, within which a match is expected
_BASIN = 0.3  # m, within which no rival fits and ICP needs no search
_OVERSHOOT = 0.06  # rad by which a refined match may lie outside the search
_WIDEST = 8.0  # m, of any search
_WIDEST_TURN = 1.0  # rad, of any search
CELL = 0.12  # m, of the search's grid
_CELLS = 20  # each way, past which that grid coarsens
_ON_THE_GRID = 0.9  # of a match's overlap, which its peak scores at the least
_RIVAL = 0.8  # a different match that scores this well makes the best one ambiguous
_EXPECTED = 1.4  # times its score that a match counts, where the prior expects it
_CLASH = 0.35  # points that look through a surface, for each that lies on one


class PosePrior(NamedTuple):
    """Where the scan should be, and how far past the stated errors it may yet turn up."""

    pose: Pose
    covariance: Array
    margin: float  # m
    turn_margin: float  # rad

    def sigmas(self) -> tuple[float, float]:
        """Of the position along its worst direction, and of the heading."""
        return largest_sigma(self.covariance.tolist()), sqrt(max(self.covariance[2, 2], 0.0))

    def extent(self) -> tuple[float, float]:
        """The metres and radians within which to search."""
        sigma, turn_sigma = self.sigmas()
        radius = _SIGMAS * sigma + self.margin
        turn = _SIGMAS * turn_sigma + self.turn_margin
        return min(radius, _WIDEST), min(turn, _WIDEST_TURN)

    @property
    def is_too_wide(self) -> bool:
        """Whether some wrong place in it would surely fit."""
        sigma, turn_sigma = self.sigmas()
        return 1.5 * sigma > _WIDEST or 1.5 * turn_sigma > _WIDEST_TURN

    def explains(self, match: Match) -> bool:
        """Whether the stated errors account for how far off a match is."""
        limits = _SIGMAS**2 * (self.variances_along(match) + match.variances)
        return bool((match.offset_from(self.pose) ** 2 < limits).all())

    def leaves_no_rival(self, match: Match) -> bool:
        """Whether no other match fits in the prior, and this one leaves little unexplained."""
        complete = match.overlap > (GOOD_OVERLAP if match.is_full else FULL_OVERLAP)
        if match.is_full and match.overlap > FULL_OVERLAP:  # a scene is not like itself turned
            return _SIGMAS * self.sigmas()[0] < _BASIN
        tight = (_SIGMAS**2 * self.variances_along(match) < _BASIN**2).all()
        return bool(len(match.directions) and complete and tight)

    def variances_along(self, match: Match) -> Array:
        return np.asarray(((match.directions @ self.covariance) * match.directions).sum(axis=1))


def find(scan: PointCloud, local_map: LocalMap, prior: PosePrior, least: float) -> Match | None:
    """The pose at which at least so many points lie on the map, as far as only one does."""
    if prior.is_too_wide:
        return None
    first = align(scan, local_map, prior.pose)
    if first.inliers >= least and prior.explains(first) and prior.leaves_no_rival(first):
        return first
    return search(scan, local_map, prior, least, first)


def search(
    scan: PointCloud,
    local_map: LocalMap,
    prior: PosePrior,
    least: float,
    first: Match | None = None,
) -> Match | None:
    """The same, for a scan that is likely to fit nowhere, or whose `first` match was not enough."""
    if prior.is_too_wide:
        return None
    radius, turn = prior.extent()
    cell = cell_for(radius)
    peaks = best_poses(scan, local_map.cloud, prior.pose, radius, turn, cell)
    peaks = [peak for peak in peaks if peak.score > _ON_THE_GRID * least / len(scan.points)]
    if not (peaks or first):
        return None

    matches = [first or align(scan, local_map, prior.pose)]
    for peak in peaks:
        if not any(_is_same(match, peak.pose, scan, cell) for match in matches):
            matches.append(align(scan, local_map, peak.pose, 1.5 * cell))
    matches = [match for match in matches if _is_within(match, prior.pose, radius, turn)]
    if not matches:
        return None

    scores = _scores(scan, local_map, prior, matches)
    best = matches[int(np.argmax(scores))]
    if not prior.explains(best):
        least = max(least, GOOD_OVERLAP * len(scan.points))
    if best.inliers < least or _clashes(scan, local_map, best):
        return None
    rivals = [m for m, score in zip(matches, scores, strict=True) if score > _RIVAL * max(scores)]
    return _unambiguous_part(best, rivals)


def cell_for(radius: float) -> float:
    """The grid on which to search so far."""
    return max(CELL, radius / _CELLS)


def _is_same(match: Match, guess: Pose, scan: PointCloud, cell: float) -> bool:
    """Whether ICP would only bring a guess to this match."""
    x, y, turn = match.pose.offset_to(guess)
    return hypot(x, y, turn * float(abs(scan.points).mean())) < cell


def _is_within(match: Match, pose: Pose, radius: float, turn: float) -> bool:
    near = abs(match.pose.position - pose.position) < 1.5 * radius
    facing_alike = abs(wrap(match.pose.yaw - pose.yaw)) < turn + _OVERSHOOT
    return bool(len(match.directions)) and near and facing_alike


def _scores(
    scan: PointCloud, local_map: LocalMap, prior: PosePrior, matches: list[Match]
) -> list[float]:
    if len(matches) == 1:
        return [matches[0].inliers]
    scores = []
    reach = _SIGMAS * prior.sigmas()[0] + DISTINCT
    for match in matches:
        score = match.inliers - seen_through(scan, local_map.cloud, match.pose)
        near = abs(match.pose.position - prior.pose.position) < reach
        scores.append(score * _EXPECTED if near and prior.explains(match) else score)
    return scores


def _clashes(scan: PointCloud, local_map: LocalMap, match: Match) -> bool:
    if match.overlap >= FULL_OVERLAP:
        return False
    return seen_through(scan, local_map.cloud, match.pose) > _CLASH * match.inliers


def _unambiguous_part(best: Match, rivals: list[Match]) -> Match | None:
    offsets = [abs(best.offset_from(rival.pose)) for rival in rivals]
    offsets = [offset for offset in offsets if offset.max() > DISTINCT]
    if not offsets:
        return best
    spread = np.max(offsets, axis=0)
    agreed = spread < DISTINCT / 2
    if not agreed.any():
        return None
    return best._replace(
        directions=best.directions[agreed],
        variances=(best.variances + spread**2)[agreed],
        strengths=best.strengths[agreed],
    )
