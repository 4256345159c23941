from math import nan

import pytest
from support.bench import Bench
from support.trials import run_for, trial

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.inputs import GaugeReading
from pathint_ros.navigation.missions.contact import Contact
from pathint_ros.simulation.worlds.dock import Detector


def docking(dock, *, charges=False, **parameters):
    """The contacts take 2 cm of error."""
    made = trial(
        rate=10,
        robot={'battery_range': 1000},
        route={'waypoints': [[1, 0], [2, 1]], 'speed': 0.6},
        detector={'radius': 0.02, 'charges': charges},
        parameters={'dock_attempts': 5, 'route': 'retrace', **parameters},
    )
    made.dock = dock
    made._detector = Detector(made.setup.detector, dock, made._random('detector'))
    return made


@pytest.mark.parametrize('charges', [False, True])
@pytest.mark.parametrize(
    'dock', [0.001, 0.05, -0.05, 0.05j, -0.05j, 0.035 - 0.035j, -0.04 + 0.014j]
)
def test_it_finds_contacts_that_have_moved_and_ends_on_them_facing_as_it_left(dock, charges):
    outcome = docking(dock, charges=charges).run()
    assert (outcome.state, outcome.miss < 0.02) == ('arrived', True)
    assert abs(outcome.heading_error) < 0.1


def test_a_robot_that_backed_out_of_its_dock_drives_in_forwards():
    made = docking(0.04j)
    made.wait(0.5)
    for _ in range(50):
        made.step(Command(-0.3, 0.0))
    made.wait(1.0)
    assert made.return_home()[0] == 'arrived'
    assert abs(made.robot.truth.position - 0.04j) < 0.02
    assert abs(made.robot.truth.heading) < 0.1


@pytest.mark.parametrize('attempts', [1, 3])
def test_without_contact_it_fails_after_its_attempts_and_reverses_little(attempts):
    made, track = docking(1j, dock_attempts=attempts), []
    made.watch = lambda t: t.robot.truth.velocity.real < 0 and track.append(t.robot.truth.position)
    assert made.run().state == 'failed'
    assert max(map(abs, track)) < 0.5


def test_the_failure_names_the_cause():
    made = docking(1j, dock_attempts=2)
    made.drive_out()
    made.navigator.go_home(made.robot.truth.time)
    assert run_for(made, 90)[-1] == 'failed'
    assert 'no contact with the dock in 2 attempts' in made.navigator.reason


@pytest.mark.parametrize('caught', ['bump', 'stall', 'spin'])
def test_a_dock_that_stops_the_robot_ends_an_attempt(caught):
    made = docking(0.02 + 0.03j)
    object.__setattr__(made.setup.robot, 'when_caught', caught)
    made.drive_out()
    made.world.put_down([(-0.14, -0.3, -0.14, 0.3)])  # its body meets this 1 cm short of home
    made.return_home()
    assert (made.navigator.state == 'arrived') == (
        abs(made.robot.truth.position - made.dock) < 0.02
    )
    assert made.navigator.state == 'arrived' or caught == 'spin'  # which a blind robot cannot know


def test_a_robot_that_is_in_contact_arrives_without_moving():
    bench, home = Bench(dock_attempts=3, route='retrace'), PoseEstimate(0.04j, 0.0)
    bench.run(0.1, home)
    bench.navigator.recall(trial().localizer.memory())
    bench.navigator.read_battery(bench.now, GaugeReading(nan, is_charging=True))
    bench.navigator.go_home(bench.now)
    assert not any(any(command or ()) for command in bench.run(3.0, home))
    assert bench.navigator.state == 'arrived'


def test_contact_that_it_has_rolled_off_or_that_is_far_from_home_proves_nothing():
    contact = Contact()
    contact.observe(0.0, PoseEstimate(0j, 0.0, speed=0.03))
    contact.charger.report(0.05, True)
    contact.observe(0.1, PoseEstimate(0j, 0.0, speed=0.03))
    assert (contact.is_made(0.2), contact.is_proven(0.2)) == (True, False)
    contact.charger.report(1.0, True)
    assert contact.is_proven(1.0)
    contact.observe(1.1, PoseEstimate(5j, 0.0))
    assert not contact.is_made(1.1)


def test_a_charging_robot_is_at_home_for_a_lost_link():
    bench = Bench(heartbeat_timeout=1.0)
    bench.run(0.5, beat=True)
    bench.navigator.read_battery(bench.now, GaugeReading(nan, is_charging=True))
    assert set(bench.run(5.0)) == {None}
    bench.navigator.read_battery(bench.now, GaugeReading(nan, is_charging=False))
    assert set(bench.run(5.0)) == {None}


@pytest.mark.parametrize(('only_on_the_dock', 'state'), [(True, 'arrived'), (False, 'failed')])
def test_full_is_contact_unless_the_battery_said_so_all_the_way(only_on_the_dock, state):
    made = trial(route={'waypoints': [[1.5, 0]]}, parameters={'dock_attempts': 2})
    truth = made.robot.truth

    def report(_):
        is_full = abs(truth.position) < 0.02 or not only_on_the_dock
        made.navigator.read_battery(truth.time, GaugeReading(1.0, False, is_full))

    made.watch = report
    assert made.run().state == state


@pytest.mark.parametrize('starts_at_home', [True, False])
def test_a_battery_that_has_been_full_since_a_step_from_home_is_no_contact(starts_at_home):
    contact, full = Contact(), GaugeReading(1.0, False, is_full=True)
    if starts_at_home:
        contact.observe(0.0, PoseEstimate(0j, 0.0))
        contact.read_battery(0.0, full)
        assert contact.is_made(0.0)
        contact.observe(1.0, PoseEstimate(0.12 + 0j, 0.0, speed=0.12))
    contact.observe(1.1, PoseEstimate(0.12 + 0j, 0.0, sigma=1.5))
    contact.read_battery(1.2, full)
    assert not contact.is_made(1.2)
