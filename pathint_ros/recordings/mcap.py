"""The fast path for bags: messages straight from the chunks of an uncompressed MCAP file.

This is what `ros2 bag record` writes by default, and rosbags takes twice as long to hand
it over. rosbags still opens and checks the file, and reads any other kind. The order is the same as
its own: by the time of recording, and then by the place in the file.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from math import inf
from operator import itemgetter
from pathlib import Path
from struct import Struct, iter_unpack
from typing import NamedTuple, TypeVar
from zlib import crc32

T = TypeVar('T')

_CHANNEL = 0x04
_MESSAGE = 0x05
_CHUNK_INDEX = 0x08
_RECORD = Struct('<BQ')  # its kind, and the length of what follows
# These begin where their records do.
_FOOTER = Struct('<9xQ20x')  # where the summary begins; the file ends with it
_CHANNEL_HEAD = Struct('<9xH2xI')  # its number, and the length of its topic
_INDEX_HEAD = Struct('<9xQ8xQQI')  # first time, place, length, and length of the list of channels
_CHUNK_HEAD = Struct('<33xI12x')  # the checksum, or zero
_MESSAGE_HEAD = Struct('<9xH4xQ8x')  # channel and time
_INDEX_TAIL = Struct('<8xI')  # after that list: the length of the compression's name
_TIME = itemgetter(1)


class _Chunk(NamedTuple):
    first_time: int
    place: int
    length: int
    channels: set[int]  # empty if the index does not say
    is_compressed: bool


def read_mcap(path: Path, wanted: Mapping[str, T]) -> Iterator[tuple[T, int, bytes]] | None:
    """For each message on these topics: the topic's value, the nanoseconds and the bytes.

    None if the file is compressed, lacks an index, or has its chunks out of order.
    """
    topics, chunks = _read_summary(path)
    times = [chunk.first_time for chunk in chunks]
    is_indexed = chunks and wanted.keys() <= set(topics.values())
    if not is_indexed or times != sorted(times) or any(chunk.is_compressed for chunk in chunks):
        return None
    channels = {number: wanted[topic] for number, topic in topics.items() if topic in wanted}
    useful = [chunk for chunk in chunks if not chunk.channels or chunk.channels & channels.keys()]
    return _messages(path, useful, channels)


def _read_summary(path: Path) -> tuple[dict[int, str], list[_Chunk]]:
    """The topic of each channel, and the chunks. Both are empty if it has no summary."""
    footer = path.stat().st_size - _FOOTER.size
    with path.open('rb') as file:
        file.seek(footer)
        start = _FOOTER.unpack(file.read())[0] or footer
        file.seek(start)
        data = file.read(footer - start)
    topics = {}
    chunks = []
    for kind, start, _ in _records(data, 0):
        if kind == _CHANNEL:
            number, size = _CHANNEL_HEAD.unpack_from(data, start)
            start += _CHANNEL_HEAD.size
            topics[number] = data[start : start + size].decode()
        elif kind == _CHUNK_INDEX:
            time, place, length, size = _INDEX_HEAD.unpack_from(data, start)
            start += _INDEX_HEAD.size
            channels = {number for (number,) in iter_unpack('<H8x', data[start : start + size])}
            (name_length,) = _INDEX_TAIL.unpack_from(data, start + size)
            chunks.append(_Chunk(time, place, length, channels, name_length > 0))
    return topics, chunks


def _messages(
    path: Path, chunks: list[_Chunk], channels: Mapping[int, T]
) -> Iterator[tuple[T, int, bytes]]:
    """Chunks may overlap in time, so a message waits until no unread chunk can precede it."""
    waiting: list[tuple[T, int, bytes]] = []
    with path.open('rb') as file:
        for following, chunk in enumerate(chunks, 1):
            file.seek(chunk.place)
            waiting += _in_chunk(file.read(chunk.length), channels)
            waiting.sort(key=_TIME)
            until = chunks[following].first_time if following < len(chunks) else inf
            ready = bisect_right(waiting, until, key=_TIME)
            yield from waiting[:ready]
            del waiting[:ready]


def _in_chunk(data: bytes, channels: Mapping[int, T]) -> Iterator[tuple[T, int, bytes]]:
    (checksum,) = _CHUNK_HEAD.unpack_from(data)
    if checksum and checksum != crc32(data[_CHUNK_HEAD.size :]):
        raise ValueError('a chunk fails its checksum')
    for kind, start, end in _records(data, _CHUNK_HEAD.size):
        if kind == _MESSAGE:
            channel, time = _MESSAGE_HEAD.unpack_from(data, start)
            if channel in channels:
                yield channels[channel], time, data[start + _MESSAGE_HEAD.size : end]


def _records(data: bytes, start: int) -> Iterator[tuple[int, int, int]]:
    """The kind of each, and where it begins and ends."""
    while start < len(data):
        kind, length = _RECORD.unpack_from(data, start)
        end = start + _RECORD.size + length
        if end > len(data):
            raise ValueError('a record is cut short')
        yield kind, start, end
        start = end
