"""A calibration drive as the estimator sees it: headings, rests and which way is up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pathint_ros.core.geometry import Array
from pathint_ros.errors import UsageError
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.sensors.calibration import MIN_SAMPLES, CalibrationDrive, Readings
from pathint_ros.sensors.health import GYRO_FAULTS
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion, Sample

_SPIKE = 3.0  # times the 97th percentile of the distance from the median field


def follow_drive(samples: Sequence[Sample], settings: EstimatorSettings) -> CalibrationDrive:
    """Run the estimator over the samples. Any gyro bias in `settings` is ignored."""
    estimator = Estimator(replace(settings, heading_source='gyro', gyro_bias=(0.0, 0.0, 0.0)))
    steps = []
    ups = []
    gyro = []
    field = []

    def feed(*added: Sample) -> None:
        estimator.add_samples(added)
        for _ in estimator.catch_up():
            if estimate := estimator.estimate():
                steps.append((estimate.time, estimate.heading, estimator.corrector.resting))
                ups.append(estimator.attitude.up)

    has_odometry = any(isinstance(sample, Motion) for sample in samples)
    for sample in samples:
        feed(sample)
        time = estimator.timeline.locate(sample.stamp, sample.arrival)
        if isinstance(sample, Magnetic):
            field.append((time, *sample.field))
        elif isinstance(sample, Inertial):
            gyro.append((time, *sample.gyro))
            if not has_odometry:
                feed(Motion(sample.stamp, sample.arrival, 0.0, 0.0, 0.0))
    estimator.end_of_samples()
    feed()
    estimator.close_window()
    if len(steps) < MIN_SAMPLES:
        raise UsageError('there is too little IMU data: record imu/data for the whole circle')
    for (_, kind), sentence in estimator.health.sentences({}).items():
        if kind in GYRO_FAULTS:
            raise UsageError(sentence)

    times, headings, resting = np.array(steps).T
    up = np.array(estimator.attitude.mounting).T @ np.mean(ups, axis=0)
    up /= np.linalg.norm(up)
    left = np.cross(up, np.eye(3)[abs(up).argmin()])
    left /= np.linalg.norm(left)
    axes = np.array((np.cross(left, up), left, up))
    magnetometer = _readings(_usable(field)) if field else None
    return CalibrationDrive(
        times, np.unwrap(headings), resting, axes, _readings(np.array(gyro)), magnetometer
    )


def _readings(rows: Array) -> Readings:
    return Readings(rows[:, 0], rows[:, 1:])


def _usable(field: list[tuple[float, float, float, float]]) -> Array:
    """Without dead samples and spikes, and with an axis that is always NaN set to zero."""
    rows = np.array(field).reshape(-1, 4)
    rows[:, np.isnan(rows).all(axis=0)] = 0.0
    rows = rows[np.isfinite(rows).all(axis=1) & rows[:, 1:].any(axis=1)]
    if not len(rows):
        return np.empty((0, 4))
    off = np.linalg.norm(rows[:, 1:] - np.median(rows[:, 1:], axis=0), axis=1)
    return np.asarray(rows[off <= _SPIKE * np.percentile(off, 97)], dtype=float)
