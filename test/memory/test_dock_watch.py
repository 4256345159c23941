"""The range of the detector, and a dock that has been moved."""

from cmath import rect
from math import tau

import pytest
from support.carrying import SCANNER, drive, goes_to, pose_of
from support.drives import said
from support.marks import extended
from support.trials import trial

from pathint_ros.core.estimate import CHI_SQUARED_95, sigma_away
from pathint_ros.core.pose import Pose
from pathint_ros.simulation.worlds import flat
from pathint_ros.simulation.worlds.dock import Detector

DESK = 3 + 0.3j


def is_in_ellipse(made):
    error = made.estimate.position - made.robot.truth.position
    return sigma_away(made.estimate.covariance, error) ** 2 < CHI_SQUARED_95


def far_reaching(seed, reach, **sections):
    return trial(
        seed, rate=10, sensors={'noise': 1}, detector={'radius': reach},
        parameters={'detector_range': reach, 'search': True, 'max_speed': 1.0}, **sections,
    )  # fmt: skip


@pytest.mark.parametrize('reach', [0.5, *extended(2.0)])
def test_a_detection_at_the_edge_of_the_range_leaves_the_truth_in_the_ellipse(reach):
    held = []
    for seed in range(5):
        made = far_reaching(seed, reach, route={'forage': 16 * reach, 'speed': 1.0, 'pause': 2})
        for _ in range(4):
            made.drive_out()
            assert made.return_home()[0] == 'arrived'
            made.wait(1.0)
            held.append(is_in_ellipse(made) and made.estimate.sigma < reach)
    assert sum(held) >= 18


@pytest.mark.parametrize('seed', extended(0, 1, 2))
def test_a_detection_does_not_mend_the_heading_and_sigma_says_so_at_a_far_goal(seed):
    made = far_reaching(seed, 0.5, route={'waypoints': [[16, 0]], 'speed': 1.0, 'pause': 3})
    held = []
    for _ in range(40):
        made.drive_out()
        held.append(is_in_ellipse(made))
        made.return_home()
    assert sum(held) >= 36


def in_the_flat(reach=0.04, charges=False, **parameters):
    """It has been to a desk and back, and stands on its dock."""
    made = trial(
        rate=10, sensors={'noise': 1}, world={'walls': flat.WALLS, **SCANNER},
        robot={'battery_range': 1000}, detector={'radius': reach, 'charges': charges},
        route={'waypoints': [[1, 0], [1.5, 0.5], [DESK.real, DESK.imag]], 'speed': 0.6, 'pause': 1},
        parameters={'route': 'retrace', 'max_speed': 0.6, 'arrival_radius': 0.03, **parameters},
    )  # fmt: skip
    made.drive_out()
    made.localizer.remember('desk')
    made.desk = made.robot.truth.position
    made.wait(1.0)
    return made


def move_dock(made, to):
    made.dock = to
    made._returned = True  # or the trial would hide a dock that has moved
    made._detector = Detector(made.setup.detector, to, made._random('detector'))


def goes_to_the_desk_and_back(made):
    assert goes_to(made, 'desk') == 'arrived'
    assert made.navigator.reason.startswith('confirmed by the view')
    assert abs(made.robot.truth.position - made.desk) < 0.08
    assert goes_to(made, 'home') == 'arrived'
    assert abs(made.robot.truth.position - made.dock) < 0.08


@pytest.mark.parametrize('charges', [False, True])
@pytest.mark.parametrize('there', [Pose(0.0, 0.5, 0.0), *extended(Pose(0.6, -0.4, 0.7))])
def test_moved_with_its_dock_while_off_it_takes_home_along_and_leaves_the_places(
    tmp_path, there, charges
):
    made = in_the_flat(charges=charges, dock_attempts=3)
    assert goes_to(made, 'home') == 'arrived'
    made.wait(1.0)
    made.save(tmp_path / 'state.json')
    move_dock(made, there.position)
    made.restart(tmp_path / 'state.json', there)
    made.wait(4.0)
    assert abs(made.estimate.position) < 0.02
    assert 'home has moved' in said(made.localizer.estimator)
    goes_to_the_desk_and_back(made)


@pytest.mark.parametrize('attempts', [0, 1])
@pytest.mark.parametrize('bearing', [0.25, *extended(0.0, 0.75)])
def test_a_dock_that_the_search_finds_elsewhere_is_home_from_then_on(bearing, attempts):
    made = in_the_flat(0.15, search=True, dock_attempts=attempts, align_on_arrival=True)
    move_dock(made, rect(0.5, bearing * tau))
    assert goes_to(made, 'home', 600) == 'arrived'
    made.wait(3.0)
    assert (made.navigator.state, abs(made.estimate.position) < 0.2) == ('arrived', True)
    assert goes_to(made, 'desk') == 'arrived'
    assert abs(made.robot.truth.position - made.desk) < 0.08
    assert goes_to(made, 'home') == 'arrived'
    assert abs(made.robot.truth.position - made.dock) < 0.2


@pytest.mark.parametrize('stated', [0.0, 0.6])
def test_the_edge_of_a_detector_that_reaches_far_is_no_new_home(stated):
    made = in_the_flat(0.6, detector_range=stated)
    origin = made.localizer.memory().origin
    assert goes_to(made, 'home') == 'arrived'
    made.wait(3.0)
    assert made.localizer.memory().origin == origin
    assert abs(made.estimate.position - made.robot.truth.position) < 0.05


def test_a_false_detection_in_passing_is_no_new_home():
    made = in_the_flat()
    origin = made.localizer.memory().origin
    move_dock(made, 1.5 + 0.5j)
    drive(made, 1.5 + 0.5j, 0.5 + 0.6j)
    assert made.localizer.memory().origin == origin
    assert abs(made.estimate.position - pose_of(made).position) < 0.1


def test_a_charger_in_another_part_of_the_room_is_not_the_dock(tmp_path):
    made = in_the_flat(charges=True, dock_attempts=3)
    origin = made.localizer.memory().origin
    made.save(tmp_path / 'state.json')
    bench = Pose(2.0, 0.5, 1.0)
    move_dock(made, bench.position)
    made.restart(tmp_path / 'state.json', bench)
    made.wait(5.0)
    assert made.localizer.memory().origin == origin
    assert abs(made.estimate.position - bench.position) < 0.1
