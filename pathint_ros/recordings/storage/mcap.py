"""MCAP files, which `ros2 bag record` writes by default.

rosbags takes twice as long to hand their messages over, and refuses a file that is cut off.
The order is the same as its own: by the time of recording, and then by the place in the file.
"""

import re
from collections.abc import Container, Iterator
from contextlib import suppress
from itertools import islice
from struct import Struct, error, iter_unpack
from typing import BinaryIO
from zlib import crc32

from pathint_ros.errors import UsageError
from pathint_ros.recordings.storage.chunks import Chunked
from pathint_ros.recordings.storage.part import Block, Channel, Contents, Message
from pathint_ros.recordings.storage.streams import unpack

_MAGIC = b'\x89MCAP0\r\n'
_SCHEMA = 0x03
_CHANNEL = 0x04
_MESSAGE = 0x05
_CHUNK = 0x06
_CHUNK_INDEX = 0x08
_STATISTICS = 0x0B
_LONGEST = 2**40  # of a record; stale bytes nearly always claim more
_LENGTH = Struct('<I')
_RECORD = Struct('<BQ')  # its kind, and the length of what follows
_END_MARK = _RECORD.pack(0x0F, 4)  # follows the last message
# These begin where their records do.
_FOOTER = Struct('<9xQ8xI8s')  # where the summary begins, its checksum, and the magic
_SCHEMA_HEAD = Struct('<9xH')
_CHANNEL_HEAD = Struct('<9xHH')  # its number, and that of its schema
_INDEX_HEAD = Struct('<9xQ8xQQ')  # first time, place and length
_CHUNK_HEAD = Struct('<xQ16xQI')  # length, length of its records, and their checksum or zero
_MESSAGE_HEAD = Struct('<9xH4xQ8x')  # channel and time
_STATISTICS_HEAD = Struct('<51x')
_PROFILE = len(_MAGIC) + _RECORD.size  # where the header's first field is


class Mcap(Chunked):
    """An MCAP file with ROS 2 messages."""

    _start = len(_MAGIC)
    _landmark = re.compile(  # a chunk, or the end of the data
        rb'\x06(?!\0{4}).{4}\0{4}.{16}(?!\0{4})(.{4})\0{4}.{4}'
        rb'(?:\0{4}\1\0{4}|\x04\0{3}zstd|\x03\0{3}lz4)|\x0f\x04\0{7}.{4}[\x02-\x04]',
        re.DOTALL,
    )

    def _read_index(self) -> Contents:
        with self.path.open('rb') as file:
            head = file.read(64)
            footer = file.seek(-_FOOTER.size, 2)
            start, checksum, magic = _FOOTER.unpack(file.read())
            if magic != _MAGIC:
                raise ValueError('it has no footer')
            if head.startswith(_MAGIC) and next(_fields(head, _PROFILE)) != b'ros2':
                raise UsageError(f'{self.name} is not a ROS 2 bag: give one, or a ROS 1 .bag')
            file.seek(start or footer)
            summary = file.read()
        if checksum and checksum != crc32(summary[: -_LENGTH.size - len(_MAGIC)]):
            raise ValueError('its summary fails its checksum')
        found = Contents()
        for kind, start, end in _records(summary[: -len(_MAGIC)]):
            record = summary[start:end]
            _note(record, found)
            if kind == _CHUNK_INDEX:
                channels = iter_unpack('<H8x', next(_fields(record, _INDEX_HEAD.size)))
                time, place, length = _INDEX_HEAD.unpack_from(record)
                found.blocks.append(Block(time, place, length, {number for (number,) in channels}))
            elif kind == _STATISTICS:
                counts = iter_unpack('<HQ', next(_fields(record, _STATISTICS_HEAD.size)))
                found.counts.update(dict(counts))
        is_named = all(found.channels[number].msgtype for number in +found.counts)
        if not (found.blocks and found.counts and is_named):
            raise ValueError('it has no index')
        return found

    def _head(self, file: BinaryIO) -> tuple[bool, int]:
        kind, length = _RECORD.unpack(file.read(_RECORD.size))
        if not kind:
            raise ValueError('no record')
        return kind == _CHUNK, _RECORD.size + length

    def _parse(
        self, file: BinaryIO, block: Block, wanted: Container[int], found: Contents
    ) -> Iterator[Message]:
        file.seek(block.place)
        data = file.read(block.length)
        if data[0] != _CHUNK:
            yield from _messages(data, wanted, found)
            return
        length, size, checksum = _CHUNK_HEAD.unpack_from(data)
        codec = next(_fields(data, _CHUNK_HEAD.size))
        records = unpack(codec, data[_CHUNK_HEAD.size + _LENGTH.size + len(codec) + 8 :])
        is_cut = len(data) < _RECORD.size + length and len(records) < size
        if not is_cut and (len(records) != size or (checksum and checksum != crc32(records))):
            with suppress(ValueError, EOFError, error):
                list(_messages(records, (), found))  # later chunks may need its channels
            raise ValueError('a chunk fails its checksum')
        yield from _messages(records, wanted, found)
        if is_cut:
            raise EOFError('a chunk is cut short')


def _messages(data: bytes, wanted: Container[int], found: Contents) -> Iterator[Message]:
    for kind, start, end in _records(data):
        if kind == _MESSAGE:
            channel, time = _MESSAGE_HEAD.unpack_from(data, start)
            if channel in wanted:
                yield channel, time, data[start + _MESSAGE_HEAD.size : end]
        else:
            _note(data[start:end], found)


def _records(data: bytes) -> Iterator[tuple[int, int, int]]:
    """The kind of each, and where it begins and ends."""
    start = 0
    size = len(data)
    while start < size:
        try:
            kind, length = _RECORD.unpack_from(data, start)
        except error:
            kind = data[start]
            length = size
        end = start + _RECORD.size + length
        if not kind or length > _LONGEST:
            raise ValueError('no record')
        if end > size:
            if _END_MARK.startswith(data[start : start + _RECORD.size]):  # enough to tell it by
                yield kind, start, size
            raise EOFError('a record is cut short')
        yield kind, start, end
        start = end


def _note(record: bytes, found: Contents) -> None:
    """Of any record but a message."""
    if _END_MARK.startswith(record[: _RECORD.size]):
        found.note_end()
    elif record[0] == _SCHEMA:
        (number,) = _SCHEMA_HEAD.unpack_from(record)
        found.schemas[number] = next(_fields(record, _SCHEMA_HEAD.size)).decode()
    elif record[0] == _CHANNEL:
        number, schema = _CHANNEL_HEAD.unpack_from(record)
        topic, _, pairs = islice(_fields(record, _CHANNEL_HEAD.size), 3)
        words = _fields(pairs, 0)
        qos = dict(zip(words, words, strict=False)).get(b'offered_qos_profiles', b'')
        found.channels[number] = Channel(
            topic.decode(), found.schemas.get(schema, ''), qos.decode()
        )


def _fields(data: bytes, start: int) -> Iterator[bytes]:
    """Strings and lists, each of which follows its length."""
    while start < len(data):
        end = start + _LENGTH.size + _LENGTH.unpack_from(data, start)[0]
        yield data[start + _LENGTH.size : end]
        start = end
