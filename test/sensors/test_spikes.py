"""Bursts of a gyro, and quick turns that are none."""

import numpy as np
import pytest
from support.drives import START, change, errand, legs, noisy, position, run, said, speed_only

from pathint_ros.sensors.samples import Inertial


def with_burst(samples, start, rate, seconds, ramp):
    def spoil(sample):
        into = sample.stamp - START - start
        share = min(into / ramp, (seconds - into) / ramp, 1.0) if ramp else 1.0
        return sample._replace(gyro=tuple(np.add(sample.gyro, np.multiply(rate, share)).tolist()))

    return change(samples, Inertial, spoil, start, start + seconds)


@pytest.mark.parametrize('imu', [20, 200])
@pytest.mark.parametrize(
    ('rate', 'seconds', 'ramp'),
    [((0, 0, 8.5), 0.1, 0), ((8, -9, -8), 0.1, 0), ((0, 0, -9), 0.12, 0.02), ((0, 0, 5), 0.2, 0)],
)
def test_bursts_that_no_robot_could_make_are_left_out(imu, rate, seconds, ramp):
    drive = errand()
    clean = samples = speed_only(noisy(drive.samples(25, imu, 0)))
    for start in (7.0, 12.5, 18.0, 25.0):
        samples = with_burst(samples, start, rate, seconds, ramp)
    estimator = run(samples)
    assert abs(position(estimator) - position(run(clean))) < 0.25
    assert 'spikes' in said(estimator)


@pytest.mark.parametrize('rate', [2.5, 6.0])
def test_a_turn_that_begins_at_once_is_kept(rate):
    drive = legs((2, 0, 0), (0.5, 0, rate), (4, 0.5, 0), ramp=0.001)
    estimator = run(drive.samples(25, 200, 0))
    assert abs(position(estimator) - drive.end) < 0.05
