"""MCAP and ROS 1 files that are cut off or have holes give all that is whole, and say so."""

import bz2
import re
import tracemalloc
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import damage
from support.damage import READ, read

from pathint_ros.errors import UsageError
from pathint_ros.recordings.bag import open_bag

COUNT = 120
FORMATS = ['mcap', 'mcap zstd', 'mcap lz4', 'mcap unchunked', 'bag', 'bag bz2', 'bag lz4']


class Sound:
    def __init__(self, kind, folder):
        suffix, _, codec = kind.partition(' ')
        self.path = folder / f'drive.{suffix}'
        self.rows = damage.rows(COUNT, ros1=suffix == 'bag')
        self.is_packed = codec not in ('', 'unchunked')
        if suffix == 'bag':
            self.data, self.chunks = damage.ros1(self.path, self.rows, codec)
        else:
            self.data, self.chunks = damage.mcap(self.rows, None if codec == 'unchunked' else codec)
        self.samples, self.warnings = self.read(self.data)
        # How many messages there are up to the end of each chunk
        self.totals = [len(self.read(self.data[: c.stop] + b'\1')[0]) for c in self.chunks]

    def read(self, data):
        self.path.write_bytes(data)
        return read(self.path)

    def whole_in(self, size):
        """Of a packed chunk, no message need be whole until all are."""
        if self.is_packed:
            ends = zip(self.chunks, self.totals, strict=True)
            return max([0, *(total for chunk, total in ends if chunk.stop <= size)])
        return sum(self.data.index(raw) + len(raw) <= size for *_, raw in self.rows)


@pytest.fixture(scope='module')
def sounds(tmp_path_factory):
    return {kind: Sound(kind, tmp_path_factory.mktemp('bag')) for kind in FORMATS}


def of(*kinds):
    return pytest.mark.parametrize('kind', kinds)


@of(*FORMATS)
def test_a_sound_file_gives_every_message_and_no_warning(sounds, kind):
    sound = sounds[kind]
    assert [s.forward for s in sound.samples[::2]] == [i / 7 for i in range(0, COUNT, 2)]
    assert [s.gyro[2] for s in sound.samples[1::2]] == [i / 7 for i in range(1, COUNT, 2)]
    assert sound.warnings == []
    assert sound.totals == sorted({*sound.totals, COUNT})


@of(*FORMATS)
@settings(max_examples=20)
@given(share=st.integers(1, 9999), zeros=st.sampled_from([0, 20, 5000, 100_000]))
def test_a_file_cut_anywhere_gives_all_before_the_cut(sounds, kind, share, zeros):
    sound = sounds[kind]
    kept = sound.data[: len(sound.data) * (share * 7919 % 10000) // 10000 + 1]
    expected = sound.whole_in(len(damage.trusted(kept + bytes(zeros))))
    if not expected:
        return
    samples, warnings = sound.read(kept + bytes(zeros))
    assert samples == sound.samples[: len(samples)]
    assert len(samples) >= expected if sound.is_packed else len(samples) == expected
    if len(samples) < COUNT:
        assert warnings == [
            f'{sound.path} is truncated or damaged: {len(samples)} messages were read, which span '
            f'{(len(samples) - 1) // 2 / 10} s. Anything recorded after them is lost.'
        ]


@of(*FORMATS)
def test_a_file_that_lacks_only_its_index_gives_the_clean_result(sounds, kind):
    sound = sounds[kind]
    size = len(sound.data)
    for cut in (sound.chunks[-1].stop + 1, size - 60, size - 9, size - 1):
        assert sound.read(sound.data[:cut]) == (sound.samples, [])
        assert sound.read(sound.data[:cut].ljust(size, b'\0')) == (sound.samples, [])
    assert sound.read(sound.data + bytes(4096)) == (sound.samples, [])


@of(*FORMATS)
def test_a_file_with_nothing_whole_is_refused(sounds, kind):
    sound = sounds[kind]
    for data in (sound.data[:3], sound.data[: sound.chunks[0].start + 60], bytes(5000)):
        with pytest.raises(UsageError, match=r'no message is whole\): copy it again'):
            sound.read(data)


@of('mcap', 'mcap zstd', 'mcap lz4', 'bag bz2')
@pytest.mark.parametrize('has_index', [True, False])
def test_a_chunk_that_fails_its_checksum_is_all_that_is_lost(sounds, kind, has_index):
    sound = sounds[kind]
    data = bytearray(sound.data if has_index else sound.data[:-20])
    data[sound.chunks[2][len(sound.chunks[2]) // 2]] ^= 0x55
    samples, (warning,) = sound.read(data)
    before, after = sound.totals[1:3]
    assert samples == sound.samples[:before] + sound.samples[after:]
    assert f'{len(samples)}{f" of its {COUNT}" * has_index} messages were read' in warning
    assert f'bytes were left out, after its first {(before - 1) // 2 / 10} s.' in warning


@of('mcap', 'mcap zstd', 'mcap lz4', 'bag', 'bag bz2', 'bag lz4')
def test_reading_goes_on_after_a_hole_where_a_chunk_began(sounds, kind):
    sound = sounds[kind]
    data = bytearray(sound.data)
    start = sound.chunks[1].start - 49 * kind.startswith('bag')
    data[start : start + 200] = bytes(200)
    samples, (warning,) = sound.read(data)
    assert samples == sound.samples[: sound.totals[0]] + sound.samples[sound.totals[1] :]
    assert int(re.search(r'Up to (\d+) bytes', warning)[1]) >= len(sound.chunks[1])


def test_a_message_in_which_a_hole_begins_is_left_out(sounds):
    sound = sounds['bag']
    data = bytearray(sound.data[:-20])
    lost = sound.totals[0] + 4
    start = data.index(sound.rows[lost][2]) + 50
    data[start : start + 2000] = bytes(2000)
    assert sound.read(data)[0] == sound.samples[:lost] + sound.samples[sound.totals[1] :]


@of('mcap', 'mcap unchunked', 'bag')
def test_a_message_that_ends_in_stale_bytes_is_left_out(sounds, kind):
    sound = sounds[kind]
    cut = sound.data.index(sound.rows[42][2]) + 50
    assert sound.read(sound.data[:cut] + Random(0).randbytes(2000))[0] == sound.samples[:42]


def test_a_last_chunk_that_unpacks_to_too_little_is_reported(sounds):
    sound = sounds['bag bz2']
    last = sound.chunks[-1]
    samples, (warning,) = sound.read(
        sound.data[: last.start] + bz2.compress(Random(0).randbytes(9000))[: len(last)]
    )
    assert samples == sound.samples[: sound.totals[-2]]
    assert 'Anything recorded after them is lost' in warning


def test_channels_are_taken_from_a_chunk_that_fails_its_checksum(sounds):
    sound = sounds['mcap']
    data = bytearray(sound.data[: sound.chunks[-1].stop + 1])
    data[sound.chunks[0][-1]] ^= 1
    assert sound.read(data)[0] == sound.samples[20:]
    with open_bag(sound.path) as bag:
        assert bag.best_effort() == {READ[1]}


@of('bag', 'bag bz2', 'bag lz4')
def test_an_active_bag_gives_its_unfinished_chunk_too(sounds, kind, tmp_path):
    sound = sounds[kind]
    last = sound.chunks[-1]
    data = bytearray(sound.data[: last.stop] + b'\1' * (not sound.is_packed))
    for name, size in [(b'index_pos=', 8), (b'conn_count=', 4), (b'chunk_count=', 4)]:
        start = data.index(name) + len(name)
        data[start : start + size] = bytes(size)
    data[last.start - 4 : last.start] = bytes(4)
    (path := tmp_path / 'drive.bag.active').write_bytes(data)
    samples, (warning,) = read(path)
    assert samples == sound.samples
    assert 'Anything recorded after them is lost' in warning


@pytest.mark.parametrize('codec', ['zstd', 'lz4'])
def test_a_packed_chunk_that_is_cut_gives_its_first_messages(codec, tmp_path):
    data, _ = damage.mcap(damage.rows(1500), codec, per_chunk=1500)
    (path := tmp_path / 'drive.mcap').write_bytes(data)
    clean, _ = read(path)
    path.write_bytes(data[: len(data) * 3 // 4])
    samples, _ = read(path)
    assert samples == clean[: len(samples)]
    assert len(samples) > 800


@pytest.mark.parametrize('codec', ['', None])
def test_memory_does_not_grow_with_the_file(codec, tmp_path):
    _, time, raw = damage.rows(1)[0]
    data, _ = damage.mcap([(1, time + i, raw + b'x' * 50_000) for i in range(400)], codec)
    (path := tmp_path / 'drive.mcap').write_bytes(data[:-5000])
    tracemalloc.start()
    with open_bag(path) as bag:
        count = sum(1 for _ in bag.read(READ))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, peak < len(data) / 3) == (399, True)
