"""Events that meet a gap or a freeze of the odometry. Every promise is checked after each step."""

from math import inf

import pytest

from pathint_ros.navigation.control.steering import Command
from pathint_ros.sensors.samples import Inertial, Motion, Scan


@pytest.mark.parametrize('rest', [0.3, 5, 40])
@pytest.mark.parametrize('source', ['gyro', 'odometry', 'fused', 'magnetometer'])
def test_odometry_that_freezes_as_it_leaves_a_new_home_loses_nothing(switch_on, source, rest):
    events, life = switch_on(source=source)
    life.drive(20j)
    events.set_home()
    events.rest(rest)
    events.odometry_stalls(0.6, 6)
    assert (abs(life.estimate.position), life.error) == pytest.approx((1.5, 0), abs=0.1)


def test_after_a_freeze_too_long_to_take_back_it_is_right_or_says_that_it_may_not_be(switch_on):
    _, life = switch_on()
    life.drive(3)
    life.frozen_until = life.now + 14
    life.drive(6, 6 + 6j, -6 + 6j)
    assert life.error < 0.2 + 3 * life.estimate.sigma


def test_travel_before_the_first_odometry_after_a_restart_is_kept(switch_on):
    events, life = switch_on()
    events.integrator_restarts(0.0)
    events.sensor_falls_silent(Motion, 3)
    life.drive(4 + 4j)
    assert life.error < 0.2


@pytest.mark.parametrize('kind', [Motion, None], ids=['silent', 'frozen'])
def test_sigma_covers_a_home_that_was_set_while_the_odometry_was_out(switch_on, kind):
    events, life = switch_on()
    events.sensor_fails_under_way(kind, 0.0)
    events.set_home()
    life.drive(8)
    assert 1 < life.error < 2 * life.estimate.sigma


def test_a_freeze_takes_back_no_turn_from_before_home_was_set(switch_on):
    events, life = switch_on(scanner=True, source='magnetometer')
    events.carry(4, 2.0)
    events.set_home()
    events.odometry_stalls(0.6, 4)
    assert life.error < 0.1


def test_the_wheels_give_the_turn_in_a_freeze_that_the_gyro_missed_too(switch_on):
    events, life = switch_on()
    events.keep_driving(0.5, 15)
    life.frozen_until = life.now + 1.4
    events.sensor_falls_silent(Inertial, 1.0)
    events.keep_driving(0.5, 15)
    life.drive(20)
    assert life.error < 0.5


@pytest.mark.parametrize('kind', [Motion, Inertial, None])
def test_travel_that_the_saved_state_had_yet_to_take_in_is_kept(switch_on, kind):
    events, life = switch_on()
    events.sensor_fails_under_way(kind, 0.0)
    life.restart_integrator(0.0)
    life.drive(10)
    assert life.error < 0.2


def test_a_freeze_that_ends_at_the_origin_of_the_odometry_is_no_reset(switch_on):
    events, life = switch_on()
    life.drive(6)
    while life.truth.position.real > 2.15:
        life.step(Command(-1.0, 0.0))
    life.frozen_until = life.now + 2.0
    for _ in range(25):
        life.step(Command(-1.0, 0.0))
    events.rest(3)
    assert life.error < 0.1
    assert ('odom', 'stalled') in life.localizer.estimator.health.sentences({})


@pytest.mark.parametrize('source', ['gyro', 'odometry'])
def test_a_turn_in_a_gap_of_both_sensors_is_kept_or_sigma_covers_it(switch_on, source):
    events, life = switch_on(source=source)
    events.sensor_falls_silent(Motion, 3)
    if source == 'gyro':
        events.sensor_fails_under_way(Inertial, 0.5)
    else:
        events.keep_driving(0.5, 15)
        events.rest(5)
    life.drive(20)
    assert life.error < 0.2 + 2 * life.estimate.sigma


@pytest.mark.parametrize('gap', ['restart', 'silence'])
def test_a_gap_that_begins_in_a_freeze_does_not_count_its_turn_twice(switch_on, gap):
    events, life = switch_on()
    events.sensor_fails_under_way(None, 0.5)
    if gap == 'restart':
        life.restart_integrator(2.0)
    else:
        events.sensor_falls_silent(Motion, 3)
    life.drive(15)
    assert life.error < 0.5


def test_no_first_view_is_taken_while_the_odometry_is_frozen(switch_on):
    events, life = switch_on(scanner=True, source='odometry')
    for _ in range(5):
        life.step(Command(0.0, 0.8))
    events.set_home()
    life.frozen_until = life.now + 0.9
    life.drive(-2.2)
    assert life.error < 0.1


def test_a_short_gap_at_the_end_of_a_long_freeze_keeps_the_travel_of_both(switch_on):
    events, life = switch_on(source='odometry')
    events.sensor_fails_under_way(None, 0.0)
    events.sensor_falls_silent(Motion, 0.7)
    life.drive(0j)
    assert life.error < 0.2


@pytest.mark.parametrize('stale_samples', [1, 2, 3])
@pytest.mark.parametrize('turn_rate', [0.0, 0.5])
@pytest.mark.parametrize('gap', ['restart', 'silence'])
def test_a_gap_that_ends_in_a_freeze_keeps_the_travel_of_both(
    switch_on, gap, turn_rate, stale_samples
):
    events, life = switch_on()
    events.keep_driving(0.0, 15)
    if gap == 'silence':
        life.silent_until[Motion] = life.now + 1.55
    events.keep_driving(turn_rate, 3)
    life.frozen_until = life.now + 1.25 + 0.1 * stale_samples
    events.keep_driving(turn_rate, 12)
    if gap == 'restart':
        life.restart_integrator(0.0)
    events.keep_driving(turn_rate, 15)
    life.drive(10)
    assert life.error < 0.2 + 2 * life.estimate.sigma


def test_a_freeze_takes_back_what_the_scans_had_done_to_the_compass_meanwhile(switch_on):
    _, life = switch_on(scanner=True, source='magnetometer')
    life.drive(2.2, -2.2, -2)
    for _ in range(2):
        life.step(Command(0.4, 0.0))
    life.frozen_until = life.now + 0.9
    for _ in range(8):
        life.step(Command(0.4, 0.0))
    life.silent_until[Scan] = inf
    life.run_for(3)
    assert life.estimate.heading == pytest.approx(life.truth.heading, abs=0.02)


def test_a_freeze_that_began_in_a_gap_of_both_sensors_keeps_its_turn(switch_on):
    events, life = switch_on()
    events.keep_driving(0.0, 15)
    events.sensor_falls_silent(Motion, 2.0)
    events.sensor_falls_silent(Inertial, 1.0)
    events.keep_driving(0.4, 5)
    life.frozen_until = life.now + 2.0
    events.keep_driving(0.4, 15)
    events.keep_driving(0.0, 15)
    life.drive(20)
    assert life.error < 0.5


def test_a_pose_that_first_moved_in_a_gap_is_followed_through_a_freeze(switch_on):
    events, life = switch_on(source='odometry')
    events.sensor_falls_silent(Motion, 3)
    events.keep_driving(0.0, 15)
    life.frozen_until = life.now + 2.5
    life.drive(10)
    assert life.error < 0.2


@pytest.mark.parametrize('down_for', [0.0, 2.0])
@pytest.mark.parametrize('kind', [Motion, None], ids=['silent', 'frozen'])
def test_sigma_still_covers_such_a_home_after_a_restart(switch_on, kind, down_for):
    events, life = switch_on()
    events.sensor_fails_under_way(kind, 0.0)
    events.set_home()
    life.restart_integrator(down_for)
    life.drive(8)
    assert 1 < life.error < 2 * life.estimate.sigma


def test_wheels_under_suspicion_still_count_while_a_joystick_overrules_a_stop(switch_on):
    """The short freeze hides a turn, for which the wheels are outvoted."""
    events, life = switch_on(source='magnetometer', route='retrace', seed=16)
    life.drive(0.6)
    events.link_comes_or_goes()
    events.integrator_restarts(0.0)
    life.step()
    events.link_comes_or_goes()
    events.odometry_stalls(0.6, 0)
    events.keep_driving(0.0, 30)
    assert life.estimate.wheels_failed
    assert life.error < 0.1 + 2 * life.estimate.sigma


def test_a_compass_is_not_blamed_for_the_turn_of_a_freeze(switch_on):
    events, life = switch_on(source='magnetometer')
    events.sensor_falls_silent(Inertial, 3)
    life.frozen_until = life.now + 1.3
    life.drive(-6 + 9j)
    assert life.error < 0.5


def test_nor_does_it_undo_that_turn(switch_on):
    events, life = switch_on(source='fused')
    events.sensor_fails_under_way(None, 0.5)
    events.sensor_falls_silent(Motion, 3)
    events.keep_driving(0.5, 30)
    life.drive(-6 + 9j)
    assert life.error < 0.5


@pytest.mark.parametrize('down_for', [0.0, 2.0])
@pytest.mark.parametrize('source', ['gyro', 'fused'])
def test_a_restart_after_a_gap_that_ended_in_a_freeze_counts_its_turn_once(
    switch_on, source, down_for
):
    events, life = switch_on(source=source)
    events.sensor_falls_silent(Motion, 3)
    events.sensor_fails_under_way(None, 0.5)
    events.integrator_restarts(down_for)
    life.drive(-6 + 9j)
    assert life.error < 0.5


def test_so_does_one_while_the_end_of_a_freeze_waits_for_the_gyro(switch_on):
    events, life = switch_on()
    events.sensor_fails_under_way(None, 0.5)
    events.sensor_falls_silent(Inertial, 3)
    events.rest(0.7)
    events.integrator_restarts(2.0)
    life.drive(-6 + 9j)
    assert life.error < 0.5


def test_a_freeze_that_outlasts_a_restart_and_the_drive_is_no_reset(switch_on):
    events, life = switch_on()
    events.sensor_fails_under_way(None, 0.0)
    events.integrator_restarts(0.0)
    life.frozen_until = life.now + 1.5
    events.rest(3)
    assert life.error < 0.1


def test_a_stop_that_is_long_past_does_not_put_it_back_on_its_dock(switch_on):
    events, life = switch_on(dock='detector')
    events.sensor_fails_under_way(None, 0.5)
    events.detector_sticks_or_comes_free(2)
    events.sensor_falls_silent(Inertial, 3)
    events.sensor_fails_under_way(Inertial, 0.5)
    life.drive(-6 + 9j)
    assert life.error < 1


def test_sigma_covers_a_joystick_that_overrules_a_trip_while_the_wheels_are_suspect(switch_on):
    events, life = switch_on(dock='detector', route='auto', seed=15)
    events.link_comes_or_goes()
    events.odometry_stalls(0.6, 2)
    events.integrator_restarts(2.0)
    events.detector_sticks_or_comes_free(1)
    events.link_comes_or_goes()
    events.bump()
    events.odometry_stalls(0.6, 3)
    events.set_home()
    events.keep_driving(0.0, 10)
    events.rest(12)
    assert life.error < 0.1 + 2 * life.estimate.sigma


@pytest.mark.parametrize('steps', [1, 2, 3])
def test_a_restart_early_in_a_freeze_counts_its_turn_once(switch_on, steps):
    events, life = switch_on()
    events.keep_driving(1.5, 10)
    life.frozen_until = life.now + 1.2
    events.keep_driving(1.5, steps)
    life.restart_integrator(0.0)
    events.keep_driving(1.5, 15)
    life.drive(15)
    assert life.error < 0.5


def test_a_pose_that_only_repeats_itself_does_not_put_off_the_first_view(switch_on):
    events, life = switch_on(scanner=True, source='odometry')
    events.keep_driving(0.0, 5)
    events.set_home()
    events.keep_driving(0.0, 3)
    life.frozen_until = life.now + 0.25
    events.keep_driving(0.0, 2)
    assert life.localizer.status().has_views
