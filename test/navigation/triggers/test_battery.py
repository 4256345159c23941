from dataclasses import replace
from math import inf, nan, sqrt
from random import Random

import pytest
from support.trials import run_for, trial

from pathint_ros.errors import UsageError
from pathint_ros.navigation.triggers.battery import Battery

RATE, RESERVE = 1e-3, 0.2  # of a full charge, for each metre; and to arrive with


def turning_point(gauge, first=1.0, charging=False):
    """Straight out at 1 m/s. The true one is at (first - RESERVE) / RATE / 2."""
    battery = Battery()
    for t in range(700):
        battery.move(t, 1.0)
        battery.read(t, gauge(t, first - RATE * t), charging=charging)
        if battery.is_due(t, t, 1.0, RESERVE):
            return t
    return None


def noisy(sigma, seed):
    luck = Random(seed)
    return lambda t, charge: charge + luck.gauss(0, sigma)


GAUGES = {
    'exact': lambda t, charge: charge,
    'in percent': lambda t, charge: 100 * charge,
    'in steps of 5%': lambda t, charge: round(charge * 20) / 20,
    'with glitches': lambda t, charge: 0.03 if t % 50 < 4 else charge,
    'with gaps': lambda t, charge: (nan, 0.0, -1.0, charge)[t % 4],
    **{f'noisy {seed}': noisy(0.05, seed) for seed in range(5)},
}


@pytest.mark.parametrize('first', [1.0, 0.6])
@pytest.mark.parametrize('name', GAUGES)
def test_it_turns_back_just_before_the_point_of_no_return(name, first):
    """With a noisy gauge and a short way, no forecast can be sure to land within 0.1.

    A least-squares line through n readings forecasts the charge at 2n with a sigma of sqrt(28 / n)
    times theirs. A rule that is never late aims three of those early, and may come out as many
    earlier still. The spare charge that it keeps is about one more.
    """
    latest = (first - RESERVE) / RATE / 2
    surplus = max(0.1, 7 * 0.05 * sqrt(28 / latest)) if 'noisy' in name else 0.1
    assert latest - surplus / RATE / 2 < turning_point(GAUGES[name], first) <= latest


@pytest.mark.parametrize('value', [nan, 0.0, -1.0, inf])
def test_a_missing_percentage_starts_nothing(value):
    assert turning_point(lambda t, charge: value) is None


@pytest.mark.parametrize(('value', 'turn'), [(nan, None), (0.0, 104), (-1.0, None), (inf, None)])
def test_a_gauge_that_ends_starts_nothing_unless_it_reads_empty(value, turn):
    assert turning_point(lambda t, charge: value if t > 100 else charge) == turn


@pytest.mark.parametrize('when', [0, 5, 40])
@pytest.mark.parametrize(('usual', 'stray'), [(0.88, 2.55), (0.88, 88.0), (88.0, 0.5)])
def test_one_stray_reading_does_not_change_the_scale(usual, stray, when):
    battery = Battery()
    for t in range(60):
        battery.read(t, stray if t == when else usual, charging=False)
        assert not battery.is_due(t, 5.0, 1.0, RESERVE)
    assert battery.known(59)[0] == pytest.approx(0.88, abs=0.005)


def test_a_battery_that_is_charging_starts_nothing():
    assert turning_point(GAUGES['exact'], charging=True) is None


def test_a_new_battery_is_taken_up():
    assert 470 < turning_point(lambda t, charge: charge + 0.5 * (t > 100), 0.7) <= 500


@pytest.mark.parametrize('sag', [0.0, 0.12])
@pytest.mark.parametrize('reach', [30, 300])
def test_it_allows_for_sag_and_follows_a_fast_drain(reach, sag):
    """It also keeps two metres in hand for turning round, which shows on a short reach."""
    outcome = trial(
        rate=5,
        robot={'battery_range': reach, 'battery_sag': sag},
        route={'waypoints': [[reach, 0]], 'speed': reach**0.5 / 15, 'pause': 5},
        parameters={'battery_reserve': RESERVE, 'max_speed': reach**0.5 / 15},
    ).run()
    assert (outcome.state, 0 < outcome.charge - RESERVE < 0.1 + 2 / reach) == ('arrived', True)


def test_a_gauge_that_sags_at_each_start_does_not_send_it_home_from_close_by():
    battery = Battery()
    for t in range(600):
        drives = t % 60 > 20
        battery.move(t, 0.5 * drives)
        battery.read(t, 0.35 - 1e-4 * t - 0.12 * drives, charging=False)
        assert not battery.is_due(t, 5.0, 0.5, RESERVE)
    assert battery.known(599)[0] == pytest.approx(0.29, abs=0.01)


def test_it_follows_a_drain_that_trebles():
    """From 100 m on. It must turn at x, where 0.9 - 0.003 (x - 100) - 0.003 x is the reserve."""
    assert 140 < turning_point(lambda t, charge: charge - 2 * RATE * max(t - 100, 0)) <= 166


def turning_point_after_a_restart(seed, charge):
    """It starts to learn 100 m out, and drives on at 1 m/s. The gauge has 1% of noise."""
    battery, gauge = Battery(), noisy(0.01, seed)
    for t in range(300):
        battery.move(t, 1.0)
        battery.read(t, gauge(t, charge - 2 * RATE * t), charging=False)
        if battery.is_due(t, 100 + t, 1.0, RESERVE):
            return t
    return None


@pytest.mark.parametrize('seed', range(20))
def test_a_forecast_that_begins_far_from_home_is_neither_hasty_nor_late(seed):
    """It must turn at x, where 0.9 - 0.002 x - 0.002 (100 + x) is the reserve."""
    assert 80 < turning_point_after_a_restart(seed, 0.9) <= 125


def mission(seed=0, **parameters):
    return trial(
        seed,
        rate=5,
        sensors={'noise': 1},
        robot={'battery_range': 200},
        route={'forage': 200, 'speed': 1.0, 'tortuosity': 0.1},
        parameters={'battery_reserve': RESERVE, 'max_speed': 1.0, **parameters},
    )


@pytest.mark.parametrize('route', ['direct', 'retrace'])
def test_it_arrives_with_its_reserve_and_stays(route):
    made = mission(route=route)
    outcome = made.run()
    assert (outcome.state, RESERVE < outcome.charge < RESERVE + 0.15) == ('arrived', True)
    assert run_for(made, 20) == ['arrived']


def test_it_obeys_a_stop_until_it_is_driven_on_or_asked_again():
    made = mission()
    made.drive_out()
    assert 'battery' in made.navigator.reason
    made.wait(1.0)
    made.navigator.stop()
    object.__setattr__(made.setup.robot, 'battery_time', 1000)
    assert run_for(made, 60) == ['idle']
    with pytest.raises(UsageError, match='battery cannot cover'):
        made.navigator.go_to(made.robot.truth.time, 500j)
    assert run_for(made, 5) == ['idle']
    made.navigator.base.reconfigure(replace(made.setup.navigator, battery_reserve=0.0))
    made.navigator.go_to(made.robot.truth.time, 500j)
    made.navigator.base.reconfigure(made.setup.navigator)
    run_for(made, 1)
    assert made.navigator.for_home


def docked(charge, **robot):
    made = trial(
        rate=10,
        robot={'battery_range': 100, 'battery_start': charge, **robot},
        detector={'radius': 0.04, 'charges': True},
        parameters={
            'battery_reserve': RESERVE,
            'dock_attempts': 3,
            'undock_distance': 0.4,
            'max_speed': 1.0,
        },
    )
    run_for(made, 2)
    return made


def test_a_flat_robot_does_not_leave_its_dock_until_it_has_charged():
    made = docked(0.1, battery_charge_time=200)
    with pytest.raises(UsageError, match=r'it has 1\d%.*battery_reserve \(20%'):
        made.navigator.go_to(made.robot.truth.time, 3 + 0j)
    assert (run_for(made, 100), made.robot.distance) == (['idle'], 0)
    assert made.robot.charge == pytest.approx(0.1 + 102 / 200, abs=0.002)
    made.navigator.go_to(made.robot.truth.time, 3 + 0j)
    assert (run_for(made, 20), made.navigator.says.destination) == (
        ['homing', 'arrived'],
        '(3.00, 0.00)',
    )


def test_what_a_metre_costs_outlasts_a_charge_and_a_restart(tmp_path):
    made = docked(1.0, battery_charge_time=100)
    made.navigator.go_to(made.robot.truth.time, -20 + 0j)
    run_for(made, 40)
    assert made.return_home()[0] == 'arrived'
    run_for(made, 60)
    made.save(tmp_path / 'state.json')
    made.restart(tmp_path / 'state.json')
    run_for(made, 3)
    assert made.navigator.battery.drain[0] == pytest.approx(1 / 100, rel=0.2)
    with pytest.raises(UsageError, match='battery cannot cover'):
        made.navigator.go_to(made.robot.truth.time, -50 + 0j)  # there and back takes it all
    made.navigator.go_to(made.robot.truth.time, -30 + 0j)
    assert (run_for(made, 45)[-1], made.navigator.for_home) == ('arrived', False)


@pytest.mark.parametrize('metres', [5, 15])
def test_a_flat_battery_stops_the_robot_and_fails_the_trial(metres):
    made = trial(rate=10, robot={'battery_range': metres}, route={'waypoints': [[10, 0]]})
    outcome = made.run()
    assert (outcome.success, outcome.state, outcome.charge) == (False, 'flat', 0)
    assert made.robot.distance == pytest.approx(metres, abs=0.1)


@pytest.mark.parametrize('charge', [0.22, 0.25, 0.28, 0.31, 0.4])
@pytest.mark.parametrize('seed', range(3))
def test_a_short_trip_is_refused_or_made_and_not_turned_back(seed, charge):
    made = trial(
        seed,
        rate=10,
        sensors={'noise': 1},
        robot={'battery_range': 300, 'battery_start': charge, 'battery_charge_time': 1e9},
        detector={'radius': 0.04, 'charges': True},
        parameters={'battery_reserve': RESERVE, 'undock_distance': 0.4},
    )
    made.navigator.battery.resume((1 / 300, 3e-4))
    run_for(made, 60)
    try:
        made.navigator.go_to(made.robot.truth.time, -3 + 0j)
    except UsageError:
        assert charge < 0.4
        return
    while made.navigator.mission:
        made.step()
    assert (made.navigator.state, made.navigator.for_home) == ('arrived', False)
