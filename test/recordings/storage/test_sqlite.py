"""SQLite files with a log or a journal, cut off or with holes."""

import sqlite3
import tempfile
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import damage
from support.damage import READ, read

from pathint_ros.errors import UsageError
from pathint_ros.recordings.bag import open_bag

ROWS = damage.rows(400)
WAL = 'journal_mode = WAL', 'wal_autocheckpoint = 0'


@pytest.fixture(scope='module')
def clean(tmp_path_factory):
    samples, warnings = read(damage.sqlite(tmp_path_factory.mktemp('bag') / 'a #1?.db3', ROWS))
    assert ([s.forward for s in samples[::2]], warnings) == ([i / 7 for i in range(0, 400, 2)], [])
    return samples


@pytest.fixture
def path(tmp_path):
    (tmp_path / 'bag').mkdir()
    return tmp_path / 'bag/bag_0.db3'


@pytest.mark.parametrize('checkpoint', [0, 100, 380])
def test_a_log_is_read_from_a_copy_that_is_then_removed(clean, path, checkpoint, monkeypatch):
    damage.sqlite(path, ROWS, *WAL, checkpoint=checkpoint)
    (scratch := path.parent.with_name('scratch')).mkdir()
    monkeypatch.setattr(tempfile, 'tempdir', str(scratch))
    for file in path.parent.iterdir():
        file.chmod(0o444)
    path.parent.chmod(0o555)
    assert read(path) == read(path.parent) == (clean, [])
    assert list(scratch.iterdir()) == []
    path.parent.chmod(0o755)


@pytest.mark.parametrize('zeros', [0, 9000])
@pytest.mark.parametrize(('lost', 'count'), [(100, 390), (10**9, 100)])
def test_a_log_that_is_cut_gives_what_was_committed(clean, path, lost, count, zeros):
    log = damage.sqlite(path, ROWS, *WAL, checkpoint=100).with_suffix('.db3-wal')
    data = log.read_bytes()
    log.write_bytes(data[: max(len(data) - 4096 - lost, 1000)] + bytes(zeros))
    samples, (warning,) = read(path)
    assert samples == clean[:count]
    assert warning.startswith(f'{log} is truncated or damaged: its last ')


def test_rows_that_a_journal_would_take_back_are_read(clean, path):
    damage.sqlite(path, ROWS, 'cache_size = 10', committed=100)
    data = path.read_bytes()
    samples, (warning,) = read(path)
    assert samples == [s for s, (*_, raw) in zip(clean, ROWS, strict=True) if raw in data]
    assert len(samples) > 300
    assert f'{len(samples)} messages were read' in warning


def test_a_finished_journal_is_no_damage(clean, path):
    damage.sqlite(path, ROWS, 'journal_mode = PERSIST')
    assert path.with_suffix('.db3-journal').stat().st_size
    assert read(path) == (clean, [])


@settings(max_examples=30)
@given(share=st.integers(10, 99), offset=st.integers(0, 4095), is_padded=st.booleans())
def test_a_file_cut_anywhere_gives_each_row_in_it(
    clean, tmp_path_factory, share, offset, is_padded
):
    path = damage.sqlite(tmp_path_factory.mktemp('bag') / 'bag.db3', ROWS)
    data = path.read_bytes()
    kept = data[: len(data) * share // 100 - offset - 2000]
    path.write_bytes(kept.ljust(len(data) * is_padded, b'\0'))
    samples, (warning,) = read(path)
    there = damage.trusted(path.read_bytes()) if is_padded or len(kept) % 4096 else kept
    assert samples == [s for s, (*_, raw) in zip(clean, ROWS, strict=True) if raw in there]
    assert f'{len(samples)} messages were read' in warning


@pytest.mark.parametrize('page', [512, 1024, 65536])
def test_rows_that_span_pages_are_read_without_the_pages_that_lead_to_them(clean, path, page):
    rows = [(n, time, raw + b'x' * (i * 37 % 3000)) for i, (n, time, raw) in enumerate(ROWS)]
    data = bytearray(damage.sqlite(path, rows, f'page_size = {page}').read_bytes())
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT rootpage FROM sqlite_master WHERE name = 'messages'"
        (root,) = database.execute(query).fetchone()
    data[(root - 1) * page : root * page] = bytes(page)
    path.write_bytes(data)
    assert read(path)[0] == clean
    with open_bag(path) as bag:
        assert bag.best_effort() == {READ[1]}


def test_a_hole_in_the_index_loses_and_repeats_nothing(clean, path):
    data = bytearray(damage.sqlite(path, ROWS, 'page_size = 1024').read_bytes())
    start = [place for place in range(0, len(data), 1024) if data[place] == 10][-2]
    data[start : start + 1024] = bytes(1024)
    path.write_bytes(data)
    assert read(path) == (clean, [])


def test_a_sound_file_may_end_in_zeros(clean, path):
    number, time, raw = ROWS[0]
    damage.sqlite(path, [(number, time, raw + bytes(9000))])
    assert not any(path.read_bytes()[-4096:])
    assert read(path) == (clean[:1], [])


@pytest.mark.parametrize('size', [10, 5000])
def test_a_file_with_nothing_whole_is_refused(path, size):
    path.write_bytes(damage.sqlite(path, ROWS).read_bytes()[:size])
    with pytest.raises(UsageError, match=r'no message is whole\): copy it again'):
        read(path)
