import json
from math import pi

import pytest
from support.commands import ROOT
from support.drives import Drive
from support.localizers import DRIVE, fed, new, restore, save, where

from pathint_ros.errors import UsageError
from pathint_ros.estimation.settings import HEADING_SOURCES
from pathint_ros.memory.storage.kept_state import read_state


@pytest.mark.parametrize('source', HEADING_SOURCES)
def test_a_restart_in_another_frame_carries_on_even_though_the_robot_moved(source, tmp_path):
    path, first = tmp_path / 'state.json', fed(new(frame='ep', heading_source=source), 0, 8)
    first.remember('café: "=1"')
    save(first, path, 100.0)
    second = new(frame='gs', heading_source=source)
    assert second.restore(read_state(path), 102.0) == 2.0
    assert second.memory().places == first.memory().places
    assert second.memory().trail == pytest.approx(first.memory().trail, abs=1e-4)
    assert abs(where(fed(second, 10, 17)) - DRIVE.end) < 0.02
    assert second.update().sigma > first.update().sigma


def test_a_restart_with_the_odometry_reset_keeps_home(tmp_path):
    path, first = tmp_path / 'state.json', fed(new(), 0, 17)
    save(first, path, 100.0)
    second = new()
    restore(second, path, 5000.0)
    fed(second, 0, 0.8, Drive(1, lambda t: 0, lambda t: 0).samples())
    assert abs(where(second) - DRIVE.end) < 0.01
    assert second.update().heading == pytest.approx(first.update().heading, abs=1e-3)


def test_a_robot_that_restarts_on_its_dock_is_at_home(tmp_path):
    path = tmp_path / 'state.json'
    path.write_text(json.dumps({**VERSION_1, 'odometry_pose': [0.5, 0.0, 0.0]}))
    localizer = new()
    restore(localizer, path, VERSION_1['saved_at'] + 100)
    localizer.home_detected(0.0, True)
    fed(localizer, 0, 1, Drive(1, lambda t: 0, lambda t: 0).samples())
    assert (abs(where(localizer)), localizer.update().sigma) == pytest.approx((0, 0), abs=1e-6)
    assert localizer.estimator.corrector.gyro_bias == 0


def test_an_odometry_reset_on_the_dock_is_not_taken_for_a_turn(tmp_path):
    path = tmp_path / 'state.json'
    path.write_text(json.dumps({**VERSION_1, 'odometry_pose': [0.02, 0.0, 3.0], 'gyro_bias': 0.0}))
    localizer = new()
    restore(localizer, path, VERSION_1['saved_at'] + 60)
    fed(localizer, 0, 1, Drive(1, lambda t: 0, lambda t: 0).samples())
    assert localizer.update().heading == pytest.approx(0.5)


VERSION_1 = {
    'format': 'pathint_state', 'version': 1, 'saved_at': 1700000000.0,
    'x': 3.0, 'y': 4.0, 'heading': 0.5, 'covariance': [[0.04, 0, 0], [0, 0.01, 0], [0, 0, 0.001]],
    'path_length': 7.0, 'gyro_bias': 0.002, 'speed': 0.0, 'heading_source': 'gyro', 'north': None,
    'odometry_pose': [3.0, 4.0, 0.5], 'origin': 'a', 'revision': 2, 'trail': [[0, 0], [3, 0]],
    'places': {'gate': {'x': 3.0, 'y': 0.0, 'sigma': 0.1}},
}  # fmt: skip


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16'])
def test_a_version_1_state_file_opens_whole(encoding, tmp_path):
    path, localizer = tmp_path / 'state.json', new()
    path.write_text(json.dumps(VERSION_1, indent=1).replace('\n', '\r\n'), encoding=encoding)
    restore(localizer, path, 1700000000.0)
    save(localizer, path, 1700000000.0)
    again = json.loads(path.read_text())
    assert again == {
        **VERSION_1,
        'version': 6,
        'lessons': {'dead_band': [0, 0], 'drain': None, 'dock': [], 'origin': ''},
        'outside': None,
        'gps_origin': None,
        'checksum': again['checksum'],
        'detector_on': False,
        'set_in_gap': False,
        'has_views': False,
        'orders': {'inhibited': {}, 'link': 'unheard', 'due': None, 'holders': {}},
        'scanners': {},
        'heading_known': True,
        'driven': [VERSION_1['trail']],
        'faulty': False,
        'learned': again['learned'],
        'x': pytest.approx(3),
        'y': pytest.approx(4),
        'heading': pytest.approx(0.5),
    }


VERSION_5 = json.loads((ROOT / 'test/stored/v5/state.json').read_text())
del VERSION_5['checksum']
OUTSIDE = VERSION_5['outside']


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        ('', 'damaged'),
        (json.dumps(VERSION_1)[:150], 'damaged'),
        ('[1]', 'damaged'),
        ('\0' * 300, 'damaged'),
        (json.dumps({**VERSION_1, 'x': float('nan')}), 'damaged'),
        (json.dumps({**VERSION_1, 'trail': [[1]]}), 'damaged'),
        (json.dumps({**VERSION_1, 'trail': [[1.7e308, 1.7e308]]}), 'damaged'),
        (json.dumps({**VERSION_1, 'places': {'a': 1}}), 'damaged'),
        (json.dumps({**VERSION_1, 'covariance': [[-1, 0, 0]] * 3}), 'damaged'),
        (json.dumps({**VERSION_1, 'covariance': [[1, 5, 0], [0, 1, 0], [0, 0, 1]]}), 'symmetric'),
        (json.dumps({**VERSION_5, 'gps_origin': [91, 0, 0]}), 'damaged'),
        (json.dumps({**VERSION_5, 'outside': {**OUTSIDE, 'covariance': [1.0]}}), 'damaged'),
        (json.dumps({**VERSION_5, 'outside': {**OUTSIDE, 'dock': {}}}), 'damaged'),
        (json.dumps({'format': 'pathint_state', 'version': 7}), 'newer .* upgrade'),
    ],
)
def test_an_unusable_state_file_is_named_and_left_alone(text, words, tmp_path):
    path = tmp_path / 'state.json'
    path.write_text(text)
    with pytest.raises(UsageError, match=f'state.json .*{words}'):
        restore(new(), path, 0.0)
    assert path.read_text() == text


def test_a_changed_digit_is_found_and_a_deliberate_edit_has_a_remedy(tmp_path):
    path = tmp_path / 'state.json'
    save(fed(new(), 0, 8), path)
    edited = json.loads(path.read_text()) | {'x': 7.0}
    path.write_text(json.dumps(edited))
    with pytest.raises(UsageError, match=r'checksum is wrong.*delete its key "checksum"'):
        read_state(path)
    del edited['checksum']
    path.write_text(json.dumps(edited))
    assert read_state(path).checkpoint.x == 7


def test_the_checksum_outlasts_an_editor_that_changes_only_the_layout(tmp_path):
    path, localizer = tmp_path / 'state.json', fed(new(), 0, 8)
    localizer.remember('café')
    save(localizer, path)
    before = read_state(path)
    text = json.dumps(json.loads(path.read_text()), indent=2, sort_keys=True, ensure_ascii=False)
    path.write_text(text.replace('.0,', ',').replace('\n', '\r\n'), encoding='utf-8-sig')
    assert read_state(path) == before


def test_a_heading_that_is_anyones_guess_is_saved_with_a_sound_covariance(tmp_path):
    drive = Drive(60, lambda t: 1.0, lambda t: 0)
    localizer = fed(new(gyro_bias_sigma=0.2), 0, 60, drive.samples(10, 10, 0))
    save(localizer, tmp_path / 'state.json')
    assert read_state(tmp_path / 'state.json').checkpoint.covariance[2][2] == pytest.approx(pi**2)
