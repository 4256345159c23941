"""ROS 1 and ROS 2 bags to samples, with no ROS installed."""

import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from importlib import import_module
from itertools import chain, islice
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Connection

from pathint_ros.errors import UsageError
from pathint_ros.recordings.mcap import read_mcap
from pathint_ros.recordings.topics import Topics
from pathint_ros.sensors.decoding.cdr import FROM_CDR
from pathint_ros.sensors.decoding.messages import FROM_MESSAGE

Decoder = Callable[[Any, float], Any]
_ZSTD = b'\x28\xb5\x2f\xfd'  # begins each of its frames, and no CDR message


class Bag:
    """An open bag. Topics without messages are left out."""

    def __init__(self, path: Path, reader: rosbag1.Reader | rosbag2.Reader) -> None:
        self.path = path
        self.warnings: list[str] = []  # what was left out, once it has been read
        self._reader = reader
        self._ros1 = isinstance(reader, rosbag1.Reader)
        self.connections = [c for c in reader.connections if c.msgcount]
        self.topics = Topics(str(path), {c.topic: c.msgtype for c in self.connections})
        if not self.connections:
            raise UsageError(f'{path} is empty: record it again while the sensors publish')

    def read(self, topics: Sequence[str], extra: Mapping[str, Decoder] = {}) -> Iterator[Any]:
        """Samples from `topics`, and what `extra` makes of its topics' messages, as recorded."""
        wanted = [c for c in self.connections if c.topic in topics or c.topic in extra]
        fast = {
            c.topic: FROM_CDR[c.msgtype]
            for c in wanted
            if not self._ros1 and c.topic not in extra and c.msgtype in FROM_CDR
        }
        with _as_usage_error(self.path):
            for connection, nanoseconds, raw in self._messages(wanted):
                topic = connection.topic
                arrival = nanoseconds * 1e-9
                if topic in fast and (sample := fast[topic](raw, arrival)):
                    yield sample
                    continue
                message = self._decode(raw, connection)
                if topic in topics:
                    yield FROM_MESSAGE[connection.msgtype](message, arrival)
                if topic in extra:
                    yield extra[topic](message, arrival)

    def first(self, topic: str) -> Any:
        """The first message on a topic."""
        wanted = [c for c in self.connections if c.topic == topic]
        with _as_usage_error(self.path):
            return next(self._decode(raw, c) for c, _, raw in self._messages(wanted))

    def best_effort(self) -> set[str]:
        """The topics that were published best-effort, as far as the bag says."""
        return {
            connection.topic
            for connection in self.connections
            for profile in getattr(connection.ext, 'offered_qos_profiles', ())
            if profile.reliability.name == 'BEST_EFFORT'
        }

    def _messages(self, wanted: list[Connection]) -> Iterator[tuple[Connection, int, bytes]]:
        """Without its metadata, only a message itself shows that it is compressed."""
        messages = self._stored(wanted) if wanted else iter(())
        head = [*islice(messages, 1)]
        if self._ros1 or not (head and head[0][2][:4] == _ZSTD):
            return chain(head, messages)
        unpack = _zstd().decompress
        return ((connection, time, unpack(raw)) for connection, time, raw in chain(head, messages))

    def _stored(self, wanted: list[Connection]) -> Iterator[tuple[Connection, int, bytes]]:
        """By the fast path, if it is one MCAP file with one connection for each topic."""
        by_topic = {connection.topic: connection for connection in wanted}
        stored = self.path.iterdir() if self.path.is_dir() else [self.path]
        files = [file for file in stored if file.suffix in ('.mcap', '.db3', '.zstd')]
        is_one_mcap = [file.suffix for file in files] == ['.mcap'] and not self._ros1
        if is_one_mcap and len(by_topic) == len(wanted) and (fast := read_mcap(files[0], by_topic)):
            return fast
        return iter(self._reader.messages(wanted))

    @cached_property
    def _store(self) -> Any:
        # Built only when needed, since it takes longer than reading a short bag.
        from rosbags.typesys import Stores, get_typestore

        return get_typestore(Stores.ROS1_NOETIC if self._ros1 else Stores.ROS2_HUMBLE)

    def _decode(self, raw: bytes, connection: Connection) -> Any:
        decode = self._store.deserialize_ros1 if self._ros1 else self._store.deserialize_cdr
        return decode(raw, connection.msgtype)


def _zstd() -> Any:
    """Whichever library this release of rosbags has brought with it."""
    for name in ('compression.zstd', 'backports.zstd'):
        with suppress(ImportError):
            return import_module(name)
    return import_module('zstandard')


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """Open a ROS 1 bag, or a ROS 2 bag by its folder, its metadata or its one storage file."""
    with _as_usage_error(path):
        reader = _reader(path)
        reader.open()
    try:
        yield Bag(path, reader)
    finally:
        reader.close()


def _reader(path: Path) -> rosbag1.Reader | rosbag2.Reader:
    if not path.exists():
        raise UsageError(f'{path} does not exist: check the path')
    if path.name == 'metadata.yaml':
        path = path.parent
    if path.is_dir():
        if (path / 'metadata.yaml').exists():
            return rosbag2.Reader(path)
        files = [file for file in path.iterdir() if file.suffix in ('.mcap', '.db3')]
        if len(files) != 1:
            raise UsageError(
                f'{path} has no metadata.yaml: name the bag itself, or run '
                f'`ros2 bag reindex {shlex.quote(str(path))}`'
            )
        path = files[0]
    with path.open('rb') as file:
        magic = file.read(7)
    if not magic:
        raise UsageError(f'{path} is empty: record it again')
    if magic == b'#ROSBAG':
        return rosbag1.Reader(path)
    if path.suffix not in ('.mcap', '.db3'):
        raise UsageError(f'{path} is not a bag: give a .bag, .mcap or .db3 file, or a bag folder')
    return rosbag2.Reader(path)


@contextmanager
def _as_usage_error(path: Path) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except PermissionError as error:
        raise UsageError(f'cannot read {path}: {error.strerror}') from None
    except Exception as error:  # each storage format and codec has errors of its own
        cause = ' '.join(str(error).split())[:120] or type(error).__name__
        raise UsageError(
            f'{path} is truncated or damaged ({cause}): copy it again, or mend it with '
            '`rosbag reindex`, `ros2 bag reindex` or `mcap recover`'
        ) from None
