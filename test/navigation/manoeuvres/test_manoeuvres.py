from math import pi

import pytest
from support.marks import extended
from support.trials import placed, put_estimate_at, run_for, take_down, trial

from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.settings import CONTROLLERS
from pathint_ros.simulation.worlds.clutter import box

CAR = {'min_turning_radius': 1.0}
SCANNER = {'scanner': True, 'scanner_beams': 180, 'scanner_rate': 5}
YARD = box(3 + 2j, 16 + 14j) + box(3.5 + 3j, 3 + 2j)
each_way = pytest.mark.parametrize('reverse', [False, True])


def watched(made):
    """Every command is checked against the turning radius."""
    radius, made.commands = made.setup.navigator.min_turning_radius, []

    def check(trial):
        if command := trial.command:
            made.commands.append(command)
            assert abs(command.turn_rate) * radius <= abs(command.speed) + 1e-9

    made.watch = check
    return made


def car(distance, bearing, world={}, radius=1.0, **parameters):  # noqa: B006
    base = {'min_turning_radius': radius}
    given = {'max_speed': 0.8, 'use_views': False, **base, **parameters}
    return watched(placed(distance, bearing, rate=10, robot=base, world=world, parameters=given))


@each_way
@pytest.mark.parametrize('controller', CONTROLLERS)
@pytest.mark.parametrize('bearing', [0.0, 0.9, -pi / 2, 2.4, pi])
@pytest.mark.parametrize('distance', [0.3, 1.5, *extended(50)])
def test_a_car_arrives_from_every_heading(distance, bearing, controller, reverse):
    fast = {'max_speed': 2.0} if distance > 10 else {}
    made = car(distance, bearing, controller=controller, allow_reverse=reverse, **fast)
    assert made.return_home()[0] == 'arrived'
    made.wait(1.0)
    assert abs(made.robot.truth.position) < 0.15
    assert made.robot.distance < distance + 1.3 * 2 * pi
    assert reverse or min(command.speed for command in made.commands) >= 0


@pytest.mark.parametrize('radius', [0.3, 5.0])
def test_so_do_a_toy_and_a_real_car(radius):
    made = car(radius, pi / 2, radius=radius)
    assert (made.return_home()[0], abs(made.robot.truth.position) < 0.15) == ('arrived', True)


def test_home_inside_the_turning_circle_takes_a_loop_or_else_a_short_way_back():
    forwards, backing = (car(0.8, pi / 2, allow_reverse=reverse) for reverse in (False, True))
    assert (forwards.return_home()[0], backing.return_home()[0]) == ('arrived', 'arrived')
    assert backing.robot.distance < pi < forwards.robot.distance


@each_way
@pytest.mark.parametrize(
    ('route', 'scanner'), [('retrace', False), ('retrace', True), ('auto', True)]
)
def test_it_comes_back_round_a_shed(route, scanner, reverse):
    outcome = watched(
        trial(
            rate=10,
            robot=CAR,
            route={'waypoints': [[7, 0], [7, 5.5], [3, 6.5]], 'speed': 1.0},
            world={'walls': YARD, **SCANNER, 'scanner': scanner},
            parameters={
                'route': route,
                'allow_reverse': reverse,
                'max_speed': 0.8,
                'use_views': False,
                **CAR,
            },
        )
    ).run()
    assert (outcome.success, outcome.miss < 0.15) == (True, True)
    assert (outcome.trail_ratio > 0.9) == (route == 'retrace')


def test_on_the_direct_route_a_car_still_stops_for_what_is_in_the_way():
    thing = box(-3 + 0j, 0.4 + 0.6j)
    made = car(8, 0.0, {'walls': thing, **SCANNER})
    made.navigator.go_home(made.robot.truth.time)
    assert (run_for(made, 15), made.robot.touched) == (['homing', 'blocked'], False)
    take_down(made, thing)
    assert run_for(made, 15)[-1] == 'arrived'


def turning_round(**world):
    """Home is astern, and it has begun the loop that it planned."""
    made = car(3, pi, world)
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 1)
    return made, made.navigator.mission._route


def test_a_car_that_is_off_its_plan_makes_a_new_one():
    made, route = turning_round()
    before = route.detours
    run_for(made, 0.5)
    assert route.detours == before
    there = made.robot.truth.position = made.robot.truth.position + 0.6j
    put_estimate_at(made, there)
    run_for(made, 0.5)
    assert route.detours == before + 1
    assert abs(route.points[0] - made.robot.truth.position) < 0.3


def test_so_does_one_whose_plan_is_no_longer_clear():
    made, route = turning_round(**SCANNER)
    post = min(route.points, key=lambda point: -abs(point.imag))
    made.world.put_up(box(post, 0.2 + 0.2j))
    run_for(made, 0.8)
    assert min(abs(point - post) for point in route.points) > 0.25


@pytest.mark.parametrize(('reverse', 'end'), [(False, 'blocked'), (True, 'arrived')])
def test_nose_first_in_a_dead_end_it_can_only_back_out(reverse, end):
    bay = [[2, -0.6, 5, -0.6], [5, -0.6, 5, 0.6], [5, 0.6, 2, 0.6]]
    made = car(4, pi, {'walls': bay, **SCANNER}, route='auto', allow_reverse=reverse)
    assert (made.return_home()[0], made.robot.touched) == (end, False)


@pytest.mark.parametrize('dock', [0.5j, -0.6 + 0j])
def test_a_car_searches(dock):
    made = watched(
        placed(
            2, 0.0, rate=10, robot=CAR, detector={'radius': 0.2}, parameters={'search': True, **CAR}
        )
    )
    made._detector._dock = dock
    assert (made.return_home()[0], abs(made.robot.truth.position - dock) < 0.25) == (
        'arrived',
        True,
    )


@each_way
@pytest.mark.parametrize('bearing', [0.0, 2.0])
def test_a_car_can_end_facing_as_it_left(bearing, reverse):
    made = car(4, bearing, align_on_arrival=True, allow_reverse=reverse)
    made.navigator.go_home(made.robot.truth.time, 1.0)
    assert run_for(made, 60) == ['homing', 'arrived']
    assert abs(made.robot.truth.position) < 0.05
    assert abs(wrap(made.robot.truth.heading - 1.0)) < 0.1
