"""One rule for every trigger: not at home, not lost, and not after a stop."""

import pytest
from support.trials import run_for, trial

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.exchange.orders import Trigger
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.missions.contact import Contact
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.triggers.auto_return import AutoReturn

AWAY = PoseEstimate(5 + 0j, 0.0)
each_trigger = pytest.mark.parametrize('trigger', [Trigger.LINK, Trigger.BATTERY, Trigger.FIXES])


def due(trigger):
    """At 20 s the trigger wants the robot home."""
    settings = NavigatorSettings(heartbeat_timeout=1.0, battery_reserve=0.2, fix_timeout=1.0)
    rule = AutoReturn(BaseModel(settings), Contact())
    for second in range(19):
        if trigger is Trigger.LINK:
            rule.heartbeat(second)
        elif trigger is Trigger.FIXES:
            rule.note_fixes(second, 0.0)
        else:
            rule.battery.read(second, 0.1, charging=False)
    return rule


def check(rule, estimate):
    return rule.check(20.0, estimate, lambda: 5.0, idle=True)


@each_trigger
@pytest.mark.parametrize(
    ('estimate', 'sets_off'),
    [
        (AWAY, True),
        (PoseEstimate(0.2j, 0.0), False),
        (AWAY._replace(localization=Localization.LOST), False),
        (None, False),
    ],
    ids=['away', 'at home', 'lost', 'no estimate'],
)
def test_it_sets_off_only_from_a_known_place_that_is_not_home(trigger, estimate, sets_off):
    assert check(due(trigger), estimate) == (trigger if sets_off else None)


@each_trigger
def test_a_stop_inhibits_it(trigger):
    rule = due(trigger)
    rule.inhibit(AWAY, *Trigger)
    assert check(rule, AWAY) is None


@each_trigger
def test_it_sets_off_once_the_estimate_is_back(trigger):
    rule = due(trigger)
    assert (check(rule, None), check(rule, AWAY)) == (None, trigger)


def unheard(**parameters):
    radius = {'min_turning_radius': parameters.get('min_turning_radius', 0.0)}
    made = trial(rate=10, robot=radius, parameters={'heartbeat_timeout': 1.0, **parameters})
    made.wait(1.0)
    made.navigator.heartbeat(made.robot.truth.time)
    return made


@pytest.mark.parametrize(
    'parameters', [{'search': True}, {'min_turning_radius': 1.0, 'align_on_arrival': True}], ids=str
)
def test_a_lost_heartbeat_leaves_a_parked_robot_on_its_dock(parameters):
    made = unheard(**parameters)
    assert (run_for(made, 10), made.robot.distance) == (['idle'], 0)


def test_nor_does_it_fight_someone_who_then_drives_it_off_by_hand():
    made = unheard()
    run_for(made, 2)
    for _ in range(40):
        made.step(Command(0.5, 0.0))
    assert made.navigator.state == 'idle'


def test_one_that_has_been_sent_out_is_turned_back():
    made = unheard()
    made.navigator.go_to(made.robot.truth.time, 20 + 0j)
    assert run_for(made, 30) == ['homing', 'arrived']
    assert (made.robot.distance < 2, abs(made.robot.truth.position) < 0.1) == (True, True)
