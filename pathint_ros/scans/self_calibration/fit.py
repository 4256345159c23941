"""Hand-eye calibration with a time offset: fitting the scanner's motion to the odometry's.

For a given delay and handedness, what a pair of scans measures is linear in six unknowns:

    travel = a * (the body's travel) + b * (exp(i * the body's turn) - 1)
    turn   = gain * (the body's turn)
    shear  = sweep * (the change in the body's turn rate)

The complex number a holds the scanner's yaw and the wheels' scale, and b its place on the
body. So every delay on a grid is tried with each handedness, by least squares. Pairs are reweighted
by a robust kernel, since wheels slip and people walk by. A value counts as known only when its
uncertainty is small.
"""

from cmath import phase, polar
from collections.abc import Sequence
from math import cos, inf, sin, sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Mask, Points
from pathint_ros.core.pose import JITTER
from pathint_ros.scans.self_calibration.scan_pair import ScanPair
from pathint_ros.sensors.odometry.track import TrackExcerpt
from pathint_ros.sensors.samples import LARGEST_BIAS

EARLIEST = -0.6  # s, the least delay that is tried
LATEST = 1.0  # s, the greatest; a stamp at the end of a sweep adds to a late one
STAMP_JITTER = 0.01  # s by which one stamp may be off, whatever the delay
TELLING_TURN = 0.75 * LARGEST_BIAS  # rad/s; no gyro's bias makes such a turn look like its opposite
_STEP = 0.02  # s between the delays that are tried
_DELAYS = np.arange(EARLIEST, LATEST + _STEP / 2, _STEP)
_RATE_SPAN = 0.15  # s over which a turn rate is taken: about one sweep
_LEAST_ERRORS = np.array((0.003, 0.002, 0.003, 0.008))  # along, across, turn and shear, in any pair
_RELATIVE_ERROR = 0.03  # of its motion, by slip and by the sweep
_PRIOR_MEANS = np.array((0.0, 0.0, 0.0, 0.0, 1.0, 0.0))  # of a, b, gain and sweep
_PRIOR_SIGMAS = np.array((3.0, 3.0, 0.5, 0.5, 0.25, 0.3))
_KERNEL = 12.0  # the chi-squared, of four degrees of freedom, at which a pair counts for half
_OUTLIER = 3 * _KERNEL
_DECISIVE = 16.0  # difference in cost, which is four sigma
_LEAST_TURN = 0.1  # rad, from which the handedness is judged
_PLAUSIBLE = 0.3, 3.0  # of the scanner's motion over the odometry's, which may be out of scale


class Evidence(NamedTuple):
    """One pair of scans, set against the odometry under each handedness and delay."""

    moments: Array  # the 7 by 7 normal matrix of the unknowns and the measurement, for each
    turn: float  # rad that the scans show, if that is too fast to be a gyro's bias
    distance: float  # m that they show
    moved: bool  # they show either
    window: int  # the number of the window in which it was made


class Value(NamedTuple):
    """An estimate and its standard deviation."""

    mean: float
    sigma: float


class Fit(NamedTuple):
    """The best explanation of the evidence. An infinite sigma means that nothing is known."""

    delay: Value
    sweep: Value
    forward: Value
    mirrored: bool | None
    position: complex
    position_sigma: float
    inliers: Mask
    is_plausible: bool  # the scanner is not seen to travel far more or less than the odometry


def body_motion(track: TrackExcerpt, starts: Array, ends: Array) -> tuple[Points, Array]:
    """The travel, in the body frame, and the turn between each two times."""
    start, heading = track.at(starts)
    end, end_heading = track.at(ends)
    return (end - start) * np.exp(-1j * heading), end_heading - heading


def make_evidence(
    pair: ScanPair, times: tuple[float, float], track: TrackExcerpt, window: int
) -> Evidence:
    """`times` are the middles of the two sweeps, as their stamps have them."""
    first, second = (time - _DELAYS for time in times)
    travel, turn = body_motion(track, first, second)
    swing = np.exp(1j * turn) - 1
    model = np.zeros((2, len(_DELAYS), 4, 7))
    for column, part in enumerate((travel, 1j * travel, swing, 1j * swing)):
        model[..., 0, column] = part.real
        model[..., 1, column] = part.imag
    model[..., 2, 4] = turn
    model[..., 3, 5] = track.turn_rates(second, _RATE_SPAN) - track.turn_rates(first, _RATE_SPAN)

    duration = times[1] - times[0]
    x, y, seen_turn, _ = pair.motion
    distance = abs(complex(x, y))
    covariance = pair.covariance + _model_covariance(pair.motion, duration)
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    # A mirrored scanner sees the body's motion with y, turn and shear negated.
    model[1, :, 1:] *= -1
    model[..., 6] = pair.motion
    rows = whitening @ model
    clear_turn = abs(seen_turn) if abs(seen_turn) > TELLING_TURN * duration else 0.0
    moved = max(distance, abs(seen_turn)) > 2 * JITTER * duration
    moments = (rows.swapaxes(-1, -2) @ rows).reshape(-1, 7, 7)
    return Evidence(moments, clear_turn, distance, moved, window)


def _model_covariance(motion: Array, duration: float) -> Array:
    """Of all that the model leaves out. Jitter in the stamps adds only along the motion."""
    x, y, turn, shear = motion
    distance, bearing = polar(complex(x, y))
    errors = _LEAST_ERRORS + _RELATIVE_ERROR * np.abs((distance, distance, turn, shear))
    errors += STAMP_JITTER / duration * np.abs((distance, 0.0, turn, 0.0))
    axes = np.eye(4)
    axes[:2, :2] = (cos(bearing), -sin(bearing)), (sin(bearing), cos(bearing))
    return np.asarray(axes * errors**2 @ axes.T)


def fit(evidence: Sequence[Evidence]) -> Fit:
    """From at least one pair."""
    moments = np.stack([each.moments for each in evidence], axis=1)
    solutions, information, squares, costs = _solve(moments)
    best = int(costs.argmin())
    mirrored, index = divmod(best, len(_DELAYS))
    costs = costs.reshape(2, -1)
    solution = solutions[best]
    covariance = np.linalg.inv(information[best])
    variances = np.diag(covariance)
    a = complex(*solution[:2])
    b = complex(*solution[2:4])
    gain = solution[4]
    inliers = squares[best] < _OUTLIER
    low, high = _PLAUSIBLE

    # Two pairs that agree, and most of those that moved, or else it may be a chance match.
    moving = inliers[[each.moved for each in evidence]]
    supported = moving.sum() >= 2 and moving.mean() > 0.6
    turned = inliers @ [each.turn for each in evidence]
    decided = costs[1 - mirrored].min() - costs[mirrored, index] > _DECISIVE
    turns_fit = supported and decided and low < gain < high and turned > _LEAST_TURN
    travel_shown = variances[:2].max() < (2 * low / 3) ** 2
    in_scale = low < abs(a) < high
    travel_fits = supported and travel_shown and in_scale

    unknown = Value(0.0, inf)
    delay = _delay(costs[mirrored], index) if turns_fit or travel_fits else unknown
    angle = -phase(a) if mirrored else phase(a)
    across = np.array((-a.imag, a.real)) / max(abs(a), low) ** 2  # the gradient of that angle
    angle_sigma = sqrt(across @ covariance[:2, :2] @ across)
    forward = Value(angle, angle_sigma) if travel_fits else unknown
    sweep = Value(solution[5] / gain, sqrt(variances[5])) if turns_fit else unknown
    position = 0j
    position_sigma = inf
    if turns_fit and travel_fits:
        position = b * abs(a) / (a * gain)
        position_sigma = sqrt(variances[2:4].max()) / gain
    handedness = bool(mirrored) if turns_fit else None
    is_plausible = not travel_shown or in_scale
    return Fit(
        delay, sweep, forward, handedness, position, position_sigma, inliers, bool(is_plausible)
    )


def _solve(moments: Array) -> tuple[Array, Array, Array, Array]:
    """Iteratively reweighted least squares, for every hypothesis at once.

    Returns, for each, the unknowns, their information, each pair's chi-squared, and the cost.
    """
    hypotheses, pairs = moments.shape[:2]
    flat = moments.reshape(hypotheses, pairs, -1)
    weights = np.ones((hypotheses, 1, pairs))
    prior = _PRIOR_SIGMAS**-2
    for power in (1, 2, 2, 2):  # Cauchy weights first, and then ones that shut outliers out
        total = (weights @ flat).reshape(-1, 7, 7)
        information = total[:, :6, :6] + np.diag(prior)
        right = total[:, :6, 6] + prior * _PRIOR_MEANS
        solutions = np.linalg.solve(information, right[..., None])[..., 0]
        full = np.column_stack((solutions, -np.ones(hypotheses)))
        squares = (flat @ (full[:, :, None] * full[:, None]).reshape(hypotheses, -1, 1))[..., 0]
        weights = (1 + squares[:, None] / _KERNEL) ** -power
    costs = _KERNEL * np.log1p(squares / _KERNEL).sum(axis=1)
    return solutions, information, squares, costs + (solutions - _PRIOR_MEANS) ** 2 @ prior


def _delay(costs: Array, best: int) -> Value:
    """The vertex of a parabola through the best three. The sigma also covers any rival."""
    if not 0 < best < len(costs) - 1:
        return Value(0.0, inf)
    before, least, after = costs[best - 1 : best + 2]
    curvature = max(before - 2 * least + after, 1e-9)
    mean = _DELAYS[best] + _STEP * (before - after) / (2 * curvature)
    farthest_rival = abs(_DELAYS[costs < least + _DECISIVE] - mean).max()
    return Value(mean, max(_STEP * sqrt(2 / curvature), farthest_rival / sqrt(_DECISIVE)))
