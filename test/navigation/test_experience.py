"""What `homing_node` has learned serves its next run."""

import pytest
from support.trials import run_for, trial

from pathint_ros.navigation.control.dead_band import DeadBand
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.simulation.worlds.clutter import box


def seconds_ignored(made, goal):
    """On a trip, for which it sends a speed that the base does nothing about."""
    sent = []
    made.watch = lambda trial: trial.command and sent.append(abs(trial.command.speed))
    made.navigator.go_to(made.robot.truth.time, goal)
    assert run_for(made, 30)[-1] == 'arrived'
    return sum(0 < speed < 0.15 for speed in sent) / 20


def test_the_dead_band_is_not_sought_again(tmp_path):
    made = trial(rate=20, robot={'min_speed': 0.15}, parameters={'arrival_radius': 0.05})
    run_for(made, 1)
    first = seconds_ignored(made, 2 + 0j)
    made.save(tmp_path / 'state.json')
    made.restart(tmp_path / 'state.json')
    run_for(made, 1)
    assert (first > 1.2, seconds_ignored(made, 4 + 0j)) == (True, 0)


def test_a_dead_band_that_was_a_mistake_fades():
    motors = DeadBand()
    motors.resume(Command(0.2, 0.8))
    for _ in range(45):
        motors.begin_trip()
        motors.end_trip(has_arrived=True)
    assert motors.lesson == (0, 0)


def out_of_a_tight_dock():
    """Its back wall is nearer than the collision monitor lets the robot come."""
    walls = [[0.17, -0.3, 0.17, 0.3], *box(-1 + 0j, 7 + 6j)]
    made = trial(
        rate=10,
        world={'walls': walls, 'scanner': True},
        route={'back_out': 1.5, 'pause': 2.0, 'waypoints': [[-2, 0]]},
        parameters={'arrival_radius': 0.05, 'use_views': False, 'scan_mounting': [0, 0, 0]},
    )
    made.drive_out()
    return made


@pytest.mark.parametrize('restart', ['homing_node', 'both'])
def test_it_comes_back_into_its_dock_after_a_restart_away_from_it(restart, tmp_path):
    made = out_of_a_tight_dock()
    if restart == 'both':
        made.save(tmp_path / 'state.json')
        made.restart(tmp_path / 'state.json')
    else:
        made.navigator = Navigator(made.setup.navigator)
    run_for(made, 1)
    assert (made.return_home()[0], made.robot.touched) == ('arrived', False)


def test_the_shape_is_not_taken_for_that_of_a_new_home():
    made = out_of_a_tight_dock()
    assert made.localizer.lessons.dock
    made.localizer.set_home()
    made.navigator = Navigator(made.setup.navigator)
    run_for(made, 1)
    assert made.localizer.lessons.dock == ()
