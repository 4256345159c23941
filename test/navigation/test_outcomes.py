"""Each request ends in one event, which says where."""

import pytest
from support.trials import hold, run_for, trial

from pathint_ros.navigation.control.steering import Command


def with_a_desk(**parameters):
    made = trial(
        rate=10,
        route={'waypoints': [[4, 0]], 'speed': 1.0},
        parameters={'max_speed': 1.0, **parameters},
    )
    made.drive_out()
    made.localizer.remember('desk')
    made.return_home()
    made.navigator.says.take_events()
    return made


def go(made, name, sender):
    made.navigator.go_to_place(made.robot.truth.time, name, sender)


def outcomes(made):
    events = made.navigator.says.take_events()
    return [(e.request, e.event, e.destination, e.success) for e in events if e.success is not None]


def test_a_trip_that_a_trigger_replaces_has_not_arrived():
    made = with_a_desk(heartbeat_timeout=2.0)
    made.navigator.heartbeat(made.robot.truth.time)
    go(made, 'desk', 'mine')
    assert run_for(made, 20) == ['homing', 'arrived']
    assert outcomes(made) == [('mine', 'replaced', 'desk', False), ('#3', 'arrived', 'home', True)]


def test_a_stop_and_a_new_request_each_end_the_one_before():
    made = with_a_desk()
    go(made, 'desk', 'a')
    go(made, 'desk', 'b')
    made.navigator.stop('c')
    assert outcomes(made) == [
        ('a', 'replaced', 'desk', False),
        ('c', 'stop', None, True),
        ('b', 'idle', 'desk', False),
    ]


def test_a_refusal_withdraws_an_old_arrival_and_leaves_a_trip_alone():
    made = with_a_desk()
    says = made.navigator.says
    says.refuse('dsek', 'no such place', 'a')
    assert (says.name, says.destination, 'no such place' in says.reason) == ('failed', 'dsek', True)
    go(made, 'desk', 'b')
    says.refuse('dsek', 'no such place', 'c')
    assert run_for(made, 20) == ['homing', 'arrived']
    assert outcomes(made) == [
        ('a', 'refused', 'dsek', False),
        ('c', 'refused', 'dsek', False),
        ('b', 'arrived', 'desk', True),
    ]


@pytest.mark.parametrize(
    ('change', 'outcome'),
    [
        (lambda localizer: localizer.rename('desk', 'bench'), ('arrived', 'bench', True)),
        (lambda localizer: localizer.forget('desk'), ('failed', 'desk', False)),
    ],
)
def test_a_trip_follows_a_place_that_is_renamed_and_ends_if_it_is_forgotten(change, outcome):
    made = with_a_desk()
    go(made, 'desk', 'a')
    run_for(made, 2)
    change(made.localizer)
    run_for(made, 20)
    assert outcomes(made) == [('a', *outcome)]


def test_a_state_that_flickers_does_not_flood_the_journal_and_the_last_is_told():
    made = with_a_desk()
    go(made, 'desk', 'a')
    for step in range(21):
        hold(made, step % 2 == 0)
        run_for(made, 0.1)
    hold(made, False)
    made.step()
    hold(made, True)
    run_for(made, 40)
    told = [each.event for each in made.navigator.says.take_events()]
    assert told == ['request', 'waiting', 'homing', 'waiting']


def test_a_sigma_that_is_wider_than_the_band_is_a_warning():
    made = trial(rate=10, parameters={'max_off_trail': 0.2})
    for metres, is_said in ((1, False), (20, True)):
        for _ in range(10 * metres):
            made.step(Command(1.0, 0.0))
        outlook = made.navigator.outlook(made.robot.truth.time)
        assert (made.estimate.sigma > 0.2, 'max_off_trail' in str(outlook.warnings)) == (
            is_said,
        ) * 2
