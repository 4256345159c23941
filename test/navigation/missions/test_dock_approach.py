from math import pi, radians

import pytest
from support.trials import run_for, trial

from pathint_ros.model.conversions import wrap
from pathint_ros.simulation.worlds.clutter import box

ROOM = box(2.25 + 0.5j, 5 + 5j) + box(2 - 1.2j, 0.8 + 0.5j) + box(3.8 + 2.4j, 0.5 + 0.9j)
DOCK = box(-0.215 + 0j, 0.07 + 0.3j)  # 0.18 m behind, and so within robot_radius
STIFF = {'min_speed': 0.15, 'min_turn_rate': 0.2}
CHEEKS = [[-0.25, 0.19, 0.1, 0.19], [-0.25, -0.19, 0.1, -0.19]]


def parked(seed=0, walls=ROOM + DOCK, way=((1, 0), (3, 1.5)), robot={}, detector={}, **parameters):  # noqa: B006
    return trial(
        seed,
        rate=10,
        robot=robot,
        detector=detector,
        sensors={'noise': 1},
        route={'waypoints': way, 'speed': 0.6},
        world={'walls': walls, 'scanner': True, 'scanner_rate': 5},
        parameters={'align_on_arrival': True, 'max_speed': 0.5, **parameters},
    )


def is_parked(outcome):
    return outcome.success and outcome.miss < 0.03 and abs(outcome.heading_error) < radians(3)


@pytest.mark.parametrize('reverse', [False, True])
@pytest.mark.parametrize('route', ['direct', 'retrace', 'auto'])
def test_it_parks_as_it_left_and_backs_in_if_it_may(route, reverse):
    made, speeds = parked(route=route, allow_reverse=reverse, walls=ROOM + DOCK + CHEEKS), []
    made.watch = lambda t: t.command and t.command.speed and speeds.append(t.command.speed)
    assert is_parked(made.run())
    assert (speeds[-1] < 0) == reverse


def test_it_drives_forwards_onto_a_dock_that_was_ahead():
    walls = [[-x1, y1, -x2, y2] for x1, y1, x2, y2 in ROOM + DOCK]
    made = parked(walls=walls, way=((-1, 0), (-3, 1.5)), allow_reverse=True, controller='pendulum')
    assert is_parked(made.run())


@pytest.mark.parametrize('reverse', [False, True])
@pytest.mark.parametrize('stated', [{}, STIFF], ids=['found', 'stated'])
def test_so_does_a_base_with_a_dead_band_to_within_what_that_allows(stated, reverse):
    outcome = parked(robot=STIFF, allow_reverse=reverse, **stated).run()
    assert (outcome.success, outcome.miss < 0.06, abs(outcome.heading_error) < 0.06) == (True,) * 3


def test_the_dock_does_not_block_without_aligning_either():
    made = parked(
        walls=ROOM + DOCK + CHEEKS, route='retrace', align_on_arrival=False, arrival_radius=0.02
    )
    assert made.run().success


def test_something_new_on_the_dock_still_blocks():
    made = parked(allow_reverse=True)
    made.drive_out()
    made.world.put_up(box(0j, 0.1 + 0.1j))
    assert (made.return_home()[0], made.robot.touched) == ('blocked', False)


def test_once_home_is_detected_it_only_turns():
    outcome = parked(detector={'radius': 0.25}).run()
    assert (outcome.success, outcome.miss > 0.15, abs(outcome.heading_error) < 0.06) == (True,) * 3


def test_it_faces_as_it_did_at_a_place_even_after_home_has_moved_and_as_a_goal_says():
    made = trial(rate=10, route={'waypoints': [[1, 1]]}, parameters={'align_on_arrival': True})
    made.drive_out()
    truth, navigator = made.robot.truth, made.navigator
    made.localizer.remember('there')
    navigator.go_to(truth.time, 2 + 0j, -2.0)
    assert run_for(made, 20) == ['homing', 'arrived']
    assert wrap(truth.heading) == pytest.approx(-2.0, abs=0.02)
    made.localizer.set_home()
    made.wait(0.2)
    navigator.go_to_place(truth.time, 'there')
    assert run_for(made, 20) == ['homing', 'arrived']
    assert wrap(truth.heading) == pytest.approx(pi / 4, abs=0.04)


@pytest.mark.parametrize(('gap', 'route', 'attempts'), [(0.08, 'auto', 0), (0.15, 'retrace', 3)])
def test_a_long_body_gets_back_into_the_garage_that_it_backed_out_of(gap, route, attempts):
    side = 0.25 + gap
    garage = [(0.57, -side, 0.57, side), (0.57, side, -0.5, side), (0.57, -side, -0.5, -side)]
    yard = [(-0.5, side, -0.5, 3), (-0.5, -side, -0.5, -3), (-5, -3, -5, 3), (-4, 2, -4.5, 3)]
    made = trial(
        sensors={'noise': 1},
        robot={'body_size': [0.9, 0.5], 'battery_range': 1e3},
        world={'walls': garage + yard, 'scanner': True},
        detector={'radius': 0.02 * bool(attempts), 'charges': bool(attempts)},
        route={'back_out': 1.6, 'waypoints': [[-3, 1], [-3.5, -1]], 'pause': 3},
        parameters={
            'footprint': [0.47, 0.27, 0.47, -0.27, -0.47, -0.27, -0.47, 0.27],
            'route': route,
            'align_on_arrival': True,
            'dock_attempts': attempts,
        },
    )
    outcome = made.run()
    assert (outcome.success, outcome.miss < 0.03) == (True, True), made.navigator.reason
