import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from random import Random

import numpy as np
import pytest
from support.drives import START, Drive
from support.localizers import new, restore, save
from support.marks import extended
from support.rooms import LAP, localize, miss, scans, worn
from support.waiting import until

from pathint_ros.errors import UsageError
from pathint_ros.memory.storage.kept_state import read_state
from pathint_ros.memory.storage.store import Store
from pathint_ros.memory.storage.views_file import StoredViews, read_views, write_views

STREAMS = worn(LAP), scans(LAP)


def between(start, end):
    return [[s for s in stream if start <= s.stamp - START < end] for stream in STREAMS]


def views_of(path):
    return path.with_name('state.json.views')


def to_first_format(file):
    with closing(sqlite3.connect(file)) as database:
        database.executescript("""
            CREATE TABLE old AS SELECT slot, parent, numbers FROM poses; DROP TABLE poses;
            ALTER TABLE old RENAME TO poses; ALTER TABLE home DROP COLUMN count;
            PRAGMA user_version = 1
        """)


@pytest.fixture
def halfway(tmp_path):
    localizer = localize(*between(0, 20))
    save(localizer, tmp_path / 'state.json')
    return localizer, tmp_path / 'state.json'


def test_the_views_and_what_was_learned_survive_a_restart(halfway):
    first, path = halfway
    second = new(heading_source='odometry', frame='ep')
    restore(second, path, 102.0)
    assert second.estimator.corrector.scales == first.estimator.corrector.scales
    assert [v.pose for v in second.views.tree.keyframes] == [
        v.pose for v in first.views.tree.keyframes
    ]
    assert miss(localize(*between(22, 99), localizer=second), LAP) < 0.03


def test_only_what_has_changed_is_saved_again(halfway):
    localizer, path = halfway
    written = StoredViews('test', localizer.views.tree.records())
    with closing(sqlite3.connect(views_of(path))) as database:
        database.executescript(
            'CREATE TABLE log (slot); '
            'CREATE TRIGGER note AFTER INSERT ON outlines '
            'BEGIN INSERT INTO log VALUES (NEW.slot); END'
        )
        localize(*between(20, 24), localizer=localizer)
        write_views(views_of(path), StoredViews('test', localizer.views.tree.records()), written)
        slots = [slot for (slot,) in database.execute('SELECT slot FROM log')]
    assert slots == [*range(len(written.records), len(localizer.views.tree.keyframes))] != []


def test_a_new_home_drops_the_old_views_from_the_disk_too(halfway):
    localizer, path = halfway
    localizer.set_home()
    save(localizer, path)
    assert read_views(views_of(path)).records == []


@pytest.mark.parametrize(
    ('harm', 'words'),
    [
        ('PRAGMA user_version = 9', 'newer'),
        ("UPDATE outlines SET numbers = x'00'", 'damaged'),
        ('UPDATE poses SET parent = 1 WHERE slot = 0', 'damaged'),
        ('DELETE FROM outlines WHERE slot = 2', 'damaged'),
        ('DELETE FROM poses WHERE slot = (SELECT MAX(slot) FROM poses)', 'damaged'),
        ('PRAGMA user_version = 0; DROP TABLE home', 'damaged'),
        ("UPDATE home SET origin = 'elsewhere'", 'another home'),
        (None, 'damaged'),
    ],
)
def test_unusable_views_are_kept_and_named_and_home_is_not_lost(halfway, harm, words):
    first, path = halfway
    if harm:
        with closing(sqlite3.connect(views_of(path))) as database, database:
            database.executescript(harm)
    else:
        views_of(path).write_text('not a database, and longer than its header would be' * 9)
    content, second = views_of(path).read_bytes(), new()
    assert words in restore(second, path)
    assert path.with_name('state.json.views.kept1').read_bytes() == content
    assert second.estimator.home_vector.position() == pytest.approx(
        first.estimator.home_vector.position()
    )


WRITER = """
import pathlib, sys
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.memory.storage.views_file import read_views, write_views
path = pathlib.Path(sys.argv[1])
written = read_views(path)
tree = KeyframeTree(written.records)
while True:
    last = tree.keyframes[-1]
    for _ in range(2):
        last = tree.add(last.pose, last.covariance, last.cloud, last, loose=False)
    views = written._replace(records=tree.records())
    write_views(path, views, written)
    written = views
    print(flush=True)
"""


def test_a_writer_that_is_killed_leaves_whole_views(halfway):
    localizer, path = halfway
    count, luck = len(localizer.views.tree.keyframes), Random(0)
    for _ in range(6):
        command = [sys.executable, '-c', WRITER, views_of(path)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
            for _ in range(written := luck.randint(1, 9)):
                writer.stdout.readline()
            writer.kill()
        before, count = count, len(read_views(views_of(path)).records)
        assert (count >= before + 2 * written, (count - before) % 2) == (True, 0)


def test_views_with_no_state_file_are_kept_and_named(halfway):
    _, path = halfway
    content = views_of(path).read_bytes()
    path.unlink()
    with closing(Store(path)) as store:
        assert store.load() is None
        store.save(localize(*between(0, 3)).snapshot(0.0))
    assert 'no state file' in store.take_notices()[0]
    assert path.with_name('state.json.views.kept1').read_bytes() == content


@pytest.mark.parametrize(
    ('harm', 'words'), [(Path.unlink, 'missing'), (lambda file: file.write_bytes(b''), 'empty')]
)
def test_views_that_are_missing_or_empty_are_named_and_begun_anew(halfway, harm, words):
    _, path = halfway
    harm(views_of(path))
    second = new(heading_source='odometry')
    assert f'state.json.views is {words}' in restore(second, path)
    save(localize(*between(20, 24), localizer=second), path)
    assert len(read_views(views_of(path)).records) == len(second.views.tree.keyframes) > 0


def test_views_that_another_program_has_locked_are_used_and_saved_afterwards(halfway):
    first, path = halfway
    count = len(first.views.tree.keyframes)
    with closing(sqlite3.connect(views_of(path))) as other, closing(Store(path)) as store:
        other.execute('BEGIN EXCLUSIVE')
        assert len(store.load().views) == count
        (notice,) = store.take_notices()
        assert ('locked' in notice, 'damaged' in notice) == (True, False)
        state = localize(*between(20, 24), localizer=first).snapshot(200.0)
        store.save(state)
        until(lambda: 'locked' in store.problem)
        assert read_state(path).saved_at == 200
        other.rollback()
        store.save(state)
    assert (store.problem, store.take_notices()) == ('', [])
    assert len(read_views(views_of(path)).records) == len(state.views) > count


@pytest.mark.parametrize(
    ('harm', 'words'),
    [
        (Path.unlink, 'deleted'),
        (lambda file: file.write_bytes(b''), 'emptied'),
        (lambda file: file.write_bytes(b'something else' * 99), 'views.kept1'),
        (Path.touch, ''),
    ],
)
def test_views_that_are_deleted_or_spoiled_while_it_runs_are_written_whole(halfway, harm, words):
    first, path = halfway
    with closing(Store(path)) as store:
        state = store.load()
        harm(views_of(path))
        store.save(state)
    said = ' '.join(store.take_notices())
    assert (words in said, bool(said), store.problem) == (True, bool(words), '')
    assert len(read_views(views_of(path)).records) == len(first.views.tree.keyframes)


def summary(records):
    return [
        (*each[:4], each.covariance.tobytes(), np.array(each.cloud).tobytes()) for each in records
    ]


def test_no_flipped_bit_changes_a_view_unnoticed_or_costs_home(halfway):
    first, path = halfway
    sound, luck, noticed = views_of(path).read_bytes(), Random(0), 0
    for bit in [*range(100 * 8), *luck.sample(range(8 * len(sound)), 500)]:
        content = bytearray(sound)
        content[bit // 8] ^= 1 << bit % 8
        views_of(path).write_bytes(content)
        with closing(Store(path)) as store:
            state = store.load()
        assert state.checkpoint == first.estimator.checkpoint()
        if store.take_notices():
            noticed += 1
            path.with_name('state.json.views.kept1').unlink(missing_ok=True)
        else:
            assert summary(state.views) == summary(first.views.tree.records())
    assert noticed > 300


@pytest.mark.parametrize('value', [-1.0, 1e-300, 40.0, 1e5, 1e8, 1e300, float('nan')])
@pytest.mark.parametrize('index', [2, 6, *extended(0, 3, 5, 13)])
def test_nor_does_a_wrong_number_in_the_first_format_which_has_no_checksum(halfway, index, value):
    _, path = halfway
    to_first_format(views_of(path))
    with closing(sqlite3.connect(views_of(path))) as database, database:
        slot, pose = database.execute('SELECT MAX(slot), numbers FROM poses').fetchone()
        numbers = np.frombuffer(pose).copy()
        numbers[index] = value
        database.execute('UPDATE poses SET numbers = ? WHERE slot = ?', (numbers.tobytes(), slot))
    second = new(heading_source='odometry')
    restore(second, path)
    save(localize(*between(20, 25), localizer=second), path)
    error = abs(complex(*read_state(path).checkpoint[:2]) - LAP.position[25_000])
    could_be_sound = (index, value) == (2, -1.0)  # a heading like any other, which nothing can tell
    assert error < 1 or could_be_sound


def test_a_view_at_the_end_of_kilometres_of_dead_reckoning_is_kept_in_either_format(tmp_path):
    path = tmp_path / 'state.json'
    drive = Drive(900, lambda t: 8.0 * (t < 890), lambda t: 0)
    parked = scans(Drive(8, lambda t: 0, lambda t: 0))
    late = [each._replace(stamp=each.stamp + 892, arrival=each.arrival + 892) for each in parked]
    localizer = localize(drive.samples(5, 5, 0), late, heading_source='gyro')
    records = localizer.views.tree.records()
    assert records[0].covariance.max() > 1e6
    save(localizer, path)
    assert summary(read_views(views_of(path)).records) == summary(records)
    to_first_format(views_of(path))
    assert summary(read_views(views_of(path)).records) == summary(records)


def test_the_same_views_put_back_in_the_first_format_do_not_end_the_saving(halfway):
    first, path = halfway
    with closing(Store(path)) as store:
        store.load()
        to_first_format(views_of(path))
        store.save(localize(*between(20, 24), localizer=first).snapshot(200.0))
    assert store.problem == ''
    assert summary(read_views(views_of(path)).records) == summary(first.views.tree.records())


HALF_WRITTEN = """
import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.execute('PRAGMA cache_size = 1')
database.execute('UPDATE outlines SET numbers = zeroblob(length(numbers))')
os._exit(0)
"""


def test_views_that_a_power_cut_left_half_written_are_set_aside_whole(halfway):
    first, path = halfway
    subprocess.run([sys.executable, '-c', HALF_WRITTEN, views_of(path)], check=True)
    path.write_text('')
    with closing(Store(path)) as store:
        with pytest.raises(UsageError, match='damaged'):
            store.load()
        store.set_aside()
    kept = read_views(path.with_name('state.json.kept1.views'))
    assert summary(kept.records) == summary(first.views.tree.records())
