"""Scan matching with a prior: find a scan in a local map, and verify that it fits nowhere else.

ICP from the predicted pose is enough when the prior is so tight that no other match fits in it.
Otherwise a correlative search over the prior gives candidates, and ICP refines each. The best is
used only along the directions in which its close rivals agree with it (perceptual aliasing), so a
row of like doors corrects the estimate across the corridor and not along it.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.estimation.scan_matching.correlation import best_poses
from pathint_ros.estimation.scan_matching.icp import LocalMap, Match, align, seen_through
from pathint_ros.estimation.scan_matching.point_cloud import PointCloud
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.geometry import Array
from pathint_ros.sensors.samples import Pose

GOOD_OVERLAP = 0.45  # that a match needs where nothing else speaks for it
FULL_OVERLAP = 0.75  # from which the rest of a scan hides no better match, and nothing new
DISTINCT = 0.2  # m between two matches, from which they are not the same one
_SIGMAS = 3.5  # of the prior, within which a match is expected
_BASIN = 0.3  # m, within which no rival fits and ICP needs no search
_OVERSHOOT = 0.06  # rad by which a refined match may lie outside the search
_WIDEST, _WIDEST_TURN = 8.0, 1.0  # m and rad; any less sure, and some wrong place would fit
_CELL, _CELLS = 0.12, 20  # m of the search's grid, which coarsens past so many cells each way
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
        position = float(np.linalg.eigvalsh(self.covariance[:2, :2])[1])
        return sqrt(max(position, 0.0)), sqrt(max(self.covariance[2, 2], 0.0))

    def explains(self, match: Match) -> bool:
        """Whether the stated errors account for how far off a match is."""
        limits = _SIGMAS**2 * (self.variances_along(match) + match.variances)
        return bool((match.offset_from(self.pose) ** 2 < limits).all())

    def leaves_no_rival(self, match: Match) -> bool:
        """Whether no other match fits in the prior, and this one leaves little unexplained."""
        complete = match.is_full or match.overlap > FULL_OVERLAP
        tight = (_SIGMAS**2 * self.variances_along(match) < _BASIN**2).all()
        return bool(len(match.directions) and complete and tight)

    def variances_along(self, match: Match) -> Array:
        return np.asarray(((match.directions @ self.covariance) * match.directions).sum(axis=1))


def find(scan: PointCloud, local_map: LocalMap, prior: PosePrior, least: float) -> Match | None:
    """The pose at which at least so many points lie on the map, as far as only one does."""
    sigma, turn_sigma = prior.sigmas()
    if 1.5 * sigma > _WIDEST or 1.5 * turn_sigma > _WIDEST_TURN:
        return None
    first = align(scan, local_map, prior.pose)
    if first.inliers >= least and prior.explains(first) and prior.leaves_no_rival(first):
        return first

    radius = min(_SIGMAS * sigma + prior.margin, _WIDEST)
    turn = _SIGMAS * turn_sigma + prior.turn_margin
    cell = max(_CELL, radius / _CELLS)
    guesses = best_poses(scan, local_map.cloud, prior.pose, radius, min(turn, _WIDEST_TURN), cell)
    matches = [first, *(align(scan, local_map, guess, 1.5 * cell) for guess in guesses)]
    matches = [match for match in matches if _is_within(match, prior.pose, radius, turn)]
    if not matches:
        return None

    scores = [_score(scan, local_map, prior, match) for match in matches]
    best = matches[int(np.argmax(scores))]
    if not prior.explains(best):
        least = max(least, GOOD_OVERLAP * len(scan.points))
    if best.inliers < least or _clashes(scan, local_map, best):
        return None
    rivals = [m for m, score in zip(matches, scores, strict=True) if score > _RIVAL * max(scores)]
    return _unambiguous_part(best, rivals)


def _is_within(match: Match, pose: Pose, radius: float, turn: float) -> bool:
    near = abs(match.pose.position - pose.position) < 1.5 * radius
    facing_alike = abs(wrap(match.pose.yaw - pose.yaw)) < turn + _OVERSHOOT
    return bool(len(match.directions)) and near and facing_alike


def _score(scan: PointCloud, local_map: LocalMap, prior: PosePrior, match: Match) -> float:
    score = match.inliers - seen_through(scan, local_map, match.pose)
    near = abs(match.pose.position - prior.pose.position) < _SIGMAS * prior.sigmas()[0] + DISTINCT
    return score * _EXPECTED if near and prior.explains(match) else score


def _clashes(scan: PointCloud, local_map: LocalMap, match: Match) -> bool:
    if match.overlap >= FULL_OVERLAP:
        return False
    return seen_through(scan, local_map, match.pose) > _CLASH * match.inliers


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
