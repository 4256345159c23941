"""Bags as a recorder lays them out, and as a power cut leaves them."""

import shutil
import sqlite3
from contextlib import closing
from struct import pack
from zlib import crc32

import lz4.frame
from rosbags import rosbag1

from pathint_ros.recordings.bag import open_bag
from pathint_ros.recordings.storage.streams import zstd
from pathint_ros.sensors.samples import Inertial, Motion
from support.bags import TOPICS, Messages

READ = [TOPICS[Motion], TOPICS[Inertial]]
KINDS = ['nav_msgs/msg/Odometry', 'sensor_msgs/msg/Imu']
PACKERS = {'': bytes, 'zstd': zstd().compress, 'lz4': lz4.frame.compress}
BEST_EFFORT = (
    '- {history: 1, depth: 5, reliability: 2, durability: 2, liveliness: 1,'
    ' deadline: &t {sec: 0, nsec: 0}, lifespan: *t, liveliness_lease_duration: *t,'
    ' avoid_ros_namespace_conventions: false}'
)


def rows(count, ros1=False):
    """Channel, nanoseconds and bytes, at 10 Hz. Odometry and IMU tie, and no two are alike."""
    messages = Messages(ros1)
    encode = messages.store.serialize_ros1 if ros1 else messages.store.serialize_cdr
    found = []
    for i in range(count):
        time = 1000 + i // 2 / 10
        if i % 2:
            sample = Inertial(time, time, (0.0, 0.0, i / 7), (0.0, 0.0, 9.8), None)
        else:
            sample = Motion(time, time, i / 7, 0.0, 0.1, (i / 3, 1.0, 0.5))
        raw = bytes(encode(messages.of(sample), KINDS[i % 2]))
        found.append((1 + i % 2, 10**12 + i // 2 * 10**8, raw))
    return found


def trusted(data):
    """More than a few zeros at the end may stand for anything."""
    kept = data.rstrip(b'\0')
    return kept if len(data) - len(kept) > 16 else data


def snapshot(folder):
    return {f: (f.read_bytes(), f.stat().st_mtime_ns) for f in folder.rglob('*') if f.is_file()}


def read(path):
    """The samples and the warnings. Neither changes on a second reading, and nor do the files."""
    folder = path if path.is_dir() else path.parent
    before = snapshot(folder)
    with open_bag(path) as bag:
        samples = list(bag.read(READ))
        warnings = bag.warnings
        assert (list(bag.read(READ)), bag.warnings) == (samples, warnings)
    assert snapshot(folder) == before
    return samples, warnings


def _text(data):
    return pack('<I', len(data)) + data


def _record(kind, body):
    return pack('<BQ', kind, len(body)) + body


def mcap(messages, codec='', per_chunk=20):
    """The file, with checksums, and where each chunk is. A codec of None writes no chunks."""
    definitions = b''
    for number, (topic, kind) in enumerate(zip(READ, KINDS, strict=True), 1):
        schema = _text(kind.encode()) + _text(b'ros2msg') + _text(b'')
        qos = _text(b'offered_qos_profiles') + _text(BEST_EFFORT.encode() * (number == 2))
        channel = _text(topic.encode()) + _text(b'cdr') + _text(qos)
        definitions += _record(3, pack('<H', number) + schema)
        definitions += _record(4, pack('<HH', number, number) + channel)
    data = b'\x89MCAP0\r\n' + _record(1, _text(b'ros2') + _text(b''))
    summary, chunks = definitions, []
    for start in range(0, len(messages), per_chunk):
        some = messages[start : start + per_chunk]
        records = definitions * (not start)
        records += b''.join(_record(5, pack('<HIQQ', n, 0, t, t) + raw) for n, t, raw in some)
        if codec is not None:
            times = min(t for _, t, _ in some), max(t for _, t, _ in some)
            packed, size, name = PACKERS[codec](records), len(records), _text(codec.encode())
            head = pack('<QQQI', *times, size, crc32(records)) + name + pack('<Q', len(packed))
            records = _record(6, head + packed)
            index = pack('<QQQQIQ', *times, len(data), len(records), 0, 0)
            summary += _record(8, index + name + pack('<QQ', len(packed), size))
        chunks.append(range(len(data), len(data) + len(records)))
        data += records
    data += _record(15, bytes(4))
    counts = b''.join(pack('<HQ', n, sum(m[0] == n for m in messages)) for n in (1, 2))
    summary += _record(11, pack('<Q34x', len(messages)) + _text(counts))
    summary += pack('<BQQQ', 2, 20, len(data), 0)
    return data + summary + pack('<I', crc32(summary)) + data[:8], chunks


def ros1(path, messages, codec=None):
    """The file, and where each chunk's data is."""
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = 2**14
    if codec:
        writer.set_compression(writer.CompressionFormat[codec.upper()])
    store = Messages(ros1=True).store
    with writer:
        links = [
            writer.add_connection(t, k, typestore=store) for t, k in zip(READ, KINDS, strict=True)
        ]
        for number, time, raw in messages:
            writer.write(links[number - 1], time, raw)
    with rosbag1.Reader(path) as reader:
        chunks = [range(c.datapos, c.datapos + c.datasize) for c in reader.chunks.values()]
    return path.read_bytes(), chunks


def sqlite(path, messages, *pragmas, committed=None, checkpoint=0):
    """Commits every ten, up to `committed`. Leaves the files as they are before it is closed."""
    live = path.with_name('live')
    with closing(sqlite3.connect(live)) as database:
        for pragma in ('synchronous = OFF', *pragmas):
            database.execute(f'PRAGMA {pragma}')
        database.executescript("""
            CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL,
                serialization_format TEXT NOT NULL, offered_qos_profiles TEXT NOT NULL);
            CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER NOT NULL,
                timestamp INTEGER NOT NULL, data BLOB NOT NULL);
            CREATE INDEX timestamp_idx ON messages (timestamp ASC);""")
        topics = zip(READ, KINDS, ['', BEST_EFFORT], strict=True)
        database.executemany("INSERT INTO topics VALUES (NULL, ?, ?, 'cdr', ?)", topics)
        for count, message in enumerate(messages, 1):
            database.execute('INSERT INTO messages VALUES (NULL, ?, ?, ?)', message)
            if count % 10 == 0 and count <= (committed or count):
                database.commit()
            if count == checkpoint:
                database.execute('PRAGMA wal_checkpoint')
        if not committed:
            database.commit()
        for file in path.parent.glob('live*'):
            shutil.copyfile(file, f'{path}{file.name[4:]}')
    live.unlink()
    return path
