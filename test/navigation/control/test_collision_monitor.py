from cmath import rect
from math import inf, nan, pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.commands import ROOT
from support.marks import extended
from support.trials import placed

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.control.collision_monitor import allowed_speed
from pathint_ros.navigation.control.footprint import free_distance
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.planning.route import Lookahead
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.surroundings.surroundings import Surroundings
from pathint_ros.nodes.runtime.settings import PARAMETERS
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.sweep import Sweep
from pathint_ros.sensors.samples import Scan
from pathint_ros.simulation.settings import WorldSettings
from pathint_ros.simulation.trials.scenario import read_scenario
from pathint_ros.simulation.trials.trial import Trial
from pathint_ros.simulation.worlds.world import World


def points_of(scan, mounting):
    return Sweep(scan, mounting).points


def one_return(distance, bearing):
    return Scan(bearing - 1.0, 0.1, 0.1, 8.0, [*[inf] * 10, distance, *[inf] * 10])


def surroundings_of(scan, **parameters):
    """After a second of such scans, at rest."""
    surroundings = Surroundings(BaseModel(NavigatorSettings(**parameters)))
    for tenth in range(11):
        surroundings.observe(tenth / 10, PoseEstimate(0j, 0.0))
        surroundings.observe_scan(tenth / 10, scan, blocked=False)
    return surroundings


def test_special_ranges_follow_rep_117():
    scan = Scan(0.0, pi / 2, 0.1, 8.0, [inf, nan, 0.0, -inf, 2.0, 0.05, 9.0])
    assert points_of(scan, ScanMounting()) == pytest.approx([-0.1j, 2.0])


def test_the_mounting_moves_turns_and_mirrors_the_returns():
    scan = Scan(pi / 2, 0.1, 0.1, 8.0, [1.0])
    assert points_of(scan, ScanMounting(0.2, 0.0, pi)) == pytest.approx([0.2 - 1j])
    assert points_of(scan, ScanMounting(mirrored=True)) == pytest.approx([-1j])


@pytest.mark.parametrize('roll', [0.0, pi])
def test_an_upside_down_scanner_puts_an_obstacle_on_its_true_side(roll):
    surroundings = surroundings_of(one_return(2.0, 0.5), scan_mounting=(0.0, 0.0, 0.0, roll))
    assert surroundings.obstacles.points == pytest.approx([rect(2.0, -0.5 if roll else 0.5)])


def test_what_was_seen_before_the_mounting_was_known_is_forgotten():
    surroundings = surroundings_of(one_return(2.0, 0.0))
    surroundings.mount_scanner('', ScanMounting())
    assert (len(surroundings.obstacles.points), surroundings.scanner_trouble(1.0)) == (1, None)
    surroundings.mount_scanner('', ScanMounting(yaw=pi))
    assert (len(surroundings.obstacles.points), surroundings.scanner_trouble(1.0)) == (0, '')


@pytest.mark.parametrize(
    ('radius', 'moving', 'bearing'),
    [(0.0, Command(0.5, 0.0), 0.0), (0.5, Command(0.5, -1.0), -0.6)],
)
def test_it_slows_for_what_is_on_the_arc_that_the_base_has_not_yet_left(radius, moving, bearing):
    """The command turns left and clears the obstacle. A base that lags does not, yet."""
    parameters = {'min_turning_radius': radius, 'max_speed': 0.5}
    surroundings = surroundings_of(one_return(0.55, bearing), **parameters)
    estimate = PoseEstimate(0j, 0.0, speed=moving.speed, turn_rate=moving.turn_rate)
    context = ControlContext(
        1.0, 0.05, estimate, moving, surroundings, BaseModel(NavigatorSettings(**parameters))
    )
    command = Command(0.5, 1.0)
    assert free_distance(surroundings.obstacles.points, command, 0.2) == inf
    assert allowed_speed(command, Lookahead(3j, 3.0), context) < command.speed


@given(st.floats(0.25, 2), st.floats(-pi, pi), st.sampled_from([-0.3, 0.3]), st.floats(-2, 2))
def test_the_free_distance_is_where_the_swept_circle_first_touches(range_, angle, speed, rate):
    point, along = range_ * np.exp(1j * angle), np.arange(0, 2.5, 0.001)
    path = np.cumsum(np.exp(1j * rate / abs(speed) * (along + 5e-4))) * 0.001 * np.sign(speed)
    first = [along[abs(path - point) < radius].min(initial=inf) for radius in (0.203, 0.197)]
    free = free_distance(np.array([point]), Command(speed, rate), 0.2)
    assert min(first[0], 2.4) - 0.003 <= free <= first[1] + 0.003 or first[1] == inf == first[0]


@pytest.mark.parametrize(('speed', 'yaw'), [(0.3, 0.0), (1.5, 0.0), (0.3, pi)])
def test_it_stops_short_of_a_wall_and_goes_on_when_it_clears(speed, yaw):
    world = {'walls': [[-2, -3, -2, 3]], 'scanner': True, 'scanner_yaw': yaw}
    made = placed(
        8, 0.0, world=world, parameters={'max_speed': speed, 'scan_mounting': [0, 0, yaw]}
    )
    made.navigator.go_home(made.robot.truth.time)
    for _ in range(800):
        made.step()
    assert (made.navigator.state, made.robot.touched) == ('blocked', False)
    assert 0.3 < made.world.clearance(made.robot.truth.position) < 0.42
    made.robot._world = made._scanner._world = World(WorldSettings(scanner=True, scanner_yaw=yaw))
    for _ in range(300):
        made.step()
    assert made.navigator.state == 'arrived'


@pytest.mark.parametrize('walls', [[[0.25, -1, 0.25, 1]], [[-4, 0.3, 1, 0.3], [-4, -0.3, 1, -0.3]]])
def test_walls_behind_the_dock_or_beside_the_path_do_not_block(walls):
    made = placed(3, 0.0, world={'walls': walls, 'scanner': True})
    assert made.return_home()[0] == 'arrived'
    assert not made.robot.touched


@pytest.mark.parametrize('seed', [0, *extended(*range(1, 8))])
def test_in_a_u_shaped_corridor_retrace_gets_home_and_direct_is_blocked(seed):
    cases = read_scenario(ROOT / 'config/scenarios/corridor.yaml', PARAMETERS).cases
    retrace, direct = (Trial(case.setup, seed).run() for case in cases)
    assert (retrace.success, retrace.touched) == (True, False)
    assert (direct.state, direct.touched) == ('blocked', False)
