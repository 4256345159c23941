from math import pi

import numpy as np
import pytest
from support.breakages import accelerometer, gyro, plus, times
from support.drives import (
    Drive,
    change,
    errand,
    mounted,
    noisy,
    position,
    run,
    said,
    scaled,
    winding,
)
from transforms3d.euler import euler2mat

from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.sensors.samples import Inertial

DRIVE = winding()
SAMPLES = DRIVE.samples()


@pytest.mark.parametrize('source', ['gyro', 'magnetometer', 'orientation'])
def test_a_stated_mounting_may_be_at_any_angle(source):
    angles = (0.2, -0.15, 2.0)
    samples = mounted(SAMPLES, euler2mat(*angles))
    assert (
        abs(position(run(samples, heading_source=source, imu_mounting=angles)) - DRIVE.end) < 0.01
    )


def test_an_oblique_mounting_is_found_from_gravity():
    assert abs(position(run(mounted(SAMPLES, euler2mat(0.7, 0.4, 0)))) - DRIVE.end) < 0.01


@pytest.mark.parametrize(('hint', 'warning'), [((pi, 0, 0), ''), ((0, 0, 0), 'TF is ignored')])
def test_a_mounting_from_tf_gives_way_to_gravity(hint, warning):
    estimator = Estimator(EstimatorSettings(heading_source='magnetometer'))
    for i, sample in enumerate(mounted(SAMPLES, euler2mat(pi, 0, 0))):
        estimator.feed(sample)
        if i == 100:
            estimator.suggest_mounting(euler2mat(*hint).tolist())
    assert abs(position(estimator) - DRIVE.end) < 0.01
    assert warning in said(estimator)


@pytest.mark.parametrize('ramp', [0.3, 0.5, 2.0])
def test_speeding_up_at_the_start_is_not_taken_for_gravity(ramp):
    drive = Drive(13, lambda t: np.minimum(t / ramp, 1), lambda t: 0.5 * (abs(t - 6) < 1.5))
    estimator = run(noisy(accelerometer(plus(-9.81), 'z')(drive.samples(), 0)))
    assert abs(position(estimator) - drive.end) < 0.1
    assert 'gave no gravity' in said(estimator)


def test_gravity_in_g_is_found_once_the_robot_has_stopped_speeding_up():
    drive = Drive(13, lambda t: np.minimum(t, 1), lambda t: 0.5 * (abs(t - 6) < 1.5))
    samples = change(
        drive.samples(), Inertial, lambda s: s._replace(accel=scaled(s.accel, 1 / 9.81))
    )
    estimator = run(mounted(samples, euler2mat(pi, 0, 0)))
    assert (abs(position(estimator) - drive.end) < 0.1, said(estimator)) == (True, '')


@pytest.mark.parametrize('source', ['gyro', 'magnetometer'])
@pytest.mark.parametrize('span', [(8,), (12.3, 18)])
@pytest.mark.parametrize(
    'spoil',
    [
        accelerometer(times(0), 'z'),
        accelerometer(plus(6), 'x'),
        accelerometer(plus(-20), 'y'),
        gyro(plus(1), 'x'),
        gyro(plus(-1), 'y'),
    ],
)
def test_an_axis_that_spoils_the_tilt_is_named_and_the_ground_taken_as_level(spoil, span, source):
    drive = errand()
    estimator = run(spoil(noisy(drive.samples(20, 20, 20)), *span), heading_source=source)
    assert abs(position(estimator) - drive.end) < min(0.35, 3 * estimator.estimate().sigma)
    assert 'imu/data: the accelerometer lost gravity' in said(estimator)
