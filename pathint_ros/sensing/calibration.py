"""Hard iron, soft iron and gyro bias, from a circle or two on flat ground."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import degrees, radians
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.errors import UsageError
from pathint_ros.sensing.estimator import Estimator
from pathint_ros.sensing.samples import Inertial, Magnetic, Motion, Sample
from pathint_ros.sensing.settings import EstimatorSettings

Array = NDArray[np.float64]
Plane = NDArray[np.complex128]
_FULL_CIRCLE = radians(345)  # allowing for the gyro's own error


@dataclass(frozen=True)
class Calibration:
    """Parameters by name, and the horizontal field before and after, as complex numbers."""

    parameters: dict[str, list[float]]
    turned: float
    before: Plane
    after: Plane
    notes: list[str]


class _Drive(NamedTuple):
    """The estimator's view of the drive, and the raw sensors as rows of (time, x, y, z)."""

    times: Array
    headings: Array
    resting: Array
    axes: Array  # rows: two horizontal directions and up, in the sensor's frame
    gyro: Array
    field: Array


def calibrate(samples: Sequence[Sample], settings: EstimatorSettings) -> Calibration:
    """Fit the parameters. Any calibration already in `settings` is ignored."""
    drive = _follow(samples, settings)
    turned, notes = float(np.ptp(drive.headings)), []
    bias = _bias_at_rest(drive, settings.gyro_scale)
    nothing: Plane = np.empty(0, complex)
    if not any(isinstance(sample, Magnetic) for sample in samples):
        if bias is None:
            raise UsageError(
                'there is no magnetometer, and the robot never stood still for the gyro: '
                'record imu/mag too, or 10 s at rest'
            )
        notes.append('There is no magnetometer, so only the gyro was calibrated.')
        return Calibration({'gyro_bias': bias.tolist()}, turned, nothing, nothing, notes)
    if len(drive.field) < 20:
        raise UsageError(
            'the magnetometer is dead (all zero or NaN) or gave under 20 samples: mend its driver'
        )
    if turned < _FULL_CIRCLE:
        raise UsageError(
            f'too little turning: the gyro saw {degrees(turned):.0f} degrees, so '
            f'{360 - degrees(turned):.0f} degrees are missing; turn at least one full circle'
        )

    times, plane = drive.field[:, 0], drive.axes[:2]
    headings = np.interp(times, drive.times, drive.headings)
    before = drive.field[:, 1:] @ (plane[0] + 1j * plane[1])
    centre, shape = _fit_ellipse(before, headings)
    corrected = shape @ np.array(((before - centre).real, (before - centre).imag))
    after = corrected[0] + 1j * corrected[1]
    compass = -np.unwrap(np.angle(after)) * (-1 if settings.compass_reversed else 1)
    _check_fit(after, compass, headings)
    if bias is None:
        drift = float(np.polyfit(times - times[0], headings - compass, 1)[0])
        rate = abs(headings[-1] - headings[0]) / np.ptp(drive.times)
        sure = abs(drift) > 3 * settings.gyro_scale_sigma * rate + 0.1 / np.ptp(drive.times)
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


def unevenness(field: Plane) -> float:
    """The relative spread of the horizontal field's strength; 0 for a perfect compass."""
    return float(abs(field).std() / abs(field).mean())


def _follow(samples: Sequence[Sample], settings: EstimatorSettings) -> _Drive:
    estimator = Estimator(replace(settings, heading_source='gyro', gyro_bias=(0.0, 0.0, 0.0)))
    steps, gyro, field = [], [], []

    def record() -> None:
        if estimate := estimator.estimate():
            up = estimator.attitude.up
            steps.append((estimate.time, estimate.heading, estimator.corrector.resting, *up))

    estimator.on_step = record
    has_odometry = any(isinstance(sample, Motion) for sample in samples)
    for sample in samples:
        estimator.add(sample)
        time = estimator.timeline.locate(sample.stamp, sample.arrival)
        if isinstance(sample, Magnetic):
            field.append((time, *sample.field))
        elif isinstance(sample, Inertial):
            gyro.append((time, *sample.gyro))
            if not has_odometry:
                estimator.add(Motion(sample.stamp, sample.arrival, 0.0, 0.0, 0.0))
    estimator.finish()
    if len(steps) < 20:
        raise UsageError('there is too little IMU data: record imu/data for the whole circle')
    if estimator.corrector.contradicted:
        said = estimator.health.sentences({})
        raise UsageError(next(t for (_, k), t in said.items() if k in ('degrees', 'gyro_sign')))

    rows = np.array(steps)
    up = np.array(estimator.attitude.mounting).T @ rows[:, 3:].mean(axis=0)
    up /= np.linalg.norm(up)
    left = np.cross(up, np.eye(3)[abs(up).argmin()])
    left /= np.linalg.norm(left)
    axes = np.array((np.cross(left, up), left, up))
    return _Drive(
        rows[:, 0], np.unwrap(rows[:, 1]), rows[:, 2], axes, np.array(gyro), _usable(field)
    )


def _usable(field: list[tuple[float, float, float, float]]) -> Array:
    """Without dead samples and spikes, and with an axis that is always NaN set to zero."""
    rows = np.array(field).reshape(-1, 4)
    rows[:, np.isnan(rows).all(axis=0)] = 0.0
    rows = rows[np.isfinite(rows).all(axis=1) & rows[:, 1:].any(axis=1)]
    if not len(rows):
        return np.empty((0, 4))
    off = np.linalg.norm(rows[:, 1:] - np.median(rows[:, 1:], axis=0), axis=1)
    return np.asarray(rows[off <= 3 * np.percentile(off, 97)], dtype=float)


def _bias_at_rest(drive: _Drive, scale: float) -> Array | None:
    """The mean gyro over confirmed rest, which the estimator reports 1.5 s after its start."""
    still = np.interp(drive.gyro[:, 0] + 1.5, drive.times, drive.resting, 0.0, 0.0) > 0.5
    rates = drive.gyro[still & (abs(drive.gyro[:, 1:] * scale) < 1).all(axis=1), 1:]
    seconds = len(rates) * np.ptp(drive.times) / len(drive.gyro)
    return np.asarray(rates.mean(axis=0) * scale) if seconds >= 1.9 else None


def _fit_ellipse(points: Plane, headings: Array) -> tuple[complex, Array]:
    """The centre, and the symmetric matrix of determinant 1 that makes the ellipse a circle."""
    sectors = (headings * 18 / np.pi).astype(int) % 36
    weights = 1 / np.bincount(sectors)[sectors]  # so that time spent parked counts for little
    middle = complex(np.average(points, weights=weights))
    size = float(abs(points - middle).mean()) or 1.0
    x, y = (points - middle).real / size, (points - middle).imag / size
    terms = np.column_stack((x * x, 2 * x * y, y * y, 2 * x, 2 * y)) * np.sqrt(weights)[:, None]
    a, b, c, d, e = np.linalg.lstsq(terms, np.sqrt(weights), rcond=None)[0]
    form = np.array(((a, b), (b, c)))
    values, vectors = np.linalg.eigh(form)
    if values[0] <= values[1] / 16 or values[1] <= 0:
        raise _no_circle()
    cx, cy = np.linalg.solve(form, (-d, -e))
    shape = vectors @ np.diag(np.sqrt(values / np.sqrt(values.prod()))) @ vectors.T
    return middle + complex(cx, cy) * size, shape


def _check_fit(after: Plane, compass: Array, headings: Array) -> None:
    if unevenness(after) > 0.2 or np.ptp(compass) < radians(300):
        raise _no_circle()
    if np.corrcoef(compass, headings)[0, 1] < -0.7:
        raise UsageError(
            'the compass turns against the gyro: change compass_reversed or the sign of '
            'gyro_scale with -p; `pathint doctor` tells which'
        )


def _no_circle() -> UsageError:
    return UsageError(
        'the magnetic field did not go round in a circle: turn a full 360 degrees on flat ground, '
        'away from steel and power lines'
    )
