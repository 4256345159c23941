"""Late, swept, speckled and half-blind scanners, on a simulated robot that is sent home."""

from math import inf, pi

import numpy as np
import pytest
from support.trials import placed, run_for, take_down, trial

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.surroundings.surroundings import Surroundings
from pathint_ros.scans.calibration import ScannerCalibration
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.sensors.samples import Scan
from pathint_ros.simulation.worlds import flat
from pathint_ros.simulation.worlds.clutter import box

ROOM, BOX = box(-1.5 + 0j, 7 + 4j), box(-1.5 + 0j, 0.4 + 0.6j)


def sent(walls, world, seed=0, **parameters):
    world = {'walls': walls, 'scanner_model': 'lds01', **world}
    parameters = {'use_views': False, **parameters}
    made = placed(4, 0.0, seed=seed, rate=10, world=world, parameters=parameters)
    made.navigator.go_home(made.robot.truth.time)
    return made


def through_the_flat(world, **parameters):
    return trial(
        rate=10,
        sensors={'noise': 1},
        world={'walls': flat.WALLS, **world},
        route={'waypoints': [[4.5, 0], [6.2, 0], [6.8, 0.7]], 'speed': 0.5, 'turn_rate': 1.5},
        parameters={'route': 'auto', 'max_speed': 0.5, **parameters},
    ).run()


@pytest.mark.parametrize(('model', 'delay'), [('lds01', 0.5), ('rplidar_a1', -0.3), ('ld19', 0.1)])
def test_it_parks_by_a_scanner_that_is_late_and_swept(model, delay):
    world = {'scanner_model': model, 'scanner_delay': delay}
    outcome = through_the_flat(world, align_on_arrival=True)
    assert (outcome.success, outcome.miss < 0.03) == (True, True)


@pytest.mark.parametrize(('yaw', 'mirrored'), [(pi, False), (0.0, True), (-2.0, True)])
def test_it_learns_an_unstated_mounting_on_the_way_out_and_goes_round_a_box(yaw, mirrored):
    world = {'scanner_model': 'lds01', 'scanner_yaw': yaw, 'scanner_mirrored': mirrored}
    assert through_the_flat(world | {'late_walls': box(2.2 + 0.15j, 0.3 + 0.3j)}).success


@pytest.mark.parametrize('route', ['direct', 'auto'])
@pytest.mark.parametrize('yaw', [pi, 1.0])
def test_with_no_chance_to_learn_its_mounting_it_stops_and_says_why(yaw, route):
    made = sent(box(-3.2 + 0j, 0.1 + 0.1j), {'scanner_yaw': yaw}, route=route)
    assert (run_for(made, 8)[-1], made.robot.touched) == ('blocked', False)
    assert "the scanner's mounting is not known" in made.navigator.reason


def test_standing_for_want_of_a_mounting_spends_none_of_the_trips_budget():
    made = sent(box(-3.2 + 0j, 0.1 + 0.1j), {'scanner_yaw': pi}, route='auto')
    run_for(made, 8)
    spent = made.navigator.mission.budget.spent
    assert run_for(made, 5) == ['blocked']
    assert made.navigator.mission.budget.spent == spent


def test_a_dock_that_it_saw_before_it_knew_its_mounting_does_not_keep_it_out():
    walls = [*flat.WALLS, (-0.25, -1.5, -0.25, 4.5), *box(-0.215 + 0j, 0.07 + 0.3j)]
    world = {'walls': walls, 'scanner_model': 'lds01', 'scanner_yaw': 2.0}
    assert through_the_flat(world, align_on_arrival=True).success


@pytest.mark.parametrize('route', ['direct', 'auto'])
@pytest.mark.parametrize('strays', [5, 15])
def test_speckle_hardly_slows_it(route, strays):
    times = []
    for count in (0, strays):
        made = sent(ROOM, {'scanner_speckle': count}, route=route)
        assert made.return_home()[0] == 'arrived'
        times.append(made.robot.truth.time)
    assert times[1] < 1.3 * times[0]


@pytest.mark.parametrize('model', ['lds01', 'ld19'])
@pytest.mark.parametrize('aside', [0.0, 0.07, -0.14])
def test_it_still_sees_a_chair_leg_of_two_centimetres(model, aside):
    leg = box(-2 + 1j * aside, 0.02 + 0.02j)
    made = sent(ROOM + leg, {'scanner_model': model, 'scanner_speckle': 5}, max_speed=0.5)
    assert (run_for(made, 9), made.robot.touched) == (['homing', 'blocked'], False)
    assert made.world.clearance(made.robot.truth.position) > 0.25


@pytest.mark.parametrize(
    ('walls', 'steps'),
    [(ROOM, [0.12]), (ROOM, [0.22, 0.12]), ([], [0.24, 0.17, 0.12])],
    ids=['one stride', 'two steps', 'in a field'],
)
def test_a_leg_that_steps_into_the_blind_zone_is_not_forgotten(walls, steps):
    """The scanner is at the robot's nose, so its blind zone reaches past the body."""
    leg = box(-2.5 + 0j, 0.08 + 0.08j)
    world = {'scanner_offset': [0.06, 0.0], 'scanner_dropouts': 0.0}
    made = sent(walls + leg, world, scan_mounting=[0.06, 0, 0])
    assert run_for(made, 8) == ['homing', 'blocked']
    scanner = made.robot.truth.position + 0.06
    for distance in [*steps, None]:
        take_down(made, leg)
        leg = box(scanner + (distance or 0.7) + 0.04 + 0.0j, 0.08 + (0.08j if distance else 1j))
        made.world.put_up(leg)
        if distance:
            assert run_for(made, 0.4 if distance > 0.15 else 5) == ['blocked']
    assert ('homing' in run_for(made, 3), made.robot.touched) == (True, False)


def two_scanners(seconds, frames):
    """Each sees a wall one metre ahead of itself."""
    surroundings = Surroundings(BaseModel(NavigatorSettings()))
    surroundings.mount_scanner('front', ScanMounting())
    surroundings.mount_scanner('rear', ScanMounting(yaw=pi))
    ranges = 1 / np.cos(np.linspace(-0.5, 0.5, 51))
    for time in np.arange(0, seconds, 0.1):
        surroundings.observe(time, PoseEstimate(0j, 0.0))
        for frame in frames(time):
            scan = Scan(-0.5, 0.02, 0.1, 8.0, np.append(ranges, inf), frame=frame)
            surroundings.observe_scan(time, scan, blocked=False)
    return surroundings


def test_two_scanners_are_both_used_and_both_needed():
    both = two_scanners(1.0, lambda time: ['front', 'rear'])
    assert set(both.obstacles.points.real.round(2)) == {1.0, -1.0}
    assert both.scanner_trouble(1.0) is None
    both.follow({'front': ScannerCalibration(rejected=True)})
    assert "'front'" in both.scanner_trouble(2.0)
    one_dies = two_scanners(2.0, lambda time: ['front'] * bool(time < 1) + ['rear'])
    assert "in the frame 'front'" in one_dies.scanner_trouble(2.0)


@pytest.mark.parametrize('frames', [['side', 'rear'], ['rear', 'side']])
def test_one_with_no_mounting_is_left_out(frames):
    surroundings = two_scanners(1.0, lambda time: frames)
    assert set(surroundings.obstacles.points.real.round(2)) == {-1.0}
    assert (surroundings.scanner_trouble(1.0), surroundings.is_disoriented) == (None, False)
