import pytest
from support.breakages import (
    accelerometer,
    dead_encoders,
    frozen_encoders,
    repeated_odometry,
    verdict,
)
from support.drives import START, change, errand, legs, noisy, position, run, said

from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.sensors.samples import Inertial

DRIVE = errand()
STRAIGHT = legs((5, 0, 0), (20, 0.4, 0), (20, 0, 0))


@pytest.mark.parametrize('shake', [0.0, 0.3, 1.3])
@pytest.mark.parametrize('span', [(8,), (12.3,), (16, 25), (12.3, 18)], ids=str)
@pytest.mark.parametrize('spoil', [dead_encoders, repeated_odometry])
def test_dead_encoders_are_named_and_the_travel_that_they_lost_is_covered(spoil, span, shake):
    estimator = run(spoil(noisy(DRIVE.samples(20, 20, 0), shake=shake), *span))
    assert verdict(estimator, DRIVE.end, 'odom') in ('near', 'honest')
    assert bool(estimator.corrector.verdict & Verdict.WHEELS_FAILED) == (len(span) == 1)


@pytest.mark.parametrize('start', [0, 3])
def test_encoders_that_were_dead_before_it_left_are_found_at_the_first_turn(start):
    estimator = run(dead_encoders(noisy(DRIVE.samples(20, 20, 0), shake=0.5), start))
    assert verdict(estimator, DRIVE.end, 'odom') == 'honest'


@pytest.mark.parametrize('shake', [0.0, 1.0])
def test_they_are_found_with_no_turn_at_all(shake):
    estimator = run(dead_encoders(noisy(STRAIGHT.samples(), shake=shake), 12))
    assert verdict(estimator, STRAIGHT.end, 'odom') == 'honest'


def test_the_doubt_stops_growing_once_the_robot_is_quiet():
    samples = dead_encoders(noisy(STRAIGHT.samples(), shake=1.0), 12)
    soon, later = run([s for s in samples if s.stamp < START + 28]), run(samples)
    assert later.estimate().sigma == pytest.approx(soon.estimate().sigma, rel=0.01)


def test_encoders_frozen_at_speed_do_not_drive_a_parked_robot_on():
    estimator = run(frozen_encoders(noisy(STRAIGHT.samples(), shake=0.3), 12))
    assert abs(position(estimator) - STRAIGHT.end) < 0.5
    assert 'encoders' in said(estimator)


def test_a_blade_that_runs_while_it_is_parked_is_no_fault():
    samples = noisy(STRAIGHT.samples(), shake=0.5)
    blade = iter(noisy(legs((60, 1, 0)).samples(1, 50, 0), shake=0.5, seed=1)[3:])

    def shaken(sample):
        return sample._replace(accel=next(s for s in blade if isinstance(s, Inertial)).accel)

    estimator = run(change(samples, Inertial, shaken, 25.5))
    assert (said(estimator), estimator.checkpoint().faulty) == ('', False)


def test_a_bump_while_it_is_parked_is_no_fault():
    bump = accelerometer(lambda value, first: value + 3, 'x')
    assert said(run(bump(noisy(STRAIGHT.samples()), 35, 35.1))) == ''


@pytest.mark.parametrize('rate', [5, 10, 50])
@pytest.mark.parametrize('ramp', [0.1, 0.5, 2.0])
@pytest.mark.parametrize('shake', [0.0, 0.5])
def test_flawless_wheels_that_hold_one_speed_are_no_fault(shake, ramp, rate):
    drive = legs((5, 0, 0), (15, 1.5, 0), (3, 0, 1.0), (15, 0.2, 0), (5, 0, 0), ramp=ramp)
    assert said(run(noisy(drive.samples(rate, rate, 0), shake=shake))) == ''
