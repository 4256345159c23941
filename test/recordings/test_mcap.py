"""MCAP files give just what rosbags gives."""

from random import Random
from struct import pack, unpack_from
from zlib import crc32

import pytest
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

from pathint_ros.recordings.bag import open_bag
from pathint_ros.recordings.storage.mcap import Mcap

STORE = get_typestore(Stores.ROS2_HUMBLE)
STRING = 'std_msgs/msg/String'
TOPICS = '/a', '/b', '/rare'


def write(folder, times, compression=None):
    """Each message is 40 kB, so that 27 fill a chunk. Only the first is on `/rare`."""
    writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP)
    if compression:
        writer.set_compression(compression, rosbag2.CompressionFormat.ZSTD)
    with writer:
        a, b, rare = (writer.add_connection(topic, STRING, typestore=STORE) for topic in TOPICS)
        for i, time in enumerate(times):
            raw = STORE.serialize_cdr(STORE.types[STRING](f'{i:<40000}'), STRING)
            writer.write((a, b)[i % 2] if i else rare, time, raw)
    return folder / f'{folder.name}.mcap'


def by_rosbags(file, topics):
    with rosbag2.Reader(file) as reader:
        wanted = [c for c in reader.connections if c.topic in topics]
        return [(c.topic, time, bytes(raw)) for c, time, raw in reader.messages(wanted)]


def by_fast_path(file, topics):
    part = Mcap(file, file)
    wanted = {n: c.topic for n, c in part.contents.channels.items() if c.topic in topics}
    return [(wanted[n], time, raw) for batch in part.read(wanted.keys()) for n, time, raw in batch]


def numbers_in(path, warning=None):
    with open_bag(path) as bag:
        numbers = list(bag.read([], dict.fromkeys(TOPICS, lambda message, _: int(message.data))))
        assert [warning in told for told in bag.warnings] == [True] * bool(warning)
    return numbers


def first_chunk(data):
    """Where it begins and ends. It follows the magic and the header."""
    start = 17 + unpack_from('<Q', data, 9)[0]
    assert data[start] == 0x06
    return start, start + 9 + unpack_from('<Q', data, start + 1)[0]


@pytest.mark.parametrize('topics', [TOPICS, ['/b'], ['/rare']])
def test_chunks_that_overlap_and_times_that_tie_come_in_the_same_order(topics, tmp_path):
    random = Random(0)
    file = write(tmp_path / 'bag', [i // 3 + random.randrange(6) for i in range(120)])
    assert by_fast_path(file, topics) == by_rosbags(file, topics)


def test_a_file_from_ros_itself_is_read_alike(recordings):
    (file,) = (recordings / 'turtlebot3_circle').glob('*.mcap')
    with open_bag(file) as bag:
        topics = list(bag.topics.types)
    assert by_fast_path(file, topics) == by_rosbags(file, topics)


def test_chunks_out_of_order_are_put_in_order(tmp_path):
    file = write(tmp_path / 'bag', range(60, 0, -1))
    assert by_fast_path(file, TOPICS) == by_rosbags(file, TOPICS)
    assert numbers_in(file) == list(range(60))[::-1]


def test_a_file_with_no_summary_is_read_alike(tmp_path):
    file = write(tmp_path / 'bag', range(1, 61))
    data = file.read_bytes()
    (summary,) = unpack_from('<Q', data, len(data) - 28)
    file.write_bytes(data[:summary] + data[-37:-28] + bytes(20) + data[-8:])
    assert by_fast_path(file, TOPICS) == by_rosbags(file, TOPICS)
    assert numbers_in(file) == list(range(60))


@pytest.mark.parametrize('mode', ['STORAGE', 'FILE', 'MESSAGE'])
def test_a_compressed_bag_is_read(mode, tmp_path):
    write(tmp_path / 'bag', range(1, 61), rosbag2.CompressionMode[mode])
    assert numbers_in(tmp_path / 'bag') == list(range(60))


def test_a_stray_file_beside_a_compressed_one_is_not_taken_for_the_bag(tmp_path):
    write(tmp_path / 'bag', range(1, 61), rosbag2.CompressionMode.FILE)
    write(tmp_path / 'part', range(1, 11)).rename(tmp_path / 'bag/part.mcap')
    assert numbers_in(tmp_path / 'bag') == list(range(60))


def test_a_checksum_is_checked(tmp_path):
    file = write(tmp_path / 'bag', range(1, 61))
    data = bytearray(file.read_bytes())
    start, end = first_chunk(data)
    data[start + 33 : start + 37] = pack('<I', crc32(data[start + 49 : end]))
    file.write_bytes(data)
    assert numbers_in(file) == list(range(60))
    data[end - 9] ^= 1
    file.write_bytes(data)
    assert numbers_in(file, '33 of its 60 messages were read') == list(range(27, 60))


def test_a_record_that_runs_past_its_chunk_costs_only_that_chunk(tmp_path):
    file = write(tmp_path / 'bag', range(1, 61))
    data = bytearray(file.read_bytes())
    start, _ = first_chunk(data)
    data[start + 50 : start + 58] = pack('<Q', 2**40)
    file.write_bytes(data)
    assert numbers_in(file, '33 of its 60 messages were read') == list(range(27, 60))
