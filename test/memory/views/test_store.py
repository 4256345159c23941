import sqlite3
import subprocess
import sys
from contextlib import closing
from random import Random

import pytest
from support.drives import START
from support.localizers import new
from support.rooms import LAP, localize, miss, scans, worn

from pathint_ros.memory.saver import Saver
from pathint_ros.memory.views.store import read_views, views_path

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
    assert [v.pose for v in second.lookout.tree.views] == [v.pose for v in first.lookout.tree.views]
    assert miss(localize(*between(22, 99), localizer=second), LAP) < 0.03


def test_only_what_has_changed_is_saved_again(halfway):
    localizer, _ = halfway
    assert localizer.snapshot(101.0).views is None
    before = len(localizer.lookout.tree.views)
    localize(*between(20, 24), localizer=localizer)
    assert set(localizer.snapshot(102.0).views.outlines) == set(
        range(before, len(localizer.lookout.tree.views))
    )


def test_a_new_home_drops_the_old_views_from_the_disk_too(halfway):
    localizer, path = halfway
    localizer.set_home()
    save(localizer, path)
    assert read_views(views_path(path), localizer.memory().origin).views == []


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
        with closing(sqlite3.connect(views_path(path))) as database, database:
            database.execute(harm)
    else:
        views_path(path).write_text('not a database, and longer than its header would be' * 9)
    content, second = views_path(path).read_bytes(), new()
    second.restore(path, 102.0)
    assert words in second.notice
    assert path.with_name('state.json.views.kept1').read_bytes() == content
    assert second.estimator.home_vector.position() == pytest.approx(
        first.estimator.home_vector.position()
    )


WRITER = """
import pathlib, sys
from pathint_ros.memory.views.store import read_views, take_changes, write_views
path = pathlib.Path(sys.argv[1])
tree = read_views(path, 'test')
while True:
    last = tree.views[-1]
    for _ in range(2):
        last = tree.add(last.pose, last.covariance, last.outline, last, loose=False)
    write_views(path, take_changes(tree, 'test'))
    print(flush=True)
"""


def test_a_writer_that_is_killed_leaves_whole_views(halfway):
    localizer, path = halfway
    count, luck = len(localizer.lookout.tree.views), Random(0)
    for _ in range(6):
        command = [sys.executable, '-c', WRITER, views_path(path)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
            for _ in range(written := luck.randint(1, 9)):
                writer.stdout.readline()
            writer.kill()
        before, count = count, len(read_views(views_path(path), 'test').views)
        assert (count >= before + 2 * written, (count - before) % 2) == (True, 0)
