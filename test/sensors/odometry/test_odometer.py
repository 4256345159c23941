import numpy as np
import pytest
from support.breakages import repeated_odometry
from support.drives import START, Drive, change, errand, legs, position, run, said

from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion

ANY = (Motion, Inertial, Magnetic)


def test_a_car_is_as_plausible_as_a_small_robot():
    drive = Drive(30, lambda t: np.minimum(5 * t, 45), lambda t: 0.05 * np.sin(t / 3))
    estimator = run(drive.samples(10))
    assert abs(position(estimator) - drive.end) < 0.002 * abs(drive.end)
    assert 'odom' not in said(estimator)


def test_a_gap_that_cannot_be_bridged_counts_no_travel_and_grows_the_uncertainty():
    drive = Drive(20, lambda t: 1.0, lambda t: 0.0)
    samples = change(drive.samples(), Motion, lambda s: s._replace(pose=None))
    estimator = run(change(samples, ANY, lambda s: None, 5, 15))
    assert position(estimator).real == pytest.approx(10, abs=0.1)
    assert 3 * estimator.estimate().sigma > 10 > 10 * run(samples).estimate().sigma


@pytest.mark.parametrize('seconds', [0.6, 1.0, 4.0])
def test_reverses_with_an_unsigned_twist_are_taken_from_the_pose(seconds):
    drive = legs(*[(3, 0.5, 0.2), (seconds, -0.3, 0)] * 4, ramp=0.3)
    estimator = run(change(drive.samples(), Motion, lambda s: s._replace(forward=abs(s.forward))))
    assert abs(position(estimator) - drive.end) < 0.02


@pytest.mark.parametrize('source', ['gyro', 'odometry'])
@pytest.mark.parametrize('start', [5.2, 13.5])
def test_a_pose_that_dies_gives_way_to_the_twist(start, source):
    drive = errand()
    samples = drive.samples()
    last = [s.pose for s in samples if isinstance(s, Motion) and s.stamp < START + start][-1]
    samples = change(samples, Motion, lambda s: s._replace(pose=last), start)
    estimator = run(samples, heading_source=source)
    assert abs(position(estimator) - drive.end) < 0.1
    assert 'the twist was used' in said(estimator)


def test_a_message_that_only_repeats_moves_nothing():
    drive = errand()
    estimator = run(repeated_odometry(drive.samples(), 8))
    assert position(estimator) == pytest.approx(drive.position[8000], abs=0.05)


@pytest.mark.parametrize('seed', range(4))
def test_stamps_set_on_receipt_after_stalls_lose_no_turn(seed):
    """The logger stalls, and then stamps what was queued a millisecond apart."""
    random, drive = np.random.default_rng(seed), legs(*[(2, 0.6, 0.9), (2, 0.2, -0.6)] * 8)
    samples, free = [], START
    for s in drive.samples(odom=8, imu=0, mag=0):
        free = max(
            free + 0.001, s.stamp + (random.uniform(0.3, 2.0) if random.random() < 0.1 else 0)
        )
        samples.append(s._replace(stamp=free, arrival=free))
    assert abs(position(run(samples, heading_source='odometry')) - samples[-1].pose.position) < 0.02


@pytest.mark.parametrize('pose', [True, False])
@pytest.mark.parametrize('rate', [100, 250, 1000])
def test_fast_odometry_is_integrated_in_fewer_steps_and_none_of_it_is_lost(rate, pose):
    drive = Drive(6.004, lambda t: 1 + 0.5 * np.sin(2 * t), lambda t: 0.8 * np.cos(3 * t))
    samples = drive.samples(odom=rate, imu=0, mag=0)
    samples = samples if pose else change(samples, Motion, lambda s: s._replace(pose=None))
    estimator = Estimator(EstimatorSettings(heading_source='odometry'))
    estimator.add_samples(samples)
    steps = [estimator.estimate().time for _ in estimator.catch_up()]
    assert estimator.latest().time == pytest.approx(samples[-1].stamp, abs=1e-6)
    estimator.end_of_samples()
    steps += [estimator.estimate().time for _ in estimator.catch_up()]
    last = samples[-1].stamp
    assert (len(steps) < 6 / 0.045 + 2, steps[-1]) == (True, pytest.approx(last, abs=1e-6))
    assert abs(position(estimator) - drive.position[round((last - START) * 1000)]) < 1e-3


def test_a_gap_takes_nothing_from_the_short_step_before_it():
    drive = Drive(4, lambda t: 1.0, lambda t: 0.0)
    for start in (1.0, 1.01, 1.02, 1.03):  # most begin in the middle of a step
        samples = change(drive.samples(100, 0, 0), Motion, lambda s: None, start, 3)
        assert position(run(samples, heading_source='odometry')) == pytest.approx(4, abs=1e-9)


def stalled(samples, start, seconds, *, twist):
    """The pose freezes, and then is right again. The twist is zero meanwhile, or is repeated."""
    last = [s for s in samples if isinstance(s, Motion) and s.stamp < START + start][-1]
    held = last if twist == 'repeated' else last._replace(forward=0.0, turn_rate=0.0)
    return change(
        samples,
        Motion,
        lambda s: held._replace(stamp=s.stamp, arrival=s.arrival),
        start,
        start + seconds,
    )


@pytest.mark.parametrize('source', ['gyro', 'odometry'])
@pytest.mark.parametrize('twist', ['zero', 'repeated'])
@pytest.mark.parametrize(
    ('start', 'seconds'),
    [(4.0, 0.6), (4.0, 3.0), (7.0, 2.0), (1.5, 2.0)],
    ids=['briefly', 'for long', 'as it stops', 'as it sets off'],
)
def test_the_travel_of_a_stall_is_kept(start, seconds, twist, source):
    drive = legs((2, 0, 0), (6, 0.6, 0.7), (2, 0, 0), (3, 0.5, 0))
    estimator = run(stalled(drive.samples(), start, seconds, twist=twist), heading_source=source)
    assert abs(position(estimator) - drive.end) < 0.05
    assert 'froze and then caught up' in said(estimator)


def test_a_pose_that_is_set_anew_while_the_robot_rests_is_no_stall():
    drive = legs((1, 0, 0), (4, 0.5, 0), (4, 0, 0))
    samples = change(
        drive.samples(), Motion, lambda s: s._replace(pose=s.pose._replace(y=s.pose.y + 0.8)), 7.5
    )
    estimator = run(samples)
    assert (abs(position(estimator) - drive.end) < 0.01, 'jumped' in said(estimator)) == (
        True,
        True,
    )


@pytest.mark.parametrize('far', [1e300, 1.7e308])
@pytest.mark.parametrize('gap', [0, 2])
def test_a_pose_past_any_distance_is_taken_as_absent(gap, far):
    drive = Drive(10, lambda t: 0.5, lambda t: 0.0)
    samples = change(drive.samples(), Motion, lambda s: None, 5 - gap, 5)
    samples = change(samples, Motion, lambda s: s._replace(pose=s.pose._replace(x=far, y=far)), 5)
    estimator = run(samples)
    assert position(estimator) == pytest.approx(drive.end - 0.5 * gap, abs=0.05)
    assert estimator.estimate().sigma < 2
    assert estimator.checkpoint().odometry_pose is None
