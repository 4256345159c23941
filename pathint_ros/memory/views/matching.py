"""Finding a scan among views, and refusing a match that has a rival."""

from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from pathint_ros.memory.views.alignment import Alignment, Array, Target, align, seen_through
from pathint_ros.memory.views.outline import Outline
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.samples import Pose

_SIGMAS = 3.5  # of the estimate's own uncertainty, within which a match is expected
_BASIN = 0.3  # m, within which no rival fits and ICP needs no search
_WHOLE = 0.7  # share of a scan on the views, from which the rest hides no better match
_SURPRISING = 0.45  # share that a match needs, where the stated errors do not explain it
_HOPELESS = 0.1  # share, under which a narrow search will not find enough either
_OVERSHOOT = 0.06  # rad by which a refined match may lie outside the search
_WIDEST, _WIDEST_TURN = 8.0, 1.0  # m and rad; any less sure, and some wrong place would fit
_CELL, _CELLS = 0.12, 20  # m of the search's grid, which coarsens past so many cells each way
_PROBES, _PROBE_RANGE = 70, 12.0  # points that the search uses, and within how many metres
_PEAKS, _PEAK_SHARE = 5, 0.65  # the most that are refined, each at least so good against the best
_RIVAL = 0.8  # a different match that is this good makes the best one ambiguous
_EXPECTED = 1.4  # times as good that a match counts, where the estimate expects it
_DISTINCT = 0.2  # m between two matches, along what they can see
_CLASH = 0.35  # points that look through a surface, for each that lies on one


class Expectation(NamedTuple):
    """Where the scan should be, and how far past the stated errors it may yet turn up."""

    pose: Pose
    covariance: Array
    slack: float  # m
    slack_turn: float  # rad

    def sigmas(self) -> tuple[float, float]:
        """Of the position along its worst direction, and of the heading."""
        position = float(np.linalg.eigvalsh(self.covariance[:2, :2])[1])
        return sqrt(max(position, 0.0)), sqrt(max(self.covariance[2, 2], 0.0))

    def holds(self, match: Alignment) -> bool:
        """Whether the stated errors explain a match."""
        limits = _SIGMAS**2 * (self._along(match) + match.variances)
        return bool((between(self.pose, match) ** 2 < limits).all())

    def foretold(self, match: Alignment, within: float) -> bool:
        """Whether a match is where it was known to be, to within so many metres."""
        return self.holds(match) and bool((self._along(match) < within**2).all())

    def is_narrow(self, match: Alignment) -> bool:
        """Whether no rival to it fits in the stated errors, and it leaves little unexplained."""
        whole = len(match.directions) == 3 or match.share > _WHOLE
        narrow = (_SIGMAS**2 * self._along(match) < _BASIN**2).all()
        return bool(len(match.directions) and whole and narrow)

    def _along(self, match: Alignment) -> Array:
        return np.asarray(((match.directions @ self.covariance) * match.directions).sum(axis=1))


def find(scan: Outline, target: Target, expected: Expectation, least: float) -> Alignment | None:
    """The pose at which at least so many points lie on the views, as far as only one does."""
    sigma, sigma_turn = expected.sigmas()
    if 1.5 * sigma > _WIDEST or 1.5 * sigma_turn > _WIDEST_TURN:
        return None
    first = align(scan, target, expected.pose)
    if first.support >= least and expected.holds(first) and expected.is_narrow(first):
        return first
    radius, turn = _SIGMAS * sigma + expected.slack, _SIGMAS * sigma_turn + expected.slack_turn
    radius = min(radius, _WIDEST)
    if radius < 2 * _BASIN and turn < 2 * _OVERSHOOT and first.share < _HOPELESS:
        return None
    cell = max(_CELL, radius / _CELLS)
    starts = _peaks(scan, target, expected.pose, radius, min(turn, _WIDEST_TURN), cell)
    matches = [first, *(align(scan, target, start, 1.5 * cell) for start in starts)]
    matches = [m for m in matches if len(m.directions) and _within(expected.pose, m, radius, turn)]
    merits = [_merit(scan, target, expected, match) for match in matches]
    if not matches:
        return None
    best = matches[int(np.argmax(merits))]
    if not expected.holds(best):  # a surprise needs more to show for it
        least = max(least, _SURPRISING * len(scan.points))
    clash = best.share < _WHOLE and seen_through(scan, target, best.pose) > _CLASH * best.support
    if best.support < least or clash:
        return None
    rivals = [m for m, merit in zip(matches, merits, strict=True) if merit > _RIVAL * max(merits)]
    return _agreed(best, rivals)


def _agreed(best: Alignment, rivals: list[Alignment]) -> Alignment | None:
    """Only along the directions in which its rivals say the same, as across a row of doors."""
    apart = [abs(between(rival.pose, best)) for rival in rivals]
    apart = [each for each in apart if each.max() > _DISTINCT]
    if not apart:
        return best
    doubt = np.max(apart, axis=0)
    kept = doubt < _DISTINCT / 2
    partial = best._replace(
        directions=best.directions[kept],
        variances=(best.variances + doubt**2)[kept],
        strengths=best.strengths[kept],
    )
    return partial if kept.any() else None


def between(pose: Pose, match: Alignment) -> Array:
    """How far a match is from a pose, along each direction that it can see."""
    found = match.pose
    return match.directions @ (found.x - pose.x, found.y - pose.y, wrap(found.yaw - pose.yaw))


def _within(pose: Pose, match: Alignment, radius: float, turn: float) -> bool:
    near = abs(match.pose.position - pose.position) < 1.5 * radius
    return near and abs(wrap(match.pose.yaw - pose.yaw)) < turn + _OVERSHOOT


def _merit(scan: Outline, target: Target, expected: Expectation, match: Alignment) -> float:
    merit = match.support - seen_through(scan, target, match.pose)
    near = (
        abs(match.pose.position - expected.pose.position)
        < _SIGMAS * expected.sigmas()[0] + _DISTINCT
    )
    return merit * (_EXPECTED if near and expected.holds(match) else 1.0)


def _peaks(
    scan: Outline, target: Target, guess: Pose, radius: float, turn: float, cell: float
) -> list[Pose]:
    """The best few poses on a grid, by correlation with surfaces that face the same way."""
    near = np.flatnonzero(
        abs(scan.points) < max(_PROBE_RANGE, float(np.median(abs(scan.points))) + 1)
    )
    probes = near[:: ceil(len(near) / _PROBES)]
    points, normals = scan.points[probes] / cell, scan.normals[probes]
    steps = ceil(radius / cell)
    half = ceil(abs(points).max()) + steps + 1
    size = 2 * half + 1
    grid = _raster(target.outline, guess.position, cell, half)

    turn_step = 1 / float(np.percentile(abs(points), 75))
    yaws = guess.yaw + np.arange(-ceil(turn / turn_step), ceil(turn / turn_step) + 1) * turn_step
    turns, shifts = np.exp(1j * yaws)[:, None], np.arange(-steps, steps + 1)
    turned = np.round(points * turns) + half * (1 + 1j)
    cells = (np.round(_quadrant(normals * turns)) % 4 * size + turned.real) * size + turned.imag
    offsets = (shifts[:, None] * size + shifts).ravel()
    scores = np.array([grid[row[:, None] + offsets].sum(axis=0) for row in cells.astype(int)])
    scores = scores.reshape(len(yaws), len(shifts), len(shifts))

    found, least = [], max(_PEAK_SHARE * scores.max(), 1)
    for _ in range(_PEAKS):
        i, j, k = map(int, np.unravel_index(scores.argmax(), scores.shape))
        if scores[i, j, k] < least:
            break
        found.append(Pose(guess.x + (j - steps) * cell, guess.y + (k - steps) * cell, yaws[i]))
        scores[max(i - 3, 0) : i + 4, max(j - 3, 0) : j + 4, max(k - 3, 0) : k + 4] = 0
    return found


def _raster(outline: Outline, centre: complex, cell: float, half: int) -> np.ndarray:
    """One layer for each facing: 2 on a surface and 1 beside it."""
    size, cells = 2 * half + 1, np.round((outline.points - centre) / cell) + half * (1 + 1j)
    inside = (np.minimum(cells.real, cells.imag) >= 0) & (np.maximum(cells.real, cells.imag) < size)
    x, y = cells.real[inside].astype(int), cells.imag[inside].astype(int)
    grid, below = np.zeros((4, size, size), np.uint8), np.floor(_quadrant(outline.normals[inside]))
    for layer in (below, below + 1):
        grid[layer.astype(int) % 4, x, y] = 1
    return np.asarray(grid + maximum_filter(grid, (1, 3, 3))).ravel()


def _quadrant(normals: np.ndarray) -> Array:
    return np.asarray(np.angle(normals) / (np.pi / 2))
