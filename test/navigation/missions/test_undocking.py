import pytest
from support.trials import run_for, spoil_scans, trial

from pathint_ros.core.pose import Pose
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.inputs import GaugeReading
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.sensors.decoding.vendors import BaseSignals

ROOM = [(0.4, -2, 0.4, 2), (0.4, 2, -4, 2), (-4, 2, -4, -2), (-4, -2, 0.4, -2), (-2, 1.2, -2.5, 2)]


def sleeper(contact='base', asleep_within=0.03, walls=ROOM, seed=0, **parameters):
    """It faces its dock, on which its scanner sleeps."""
    made = trial(
        seed,
        sensors={'noise': 1},
        world={'walls': walls, 'scanner': True},
        route={'back_out': 0.6, 'waypoints': [[-2.5, -0.5]], 'pause': 3},
        parameters={'require_scan': True, 'arrival_radius': 0.02, **parameters},
    )
    truth = made.robot.truth

    def is_docked():
        return abs(truth.position) < asleep_within

    def report(_):
        if contact == 'base':
            made.navigator.read_base(truth.time, BaseSignals(is_docked=is_docked()))
        elif contact == 'full':
            made.navigator.read_battery(truth.time, GaugeReading(1.0, False, is_full=is_docked()))

    spoil_scans(made, lambda *_: None if is_docked() else {})
    made.watch = report
    return made


def finish(made):
    deadline = made.robot.truth.time + 90
    while made.navigator.mission and made.robot.truth.time < deadline:
        made.step()
    return made.navigator.state


def leave(made, goal=-2 - 1j):
    """The true poses and the commands, for as long as it undocks."""
    made.navigator.go_to(made.robot.truth.time, goal)
    steps = []
    while made.navigator.mission.undocking and len(steps) < 600:
        made.step()
        steps.append((made.robot.truth.position, made.robot.truth.heading, made.command))
    return steps


@pytest.mark.parametrize(('contact', 'attempts'), [('base', 3), ('full', 3), ('base', 0), ('', 0)])
def test_it_arrives_though_its_scanner_falls_asleep(contact, attempts):
    made = sleeper(contact, asleep_within=0.05, dock_attempts=attempts)
    made.drive_out()
    assert (made.return_home()[0], made.robot.touched) == ('arrived', False)
    assert ('in contact' if contact else 'by the estimate') in made.navigator.reason
    assert abs(made.robot.truth.position) < 0.05


def test_a_scanner_that_dies_short_of_home_is_no_arrival():
    made = sleeper('', asleep_within=0.4)
    made.drive_out()
    made.navigator.go_home(made.robot.truth.time)
    assert run_for(made, 30) == ['homing', 'waiting']


def test_it_backs_straight_out_with_no_scan_and_then_makes_its_trip():
    made = sleeper(undock_distance=0.4)
    made.wait(2)
    steps = leave(made)
    assert steps[-1][0] == pytest.approx(-0.4, abs=0.03)
    assert all(-0.1 <= command.speed <= 0 and abs(heading) < 0.02 for _, heading, command in steps)
    assert (finish(made), made.robot.touched) == ('arrived', False)


def test_once_it_is_out_it_needs_a_scan_again():
    made = sleeper(asleep_within=9, contact='', undock_distance=0.4)
    made.wait(2)
    leave(made)
    assert (run_for(made, 5), 'require_scan' in made.navigator.reason) == (['waiting'], True)
    assert made.robot.truth.position == pytest.approx(-0.4, abs=0.04)


def test_without_undock_distance_it_names_that():
    made = sleeper()
    made.wait(2)
    assert (leave(made), run_for(made, 5)) == ([], ['waiting'])
    assert 'set undock_distance' in made.navigator.reason


@pytest.mark.parametrize('gear', [1, -1])
def test_it_leaves_by_the_curve_and_in_the_gear_that_it_came_in(gear):
    made = trial(parameters={'undock_distance': 0.8})
    made.wait(1)
    for direction in (-gear, gear):
        for _ in range(100):
            made.step(Command(0.2 * direction, 0.2 * direction))
        made.wait(1)
    steps = leave(made, 3 + 0j)
    assert max(abs(abs(position - 1j) - 1) for position, _, _ in steps) < 0.04
    assert all(command.speed * gear <= 0 for _, _, command in steps)
    assert abs(steps[-1][0]) == pytest.approx(0.8, abs=0.04)


def test_a_trip_from_elsewhere_does_not_reverse():
    made = trial(route={'waypoints': [[1, 0]]}, parameters={'undock_distance': 0.4})
    made.drive_out()
    assert leave(made, 3 + 0j) == []


def test_what_an_awake_scanner_sees_behind_it_stops_it():
    made = sleeper(asleep_within=0, walls=[*ROOM, (-0.6, -1, -0.6, 1)], undock_distance=1.0)
    made.wait(2)
    leave(made)
    assert (made.navigator.state, made.robot.touched) == ('blocked', False)


@pytest.mark.parametrize('is_on_dock', [True, False])
def test_switched_on_with_its_views_unchecked_it_undocks_only_in_contact(is_on_dock, tmp_path):
    made = sleeper(undock_distance=0.4, dock_attempts=3)
    made.drive_out()
    made.return_home()
    made.wait(1)
    made.save(tmp_path / 'state.json')
    truth = made.robot.truth
    made.restart(tmp_path / 'state.json', Pose.at(truth.position, truth.heading), off_for=600)
    spoil_scans(made, lambda *_: None if abs(truth.position) < 0.1 else {})
    made.watch = made.watch if is_on_dock else None
    made.wait(1)
    leave(made)
    if is_on_dock:
        assert (finish(made), abs(truth.position + 2 + 1j) < 0.1) == ('arrived', True)
    else:
        assert (made.navigator.state, abs(truth.position) < 0.05) == ('waiting', True)


def test_a_scanner_that_wakes_on_the_way_out_still_learns_the_dock():
    cheeks = [(-0.1, side, 0.25, side) for side in (-0.19, 0.19)]
    made = sleeper(asleep_within=0.06, walls=ROOM + cheeks, dock_attempts=3)
    made.drive_out()
    assert (made.return_home()[0], made.robot.touched) == ('arrived', False)


def test_put_back_on_its_dock_by_hand_it_still_backs_out():
    made = sleeper(undock_distance=0.4, dock_attempts=3)
    made.wait(2)
    for _ in range(60):
        made.step(Command(-0.2, 0.0))
    made.wait(1)
    made.robot.carry(0j, 0.0)
    made.wait(3)
    assert leave(made)[-1][0] == pytest.approx(-0.4, abs=0.04)


def test_one_that_reverses_into_its_dock_drives_out_forwards_after_a_restart():
    parameters = {'undock_distance': 0.4, 'align_on_arrival': True, 'allow_reverse': True}
    made = trial(route={'waypoints': [[2, 0]]}, parameters=parameters)
    made.run()
    made.navigator = Navigator(made.setup.navigator)
    made.wait(1)
    assert leave(made, 2 + 1j)[-1][0] == pytest.approx(0.4, abs=0.05)


def test_one_that_has_turned_aside_at_home_does_not_turn_back_blind():
    made = trial(
        route={'waypoints': [[0, 2]]}, parameters={'undock_distance': 0.4, 'align_on_arrival': True}
    )
    made.run()
    assert leave(made, 2 + 0j) == []


def test_a_goal_that_is_sent_again_and_again_does_not_cut_it_short():
    made = sleeper(asleep_within=0.9, contact='', undock_distance=1.0)
    made.wait(2)
    for _ in range(9):
        made.navigator.go_to(made.robot.truth.time, -2 - 1j)
        assert run_for(made, 1) == ['homing']
    assert made.robot.truth.position == pytest.approx(-0.86, abs=0.05)


def test_a_cable_near_home_is_no_dock():
    made = sleeper('', asleep_within=9)
    for _ in range(60):
        made.step(Command(-0.3, 0.0))
    made.watch = lambda _: made.navigator.read_battery(
        made.robot.truth.time, GaugeReading(0.5, True)
    )
    made.wait(2)
    made.navigator.go_home(made.robot.truth.time)
    assert run_for(made, 5) == ['waiting']
