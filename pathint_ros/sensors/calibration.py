"""Hard iron, soft iron and gyro bias, from a circle or two on flat ground.

As the robot turns, a perfect compass's horizontal field traces a circle about zero. Iron on the
robot shifts and squashes that, so an ellipse is fitted by least squares and mapped back to a
circle.
"""

from dataclasses import dataclass
from math import degrees, radians
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Points, as_pairs
from pathint_ros.errors import UsageError
from pathint_ros.sensors.settings import CalibrationSettings

MIN_SAMPLES = 20  # fewer cannot pin down an ellipse's five numbers
_FULL_CIRCLE = radians(345)  # allowing for the gyro's own error
_COMPASS_CIRCLE = radians(300)  # that the fitted compass must go round, allowing for its noise
_MAX_UNEVENNESS = 0.2  # of the fitted field's strength; past this it is no circle
_MAX_SQUASH = 16.0  # squared ratio of the ellipse's axes; soft iron does far less
_REVERSED = -0.7  # correlation of compass and gyro below which they turn opposite ways
_SECTORS = 36  # of the circle, each of which counts alike in the fit
_DRIFT_ERROR = 0.1  # rad by which a fitted compass may stray over the drive
_REST_DELAY = 1.5  # s after its start that the estimator reports a rest
_MIN_REST = 1.9  # s of rest to average the gyro over
_MAX_REST_RATE = 1.0  # rad/s; at rest, more is a spike
_CLEARLY = 3.0  # standard errors


@dataclass(frozen=True)
class Calibration:
    """Parameters by name, and the horizontal field before and after, as complex numbers."""

    parameters: dict[str, list[float]]
    turned: float
    before: Points
    after: Points
    notes: list[str]


class Readings(NamedTuple):
    """A raw three-axis sensor: a row of `values` for each of the `times`."""

    times: Array
    values: Array


class CalibrationDrive(NamedTuple):
    """The estimator's view of a drive, and the raw sensors."""

    times: Array
    headings: Array
    resting: Array
    axes: Array  # rows: two horizontal directions and up, in the sensor's frame
    gyro: Readings
    field: Readings | None  # None if there is no magnetometer


def calibrate(
    drive: CalibrationDrive, settings: CalibrationSettings, gyro_scale_sigma: float
) -> Calibration:
    """Fit the parameters. Any calibration already in `settings` is ignored."""
    turned = float(np.ptp(drive.headings))
    notes = []
    bias = _bias_at_rest(drive, settings.gyro_scale)
    if drive.field is None:
        if bias is None:
            raise UsageError(
                'there is no magnetometer, and the robot never stood still for the gyro: '
                'record imu/mag too, or 10 s at rest'
            )
        return gyro_alone(
            drive, settings, 'There is no magnetometer, so only the gyro was calibrated.'
        )
    if len(drive.field.times) < MIN_SAMPLES:
        raise UsageError(
            f'the magnetometer is dead (all zero or NaN) or gave under {MIN_SAMPLES} samples: '
            'mend its driver'
        )
    if turned < _FULL_CIRCLE:
        raise UsageError(
            f'too little turning: the gyro saw {degrees(turned):.0f} degrees, so '
            f'{360 - degrees(turned):.0f} degrees are missing; turn at least one full circle'
        )

    times = drive.field.times
    plane = drive.axes[:2]
    headings = np.interp(times, drive.times, drive.headings)
    before = drive.field.values @ (plane[0] + 1j * plane[1])
    centre, shape = _fit_ellipse(before, headings)
    after = np.asarray(as_pairs(before - centre) @ shape @ (1, 1j))
    compass = -np.unwrap(np.angle(after)) * (-1 if settings.compass_reversed else 1)
    _check_fit(after, compass, headings)
    if bias is None:
        drift = float(np.polyfit(times - times[0], headings - compass, 1)[0])
        rate = abs(headings[-1] - headings[0]) / np.ptp(drive.times)
        sure = abs(drift) > 3 * gyro_scale_sigma * rate + _DRIFT_ERROR / np.ptp(drive.times)
        bias = drive.axes[2] * drift * sure + 0.0
        notes.append(
            'The robot never stood still, so the gyro bias '
            + ('is a rough one, from the compass' if sure else 'could not be told from zero')
            + ': begin with 10 s at rest to measure it.'
        )
    parameters = {
        'mag_hard_iron': (plane.T @ (centre.real, centre.imag)).tolist(),
        'mag_soft_iron': (np.eye(3) + plane.T @ (shape - np.eye(2)) @ plane).ravel().tolist(),
        'gyro_bias': bias.tolist(),
    }
    return Calibration(parameters, turned, before, after, notes)


def gyro_alone(drive: CalibrationDrive, settings: CalibrationSettings, note: str) -> Calibration:
    """With no compass: the gyro's bias, if the robot has stood still."""
    bias = _bias_at_rest(drive, settings.gyro_scale)
    parameters = {} if bias is None else {'gyro_bias': bias.tolist()}
    if bias is not None and not bias.any():
        note += " The gyro's bias is too small to tell from zero."
    nothing = np.empty(0, complex)
    return Calibration(parameters, float(np.ptp(drive.headings)), nothing, nothing, [note])


def unevenness(field: Points) -> float:
    """The relative spread of the horizontal field's strength; 0 for a perfect compass."""
    return float(abs(field).std() / abs(field).mean())


def _bias_at_rest(drive: CalibrationDrive, scale: float) -> Array | None:
    """The mean gyro over confirmed rest. What may be only noise would do harm, and is left out."""
    still = np.interp(drive.gyro.times + _REST_DELAY, drive.times, drive.resting, 0.0, 0.0) > 0.5
    rates = drive.gyro.values[still & (abs(drive.gyro.values * scale) < _MAX_REST_RATE).all(axis=1)]
    seconds = len(rates) * np.ptp(drive.times) / len(drive.gyro.times)
    if seconds < _MIN_REST:
        return None
    mean = rates.mean(axis=0)
    is_clear = abs(mean) > _CLEARLY * rates.std(axis=0) / np.sqrt(len(rates))
    return np.where(is_clear, mean * scale, 0.0)


def _fit_ellipse(points: Points, headings: Array) -> tuple[complex, Array]:
    """The centre, and the symmetric matrix of determinant 1 that makes the ellipse a circle."""
    sectors = (headings * (_SECTORS // 2) / np.pi).astype(int) % _SECTORS
    weights = 1 / np.bincount(sectors)[sectors]  # so that time spent parked counts for little
    middle = complex(np.average(points, weights=weights))
    size = float(abs(points - middle).mean()) or 1.0
    x, y = as_pairs(points - middle).T / size
    terms = np.column_stack((x * x, 2 * x * y, y * y, 2 * x, 2 * y)) * np.sqrt(weights)[:, None]
    a, b, c, d, e = np.linalg.lstsq(terms, np.sqrt(weights), rcond=None)[0]
    form = np.array(((a, b), (b, c)))
    values, vectors = np.linalg.eigh(form)
    if values[0] <= values[1] / _MAX_SQUASH or values[1] <= 0:
        raise _no_circle()
    cx, cy = np.linalg.solve(form, (-d, -e))
    shape = vectors @ np.diag(np.sqrt(values / np.sqrt(values.prod()))) @ vectors.T
    return middle + complex(cx, cy) * size, shape


def _check_fit(after: Points, compass: Array, headings: Array) -> None:
    if unevenness(after) > _MAX_UNEVENNESS or np.ptp(compass) < _COMPASS_CIRCLE:
        raise _no_circle()
    if np.corrcoef(compass, headings)[0, 1] < _REVERSED:
        raise UsageError(
            'the compass turns against the gyro: change compass_reversed or the sign of '
            'gyro_scale with -p; `pathint doctor` tells which'
        )


def _no_circle() -> UsageError:
    return UsageError(
        'the magnetic field did not go round in a circle: turn a full 360 degrees on flat ground, '
        'away from steel and power lines'
    )
