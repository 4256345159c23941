"""ROS 1 bags. rosbags reads those that have an index."""

import re
from collections.abc import Container, Iterator, Set
from contextlib import ExitStack
from io import BytesIO
from operator import itemgetter
from pathlib import Path
from typing import BinaryIO

from rosbags.rosbag1.reader import Header, Reader, RecordType, normalize
from rosbags.typesys.msg import normalize_msgtype

from pathint_ros.recordings.storage.chunks import Chunked
from pathint_ros.recordings.storage.part import Block, Channel, Contents, Message, batches
from pathint_ros.recordings.storage.streams import unpack

_LONGEST_HEADER = 2**12
_ENDLESS = 2**63


class Ros1(Chunked):
    """A `.bag` or `.bag.active` file. It stays open as long as `stack`."""

    _start = len(b'#ROSBAG V2.0\n')
    _landmark = re.compile(rb'[()]\0{3}[\x04-\x10]\0{3}(?:op=\x05|compression=)')  # a chunk
    _order = itemgetter(1, 0)  # as rosbags has it

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._stack = stack
        super().__init__(path, path)

    def _read_index(self) -> Contents:
        self._reader = self._stack.enter_context(Reader(self.path))
        found = Contents()
        for connection in self._reader.connections:
            found.channels[connection.id] = Channel(connection.topic, connection.msgtype)
            found.counts[connection.id] = connection.msgcount
        counts = [n for chunk in self._reader.chunk_infos for n in chunk.connection_counts.values()]
        if found.count != sum(counts):
            raise ValueError('its index contradicts itself')
        return found

    def _by_index(self, wanted: Set[int]) -> Iterator[list[Message]]:
        connections = [c for c in self._reader.connections if c.id in wanted]
        return batches((c.id, time, raw) for c, time, raw in self._reader.messages(connections))

    def _head(self, file: BinaryIO) -> tuple[bool, int]:
        start = file.tell()
        header, length = _read_head(file)
        is_chunk = header.get_uint8('op') == RecordType.CHUNK
        if is_chunk and not length:  # it is filled in when the chunk is finished
            return True, _ENDLESS
        return is_chunk, file.tell() - start + length

    def _parse(
        self, file: BinaryIO, block: Block, wanted: Container[int], found: Contents
    ) -> Iterator[Message]:
        file.seek(block.place)
        data = BytesIO(file.read(block.length))
        header, length = _read_head(data)
        if header.get_uint8('op') != RecordType.CHUNK:
            yield from _messages(data.getvalue(), wanted, found, is_in_chunk=False)
            return
        packed = data.read()
        records = unpack(header['compression'], packed)
        yield from _messages(records, wanted, found)
        if len(packed) != length or len(records) != header.get_uint32('size'):
            raise EOFError('a chunk is cut short')
        found.note_chunk()


def _messages(
    records: bytes, wanted: Container[int], found: Contents, *, is_in_chunk: bool = True
) -> Iterator[Message]:
    data = BytesIO(records)
    while data.tell() < len(records):
        header, length = _read_head(data)
        kind = header.get_uint8('op')
        if kind == RecordType.BAGHEADER:
            found.expect_chunks(header.get_uint32('chunk_count'))
        elif kind == RecordType.CONNECTION and not is_in_chunk:  # the index begins with them
            found.note_end()
        if len(body := data.read(length)) < length:
            raise EOFError('a record is cut short')
        if kind == RecordType.MSGDATA and (channel := header.get_uint32('conn')) in wanted:
            yield channel, header.get_time('time'), body
        elif kind == RecordType.CONNECTION:
            fields = Header.read(BytesIO(length.to_bytes(4, 'little') + body))
            found.channels[header.get_uint32('conn')] = Channel(
                normalize(header.get_string('topic')), normalize_msgtype(fields.get_string('type'))
            )


def _read_head(file: BinaryIO) -> tuple[Header, int]:
    """A record's header, and the length of what follows."""
    prefix = file.read(4)
    size = int.from_bytes(prefix, 'little')
    if not 0 < size < _LONGEST_HEADER:
        raise ValueError('no record')
    if len(rest := file.read(size + 4)) < size + 4:
        raise EOFError('a record is cut short')
    return Header.read(BytesIO(prefix + rest)), int.from_bytes(rest[size:], 'little')
