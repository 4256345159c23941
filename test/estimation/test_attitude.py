from math import pi

import pytest
from support.drives import (
    Drive,
    change,
    mounted,
    position,
    run,
    said,
    winding,
)
from transforms3d.euler import euler2mat

from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.sensors.samples import Inertial

DRIVE = winding()
SAMPLES = DRIVE.samples()


@pytest.mark.parametrize('feels_the_bend', [True, False])
def test_a_compass_is_right_in_a_steady_bend_whatever_the_accelerometer_feels(feels_the_bend):
    drive = Drive(20, lambda t: 1.0, lambda t: 0.2)
    samples = drive.samples()
    if not feels_the_bend:
        samples = change(samples, Inertial, lambda s: s._replace(accel=(0.0, 0.0, 9.81)))
    assert abs(position(run(samples, heading_source='magnetometer')) - drive.end) < 0.01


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
