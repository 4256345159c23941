from math import pi, radians

import pytest
from support.breakages import (
    encoders,
    field,
    frozen,
    gyro,
    one_wheel_dead,
    plus,
    skid,
    times,
    verdict,
)
from support.drives import errand, legs, mounted, noisy, position, run, said, speed_only
from transforms3d.euler import euler2mat

from pathint_ros.estimation.fault_detection.verdicts import Verdict

DRIVE = errand()
SAMPLES = noisy(DRIVE.samples(20, 20, 20))
SPANS = [(0,), (12.3,), (16, 25)]
ON_THE_SPOT = legs((5, 0, 0), (4, 0.5, 0), (1, 0, 0), (2, 0, 0.5), (1, 0, 0), (8, 0.5, 0))


@pytest.mark.parametrize('source', ['gyro', 'fused', 'magnetometer'])
@pytest.mark.parametrize('span', SPANS, ids=str)
@pytest.mark.parametrize('factor', [1 / 8, 0.5, 2, -1, 180 / pi])
def test_a_gyro_out_of_scale_is_outvoted_and_what_it_spoiled_is_taken_back(factor, span, source):
    estimator = run(gyro(times(factor))(SAMPLES, *span), heading_source=source)
    assert abs(position(estimator) - DRIVE.end) < 0.25
    assert 'imu/data: the gyro' in said(estimator)
    assert bool(estimator.corrector.verdict & Verdict.GYRO_FAILED) == (len(span) == 1)


@pytest.mark.parametrize('angles', [(pi / 2, 0, 0), (0, pi / 2, 0), (pi, 0, pi / 2)])
def test_that_holds_whichever_axis_is_up(angles):
    estimator = run(gyro(times(1 / 8))(mounted(SAMPLES, euler2mat(*angles)), 0))
    assert verdict(estimator, DRIVE.end, 'imu/data') in ('near', 'honest')


@pytest.mark.parametrize(
    ('factor', 'mend'),
    [(180 / pi, radians(1)), (-1, -1), (-180 / pi, -radians(1)), (1 / 8, 'about 8')],
)
def test_the_remedy_is_the_right_gyro_scale(factor, mend):
    words = f'{mend:.6g}' if isinstance(mend, float | int) else mend
    assert f'set gyro_scale to {words}' in said(run(gyro(times(factor))(SAMPLES, 0)))


@pytest.mark.parametrize('span', SPANS, ids=str)
@pytest.mark.parametrize('offset', [-0.07, 0.2, 2.0])
def test_a_gyro_that_jumps_by_an_offset_gives_the_right_result(offset, span):
    estimator = run(gyro(plus(offset), 'z')(SAMPLES, *span))
    assert verdict(estimator, DRIVE.end, 'imu/data') in ('near', 'honest')


@pytest.mark.parametrize('factor', [1 / 8, 2])
def test_a_tie_names_both_and_the_covariance_covers_both_stories(factor):
    estimator = run(gyro(times(factor))(noisy(ON_THE_SPOT.samples()), 0))
    assert set(estimator.health.counts) == {('imu/data', 'tie'), ('odom', 'tie')}
    error = abs(position(estimator) - ON_THE_SPOT.end)
    assert 1.5 < error / estimator.estimate().sigma < 3
    assert estimator.checkpoint().faulty


def test_a_compass_breaks_that_tie():
    samples = gyro(times(2))(noisy(ON_THE_SPOT.samples()), 0)
    assert abs(position(run(samples, heading_source='fused')) - ON_THE_SPOT.end) < 0.1


@pytest.mark.parametrize('source', ['gyro', 'fused'])
@pytest.mark.parametrize(
    ('drive', 'factor'), [(DRIVE, 0.8), (DRIVE, 1.6), (DRIVE, 3), (ON_THE_SPOT, 2.5)]
)
def test_skid_is_no_fault(drive, factor, source):
    clean = noisy(drive.samples())
    plain, skidding = (run(s, heading_source=source) for s in (clean, skid(factor)(clean, 0)))
    assert abs(position(skidding) - position(plain)) < 0.02
    assert (said(skidding), skidding.checkpoint().faulty) == ('', False)
    assert skidding.estimate().sigma == pytest.approx(plain.estimate().sigma, rel=0.05)


def test_skid_is_named_and_covered_where_the_wheels_are_the_heading_source():
    estimator = run(skid(1.6)(SAMPLES, 0), heading_source='odometry')
    assert verdict(estimator, DRIVE.end, 'odom') == 'honest'


def test_wheels_that_veer_are_cleared_of_doubt_by_a_rest():
    drive = legs((5, 0, 0), (50, 0.5, 0), (5, 0, 0))
    samples = encoders(lambda speed, rate, first: (speed, 0.04 * speed))(noisy(drive.samples()), 0)
    assert 'draw apart' in said(run(samples[: len(samples) * 5 // 6]))
    rested = run(samples)
    assert (said(rested), rested.checkpoint().faulty) == ('', False)
    assert abs(position(rested) - drive.end) < rested.estimate().sigma < 1


@pytest.mark.parametrize('track', [0.16, 0.4])
@pytest.mark.parametrize('span', [(8,), (16, 25)], ids=str)
def test_one_dead_encoder_is_more_than_skid(span, track):
    assert verdict(run(one_wheel_dead(track)(SAMPLES, *span)), DRIVE.end, 'odom') == 'honest'


@pytest.mark.parametrize('wheels', [lambda samples: samples, speed_only])
@pytest.mark.parametrize('span', SPANS, ids=str)
@pytest.mark.parametrize(
    'spoil',
    [
        field(frozen),
        field(frozen, 'x'),
        field(times(-1), 'y'),
        field(plus(3e-5), 'x'),
        field(plus(2e-3), 'y'),
    ],
)
def test_a_broken_compass_does_fused_no_harm(spoil, span, wheels):
    estimator = run(wheels(spoil(SAMPLES, *span)), heading_source='fused')
    assert abs(position(estimator) - DRIVE.end) < 0.25
    assert 'imu/data' not in said(estimator)


@pytest.mark.parametrize('span', [(8,), (8, 18)], ids=str)
def test_the_gyro_stands_in_for_a_frozen_compass_that_is_the_source(span):
    estimator = run(field(frozen)(SAMPLES, *span), heading_source='magnetometer')
    assert abs(position(estimator) - DRIVE.end) < 0.25
    assert 'imu/mag: the compass reading stays the same' in said(estimator)


CIRCLES = noisy(legs((5, 0, 0), (40, 0.3, 0.4)).samples(20, 20, 20))


def test_a_reversed_compass_is_given_its_remedy():
    assert 'compass_reversed' in said(
        run(field(times(-1), 'y')(CIRCLES, 0), heading_source='fused')
    )


@pytest.mark.parametrize('axis', 'xy')
@pytest.mark.parametrize('iron', [2.4e-5, -3e-5, 4e-5, -6e-5])
def test_hard_iron_is_not_taken_for_a_reversed_compass(iron, axis):
    words = said(run(field(plus(iron), axis)(CIRCLES, 0), heading_source='fused'))
    assert ('pathint calibrate' in words, 'compass_reversed' in words) == (True, False)
