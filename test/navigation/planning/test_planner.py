import tracemalloc
from cmath import rect

import numpy as np
import pytest
from support.trials import placed, put_estimate_at, run_for, take_down, trial

from pathint_ros.navigation.planning import lookahead
from pathint_ros.navigation.settings import CONTROLLERS
from pathint_ros.simulation.worlds import flat
from pathint_ros.simulation.worlds.clutter import box

SCANNER = {'scanner': True, 'scanner_beams': 180, 'scanner_rate': 5}
AUTO = {'route': 'auto', 'max_speed': 0.5, 'use_views': False}
NEAR_DOOR, FAR_DOOR = (3.5, -0.5, 3.5, 0.5), (3.5, 2.7, 3.5, 3.7)


def in_flat(late=(), way=flat.WAY_OUT, world={}, **parameters):  # noqa: B006
    return trial(
        rate=10,
        route={'waypoints': [[p.real, p.imag] for p in way], 'speed': 0.8},
        world={'walls': flat.WALLS, 'late_walls': late, **SCANNER, **world},
        parameters=AUTO | parameters,
    )


def in_field(distance, bearing, walls, **parameters):
    made = placed(
        distance, bearing, rate=10, world={'walls': walls, **SCANNER}, parameters=AUTO | parameters
    )
    made.localizer._area.ground.lay_trail([])
    return made


@pytest.mark.parametrize('controller', CONTROLLERS)
def test_it_cuts_the_corner_that_it_has_seen_and_goes_round_a_box(controller):
    outcome = in_flat(flat.LATE_WALLS, controller=controller).run()
    assert (outcome.success, outcome.miss < 0.1, outcome.trail_ratio < 0.8) == (True, True, True)


def test_a_stretch_that_it_cannot_follow_is_avoided(monkeypatch):
    """The nearer of two doors looks open, but no point in it can be steered for."""
    wall = [(-3, -6, -3, -0.5), (-3, 0.5, -3, 2), (-3, 3, -3, 6)]
    made = in_field(6, 0.0, wall + box(-3 + 0j, 10 + 12j))
    follow, crossings = lookahead.farthest_clear_point, []

    def refuse_the_near_door(plan, estimate, *rest):
        by_door = abs(plan.points + 3).min() < 0.5 and abs(estimate.position + 3) < 0.9
        return None if by_door else follow(plan, estimate, *rest)

    monkeypatch.setattr(lookahead, 'farthest_clear_point', refuse_the_near_door)
    monkeypatch.setattr(lookahead, 'sidestep', lambda *_: None)
    made.watch = lambda t: (
        abs((at := t.robot.truth.position).real + 3) < 0.1 and crossings.append(at)
    )
    assert made.return_home()[0] == 'arrived'
    assert 2 < crossings[0].imag < 3


@pytest.mark.parametrize('bearing', [0.0, 0.39, 2.0])
@pytest.mark.parametrize('trees', [0, 40])
def test_in_the_open_it_is_the_bee_line(bearing, trees):
    luck = np.random.default_rng(0)
    spots = (luck.uniform(-17, -1, trees) + 1j * luck.uniform(-6, 6, trees)) * rect(1.0, bearing)
    made = in_field(20, bearing, [w for spot in spots.tolist() for w in box(spot, 0.15 + 0.15j)])
    assert (made.return_home()[0], made.robot.touched) == ('arrived', False)
    assert made.robot.distance < 20 * (1.05 if trees else 1.002)


def test_it_comes_out_of_a_dead_end_that_is_deeper_than_it_can_see():
    pocket = [[-13, -1, -2, -1], [-2, -1, -2, 1], [-2, 1, -13, 1]]
    made = in_field(14, 0.0, pocket, max_speed=1.0)
    assert (made.return_home()[0], made.robot.touched) == ('arrived', False)


def test_with_the_door_it_came_by_shut_it_takes_another_that_it_has_seen():
    made = in_flat([NEAR_DOOR], [*flat.WAY_OUT, *flat.WAY_OUT[-2::-1]])
    outcome = made.run()
    assert (outcome.success, outcome.path_ratio > 2.5) == (True, True)


def test_with_every_door_shut_it_waits_at_the_one_it_came_by_until_that_opens():
    made = in_flat([NEAR_DOOR, FAR_DOOR])
    made.drive_out()
    made.world.put_up(made.world.settings.late_walls)
    made.navigator.go_home(made.robot.truth.time)
    assert run_for(made, 70) == ['homing', 'blocked']
    assert abs(made.robot.truth.position - 3.5) < 1.5
    take_down(made, [NEAR_DOOR])
    assert (run_for(made, 20), made.robot.touched) == (['blocked', 'homing', 'arrived'], False)


def test_a_goal_that_is_walled_in_is_blocked():
    made = in_field(3, 0.0, box(0j, 1 + 1j))
    assert (made.return_home()[0], made.robot.touched) == ('blocked', False)


def test_it_serves_places_and_goals():
    made = in_flat()
    made.drive_out()
    made.localizer.remember('bed')
    made.return_home()
    for ask, target in (('go_to', 7.3 + 0.5j), ('go_to_place', 'bed')):
        getattr(made.navigator, ask)(made.robot.truth.time, target)
        assert run_for(made, 25) == ['homing', 'arrived']
    assert (abs(made.robot.truth.position - flat.WAY_OUT[-1]) < 0.2, made.robot.touched) == (
        True,
        False,
    )


def test_without_a_scanner_it_retraces_to_home_and_to_a_goal_on_its_trail():
    made = in_flat(world={'scanner': False})
    made.drive_out()
    made.navigator.go_to(made.robot.truth.time, 5 + 0j)
    assert run_for(made, 25) == ['homing', 'arrived']
    assert (made.return_home()[0], made.robot.touched) == ('arrived', False)


@pytest.mark.parametrize('seed', range(3))
def test_it_gets_past_boxes_and_people_with_the_errors_of_real_sensors(seed):
    outcome = trial(
        seed,
        rate=10,
        sensors={'noise': 1},
        route={'waypoints': [[8, 0], [8, 6]], 'speed': 0.8},
        world={'walls': box(3 + 2.2j, 12 + 7j * 1.3) + box(3 + 3j, 8 + 4j), 'boxes': 2, 'people': 2}
        | SCANNER,
        parameters=AUTO | {'use_views': True},
    ).run()
    assert (outcome.state, outcome.touched, outcome.miss < 0.2) == ('arrived', False, True)


def test_a_goal_a_kilometre_off_takes_no_more_memory_than_one_at_a_hundred_metres():
    def peak(distance):
        made = in_field(1, 0.0, [[1, -3, 1, 3]])
        tracemalloc.start()
        made.navigator.go_to(made.robot.truth.time, rect(distance, 0.7))
        assert (run_for(made, 2), made.robot.distance > 0) == (['homing'], True)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(1000) < 1.05 * peak(100)


def test_it_plans_on_when_the_estimate_jumps_far_outside_all_that_it_knows():
    made = in_field(3, 0.0, [[-1.5, -1, -1.5, 1]])
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 1)
    put_estimate_at(made, -200 + 0j)
    run_for(made, 30)
    assert (made.robot.truth.position.real > 0, made.robot.touched) == (True, False)
