import sqlite3
import subprocess
import sys
from contextlib import closing
from random import Random

import pytest
from support.drives import START
from support.localizers import new
from support.rooms import LAP, localize, miss, scans, worn

from pathint_ros.memory.storage.store import Saver
from pathint_ros.memory.storage.views_file import keyframes_path, read_keyframes

STREAMS = worn(LAP), scans(LAP)


def between(start, end):
    return [[s for s in stream if start <= s.stamp - START < end] for stream in STREAMS]


def save(localizer, path):
    saver = Saver(path)
    saver.save(localizer.snapshot(100.0))
    saver.close()
    assert saver.problem == ''


@pytest.fixture
def halfway(tmp_path):
    localizer = localize(*between(0, 20))
    save(localizer, tmp_path / 'state.json')
    return localizer, tmp_path / 'state.json'


def test_the_views_and_what_was_learned_survive_a_restart(halfway):
    first, path = halfway
    second = new(heading_source='odometry', frame='ep')
    second.restore(path, 102.0)
    assert second.estimator.corrector.scales == first.estimator.corrector.scales
    assert [v.pose for v in second.scans.tree.keyframes] == [
        v.pose for v in first.scans.tree.keyframes
    ]
    assert miss(localize(*between(22, 99), localizer=second), LAP) < 0.03


def test_only_what_has_changed_is_saved_again(halfway):
    localizer, _ = halfway
    assert localizer.snapshot(101.0).keyframes is None
    before = len(localizer.scans.tree.keyframes)
    localize(*between(20, 24), localizer=localizer)
    assert set(localizer.snapshot(102.0).keyframes.clouds) == set(
        range(before, len(localizer.scans.tree.keyframes))
    )


def test_a_new_home_drops_the_old_views_from_the_disk_too(halfway):
    localizer, path = halfway
    localizer.set_home()
    save(localizer, path)
    assert read_keyframes(keyframes_path(path), localizer.memory().origin).keyframes == []


@pytest.mark.parametrize(
    ('harm', 'words'),
    [
        ('PRAGMA user_version = 9', 'newer'),
        ("UPDATE outlines SET numbers = x'00'", 'damaged'),
        ('UPDATE poses SET parent = 1 WHERE slot = 0', 'damaged'),
        ('DELETE FROM outlines WHERE slot = 2', 'damaged'),
        (None, 'damaged'),
    ],
)
def test_unusable_views_are_kept_and_named_and_home_is_not_lost(halfway, harm, words):
    first, path = halfway
    if harm:
        with closing(sqlite3.connect(keyframes_path(path))) as database, database:
            database.execute(harm)
    else:
        keyframes_path(path).write_text('not a database, and longer than its header would be' * 9)
    content, second = keyframes_path(path).read_bytes(), new()
    second.restore(path, 102.0)
    assert words in second.notice
    assert path.with_name('state.json.views.kept1').read_bytes() == content
    assert second.estimator.home_vector.position() == pytest.approx(
        first.estimator.home_vector.position()
    )


WRITER = """
import pathlib, sys
from pathint_ros.memory.storage.views_file import read_keyframes, take_changes, write_keyframes
path = pathlib.Path(sys.argv[1])
tree = read_keyframes(path, 'test')
while True:
    last = tree.keyframes[-1]
    for _ in range(2):
        last = tree.add(last.pose, last.covariance, last.cloud, last, loose=False)
    write_keyframes(path, take_changes(tree, 'test'))
    print(flush=True)
"""


def test_a_writer_that_is_killed_leaves_whole_views(halfway):
    localizer, path = halfway
    count, luck = len(localizer.scans.tree.keyframes), Random(0)
    for _ in range(6):
        command = [sys.executable, '-c', WRITER, keyframes_path(path)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
            for _ in range(written := luck.randint(1, 9)):
                writer.stdout.readline()
            writer.kill()
        before, count = count, len(read_keyframes(keyframes_path(path), 'test').keyframes)
        assert (count >= before + 2 * written, (count - before) % 2) == (True, 0)
