import pytest
from support.trials import placed, run_for

from pathint_ros.errors import UsageError
from pathint_ros.navigation.settings import CONTROLLERS, NavigatorSettings

STIFF = {'min_speed': 0.15, 'min_turn_rate': 0.2}


def commands_of(made):
    commands = []
    made.watch = lambda trial: trial.command and commands.append(trial.command)
    assert made.return_home()[0] == 'arrived'
    made.wait(1.0)
    assert abs(made.robot.truth.position) < made.setup.navigator.arrival_radius
    return commands


@pytest.mark.parametrize('controller', CONTROLLERS)
@pytest.mark.parametrize('start', [(0.12, 0.0), (0.13, 1.0), (0.3, 3.1), (2, 0.15), (2, -2.0)])
@pytest.mark.parametrize('base', [STIFF, {'min_speed': 0.22, 'min_turn_rate': 0.7}], ids=str)
def test_on_the_defaults_it_eases_a_command_up_until_the_base_responds(base, start, controller):
    commands = commands_of(placed(*start, robot=base, parameters={'controller': controller}))
    assert max(abs(command.speed) for command in commands) <= 0.3


@pytest.mark.parametrize('controller', CONTROLLERS)
def test_told_of_a_dead_band_it_sends_nothing_within_it(controller):
    commands = commands_of(
        placed(2, 2.0, robot=STIFF, parameters={'controller': controller, **STIFF})
    )
    assert [c for c in commands if 0 < abs(c.speed) < 0.15 or 0 < abs(c.turn_rate) < 0.2] == []


@pytest.mark.parametrize('lag', [0.1, 0.8])
def test_a_base_that_is_only_late_still_creeps_in(lag):
    made = placed(
        1, 0.0, robot={'lag': lag}, parameters={'arrival_radius': 0.03, 'speed_gain': 0.4}
    )
    assert 0 < [command.speed for command in commands_of(made) if command.speed][-3] < 0.03


def test_easing_keeps_to_the_rule_against_runaways():
    made, sent = placed(0.15, 0.0, robot={'min_speed': 5}), []
    made.watch = lambda trial: trial.command and sent.append(trial.command.speed / 20)
    made.navigator.go_home(made.robot.truth.time)
    assert (run_for(made, 90), sum(sent) < 1) == (['homing', 'waiting'] * 5 + ['failed'], True)


def test_it_does_not_drive_at_a_wall_faster_than_it_can_stop():
    world = {'walls': [[-1, -3, -1, 3]], 'scanner': True}
    made = placed(3, 0.0, robot=STIFF, world=world, parameters=STIFF)
    assert made.return_home()[0] == 'blocked'
    assert made.world.clearance(made.robot.truth.position) > 0.35


def test_a_dead_band_above_the_limit_is_refused():
    with pytest.raises(UsageError, match='min_speed is above max_speed'):
        NavigatorSettings(min_speed=0.4)
