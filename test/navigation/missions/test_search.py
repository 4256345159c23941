from cmath import rect
from math import tau

import numpy as np
import pytest
from support.marks import extended
from support.trials import put_estimate_at, run_for, trial

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.exchange.status import Status
from pathint_ros.navigation.missions.search import Search
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.simulation.robots.robot import Robot
from pathint_ros.simulation.settings import RobotSettings, WorldSettings
from pathint_ros.simulation.worlds.world import World


def search(seconds, lag=0.2, sigma=0.0, start=0.05j, ellipse=(1, 1, 0), fix_age=None, **settings):
    """The positions of a robot that knows exactly where it is."""
    navigator = Navigator(NavigatorSettings(search_timeout=1e6, **settings))
    robot, path = Robot(RobotSettings(lag=lag), World(WorldSettings())), []
    truth = robot.truth
    truth.position = start
    navigator.follow(0.0, Status(fix_age=fix_age))
    navigator.observe(0.0, PoseEstimate(start, 0.0, sigma))
    navigator.search(0.0)
    while truth.time < seconds:
        estimate = PoseEstimate(truth.position, truth.heading, sigma, ellipse=ellipse)
        navigator.observe(truth.time, estimate)
        robot.command(navigator.step(truth.time))
        robot.step(0.05)
        path.append(truth.position)
    assert navigator.state == 'searching'
    return np.array(path)


@pytest.mark.parametrize('lag', [0.0, 0.3])
@pytest.mark.parametrize('radius', [0.3, 0.5, *extended(1.5, 5.0)])
def test_the_search_keeps_its_size_and_crosses_its_centre_under_lag(radius, lag):
    path = search(400 * max(radius, 1), lag, search_radius=radius)
    late = path[len(path) // 4 :]
    assert np.median(abs(late)) == pytest.approx(radius, rel=0.25)
    assert abs(late).min() < 0.1 * radius
    assert abs(late.mean()) < 0.3 * radius


def test_a_low_turn_limit_slows_the_search_and_does_not_collapse_it():
    path = search(1500, 0.3, search_radius=0.5, max_turn_rate=0.4)[5000:]
    assert np.median(abs(path)) == pytest.approx(0.5, rel=0.25)
    assert abs(path).min() < 0.05


def test_the_search_is_chaotic():
    apart = abs(search(400, search_radius=1.0) - search(400, start=0.0501j, search_radius=1.0))
    assert apart[:100].max() < 0.05
    assert apart[-2000:].mean() > 0.5


def test_the_search_starts_from_the_uncertainty_or_the_floor_and_widens():
    radii = [
        Search(PoseEstimate(0j, 0.0, sigma), NavigatorSettings()).radius(NavigatorSettings())
        for sigma in (0.0, 2.0, 100.0)
    ]
    assert radii == pytest.approx([0.5, 2 * (2 * np.log(2)) ** 0.5, 5.0], rel=1e-3)
    distance = abs(search(1500))
    assert np.median(distance[-6000:]) > 1.4 * np.median(distance[:2000])


@pytest.mark.parametrize(('fix_age', 'ratio'), [(None, 1.0), (90.0, 0.25)])
def test_the_search_takes_the_shape_of_the_ellipse_only_after_fixes(fix_age, ratio):
    ellipse = 4.0, 1.0, 0.7
    path = search(900, sigma=2.0, ellipse=ellipse, fix_age=fix_age, search_max_radius=40)
    path *= rect(1.0, -0.7)
    # Each radius widens with the fourth root of the travel, as counted in that radius.
    assert np.median(abs(path.imag)) / np.median(abs(path.real)) == pytest.approx(
        ratio**0.75, rel=0.3
    )


def test_the_search_stays_within_its_bound():
    assert 1.4 < abs(search(600, sigma=5.0, search_max_radius=2.0)).max() < 2.0


@pytest.mark.slow
def test_the_search_finds_a_dock_that_a_spiral_misses():
    """A sample of config/scenarios/search.yaml, whose 1,000 trials `make results` runs."""

    def found(searcher):
        return sum(
            trial(
                seed, searcher=searcher, rate=10, time_limit=600, route={'legs': [[0, 0.5]]},
                world={'home_offset_sigma': 0.5}, detector={'radius': 0.15, 'miss_rate': 0.5},
                parameters={'search': True},
            ).run().success
            for seed in range(60)
        )  # fmt: skip

    assert found('navigator') >= 55
    assert 22 <= found('spiral') <= 41


@pytest.mark.parametrize('seed', [0, *extended(1, 2, 3)])
def test_in_a_corner_it_turns_away_and_keeps_searching(seed):
    corners = [rect(0.9, tau * (i / 4 + seed / 11)) * (1 + 2 * (i == 2)) for i in range(4)]
    walls = [
        [a.real, a.imag, b.real, b.imag] for a, b in zip(corners, np.roll(corners, 1), strict=True)
    ]
    made = trial(
        world={'walls': walls, 'scanner': True}, parameters={'search': True}, time_limit=150
    )
    made.wait(1.0)
    states, distances = set(), []
    made.watch = lambda t: (states.add(t.navigator.state), distances.append(t.robot.distance))
    made.return_home()
    assert not made.robot.touched
    assert states == {'searching'}
    assert distances[-1] - distances[-1000] > 3


@pytest.mark.parametrize('seed', range(4))
def test_a_search_that_the_estimate_carries_over_its_bound_turns_back_and_goes_on(seed):
    made = trial(
        seed, rate=10, sensors={'noise': 1}, route={'legs': [[0, 1]]},
        parameters={'search_max_radius': 1.0, 'search_min_radius': 0.5},
    )  # fmt: skip
    made.drive_out()
    made.navigator.search(made.robot.truth.time)
    run_for(made, 15 + seed)
    put_estimate_at(made, rect(1.4, made.estimate.heading))
    assert run_for(made, 20) == ['searching']
    assert abs(made.estimate.position) < 1.0
