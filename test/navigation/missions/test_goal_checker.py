"""It says `arrived` only where it is there, whatever has happened on the way."""

from math import pi
from random import Random

import pytest
from support.localizers import restore
from support.trials import hold, placed, run_for, trial

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.memory.localizer import Localizer
from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.missions.goal_checker import Goal, outcome
from pathint_ros.navigation.missions.phases import Phase
from pathint_ros.navigation.recovery.table import STATES, recovery_for
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.simulation.robots.sensors import Sensors


def in_phase(phase, **parameters):
    made = trial(
        route={'waypoints': [[2, 0.5]], 'speed': 1.0},
        parameters={'align_on_arrival': True, **parameters},
    )
    made.drive_out()
    made.navigator.go_home(made.robot.truth.time)
    while made.navigator.mission.phase is not phase:
        made.step()
    return made


def drive(made, metres):
    for _ in range(round(metres / 0.5 * made.setup.rules.rate)):
        made.step(Command(0.5, 0.0))


def drive_away_while_held(made, metres):
    hold(made, True)
    drive(made, metres)
    made.wait(1.0)
    hold(made, False)


@pytest.mark.parametrize('metres', [0.4, 1.9])
@pytest.mark.parametrize('phase', [Phase.APPROACH_DOCK, Phase.TURN])
def test_driven_away_in_its_last_moves_it_comes_back(phase, metres):
    made = in_phase(phase)
    drive_away_while_held(made, metres)
    assert run_for(made, 60) == ['homing', 'arrived']
    assert abs(made.robot.truth.position) < 0.1
    assert abs(wrap(made.robot.truth.heading)) < 0.05


def test_so_it_does_if_that_happens_while_it_brakes():
    made = in_phase(Phase.STOP, align_on_arrival=False)
    drive_away_while_held(made, 1.0)
    assert run_for(made, 30) == ['homing', 'arrived']
    assert abs(made.robot.truth.position) < 0.1


def test_and_if_it_happens_after_home_was_detected():
    made = in_phase(Phase.TURN)
    made.navigator.home_detected(made.robot.truth.time, True)
    drive_away_while_held(made, 1.9)
    assert run_for(made, 60) == ['homing', 'arrived']
    assert abs(made.robot.truth.position) < 0.1
    assert 'by the estimate' in made.navigator.reason


def test_one_that_is_pushed_off_every_time_gives_up():
    made = placed(1.0, 0.0)
    made.navigator.go_home(made.robot.truth.time)
    pushes = 0
    while (mission := made.navigator.mission) and pushes < 20:
        made.step()
        if made.navigator.mission and mission.phase is Phase.STOP:
            drive_away_while_held(made, 0.5)
            pushes += 1
    assert (made.navigator.state, pushes) == ('failed', 6)
    assert 'did not stay there' in made.navigator.reason


def test_travel_that_the_integrator_missed_counts_as_a_sensor_fault(tmp_path):
    made = trial()
    drive(made, 3)
    made.save(tmp_path / 'state.json')
    drive(made, 9)
    made.sensors = Sensors(made.setup.sensors, 0.05, Random(0))  # so no pose bridges the gap
    made.localizer = Localizer(made.setup.estimator, made.setup.memory, 'again')
    restore(made.localizer, tmp_path / 'state.json', 18.0)
    made.wait(2.0)
    assert made.return_home()[0] == 'failed'
    assert 'gap in the odometry' in made.navigator.reason


@pytest.mark.parametrize(
    ('localization', 'sigma', 'state'),
    [
        (Localization.DEAD_RECKONING, 3.0, 'arrived'),
        (Localization.DEGRADED, 3.0, 'failed'),
        (Localization.DEGRADED, 0.01, 'arrived'),
    ],
)
def test_a_wide_sigma_fails_it_only_after_a_fault(localization, sigma, state):
    reason = outcome(Goal(0j), PoseEstimate(0j, pi, sigma, localization), None, NavigatorSettings())
    assert (STATES[recovery_for(reason)], f'{sigma:.2f} m' in str(reason)) == (state, True)
