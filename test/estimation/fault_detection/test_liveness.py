from math import pi

import pytest
from support.breakages import frozen, gyro, times, whole_imu
from support.drives import errand, legs, noisy, position, run, said, speed_only

from pathint_ros.estimation.fault_detection.verdicts import Verdict

DRIVE = errand()
SAMPLES = noisy(DRIVE.samples(20, 20, 20))
DEATHS = {
    'all frozen': whole_imu(frozen),
    'all zero': whole_imu(times(0)),
    'gyro frozen': gyro(frozen),
    'gyro zero': gyro(times(0)),
    'z frozen': gyro(frozen, 'z'),
}


@pytest.mark.parametrize('source', ['gyro', 'fused'])
@pytest.mark.parametrize('span', [(0,), (3,), (12.3,), (12.3, 18), (16, 25)], ids=str)
@pytest.mark.parametrize('death', DEATHS)
def test_a_dead_imu_is_named_and_the_wheels_carry_on(death, span, source):
    estimator = run(DEATHS[death](SAMPLES, *span), heading_source=source)
    assert abs(position(estimator) - DRIVE.end) < 0.1
    assert {stream for stream, _ in estimator.health.counts} == {'imu/data'}
    assert estimator.corrector.verdict == (
        Verdict.HEALTHY if len(span) == 2 else Verdict.GYRO_FAILED
    )


@pytest.mark.parametrize('death', DEATHS)
def test_with_only_a_speedometer_left_the_estimate_is_unknown_until_home_is_set(death):
    estimator = run(speed_only(DEATHS[death](SAMPLES, 12.3, 25)))
    assert (estimator.estimate().lost, 'frozen' in said(estimator)) == (True, True)
    estimator.set_home()
    assert not estimator.estimate().lost


def test_with_a_speedometer_and_a_compass_left_the_compass_carries_on():
    estimator = run(speed_only(DEATHS['all frozen'](SAMPLES, 12.3)), heading_source='fused')
    assert abs(position(estimator) - DRIVE.end) < min(
        0.05 * estimator.path_length, 3 * estimator.estimate().sigma
    )


def test_a_gyro_that_rounds_small_rates_to_zero_is_alive():
    dead_band = gyro(lambda value, first: value * (abs(value) > 0.02))
    assert said(run(dead_band(SAMPLES, 0))) == ''


def test_degrees_are_named_even_where_the_wheels_show_no_turns():
    assert 'deg/s' in said(run(speed_only(gyro(times(180 / pi))(SAMPLES, 0))))


def test_a_robot_that_does_spin_very_fast_is_believed():
    assert said(run(noisy(legs((3, 0, 0), (6, 0, 9.0), (1, 0, 0)).samples(50, 100)))) == ''


@pytest.mark.parametrize('last', [(0.1, 0.0), (0.1, 0.4), (0.0, 0.0)], ids=str)
@pytest.mark.parametrize('jerks', [20, 23, 26])
def test_a_noiseless_imu_that_goes_steady_with_the_wheels_after_a_jerky_ride_is_alive(jerks, last):
    ride = [(0.1, 0.05 + 0.05 * (i % 2), 0.2 * (i % 2)) for i in range(jerks)]
    drive = legs(*ride, (4, *last), (2, 0.05, last[1]), ramp=0.06)
    estimator = run(drive.samples(20, 20, 0))
    assert (said(estimator), estimator.checkpoint().faulty) == ('', False)
