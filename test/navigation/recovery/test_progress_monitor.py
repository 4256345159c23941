from cmath import rect
from math import pi, tau

import pytest
from support.trials import placed

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.navigation.settings import CONTROLLERS, NavigatorSettings

DT = 0.05


class Base:
    """Its estimate shows these shares of the travel and the turn that are commanded."""

    def __init__(self, travel, turn, heading=0.0, **settings):
        self.navigator, self.shares = Navigator(NavigatorSettings(**settings)), (travel, turn)
        self.fix, self.now, self.travel, self.turn = PoseEstimate(-20 + 0j, heading), 0.0, 0.0, 0.0
        self.run(DT)
        self.navigator.go_home(self.now)

    def run(self, seconds):
        for _ in range(round(seconds / DT)):
            self.now += DT
            self.navigator.observe(self.now, self.fix)
            speed, rate = self.navigator.step(self.now) or (0, 0)
            self.travel, self.turn = self.travel + abs(speed) * DT, self.turn + abs(rate) * DT
            self.fix = self.fix._replace(
                position=self.fix.position + rect(speed * DT * self.shares[0], self.fix.heading),
                heading=self.fix.heading + rate * DT * self.shares[1],
            )
        return self.navigator.state


@pytest.mark.parametrize('max_speed', [0.1, 0.3, 3.0])
@pytest.mark.parametrize('share', [0.0, 0.1, -1.0])
def test_it_commands_less_than_a_metre_that_is_not_confirmed(share, max_speed):
    base = Base(share, 1.0, max_speed=max_speed)
    assert (base.run(120), base.travel < 1) == ('failed', True)
    assert 'told to move' in base.navigator.reason


@pytest.mark.parametrize('controller', CONTROLLERS)
def test_it_commands_less_than_a_full_turn_that_is_not_confirmed(controller):
    base = Base(1.0, 0.0, heading=pi, controller=controller)
    assert (base.run(30), base.turn < tau) == ('waiting', True)
    assert 'told to turn' in base.navigator.reason


def test_a_long_confirmed_drive_earns_no_credit():
    base = Base(1.0, 1.0)
    base.run(30)
    base.shares, base.travel = (0.0, 1.0), 0.0
    assert (base.run(30), base.travel < 1) == ('waiting', True)


def test_it_resumes_when_the_robot_is_seen_to_move_and_not_when_it_only_turns():
    base = Base(0.0, 1.0)
    base.run(10)
    base.fix = base.fix._replace(heading=0.5)
    assert base.run(1) == 'waiting'
    base.shares, base.fix = (1.0, 1.0), base.fix._replace(position=-19.9 + 0j)
    assert base.run(90) == 'arrived'


def test_a_new_request_gets_one_short_try():
    base = Base(0.0, 1.0)
    base.run(10)
    before = base.travel
    base.navigator.go_home(base.now)
    assert (base.run(10), base.travel - before) == ('failed', pytest.approx(0.25, abs=0.03))


def test_it_stops_at_once_for_wheels_that_the_integrator_has_ruled_out():
    base = Base(1.0, 1.0)
    base.run(2)
    base.fix = base.fix._replace(wheels_failed=True)
    assert (base.run(DT), 'encoders' in base.navigator.reason) == ('waiting', True)
    base.fix = base.fix._replace(wheels_failed=False)
    assert base.run(DT) == 'homing'


@pytest.mark.parametrize(('robot', 'max_speed'), [({'lag': 0.5}, 1.0), ({'max_speed': 0.2}, 0.3)])
def test_a_late_or_slow_base_is_not_stopped(robot, max_speed):
    made, states = placed(10, 0.3, robot=robot, parameters={'max_speed': max_speed}), set()
    made.watch = lambda trial: states.add(trial.navigator.state)
    assert (made.return_home()[0], 'waiting' in states) == ('arrived', False)


@pytest.mark.parametrize(
    ('localization', 'sigma', 'state'),
    [
        (Localization.DEAD_RECKONING, 2.0, 'arrived'),
        (Localization.DEGRADED, 0.1, 'arrived'),
        (Localization.DEGRADED, 2.0, 'failed'),
    ],
)
def test_it_does_not_say_arrived_on_an_estimate_that_a_fault_has_spoiled(
    localization, sigma, state
):
    base = Base(1.0, 1.0, max_speed=2.0)
    base.fix = base.fix._replace(sigma=sigma, localization=localization)
    assert base.run(30) == state
