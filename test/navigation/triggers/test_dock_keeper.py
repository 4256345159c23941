"""A robot that is nudged off its dock says so and docks again. One that is taken away does not."""

from math import sin, tau

import pytest
from support.trials import run_for, trial

from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.sensors.decoding.vendors import WHEEL_DROP, BaseSignals
from pathint_ros.sensors.samples import Inertial

LOST = 'no longer touches its dock'


def docked(seed=0, charges=True, **parameters):
    made = trial(
        seed,
        rate=20,
        sensors={'noise': 1},
        robot={'battery_range': 1000},
        detector={'radius': 0.03, 'charges': charges},
        parameters={'battery_reserve': 0.2, 'dock_attempts': 5, **parameters},
    )
    run_for(made, 5)
    return made


def slide(made, by=0.05j):
    """Sideways, which no wheel shows."""
    made.robot.carry(made.robot.truth.position + by, made.robot.truth.heading)


def roll(made, speed, seconds, turn_rate=0.0):
    for _ in range(round(seconds * 20)):
        made.step(Command(speed, turn_rate))
        assert made.command in (None, STOP), 'it moves while it is driven'
    made.wait(0.5)


def carry(made, seconds, feel, states=('idle',)):
    """`feel` changes an IMU sample, by its time."""
    read = made.sensors.read
    made.sensors.read = lambda truth: [
        *filter(None, (feel(s, truth.time) if isinstance(s, Inertial) else s for s in read(truth)))
    ]
    slide(made, 3j)
    assert run_for(made, seconds) == [*states]
    made.sensors.read = read


def warnings(made):
    return ' '.join(map(str, made.navigator.outlook(made.robot.truth.time).warnings))


@pytest.mark.parametrize('source', ['gyro', 'magnetometer'])
@pytest.mark.parametrize('charges', [True, False])
@pytest.mark.parametrize('nudge', [slide, lambda m: roll(m, -0.3, 0.5), lambda m: roll(m, 0.1, 2)])
def test_after_a_nudge_it_says_so_and_docks_again(nudge, charges, source):
    made = docked(charges=charges, heading_source=source)
    nudge(made)
    assert (run_for(made, 3), LOST in made.navigator.reason) == (['idle'], True)
    assert run_for(made, 100) == ['idle', 'homing', 'arrived']
    assert (abs(made.robot.truth.position) < 0.03, warnings(made)) == (True, '')
    told = [(each.event, each.reason) for each in made.navigator.says.take_events()]
    assert ('trigger', 'it was nudged off its dock, and docks again') in told


@pytest.mark.parametrize('hindrance', ['no reserve', 'stop'])
def test_without_leave_it_only_says_so_until_it_is_put_back(hindrance):
    made = docked(battery_reserve=0.2 * (hindrance != 'no reserve'))
    if hindrance == 'stop':
        made.navigator.stop()
    slide(made)
    assert (run_for(made, 30), made.robot.distance, LOST in warnings(made)) == (['idle'], 0, True)
    slide(made, -0.05j)
    run_for(made, 3)
    assert (made.navigator.reason, warnings(made)) == ('it touches its dock again', '')


def lift(made):
    for is_lifted in (True, False):
        made.navigator.read_base(made.robot.truth.time, BaseSignals({WHEEL_DROP: is_lifted}))
        made.step()
    slide(made, 3j)


def walk(sample, time):
    x, y, z = sample.accel
    return sample._replace(accel=(x, y, z + 1.5 * sin(1.8 * tau * time)))


def swing(sample, time):
    return sample._replace(gyro=(0.0, 0.0, 0.5 * sin(0.4 * tau * time)))


@pytest.mark.parametrize(
    'take',
    [
        lambda made: roll(made, -0.3, 2),
        lambda made: roll(made, -0.03, 8),
        lambda made: roll(made, -0.1, 1.5, 1.0),
        lambda made: carry(made, 3, walk),
        lambda made: carry(made, 30, walk),
        lambda made: carry(made, 4, swing),
        lift,
        lambda made: carry(made, 5, lambda *_: None),
        lambda made: [roll(made, -0.1 * (i == 0), 1.5, 0.3 * (-1) ** i) for i in range(8)],
    ],
    ids=[
        'driven',
        'crept',
        'turned',
        'carried',
        'carried far',
        'swung',
        'lifted',
        'unseen',
        'twisted',
    ],
)
def test_one_that_is_driven_or_carried_away_stays_there(take):
    made = docked()
    take(made)
    driven = made.robot.distance
    assert (run_for(made, 30), made.robot.distance) == (['idle'], driven)
    assert 'driven or carried off' in made.navigator.reason


def test_a_slow_battery_that_still_says_charging_does_not_hide_a_carry():
    made = docked()
    read, made._gauge.read = made._gauge.read, lambda *_: None
    carry(made, 3, walk)
    run_for(made, 5)
    made._gauge.read = read
    assert (run_for(made, 30), made.robot.distance) == (['idle'], 0)


def overrule(made):
    for _ in range(50):
        made.step(Command(0.15, 0.0))
    made.wait(0.5)


@pytest.mark.parametrize(
    'take',
    [
        lift,
        lambda made: carry(made, 3, walk, ['homing', 'idle']),
        lambda made: carry(made, 3, swing, ['homing', 'idle']),
        overrule,
    ],
)
def test_one_that_is_taken_while_it_docks_again_stands(take):
    made = docked()
    slide(made, 0.15j)
    assert run_for(made, 6.5)[-1] == 'homing'
    take(made)
    assert (run_for(made, 30), 'lifted or driven' in made.navigator.reason) == (['idle'], True)


def test_it_needs_no_dock_attempts_for_that():
    made = docked(dock_attempts=0)
    roll(made, -0.15, 0.5)
    assert (run_for(made, 60)[-1], abs(made.robot.truth.position) < 0.03) == ('arrived', True)


def test_a_battery_that_falls_silent_is_no_nudge():
    made = docked()
    made._gauge.read = lambda *_: None
    assert (run_for(made, 60), made.navigator.reason) == (['idle'], '')


@pytest.mark.parametrize('seed', range(3))
def test_a_dock_without_power_is_not_searched_for_and_charges_it_once_that_is_back(seed):
    made = docked(seed, search=True)
    sees, made._detector.sees_home = made._detector.sees_home, lambda _: False
    assert run_for(made, 200) == ['idle', 'homing', 'failed']
    made._detector.sees_home = sees
    run_for(made, 5)
    assert made.navigator.reason == 'it touches its dock again'


def test_it_docks_again_three_times_in_an_hour_at_the_most():
    made, outcomes = docked(), []
    for _ in range(4):
        roll(made, -0.2, 0.5)
        outcomes.append(run_for(made, 40)[-1])
    assert outcomes == ['arrived'] * 3 + ['idle']
