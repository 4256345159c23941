from cmath import rect
from math import acos, hypot, inf, pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.trials import placed, trial

from pathint_ros.errors import UsageError
from pathint_ros.navigation.control.footprint import make_footprint
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.settings import CONTROLLERS, NavigatorSettings
from pathint_ros.parameters.schema import build
from pathint_ros.simulation.robots.body import Body
from pathint_ros.simulation.settings import RobotSettings
from pathint_ros.simulation.worlds.clutter import box

OUTLINE = [0.35, 0.25, 0.35, -0.25, -0.35, -0.25, -0.35, 0.25]
PADDED = 0.37 + 0.27j
LONG = make_footprint(0.2, build(NavigatorSettings, {'footprint': OUTLINE}).footprint)


@pytest.mark.parametrize(
    'given',
    [
        '[[0.35, 0.25], [0.35, -0.25], [-0.35, -0.25], [-0.35, 0.25]]',
        ' [ [.35,.25], [-.35,-.25], [.35,-.25], [0, 0.1], [-.35,.25], [.35,.25] ] ',
        [[0.35, 0.25], [-0.35, 0.25], [-0.35, -0.25], [0.35, -0.25]],
    ],
)
def test_an_outline_is_the_same_however_it_is_written(given):
    footprint = make_footprint(0.2, build(NavigatorSettings, {'footprint': given}).footprint)
    assert footprint.clearances(np.array([1, 1j, -0.5, 0])) == pytest.approx(
        [0.63, 0.73, 0.13, -0.27]
    )


@pytest.mark.parametrize(
    ('given', 'words'),
    [
        ([1, 1, 2, 2], '3 to 32 corners'),
        ([0.1] * 100, '3 to 32 corners'),
        ([0, 0] * 3, 'round the origin'),
        ([1, 1, 2, 1, 2, 2], 'round the origin'),
        ([-1, 0, 0, 0, 1, 0], 'round the origin'),
        ([1, 1, 1], 'each of 2 numbers'),
        ('[[1, 1], [1, ', 'each of 2 numbers'),
        ('__import__("os")', 'each of 2 numbers'),
    ],
)
def test_a_bad_outline_is_refused_with_the_remedy(given, words):
    with pytest.raises(UsageError, match=words):
        build(NavigatorSettings, {'footprint': given})


@given(st.floats(0.4, 1.5), st.floats(-0.5, 0.5), st.sampled_from([-1, 1]))
def test_straight_on_it_meets_what_is_within_its_width(ahead, aside, gear):
    free = LONG.free_distance(np.array([complex(gear * ahead, aside)]), Command(gear, 0), 1.5, 0.0)
    if abs(aside) > PADDED.imag:
        assert free == inf
    elif abs(aside) < PADDED.imag - 1e-6:
        assert ahead - PADDED.real - 0.021 <= free <= ahead - PADDED.real + 1e-9


@given(st.floats(0.29, 0.44), st.sampled_from([-1, 1]))
def test_on_the_spot_it_turns_until_its_side_meets_a_point_abeam(distance, direction):
    expected = acos(PADDED.imag / distance)
    assert expected - 0.05 <= LONG.free_turn(np.array([distance * 1j]), direction) <= expected


@given(st.floats(0.5, 1.2), st.floats(-pi, pi), st.sampled_from([-0.3, 0.3]), st.floats(-1, 1))
def test_on_an_arc_the_simulated_body_touches_nothing_within_the_free_distance(
    distance, bearing, speed, rate
):
    body, point = Body(RobotSettings(body_size=(0.7, 0.5))), np.array([rect(distance, bearing)])
    free = LONG.free_distance(point, Command(speed, rate), 1.0, 0.0)
    position, heading = 0j, 0.0
    for _ in range(int(min(free, 1.0) / 0.01)):
        position += rect(0.01 * np.sign(speed), heading + rate / 0.3 * 0.005)
        heading += rate / 0.3 * 0.01
        assert not body.meets(point, point, position, heading)


def through_a_door(width, aside, seed=0, **parameters):
    walls = [*box(2.5 + 0j, 8 + 6j), (3, -3, 3, aside - width / 2), (3, aside + width / 2, 3, 3)]
    return trial(
        seed,
        rate=10,
        sensors={'noise': 1},
        world={'walls': walls, 'scanner': True, 'scanner_rate': 5},
        robot={'body_size': [0.7, 0.5]},
        route={'waypoints': [[1.8, aside], [2.2, aside], [3.8, aside], [4.6, -1.5]], 'pause': 2},
        parameters=parameters,
    )


@pytest.mark.parametrize('controller', CONTROLLERS)
@pytest.mark.parametrize('route', ['auto', 'retrace'])
def test_a_long_body_comes_back_through_a_door_a_little_wider_than_itself(route, controller):
    outcome = through_a_door(0.7, 1.5, route=route, controller=controller, footprint=OUTLINE).run()
    assert (outcome.state, outcome.touched, outcome.miss < 0.15) == ('arrived', False, True)


@pytest.mark.parametrize('route', ['auto', 'retrace'])
def test_as_a_circle_it_does_not_fit_and_names_the_remedy(route):
    made = through_a_door(0.8, 0.0, route=route, robot_radius=hypot(0.35, 0.25))
    made.drive_out()
    made.navigator.go_home(made.robot.truth.time)
    while made.navigator.state != 'blocked' and made.robot.truth.time < 120:
        made.step()
    assert 'robot_radius' in made.navigator.reason
    assert 'footprint' in made.navigator.reason


def in_a_passage(**parameters):
    """It is 0.7 m wide and 2 m long, and home is behind the robot."""
    walls = [(1, 0.35, 3, 0.35), (1, -0.35, 3, -0.35), *box(1.5 + 0j, 7 + 6j), (3, -1, 3, 1)]
    return placed(
        2.0, pi, rate=10, world={'walls': walls, 'scanner': True}, robot={'body_size': [0.7, 0.5]},
        parameters={'footprint': OUTLINE, **parameters},
    )  # fmt: skip


@pytest.mark.parametrize('route', ['direct', 'auto'])
@pytest.mark.parametrize(('reverse', 'state'), [(False, 'blocked'), (True, 'arrived')])
def test_where_it_cannot_turn_it_backs_out_or_stands(route, reverse, state):
    made = in_a_passage(route=route, allow_reverse=reverse)
    assert (made.return_home()[0], made.robot.touched) == (state, False)


@pytest.mark.parametrize(('reverse', 'state'), [(False, 'blocked'), (True, 'arrived')])
def test_it_parks_with_a_wall_behind_only_if_it_need_not_turn_there(reverse, state):
    outcome = trial(
        rate=10,
        world={'walls': box(2 + 0j, 4.8 + 5j), 'scanner': True},
        robot={'body_size': [0.7, 0.5]},
        route={'waypoints': [[1.5, 0], [2.5, 1]]},
        parameters={'footprint': OUTLINE, 'align_on_arrival': True, 'allow_reverse': reverse},
    ).run()
    assert (outcome.state, outcome.touched, outcome.miss < 0.03) == (state, False, True)


def test_it_turns_the_long_way_round_where_a_corner_would_strike():
    """Its axle is at the back, so only its nose sweeps far. A post stands to the left of that."""
    walls = box(rect(0.52, 1.3) - rect(2.0, 2.4), 0.04 + 0.04j)
    made = placed(
        2.0, 2.4, world={'walls': walls, 'scanner': True}, robot={'body_size': [0.7, 0.4, 0.25]},
        parameters={'footprint': [0.6, 0.2, 0.6, -0.2, -0.1, -0.2, -0.1, 0.2]},
    )  # fmt: skip
    assert (made.return_home()[0], made.robot.touched) == ('arrived', False)


def test_a_long_car_comes_back_through_a_gap_narrower_than_its_length():
    walls = [*box(3 + 0j, 14 + 9j), (3, -4.5, 3, -0.45), (3, 0.45, 3, 4.5)]
    outcome = trial(
        rate=10,
        world={'walls': walls, 'scanner': True, 'scanner_rate': 5},
        robot={'body_size': [0.9, 0.5], 'min_turning_radius': 0.8},
        route={'waypoints': [[5, 0], [7, 1]]},
        parameters={
            'footprint': [0.45, 0.25, 0.45, -0.25, -0.45, -0.25, -0.45, 0.25],
            'min_turning_radius': 0.8,
            'route': 'auto',
        },
    ).run()
    assert (outcome.state, outcome.touched) == ('arrived', False)
