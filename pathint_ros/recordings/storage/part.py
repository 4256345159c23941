"""One file of a bag: read by its index while that works, and else by a survey of all of it."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Container, Iterator, Set
from dataclasses import dataclass, field
from itertools import islice
from math import inf
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from pathint_ros.errors import UsageError

Message = tuple[int, int, bytes]  # channel, nanoseconds and bytes
EVERY_CHANNEL = range(2**32)
_TIME = itemgetter(1)


class Channel(NamedTuple):
    """What one publisher, or all on a topic, sent."""

    topic: str
    msgtype: str
    qos: str = ''  # as YAML


class Block(NamedTuple):
    """A stretch of a file that can be read by itself."""

    first_time: int
    place: int
    length: int
    channels: Set[int]  # empty if the index does not say
    is_whole: bool = True


@dataclass
class Contents:
    """What is known of a file."""

    channels: dict[int, Channel] = field(default_factory=dict)
    counts: Counter[int] = field(default_factory=Counter)
    blocks: list[Block] = field(default_factory=list)
    schemas: dict[int, str] = field(default_factory=dict)  # MCAP's names of types
    _chunks_due: int = 0
    is_closed: bool = False  # nothing was recorded after what has been found

    def note_end(self) -> None:
        """The mark that follows the last message has been found."""
        self.is_closed = True

    def expect_chunks(self, count: int) -> None:
        """A ROS 1 bag's header gives that, or zero if it was never closed."""
        self._chunks_due = count

    def note_chunk(self) -> None:
        """A whole one has been found."""
        self._chunks_due -= 1
        self.is_closed |= not self._chunks_due

    @property
    def count(self) -> int:
        return sum(self.counts[number] for number in self.channels)


class Part(ABC):
    """`path` may be a temporary copy of the user's file, `name`."""

    _order: Any = _TIME  # messages that tie stay as they are in the file

    def __init__(self, path: Path, name: Path) -> None:
        self.path = path
        self.name = name
        self.warnings: list[str] = []
        self.fault = ''  # why the index is not used
        self.contents = Contents()
        try:
            self.contents = self._read_index()
        except UsageError:
            raise
        except Exception as error:  # each storage format and codec has errors of its own
            self._survey(error)

    def read(self, wanted: Set[int]) -> Iterator[list[Message]]:
        """The messages on these channels, in batches, by the time of recording."""
        latest = -1
        tied = 0  # how many were given of that time
        if not self.fault:
            try:
                for batch in filter(None, self._by_index(wanted)):
                    yield batch
                    if batch[-1][1] != latest:
                        latest = batch[-1][1]
                        tied = 0
                    tied += len(batch) - bisect_left(batch, latest, key=_TIME)
                return
            except Exception as error:
                self._survey(error)
        for batch in self._by_blocks(wanted):
            start = bisect_left(batch, latest, key=_TIME)
            yield batch[min(start + tied, bisect_right(batch, latest, key=_TIME)) :]

    @abstractmethod
    def _read_index(self) -> Contents:
        """Raises if there is none, or if it cannot be trusted."""

    @abstractmethod
    def _spans(self, file: BinaryIO) -> Iterator[tuple[int, int]]:
        """The place and length of each block, damaged or not, found without the index."""

    @abstractmethod
    def _parse(
        self, file: BinaryIO, block: Block, wanted: Container[int], found: Contents
    ) -> Iterator[Message]:
        """Notes definitions in `found`. Raises EOFError at a cut, and else at damage."""

    def _by_index(self, wanted: Set[int]) -> Iterator[list[Message]]:
        return self._by_blocks(wanted)

    def _by_blocks(self, wanted: Set[int]) -> Iterator[list[Message]]:
        """Blocks may overlap in time, so a message waits until no unread block can precede it."""
        blocks = sorted(b for b in self.contents.blocks if not b.channels or b.channels & wanted)
        waiting: list[Message] = []
        with self.path.open('rb') as file:
            for following, block in enumerate(blocks, 1):
                if block.is_whole:
                    waiting += self._parse(file, block, wanted, Contents())
                else:
                    messages, _ = self._salvage(file, block, Contents())
                    waiting += [message for message in messages if message[0] in wanted]
                waiting.sort(key=self._order)
                until = blocks[following].first_time if following < len(blocks) else inf
                ready = bisect_left(waiting, until, key=_TIME)
                yield waiting[:ready]
                del waiting[:ready]

    def _salvage(self, file: BinaryIO, block: Block, found: Contents) -> tuple[list[Message], bool]:
        """The block's whole messages, and whether that is all of it."""
        messages: list[Message] = []
        try:
            for message in self._parse(file, block, EVERY_CHANNEL, found):
                messages.append(message)
        except EOFError:
            return messages, False
        except Exception:  # the damage may begin within the last, unless the end mark follows that
            return messages if found.is_closed else messages[:-1], False
        return messages, True

    def _survey(self, fault: Exception) -> None:
        found = Contents()
        first = inf
        last = -inf
        gaps = []  # the length of each, and the last time before it
        damage: tuple[int, float] | None = None  # a gap, if another block follows
        with self.path.open('rb') as file:
            for place, length in self._spans(file):
                if damage:
                    gaps.append((place - damage[0], damage[1]))
                messages, is_whole = self._salvage(file, Block(0, place, length, set()), found)
                damage = None if is_whole or found.is_closed else (place, last)
                if messages:
                    channels, times, _ = zip(*messages, strict=True)
                    found.counts.update(channels)
                    found.blocks.append(Block(min(times), place, length, {*channels}, is_whole))
                    first = min(first, min(times))
                    last = max(last, max(times))
        found.channels |= self.contents.channels
        listed = self.contents.count
        self.contents = found
        self.fault = ' '.join(str(fault).partition(':')[0].split())[:120] or type(fault).__name__
        if not (listed and found.count == listed):
            self._warn(listed, gaps, first, last)

    def _warn(self, listed: int, gaps: list[tuple[int, float]], first: float, last: float) -> None:
        found = self.contents
        losses = []
        if gaps:
            size = sum(length for length, _ in gaps)
            whole = max(gaps[0][1] - first, 0) * 1e-9
            losses.append(f'Up to {size} bytes were left out, after its first {whole:.1f} s.')
        if nameless := found.counts.total() - found.count:
            losses.append(f'The topic of {nameless} more is lost, so they were left out.')
        if not found.is_closed and not listed:
            losses.append('Anything recorded after them is lost.')
        if losses or listed:
            share = f'{found.count} of its {listed}' if listed else found.count
            read = f'{share} messages were read, which span {(last - first) * 1e-9:.1f} s.'
            told = ' '.join([read, *losses]) if found.count else 'no message in it is whole.'
            self.warnings.append(f'{self.name} is truncated or damaged: {told}')


def batches(messages: Iterator[Message]) -> Iterator[list[Message]]:
    """A few at a time."""
    return iter(lambda: [*islice(messages, 64)], [])
