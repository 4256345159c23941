"""Orders of events that are hard to get right. Every promise is also checked after each step."""

import pytest
from events.life import ISLAND
from events.machine import GPS_FAULTS, RobotLife

from pathint_ros.core.estimate import Localization
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.inputs import GaugeReading
from pathint_ros.sensors.samples import Motion


@pytest.mark.parametrize('out', [0.7, 20])
@pytest.mark.parametrize('down_for', [0.0, 2.0])
def test_a_stuck_detector_is_not_believed_after_a_restart(switch_on, out, down_for):
    events, life = switch_on(dock='detector')
    life.detector_is_stuck = True
    life.drive(out / 2 + 0.3j * out, out)
    trail = life.localizer.memory().trail
    events.integrator_restarts(down_for)
    events.homing_node_restarts()
    events.rest(5)
    assert life.error < 0.2
    assert life.localizer.memory().trail == pytest.approx(trail, abs=1e-4)  # as it is stored
    assert life.estimate.localization is Localization.DEAD_RECKONING
    events.go_to('home')
    events.let_it_finish()
    assert (life.navigator.state, abs(life.truth.position) < 0.3) == ('arrived', True)


@pytest.mark.parametrize('gps', [0.02, 1.5])
def test_a_home_that_is_set_after_a_carry_is_not_moved_by_the_gps(switch_on, gps):
    events, life = switch_on(gps=gps)
    events.drive(0)
    events.carry(4, 2.0)
    events.set_home()
    events.drive(0)
    events.rest(15)
    assert life.error < 0.3 + 2 * gps


def test_a_jump_just_after_a_restart_leaves_it_unsure_until_the_fixes_are_back(switch_on):
    events, life = switch_on(gps=0.02)
    events.drive(4)
    events.integrator_restarts(2.0)
    events.gps_goes_wrong('jump', 20)
    events.rest(15)
    events.drive(0)
    assert life.error < 1


@pytest.mark.parametrize('kind', GPS_FAULTS)
def test_a_gps_that_goes_wrong_and_then_ends_sends_it_home(switch_on, kind):
    events, life = switch_on(gps=0.02)
    events.drive(4)
    events.gps_goes_wrong(kind, 4)
    events.drive(3)
    events.gps_comes_or_goes(1)
    events.rest(15)
    events.let_it_finish()
    assert (life.navigator.state, abs(life.truth.position) < 1) == ('arrived', True)


def test_a_detector_that_sticks_as_it_drives_past_does_not_hold_the_estimate_at_home(switch_on):
    _, life = switch_on(dock='detector')
    life.drive(3)
    life.watch = lambda _: setattr(
        life, 'detector_is_stuck', life.detector_is_stuck or life._detected
    )
    life.drive(-8)
    assert (life.detector_is_stuck, life.error < 0.3) == (True, True)


@pytest.mark.parametrize('slip', [0.8, -0.8])
def test_a_place_that_a_loop_closure_has_moved_is_reached_facing_its_way(switch_on, slip):
    events, life = switch_on(scanner=True, aligns=True)
    events.close_a_loop(slip)
    assert (life.navigator.state, abs(life.truth.position - ISLAND) < 0.2) == ('arrived', True)
    assert abs(life.truth.heading) < 0.3


def test_a_place_that_is_moved_while_it_drives_there_is_reached(switch_on):
    events, life = switch_on(aligns=True)
    life.drive(6)
    events.remember('gate')
    life.drive(0j)
    events.go_to('gate')
    life.drive(3j)
    events.remember('gate')
    life.drive(1j)
    events.let_it_finish()
    assert (life.navigator.state, abs(life.truth.position - 3j) < 0.2) == ('arrived', True)


def test_ground_driven_by_hand_while_it_waits_may_be_driven_again(switch_on):
    events, life = switch_on(band=1.0)
    life.drive(3)
    events.hold_or_release()
    events.go_to('home')
    life.drive(3 + 8j)
    assert life.navigator.state == 'waiting'
    assert events.off_driven_ground() < 0.3


@pytest.mark.parametrize('source', ['gyro', 'fused'])
def test_a_place_stays_under_a_robot_that_learns_its_bias_there(switch_on, source):
    events, life = switch_on(gyro_bias=0.002, band=1.0, source=source)
    life.drive(150)
    events.remember('gate')
    before = life.estimate.position
    events.rest(80)
    gate = life.localizer.memory().places['gate']
    assert source == 'fused' or abs(life.estimate.position - before) > 3
    assert abs(gate.position - life.estimate.position) < 0.1
    life.navigator.go_to_place(life.now, 'gate')
    events.is_asked = True
    events.let_it_finish()
    assert life.navigator.state == 'arrived'


@pytest.mark.parametrize('order', ['stop', 'hold_or_release'])
@pytest.mark.parametrize('both_nodes', [False, True])
def test_a_stop_or_a_hold_outlasts_a_restart(switch_on, order, both_nodes):
    events, life = switch_on()
    life.drive(20)
    events.battery_runs_low()
    assert life.navigator.state == 'homing'
    getattr(events, order)()
    events.rest(3)
    there = life.truth.position
    life.restart_homing()
    if both_nodes:
        life.restart_integrator(2.0)
    events.rest(30)
    assert life.truth.position == there


@pytest.mark.parametrize('lost_for', [0.0, 3.0])
def test_a_lost_link_still_brings_it_home_after_a_restart(switch_on, lost_for):
    events, life = switch_on()
    events.link_comes_or_goes()
    life.drive(10)
    life.link_is_up = False
    events.rest(lost_for)
    life.restart_homing()
    events.rest(25)
    assert (life.navigator.state, abs(life.truth.position) < 0.2) == ('arrived', True)


def docked(switch_on):
    events, life = switch_on(dock='contacts')
    life.drive(2)
    events.go_to('home')
    events.let_it_finish()
    events.rest(15)
    assert life.navigator.reason == 'it is in contact with its dock'
    return events, life


@pytest.mark.parametrize('leave', [RobotLife.nudge, lambda events: events.life.drive(2)])
def test_off_its_contacts_it_no_longer_says_that_it_has_arrived(switch_on, leave):
    events, life = docked(switch_on)
    leave(events)
    assert (life.navigator.state, 'no longer' in life.navigator.reason) == ('idle', True)


def test_a_charger_that_says_full_is_still_a_contact(switch_on):
    _, life = docked(switch_on)
    life._gauge.read = lambda *_: None
    life.watch = lambda _: life.navigator.read_battery(life.now, GaugeReading(1.0, False, True))
    life.run_for(30)
    assert life.navigator.state == 'arrived'


def test_a_home_that_is_set_before_any_sensor_has_spoken_is_saved(switch_on):
    events, life = switch_on()
    life.drive(20)
    events.integrator_restarts(0.0)
    events.set_home()
    life.restart_integrator(0.0)
    life.drive(22)
    assert life.error < 0.1


def test_a_home_that_is_set_on_the_way_there_is_reached_where_it_stands(switch_on):
    events, life = switch_on(aligns=True)
    life.drive(4, 4 + 4j)
    events.hold_or_release()
    events.go_to('home')
    events.hold_or_release()
    events.rest(0.3)
    life.wait(1.0)
    events.set_home()
    driven = life.robot.distance
    events.let_it_finish()
    assert (life.navigator.state, life.robot.distance - driven < 0.3) == ('arrived', True)
    events.set_home()
    events.rest(5)
    assert life.navigator.state == 'arrived'


def test_driven_off_while_it_awaits_its_charger_it_comes_back_and_docks(switch_on):
    events, life = switch_on(dock='contacts')
    life.drive(2)
    events.go_to('home')
    while not life._detected:
        life.step()
    life.drive(4j)
    events.let_it_finish()
    assert life.navigator.reason == 'it is in contact with its dock'


@pytest.mark.parametrize('kind', [Motion, None], ids=['silent', 'frozen'])
def test_travel_from_before_a_stop_does_not_count_as_being_driven_on(switch_on, kind):
    events, life = switch_on()
    events.link_comes_or_goes()
    events.sensor_fails_under_way(kind, 0.0)
    events.stop()
    life.wait(2.0)
    events.link_comes_or_goes()
    events.rest(5)
    assert life.navigator.state == 'idle'


def test_places_stay_on_the_ground_if_home_is_set_straight_after_a_restart(switch_on):
    events, life = switch_on()
    events.keep_driving(0.5, 15)
    events.remember('gate')
    there = life.truth.position
    events.integrator_restarts(2.0)
    events.set_home()
    events.rest(1)
    assert abs(life.localizer.memory().places['gate'].position - life.to_home(there)) < 0.1


def test_a_place_is_as_unsure_as_the_way_from_it_to_a_new_home(switch_on):
    events, life = switch_on(gyro_bias=0.002)
    events.remember('gate')
    life.drive(40)
    sigma = life.estimate.sigma
    events.set_home()
    events.drive_to_a_place_and_say_so('gate')
    events.rest(0.3)
    assert life.estimate.sigma > sigma
    assert 1 < life.error < 2 * life.estimate.sigma


def test_a_robot_that_was_lost_is_still_lost_after_a_restart_until_it_is_found(switch_on):
    events, life = switch_on(scanner=True)
    events.rest(5)
    life.save()
    life.robot.carry(ISLAND, 2.0)
    events.blind_until = life.now + 5
    events.rest(5)
    life.restart_integrator(2.0)
    while not life.estimate:
        life.step()
    assert life.estimate.localization is Localization.LOST
    life.robot.carry(0j, 0.0)
    events.rest(10)
    assert (life.estimate.localization, life.error < 0.05) == (Localization.CONFIRMED, True)
    life.restart_integrator(2.0)
    while not life.estimate:
        life.step()
    assert life.estimate.localization is Localization.UNCHECKED


def test_a_compass_that_has_failed_does_not_turn_the_estimate_after_a_restart(switch_on):
    events, life = switch_on(scanner=True, source='magnetometer')
    life.drive(1 - 0.6j, 0.6)
    events.rest(5)
    events.carry(1, 0.0)
    events.set_home()
    events.integrator_restarts(0.0)
    events.drive(3)
    assert life.error < 0.1


def test_bumps_before_its_first_step_do_not_end_a_docking(switch_on):
    events, life = switch_on(dock='contacts')
    events.go_to('home')
    for _ in range(8):
        events.bump()
    events.let_it_finish()
    assert life.navigator.reason == 'it is in contact with its dock'


@pytest.mark.parametrize('wants_a_view', [False, True])
def test_a_robot_that_is_carried_just_after_it_was_placed_notices(switch_on, wants_a_view):
    events, life = switch_on(scanner=True)
    events.remember('shed')
    life.wait(1.0)
    if wants_a_view:
        events.remember('shed')
    life.localizer.at_place('shed')
    events.carry(4, 2.0)
    assert life.estimate.lost or life.error < 0.2


def test_a_robot_that_is_carried_as_it_comes_to_rest_notices(switch_on):
    """Its one view would fit the new scene in part, at a pose nearby."""
    events, life = switch_on(scanner=True, source='magnetometer', seed=53)
    events.drive(1)
    events.carry(2, 2.0)
    assert life.estimate.lost or life.error < 0.2


def test_a_home_that_is_set_as_it_passes_its_dock_is_not_moved_to_where_it_stops(switch_on):
    events, life = switch_on(dock='detector')
    life.drive(2)
    while not life._detected:
        life.step(Command(-0.5, 0.0))
    life.detector_is_stuck = True
    events.set_home()
    for _ in range(10):
        life.step(Command(-0.5, 0.0))
    life.wait(2.0)
    assert life.error < 0.1


@pytest.mark.parametrize('event', ['homing_node_restarts', 'hold_or_release'])
def test_a_base_that_sleeps_on_its_dock_leaves_it_and_comes_back(switch_on, event):
    events, life = switch_on(dock='contacts', sleeps=True, scanner=True, route='auto')
    life.drive(2.2 + 0j)
    events.remember('gate')
    for name in ('home', 'gate', 'home'):
        events.go_to(name)
        events.rest(1.5)
        for _ in range(2):
            getattr(events, event)()
        events.rest(2)
        events.go_to(name)
        events.let_it_finish()
        assert life.navigator.state == 'arrived', life.navigator.reason
