from cmath import rect
from itertools import pairwise, product
from math import pi

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.table3 import homing, rk4, searching
from support.trials import placed, trial

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.estimation.settings import HEADING_SOURCES
from pathint_ros.model import FRAMES
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.navigation.settings import CONTROLLERS, NavigatorSettings


def home(made):
    start, commands = abs(made.robot.truth.position), []
    made.watch = lambda t: commands.append(t.command)
    state, _ = made.return_home()
    made.wait(1.0)
    assert state == 'arrived'
    assert abs(made.robot.truth.position) < 0.1
    return made.robot.distance / start, [c for c in commands if c]


@pytest.mark.parametrize(('source', 'controller'), list(product(HEADING_SOURCES, CONTROLLERS)))
def test_every_frame_cue_and_controller_gets_home(source, controller):
    for i, frame in enumerate(FRAMES):
        chosen = {'frame': frame, 'heading_source': source, 'controller': controller}
        legs = [[i, 4], [1.5, 3.1]]
        outcome = trial(route={'legs': legs, 'speed': 1.0}, parameters=chosen).run()
        assert outcome.state == 'arrived'
        assert outcome.miss < 0.1
        assert outcome.path_ratio < 1.15


@settings(max_examples=60)
@given(st.sampled_from(CONTROLLERS), st.floats(0.3, 6), st.floats(-pi, pi), st.booleans())
def test_it_arrives_from_any_heading_within_its_limits(controller, distance, bearing, reverse):
    chosen = {'controller': controller, 'allow_reverse': reverse}
    ratio, commands = home(placed(distance, bearing, parameters=chosen))
    assert ratio < 1.15 or distance < 5
    assert all(-0.3 * reverse <= c.speed <= 0.3 and abs(c.turn_rate) <= 1.5 for c in commands)
    for a, b in pairwise(commands):
        assert abs(b.speed - a.speed) <= 0.5 * 0.05 + 1e-9
        assert abs(b.turn_rate - a.turn_rate) <= 3.0 * 0.05 + 1e-9


@pytest.mark.parametrize('controller', CONTROLLERS)
@pytest.mark.extended
def test_it_does_not_weave_from_200_m_with_home_dead_astern(controller):
    ratio, _ = home(placed(200, pi, parameters={'controller': controller}))
    assert ratio < 1.005


@pytest.mark.parametrize('controller', CONTROLLERS)
@pytest.mark.parametrize(
    'limits',
    [
        {'max_speed': 2.0},
        {'max_turn_rate': 0.2},
        {'max_turn_acceleration': 0.2},
        {'max_acceleration': 0.05},
    ],
)
def test_it_arrives_with_unusual_limits(controller, limits):
    ratio, _ = home(placed(8, 2.5, parameters={'controller': controller, **limits}))
    assert ratio < 1.15


def test_it_backs_up_when_allowed():
    _, commands = home(placed(2, pi, parameters={'allow_reverse': True}))
    assert min(c.speed for c in commands) < -0.1


@pytest.mark.parametrize(
    ('controller', 'law', 'extra'),
    [('mittelstaedt', homing(1, 1.5), ()), ('pendulum', searching(), (0,))],
)
def test_with_limits_off_the_navigator_follows_rk4(controller, law, extra):
    navigator = Navigator(
        NavigatorSettings(
            controller=controller, adapt_laws=False, allow_reverse=True, search_radius=1.0,
            max_speed=1.0 if extra else 20.0, max_turn_rate=100.0, max_acceleration=1e9,
            max_turn_acceleration=1e9, arrival_radius=0.005,
        )
    )  # fmt: skip
    position, heading, dt = 2 + 1j, 0.3, 1e-4
    navigator.observe(0.0, PoseEstimate(position, heading))
    navigator.go_home(0.0)
    for i in range(1, 20001):
        speed, rate = navigator.step(i * dt)
        position, heading = position + rect(speed * dt, heading), heading + rate * dt
        navigator.observe(i * dt, PoseEstimate(position, heading))
    assert (position.real, position.imag) == pytest.approx(
        rk4(law, (2, 1, 0.3, *extra), 2)[:2], abs=3e-3
    )
