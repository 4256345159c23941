import gc
import sys
from cmath import rect
from statistics import fmean, stdev

import pytest
from support.localizers import fed, new, where
from support.trials import trial

from pathint_ros.errors import UsageError
from pathint_ros.model import FRAMES
from pathint_ros.simulation.routes import Driver


@pytest.mark.parametrize('frame', FRAMES)
def test_the_robot_returns_to_a_remembered_place_in_every_frame(frame):
    made = trial(route={'legs': [[0.5, 2], [1.5, 2]]}, parameters={'frame': frame})
    made.drive_out()
    place = made.robot.truth.position
    made.localizer.remember(' the $hed ')
    made.return_home()
    made.navigator.go_to_place(made.robot.truth.time, 'the $hed')
    while made.navigator.active:
        made.step()
    assert made.navigator.state == 'arrived'
    assert abs(made.robot.truth.position - place) < 0.1


@pytest.mark.parametrize('frame', ['gc', 'ep'])
def test_a_known_place_corrects_the_position_and_its_uncertainty(frame):
    localizer = fed(new(frame=frame), 0, 6)
    there = localizer.update()
    localizer.remember('gate')
    later = fed(localizer, 6, 16).update()
    localizer.at_place('gate')
    now = localizer.update()
    assert (now.x, now.y, now.sigma) == pytest.approx((there.x, there.y, there.sigma))
    assert (now.heading, now.sigma < later.sigma) == (pytest.approx(later.heading), True)


def test_places_stay_on_the_ground_when_home_moves():
    localizer = fed(new(), 0, 6)
    localizer.remember('gate')
    gate, estimate = where(localizer), fed(localizer, 6, 10).update()
    expected = (gate - where(localizer)) * rect(1, -estimate.heading)
    localizer.set_home()
    assert localizer.memory().places['gate'].position == pytest.approx(expected)


@pytest.mark.parametrize(
    ('name', 'words'), [('', '1 to 100'), ('x' * 101, '1 to 100'), ('home', 'set_home')]
)
def test_bad_names_are_refused(name, words):
    with pytest.raises(UsageError, match=words):
        fed(new(), 0, 1).remember(name)


def test_detecting_home_zeroes_the_vector_its_uncertainty_and_the_trail():
    localizer = fed(new(), 0, 16)
    localizer.home_detected(16.0, True)
    estimate = localizer.update()
    assert (estimate.x, estimate.y, estimate.sigma, localizer.memory().trail) == (0, 0, 0, (0j,))


def test_leaving_the_dock_does_not_drag_home_along():
    made = trial(route={'legs': [[0, 3]]}, detector={'radius': 1.0})
    made.drive_out()
    assert where(made.localizer) == pytest.approx(made.robot.truth.position, abs=0.01)


@pytest.mark.extended
def test_errors_do_not_add_up_over_a_hundred_trips_to_a_detected_dock():
    made = trial(
        sensors={'noise': 1}, rate=10, route={'forage': 3, 'speed': 1.0},
        detector={'radius': 0.15}, parameters={'search': True, 'max_speed': 1.0},
    )  # fmt: skip
    errors = []
    for _ in range(100):
        made.drive_out()
        state, error = made.return_home()
        assert state == 'arrived'
        errors.append(error)
    assert fmean(errors[-10:]) < fmean(errors[:10]) + 3 * stdev(errors) * (2 / 10) ** 0.5
    assert fmean(errors[-10:]) < 0.3


@pytest.mark.slow
def test_memory_stays_flat_once_the_trail_is_full():
    made = trial(
        sensors={'noise': 1}, rate=5, route={'forage': 3000, 'speed': 1.0},
        parameters={'heading_source': 'fused', 'trail_points': 50},
    )  # fmt: skip
    blocks = {}

    def watch(t):
        period = int(t.robot.truth.time // 500)
        if period not in blocks:
            gc.collect()
            blocks[period] = sys.getallocatedblocks()

    made.watch = watch
    assert made.drive_out()
    assert blocks[5] - blocks[1] < 500  # over 10,000 steps


def test_a_bias_learned_at_the_far_end_mends_the_trail_too():
    made = trial(route={'waypoints': [[6, 0], [6, 4], [0, 4]]}, sensors={'gyro_bias': 0.005})
    made.drive_out()

    def corners_missed():
        trail = made.localizer.memory().trail
        return max(min(abs(point - corner) for point in trail) for corner in (6, 6 + 4j))

    before = corners_missed()
    made.wait(15.0)
    assert corners_missed() < before / 2
    assert abs(made.localizer.memory().trail[-1] - 4j) < 0.2


@pytest.mark.parametrize('by', ['a dock', 'a place'])
def test_coming_back_teaches_it_the_gyros_scale_and_the_miss_falls(by):
    made = trial(
        sensors={'noise': 1, 'gyro_scale': 1.03, 'gyro_scale_sigma': 0}, rate=10,
        route={'legs': [[0, 4], [1.6, 3]], 'speed': 1.0, 'pause': 3},
        detector={'radius': 0.15 * (by == 'a dock')},
        parameters={'search': by == 'a dock', 'max_speed': 1.0},
    )  # fmt: skip
    errors = []
    for _ in range(12):
        made.drive_out()
        if by == 'a dock':
            errors.append(made.return_home()[1])
            continue
        driver = Driver([0j], 1.0)
        while command := driver.command(made.robot.truth.position, made.robot.truth.heading):
            made.step(command)
        errors.append(abs(where(made.localizer) - made.robot.truth.position))
        made.localizer.at_place('home')
    assert 1.03 * (1 + made.localizer.estimator.corrector.scales.gyro) == pytest.approx(1, abs=0.01)
    assert fmean(errors[-3:]) < 0.6 * fmean(errors[:3])


def test_a_robot_that_was_carried_to_its_dock_learns_nothing_from_it():
    localizer = fed(new(), 0, 16)
    localizer.home_detected(16.0, True)
    assert localizer.estimator.corrector.scales == (0, 0, 0, 0)
