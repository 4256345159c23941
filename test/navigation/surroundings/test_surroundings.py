"""Scanners as they really are, on a simulated robot that is sent home past a box."""

from math import inf, nan, pi

import numpy as np
import pytest
from support.trials import placed, put_estimate_at, run_for, spoil_scans, take_down

from pathint_ros.simulation.worlds.clutter import box

ROOM, BOX = box(-1.5 + 0j, 7 + 4j), box(-1.5 + 0j, 0.4 + 0.6j)
each_route = pytest.mark.parametrize('route', ['direct', 'auto'])


def sent(walls, edit=None, world={}, **parameters):  # noqa: B006
    made = placed(
        4,
        0.0,
        rate=10,
        world={'walls': walls, 'scanner': True, 'scanner_beams': 180, **world},
        parameters={'use_views': False, **parameters},
        edit=edit,
    )
    made.navigator.go_home(made.robot.truth.time)
    return made


def all_of(value):
    return lambda ranges, angles: {'ranges': np.full(len(ranges), value)}


def open_as(value):
    return lambda ranges, angles: {'ranges': np.where(ranges == inf, value, ranges)}


def posts(ranges, angles):
    near = abs((angles + pi / 2 - 0.3) % (pi / 2) - pi / 4) < 0.08
    return {'ranges': np.where(near, 0.12 + ranges.clip(max=9) % 0.01, ranges)}


def depth_camera(ranges, angles):
    return {'ranges': np.where(ranges * np.cos(angles) < 0.45, nan, ranges), 'range_min': 0.45}


@each_route
@pytest.mark.parametrize('value', [0.0, inf, nan, 8.0])
def test_a_scene_that_vanishes_is_a_blind_scanner_until_it_comes_back(route, value):
    made = sent(ROOM, route=route)
    run_for(made, 3)
    spoil_scans(made, all_of(value))
    assert run_for(made, 0.5)[-1] == 'waiting'
    assert (run_for(made, 10), 'vanished' in made.navigator.reason) == (['waiting'], True)
    spoil_scans(made, lambda *_: {})
    assert run_for(made, 20) == ['homing', 'arrived']


@pytest.mark.parametrize('value', [0.0, inf, nan])
@pytest.mark.parametrize(('walls', 'seconds'), [(BOX, 4), (ROOM + BOX, 4), (ROOM + BOX, 12)])
def test_it_does_not_drive_into_a_box_when_all_but_its_own_posts_vanish(value, walls, seconds):
    made = sent(walls, posts)
    run_for(made, seconds)
    spoil_scans(
        made, lambda r, a: {'ranges': np.where((seen := posts(r, a)['ranges']) < 0.15, seen, value)}
    )
    assert (run_for(made, 15)[-1], made.robot.touched) == ('waiting', False)


@pytest.mark.parametrize('value', [0.0, nan])
def test_a_sector_of_failed_readings_does_not_show_that_a_box_has_gone(value):
    made = sent(ROOM + BOX)
    run_for(made, 3)
    spoil_scans(made, lambda ranges, angles: {'ranges': np.where(abs(angles) < 1.2, value, ranges)})
    assert (run_for(made, 15)[-1], made.robot.touched) == ('blocked', False)


@each_route
@pytest.mark.parametrize('value', [nan, 0.0, inf])
def test_it_drives_in_open_space_whatever_is_sent_for_it(route, value):
    assert run_for(sent([], open_as(value), route=route), 20) == ['homing', 'arrived']


@pytest.mark.parametrize('value', [nan, 0.0, inf])
@pytest.mark.parametrize('rest', [[], [[-3, 2, 0, 2]], ROOM], ids=['field', 'wall', 'room'])
def test_it_goes_on_when_the_box_is_taken_away(value, rest):
    made = sent(rest + BOX, open_as(value))
    assert run_for(made, 12) == ['homing', 'blocked']
    take_down(made, BOX)
    assert run_for(made, 12) == ['blocked', 'homing', 'arrived']


@pytest.mark.parametrize('rest', [[], ROOM], ids=['field', 'room'])
@pytest.mark.parametrize(('route', 'end'), [('direct', 'blocked'), ('auto', 'arrived')])
def test_what_has_come_too_near_to_see_or_left_the_view_is_still_there(route, end, rest):
    made = sent(rest + BOX, depth_camera, world={'scanner_view': 1.0}, route=route)
    assert (run_for(made, 30)[-1], made.robot.touched) == (end, False)


def test_a_box_that_gives_a_return_only_now_and_then_is_still_there():
    shown = iter(np.arange(10_000) % 4 == 0)

    def dark(ranges, angles):
        return {} if next(shown) else {'ranges': np.where(abs(angles) < 1.0, inf, ranges)}

    made = sent(ROOM + BOX, dark)
    assert (run_for(made, 20), made.robot.touched) == (['homing', 'blocked'], False)


@pytest.mark.parametrize(('walls', 'end'), [(ROOM, 'arrived'), ([], 'arrived'), (BOX, 'blocked')])
def test_its_own_posts_are_no_obstacles(walls, end):
    assert run_for(sent(walls, posts), 20) == ['homing', end]


@pytest.mark.parametrize('reading', [0.16, -inf])
def test_something_that_comes_within_its_radius_is_not_taken_for_its_body(reading):
    made = sent(ROOM, posts)
    run_for(made, 3)
    spoil_scans(
        made, lambda ranges, angles: {'ranges': np.where(abs(angles) < 0.1, reading, ranges)}
    )
    assert run_for(made, 5)[-1] == 'blocked'
    spoil_scans(made, posts)
    assert run_for(made, 20)[-1] == 'arrived'


@pytest.mark.parametrize('half_width', [0.6, 4.0])
def test_a_scanner_that_is_covered_from_the_start_drives_nowhere(half_width):
    made = sent(ROOM, lambda ranges, a: {'ranges': np.where(abs(a) < half_width, 0.1, ranges)})
    run_for(made, 5)
    assert made.robot.distance == 0


@pytest.mark.parametrize(('skipped', 'stops'), [(1, False), (2, True)])
def test_one_skipped_scan_at_five_hertz_is_no_stop(skipped, stops):
    count = iter(range(10_000))
    made = sent(
        ROOM, lambda *_: None if next(count) % 20 >= 20 - skipped else {}, world={'scanner_rate': 5}
    )
    states = run_for(made, 20)
    assert (states[-1], 'waiting' in states) == ('arrived', stops)


def test_a_correction_of_the_estimate_does_not_move_an_unseen_box_out_of_the_way():
    made = sent(BOX, depth_camera, world={'scanner_view': 1.0})
    assert run_for(made, 12)[-1] == 'blocked'
    x, y = made.localizer.estimator.home_vector.position()
    put_estimate_at(made, complex(x + 1.0, y))
    assert (run_for(made, 10), made.robot.touched) == (['blocked'], False)


def test_a_noisy_scanner_that_repeats_itself_is_not_driven_on():
    made, kept = (
        placed(4, 0.0, rate=10, sensors={'noise': 1}, world={'walls': ROOM + BOX, 'scanner': True}),
        [],
    )
    made.wait(1.0)
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 2)
    spoil_scans(made, lambda ranges, angles: kept.append(ranges) or {'ranges': kept[0]})
    assert (run_for(made, 15), made.robot.touched) == (['homing', 'waiting'], False)
    assert 'same scan' in made.navigator.reason
