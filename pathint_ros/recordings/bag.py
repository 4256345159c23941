"""ROS 1 and ROS 2 bags to samples, with no ROS installed."""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from errno import ENOSPC
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from rosbags.rosbag2.metadata import parse_qos

from pathint_ros.errors import UsageError
from pathint_ros.recordings.storage.folder import Folder
from pathint_ros.recordings.storage.part import Channel, Message
from pathint_ros.recordings.storage.ros1 import Ros1
from pathint_ros.recordings.storage.streams import zstd
from pathint_ros.recordings.topics import Topics
from pathint_ros.sensors.decoding.cdr import FROM_CDR
from pathint_ros.sensors.decoding.messages import FROM_MESSAGE

Decoder = Callable[[Any, float], Any]
_ZSTD = b'\x28\xb5\x2f\xfd'  # begins each of its frames, and no CDR message


class Bag:
    """An open bag. Topics without messages are left out, and so is all that is not whole."""

    def __init__(self, path: Path, folder: Folder) -> None:
        self.path = path
        self._folder = folder
        self._ros1 = isinstance(folder.parts[0], Ros1)
        self._skipped: Counter[str] = Counter()  # on each topic, the most that one reading met
        self.connections = [
            channel
            for part in folder.parts
            for number, channel in part.contents.channels.items()
            if part.contents.counts[number]
        ]
        self.topics = Topics(str(path), {c.topic: c.msgtype for c in self.connections})
        if not self.connections and folder.warnings:
            cause = next((part.fault for part in folder.parts if part.fault), 'a file is lost')
            raise _damaged(path, f'{cause}, and no message is whole')
        if not self.connections:
            raise UsageError(f'{path} is empty: record it again while the sensors publish')

    @property
    def warnings(self) -> list[str]:
        """What was left out. Some damage shows only once it has been read."""
        return self._folder.warnings + [
            f'{self.path} has {count} message{"s" * (count > 1)} on {topic} that cannot be '
            f'decoded and {"were" if count > 1 else "was"} left out.'
            for topic, count in sorted(self._skipped.items())
        ]

    def read(self, topics: Sequence[str], extra: Mapping[str, Decoder] = {}) -> Iterator[Any]:
        """Samples from `topics`, and what `extra` makes of its topics' messages, as recorded."""
        skipped: Counter[str] = Counter()
        with _as_usage_error(self.path):
            for channels, messages in self._parts({*topics, *extra}):
                fast = {
                    number: FROM_CDR[c.msgtype]
                    for number, c in channels.items()
                    if not self._ros1 and c.topic not in extra and c.msgtype in FROM_CDR
                }
                for number, nanoseconds, raw in messages:
                    arrival = nanoseconds * 1e-9
                    if number in fast and (sample := fast[number](raw, arrival)):
                        yield sample
                        continue
                    topic, msgtype, _ = channels[number]
                    try:
                        if not self._ros1 and raw[:4] == _ZSTD:  # metadata need not say so
                            raw = zstd().decompress(raw)
                            if number in fast and (sample := fast[number](raw, arrival)):
                                yield sample
                                continue
                        message = self._decode(raw, msgtype)
                    except Exception:  # each codec has errors of its own
                        skipped[topic] += 1
                        self._skipped |= skipped
                        continue
                    if topic in topics:
                        yield FROM_MESSAGE[msgtype](message, arrival)
                    if topic in extra:
                        yield extra[topic](message, arrival)

    def first(self, topic: str) -> Any:
        """The first whole message on a topic."""
        for message in self.read([], {topic: lambda message, _: message}):
            return message
        raise _damaged(self.path, f'no message on {topic} can be decoded')

    def best_effort(self) -> set[str]:
        """The topics that were published best-effort, as far as the bag says."""
        topics = set()
        for topic, _, qos in set(self.connections):
            with suppress(Exception):  # it may be damaged
                if any(profile.reliability.name == 'BEST_EFFORT' for profile in parse_qos(qos)):
                    topics.add(topic)
        return topics

    def _parts(
        self, topics: Container[str]
    ) -> Iterator[tuple[dict[int, Channel], Iterator[Message]]]:
        """Each part numbers its channels in its own way."""
        for part in self._folder.parts:
            if channels := {n: c for n, c in part.contents.channels.items() if c.topic in topics}:
                yield channels, chain.from_iterable(part.read(channels.keys()))

    @cached_property
    def _decode(self) -> Callable[[bytes, str], Any]:
        # Built only when needed, since it takes longer than reading a short bag.
        from rosbags.typesys import Stores, get_typestore

        if self._ros1:
            return get_typestore(Stores.ROS1_NOETIC).deserialize_ros1
        return get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """Open a ROS 1 bag, or a ROS 2 bag by its folder, its metadata or one of its files."""
    with ExitStack() as stack:
        with _as_usage_error(path):
            folder = Folder(path, stack)
        yield Bag(path, folder)


def _damaged(path: Path, cause: str) -> UsageError:
    return UsageError(f'{path} is truncated or damaged ({cause}): copy it again, or record it anew')


@contextmanager
def _as_usage_error(path: Path) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except OSError as error:
        remedy = ': set TMPDIR to a folder with room for a copy' * (error.errno == ENOSPC)
        raise UsageError(f'cannot read {path}: {error.strerror}{remedy}') from None
    except Exception as error:  # each storage format and codec has errors of its own
        raise _damaged(path, ' '.join(str(error).split())[:120] or type(error).__name__) from None
