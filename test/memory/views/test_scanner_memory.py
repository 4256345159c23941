"""What is learned of a scanner: its use for the views, and its keeping across restarts."""

import json
from contextlib import closing
from math import pi

import numpy as np
import pytest
from support.drives import START, legs, noisy
from support.localizers import restore, save
from support.rooms import LAP, ROOM, localize, miss, said_of_scanners, scans, worn

from pathint_ros.core.geometry import nearest_on
from pathint_ros.errors import UsageError
from pathint_ros.memory.storage.store import Store
from pathint_ros.scans.mounting import ScanMounting

WORN = worn(LAP)
ODD = {'mounting': (0.15, 0.0, 2.0, pi), 'sweep': -0.2, 'delay': 0.35, 'frame': 'laser'}
ODD_SCANS = scans(LAP, **ODD)


def between(start, end, *streams):
    return [[s for s in stream if start <= s.arrival - START < end] for stream in streams]


def restarted(localizer, path, **parameters):
    save(localizer, path)
    again = localize(**parameters)
    restore(again, path)
    return again


def off_the_walls(keyframe):
    """The median metres from its points to the room's true walls."""
    starts, ends = np.array(ROOM).T
    points = keyframe.placed_cloud().points
    return np.median([nearest_on(starts, ends, point)[1].min() for point in points])


def test_views_from_before_the_scanner_was_known_are_corrected():
    early = localize(*between(0, 2.5, WORN, ODD_SCANS))
    (home,) = early.views.tree.keyframes
    assert off_the_walls(home) > 0.3
    localizer = localize(*between(2.5, 99, WORN, ODD_SCANS), localizer=early)
    assert localizer.views.tree.keyframes[0] is home
    assert max(map(off_the_walls, localizer.views.tree.keyframes[:4])) < 0.03
    assert miss(localizer, LAP) < 0.03


def test_a_first_view_that_was_taken_in_a_turn_is_corrected_too():
    drive = legs((2, 0, 1.2), (2, 0.4, 0), (2, 0, -1.2), (2, 0.4, 0), (2, 0, 0))
    found = scans(drive, sweep=-0.2, delay=0.3)[3:]
    first, *_ = localize(noisy(drive.samples(20, 20, 0)), found).views.tree.keyframes
    assert first.pose.yaw > 0.5
    assert off_the_walls(first) < 0.03


@pytest.mark.parametrize('restart', [2.5, 10, 22], ids=['at rest', 'before a turn', 'later'])
def test_a_restart_loses_nothing_of_it(restart, tmp_path):
    first = localize(*between(0, restart, WORN, ODD_SCANS))
    second = restarted(first, tmp_path / 'state')
    assert second.status().scanners.get('laser') == first.scans.front_end.in_use[0].calibration
    localize(*between(restart, 99, WORN, ODD_SCANS), localizer=second)
    assert off_the_walls(second.views.tree.keyframes[0]) < 0.06
    assert miss(second, LAP) < 0.03


def test_a_mounting_that_is_stated_anew_overrules_what_was_learned_before(tmp_path):
    first = localize(*between(0, 22, WORN, ODD_SCANS))
    second = restarted(first, tmp_path / 'state', scan_mounting=(0.0, 0.0, 1.0))
    localize(*between(0, 2, WORN, ODD_SCANS), localizer=second)
    assert second.scans.front_end.in_use[0].mounting == ScanMounting(yaw=1.0)


@pytest.mark.parametrize('version', [2, 4])
def test_saved_views_outlast_a_tf_that_comes_late(version, tmp_path):
    path, mounting = tmp_path / 'state', ScanMounting(0.15, 0.0, 2.0, True)
    first = localize()
    first.scans.front_end.mount('laser', mounting)
    save(localize(WORN, ODD_SCANS, localizer=first), path)
    if version == 2:
        older = {'version': 2, 'scanners': {}, 'checksum': None}
        path.write_text(json.dumps(json.loads(path.read_text()) | older))
    before, second = path.with_name('state.views').read_bytes(), localize()
    parked = legs((4, 0, 0))
    streams = worn(parked), scans(parked, **ODD)
    with closing(Store(path)) as store:
        second.restore(store.load(), 100.0)
        store.save(localize(*between(0, 2, *streams), localizer=second).snapshot(0.0))
        second.scans.front_end.mount('laser', mounting)
        store.save(localize(*between(2, 4, *streams), localizer=second).snapshot(0.0))
    third = localize()
    restore(third, path)
    assert len(before) == len(path.with_name('state.views').read_bytes())
    for old, new in zip(first.views.tree.keyframes, third.views.tree.keyframes, strict=True):
        assert np.array_equal(old.cloud, new.cloud)
    assert (second.views.match is not None, miss(second, parked) < 0.03) == (True, True)


@pytest.mark.parametrize(
    'damage', [{'delay': 'late'}, {'delay': -50}, {'mounting': [0, None]}, {'x': float('nan')}]
)
def test_a_damaged_calibration_is_named(damage, tmp_path):
    save(localize(*between(0, 1, WORN, ODD_SCANS)), path := tmp_path / 'state')
    state = json.loads(path.read_text())
    state['scanners']['laser'] |= damage
    del state['checksum']
    path.write_text(json.dumps(state))
    with pytest.raises(UsageError, match='is damaged'):
        restore(localize(), path)


FRONT = scans(LAP, view=pi, beams=180, mounting=(0.2, 0, 0, 0), frame='front')
REAR = scans(LAP, view=pi, beams=180, mounting=(-0.2, 0, pi, 0), frame='rear', delay=0.1)


def test_two_scanners_on_one_topic_make_one_view():
    localizer = localize()
    localizer.scans.front_end.mount('front', ScanMounting(0.2))
    localizer.scans.front_end.mount('rear', ScanMounting(-0.2, 0.0, pi))
    home, *_ = localize(WORN, FRONT, REAR, localizer=localizer).views.tree.keyframes
    assert 0.3 < np.mean(home.cloud.points.real > 0) < 0.7
    assert (off_the_walls(home) < 0.02, miss(localizer, LAP) < 0.03) == (True, True)


def test_a_second_scanner_is_named_and_left_out_until_its_mounting_is_learned():
    localizer = localize()
    front_end = localizer.scans.front_end
    front_end.mount('front', ScanMounting(0.2))
    localize(*between(0, 3, WORN, FRONT, REAR), localizer=localizer)
    assert [scanner.frame for scanner in front_end.in_use] == ['front']
    assert "(frame 'rear'): it is not used until" in said_of_scanners(localizer)
    localize(*between(3, 99, WORN, FRONT, REAR), localizer=localizer)
    assert [scanner.frame for scanner in front_end.in_use] == ['front', 'rear']
    assert miss(localizer, LAP) < 0.03
