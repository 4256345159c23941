from math import pi, radians

import pytest
from support.drives import (
    Drive,
    change,
    position,
    run,
    said,
    scaled,
    winding,
)

from pathint_ros.sensors.samples import Inertial, Magnetic, Motion

DRIVE = winding()
SAMPLES = DRIVE.samples()


@pytest.mark.parametrize(
    ('factor', 'mend'), [(180 / pi, radians(1)), (-1, -1), (-180 / pi, -radians(1))]
)
def test_a_gyro_with_the_wrong_unit_or_sign_is_named_and_not_trusted(factor, mend):
    samples = change(SAMPLES, Inertial, lambda s: s._replace(gyro=scaled(s.gyro, factor)))
    wrong = run(samples)
    assert f'set gyro_scale to {mend:.6g}' in said(wrong)
    assert not wrong.estimate().trusted
    assert abs(position(run(samples, gyro_scale=mend)) - DRIVE.end) < 0.01


def test_degrees_are_named_even_where_the_wheels_show_no_turns():
    samples = change(SAMPLES, Inertial, lambda s: s._replace(gyro=scaled(s.gyro, 180 / pi)))
    samples = change(samples, Motion, lambda s: s._replace(turn_rate=0.0, pose=None))
    assert 'deg/s' in said(run(samples))


def test_doubt_lasts_until_home_is_set_again():
    samples = change(SAMPLES, Inertial, lambda s: s._replace(gyro=scaled(s.gyro, -1)), 0, 7)
    estimator = run(samples)
    assert not estimator.estimate().trusted
    estimator.set_home()
    assert estimator.estimate().trusted


def test_a_compass_with_the_wrong_sign_is_named_and_not_trusted():
    samples = change(
        SAMPLES, Magnetic, lambda s: s._replace(field=(s.field[1], s.field[0], s.field[2]))
    )
    wrong = run(samples, heading_source='magnetometer')
    assert 'compass_reversed' in said(wrong)
    assert not wrong.estimate().trusted
    mended = run(samples, heading_source='magnetometer', compass_reversed=True)
    assert abs(position(mended) - DRIVE.end) < 0.01


def test_a_compass_that_the_gyro_contradicts_widens_the_covariance():
    iron = change(
        SAMPLES, Magnetic, lambda s: s._replace(field=(s.field[0] + 1.6e-5, *s.field[1:]))
    )
    good, bad = (run(s, heading_source='magnetometer') for s in (SAMPLES, iron))
    assert 'uncertainty was widened' in said(bad)
    assert bad.estimate().sigma > 2 * good.estimate().sigma


def test_fused_disowns_a_compass_swamped_by_hard_iron():
    drive = Drive(60, lambda t: 1.0, lambda t: 0.3)
    iron = change(
        drive.samples(), Magnetic, lambda s: s._replace(field=(s.field[0] + 2.1e-5, *s.field[1:]))
    )
    estimator = run(iron, heading_source='fused')
    assert 'pathint calibrate' in said(estimator)
    assert abs(position(estimator) - drive.end) < 0.05
