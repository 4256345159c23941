import gc
import json
import sys
from cmath import rect
from statistics import fmean, stdev

import pytest
from support.drives import START, Drive, winding
from support.trials import trial

from pathint_ros.errors import UsageError
from pathint_ros.model import FRAMES
from pathint_ros.navigation.settings import TrailSettings
from pathint_ros.reckoner import Reckoner
from pathint_ros.sensing.settings import HEADING_SOURCES, EstimatorSettings
from pathint_ros.sensing.state_file import write_state

DRIVE = winding()
SAMPLES = DRIVE.samples()


def fed(reckoner, start, end, samples=SAMPLES):
    for sample in samples:
        if start <= sample.stamp - START < end:
            reckoner.estimator.add(sample)
            reckoner.update()
    return reckoner


def new(**settings):
    return Reckoner(EstimatorSettings(**settings), TrailSettings(), 'test')


def where(reckoner):
    return complex(*reckoner.estimator.home_vector.position())


@pytest.mark.parametrize('frame', FRAMES)
def test_the_robot_returns_to_a_remembered_place_in_every_frame(frame):
    made = trial(route={'legs': [[0.5, 2], [1.5, 2]]}, parameters={'frame': frame})
    made.drive_out()
    place = made.robot.truth.position
    made.reckoner.remember(' the $hed ')
    made.return_home()
    made.navigator.go_to_place(made.robot.truth.time, 'the $hed')
    while made.navigator.active:
        made.step()
    assert made.navigator.state == 'arrived'
    assert abs(made.robot.truth.position - place) < 0.1


@pytest.mark.parametrize('frame', ['gc', 'ep'])
def test_a_known_place_corrects_the_position_and_its_uncertainty(frame):
    reckoner = fed(new(frame=frame), 0, 6)
    there = reckoner.update()
    reckoner.remember('gate')
    later = fed(reckoner, 6, 16).update()
    reckoner.at_place('gate')
    now = reckoner.update()
    assert (now.x, now.y, now.sigma) == pytest.approx((there.x, there.y, there.sigma))
    assert (now.heading, now.sigma < later.sigma) == (pytest.approx(later.heading), True)


def test_places_stay_on_the_ground_when_home_moves():
    reckoner = fed(new(), 0, 6)
    reckoner.remember('gate')
    gate, estimate = where(reckoner), fed(reckoner, 6, 10).update()
    expected = (gate - where(reckoner)) * rect(1, -estimate.heading)
    reckoner.set_home()
    assert reckoner.memory().places['gate'].position == pytest.approx(expected)


@pytest.mark.parametrize(
    ('name', 'words'), [('', '1 to 100'), ('x' * 101, '1 to 100'), ('home', 'set_home')]
)
def test_bad_names_are_refused(name, words):
    with pytest.raises(UsageError, match=words):
        fed(new(), 0, 1).remember(name)


def test_detecting_home_zeroes_the_vector_its_uncertainty_and_the_trail():
    reckoner = fed(new(), 0, 16)
    reckoner.home_detected(16.0, True)
    estimate = reckoner.update()
    assert (estimate.x, estimate.y, estimate.sigma, reckoner.memory().trail) == (0, 0, 0, (0j,))


def test_leaving_the_dock_does_not_drag_home_along():
    made = trial(route={'legs': [[0, 3]]}, detector={'radius': 1.0})
    made.drive_out()
    assert where(made.reckoner) == pytest.approx(made.robot.truth.position, abs=0.01)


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


@pytest.mark.parametrize('source', HEADING_SOURCES)
def test_a_restart_in_another_frame_carries_on_even_though_the_robot_moved(source, tmp_path):
    path, first = tmp_path / 'state.json', fed(new(frame='ep', heading_source=source), 0, 8)
    first.remember('café: "=1"')
    write_state(path, first.snapshot(100.0))
    second = new(frame='gs', heading_source=source)
    assert second.restore(path, 102.0) == 2.0
    assert second.memory().places == first.memory().places
    assert second.memory().trail == pytest.approx(first.memory().trail, abs=1e-4)
    assert abs(where(fed(second, 10, 17)) - DRIVE.end) < 0.02
    assert second.update().sigma > first.update().sigma


def test_a_restart_with_the_odometry_reset_keeps_home(tmp_path):
    path, first = tmp_path / 'state.json', fed(new(), 0, 17)
    write_state(path, first.snapshot(100.0))
    second = new()
    second.restore(path, 5000.0)
    fed(second, 0, 0.8, Drive(1, lambda t: 0, lambda t: 0).samples())
    assert abs(where(second) - DRIVE.end) < 0.01
    assert second.update().heading == pytest.approx(first.update().heading, abs=1e-3)


def test_a_robot_that_restarts_on_its_dock_is_at_home(tmp_path):
    path = tmp_path / 'state.json'
    path.write_text(json.dumps({**VERSION_1, 'odometry_pose': [0.5, 0.0, 0.0]}))
    reckoner = new()
    reckoner.restore(path, VERSION_1['saved_at'] + 100)
    reckoner.home_detected(0.0, True)
    fed(reckoner, 0, 1, Drive(1, lambda t: 0, lambda t: 0).samples())
    assert (abs(where(reckoner)), reckoner.update().sigma) == pytest.approx((0, 0), abs=1e-6)
    assert reckoner.estimator.corrector.bias == 0


def test_an_odometry_reset_on_the_dock_is_not_taken_for_a_turn(tmp_path):
    path = tmp_path / 'state.json'
    path.write_text(json.dumps({**VERSION_1, 'odometry_pose': [0.02, 0.0, 3.0], 'gyro_bias': 0.0}))
    reckoner = new()
    reckoner.restore(path, VERSION_1['saved_at'] + 60)
    fed(reckoner, 0, 1, Drive(1, lambda t: 0, lambda t: 0).samples())
    assert reckoner.update().heading == pytest.approx(0.5)


VERSION_1 = {
    'format': 'pathint_state', 'version': 1, 'saved_at': 1700000000.0,
    'x': 3.0, 'y': 4.0, 'heading': 0.5, 'covariance': [[0.04, 0, 0], [0, 0.01, 0], [0, 0, 0.001]],
    'path_length': 7.0, 'gyro_bias': 0.002, 'speed': 0.0, 'heading_source': 'gyro', 'north': None,
    'odometry_pose': [3.0, 4.0, 0.5], 'origin': 'a', 'revision': 2, 'trail': [[0, 0], [3, 0]],
    'places': {'gate': {'x': 3.0, 'y': 0.0, 'sigma': 0.1}},
}  # fmt: skip


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16'])
def test_a_version_1_state_file_opens_whole(encoding, tmp_path):
    path, reckoner = tmp_path / 'state.json', new()
    path.write_text(json.dumps(VERSION_1, indent=1).replace('\n', '\r\n'), encoding=encoding)
    reckoner.restore(path, 1700000000.0)
    write_state(path, reckoner.snapshot(1700000000.0))
    again = json.loads(path.read_text())
    assert again == {
        **VERSION_1,
        'x': pytest.approx(3),
        'y': pytest.approx(4),
        'heading': pytest.approx(0.5),
    }


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        ('', 'damaged'),
        (json.dumps(VERSION_1)[:150], 'damaged'),
        ('[1]', 'damaged'),
        ('\0' * 300, 'damaged'),
        (json.dumps({**VERSION_1, 'x': float('nan')}), 'damaged'),
        (json.dumps({**VERSION_1, 'trail': [[1]]}), 'damaged'),
        (json.dumps({**VERSION_1, 'places': {'a': 1}}), 'damaged'),
        (json.dumps({**VERSION_1, 'covariance': [[-1, 0, 0]] * 3}), 'damaged'),
        (json.dumps({'format': 'pathint_state', 'version': 2}), 'newer .* upgrade'),
    ],
)
def test_an_unusable_state_file_is_named_and_left_alone(text, words, tmp_path):
    path = tmp_path / 'state.json'
    path.write_text(text)
    with pytest.raises(UsageError, match=f'state.json .*{words}'):
        new().restore(path, 0.0)
    assert path.read_text() == text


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
    made.drive_out()
    assert blocks[5] - blocks[1] < 500  # over 10,000 steps


def test_a_bias_learned_at_the_far_end_mends_the_trail_too():
    made = trial(route={'waypoints': [[6, 0], [6, 4], [0, 4]]}, sensors={'gyro_bias': 0.005})
    made.drive_out()

    def corners_missed():
        trail = made.reckoner.memory().trail
        return max(min(abs(point - corner) for point in trail) for corner in (6, 6 + 4j))

    before = corners_missed()
    made.wait(15.0)
    assert corners_missed() < before / 2
    assert abs(made.reckoner.memory().trail[-1] - 4j) < 0.2
