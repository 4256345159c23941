"""SQLite files, which `ros2 bag record` writes up to Humble.

SQLite refuses a file that is cut off, and the pages that lead to its rows may be among those lost.
So such a file is read page by page, as https://sqlite.org/fileformat.html describes them.
"""

import shutil
import sqlite3
from collections.abc import Container, Iterator, Set
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path
from struct import Struct, error, unpack_from
from typing import Any, BinaryIO

from pathint_ros.recordings.storage.part import Block, Channel, Contents, Message, Part, batches
from pathint_ros.recordings.storage.streams import written_size

_HEADER = Struct('>16xH10xI')  # the size of a page, and how many there are
_LOG_HEADER = Struct('>8xI4x8s8x')  # the size of a page, and the salt of the frames that count
_FRAME_HEADER = 24
_USUAL_PAGE = 4096
_TABLE_LEAF = 13
_PAGES_IN_BLOCK = 64
_INTEGER_SIZES = 0, 1, 2, 3, 4, 6, 8, 8, 0, 0  # by serial type


class Sqlite(Part):
    """A `.db3` file, without its log."""

    def _read_index(self) -> Contents:
        page, declared, written = self._sizes
        if not written <= declared <= self.path.stat().st_size:
            raise ValueError('it is not of the size that it states')
        if any(_start_of(Path(f'{self.path}-journal'), 8)):
            raise ValueError('it has an unfinished journal')
        found = Contents()
        with closing(self._connect()) as database:
            ends_blank = written <= declared - page  # as a large message may
            if ends_blank and database.execute('PRAGMA quick_check(1)').fetchone() != ('ok',):
                raise ValueError('it ends in zeros')
            for number, topic, kind, _, *qos in database.execute('SELECT * FROM topics'):
                found.channels[number] = Channel(topic, kind, *qos[:1])
            counts = database.execute('SELECT topic_id, count(*) FROM messages GROUP BY topic_id')
            found.counts.update(dict(counts))
        if found.count != found.counts.total():
            raise ValueError('a message has no topic')
        return found

    def _by_index(self, wanted: Set[int]) -> Iterator[list[Message]]:
        numbers = ','.join(map(str, wanted))
        query = f'SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({numbers})'
        with closing(self._connect()) as database:
            yield from batches(database.execute(f'{query} ORDER BY timestamp, id'))

    def _connect(self) -> sqlite3.Connection:
        return sqlite3.connect(f'{self.path.absolute().as_uri()}?immutable=1', uri=True)

    @cached_property
    def _sizes(self) -> tuple[int, int, int]:
        """Of a page, of the file as it states, and of what was written."""
        page, count = _HEADER.unpack(_start_of(self.path, _HEADER.size))
        page = 2**16 if page == 1 else page or _USUAL_PAGE
        with self.path.open('rb') as file:
            written = written_size(file)
            size = file.seek(0, 2)
        is_padded = size - written >= page or size % page  # a page may end in zeros of its own
        return page, page * count, written if is_padded else size

    def _spans(self, file: BinaryIO) -> Iterator[tuple[int, int]]:
        page, _, size = self._sizes
        step = page * _PAGES_IN_BLOCK
        return ((place, min(step, size - place)) for place in range(page, size, step))

    def _parse(
        self, file: BinaryIO, block: Block, wanted: Container[int], found: Contents
    ) -> Iterator[Message]:
        page = self._sizes[0]
        is_whole = True
        for place in range(block.place, block.place + block.length, page):
            data = self._page(file, place)
            is_whole &= any(data)
            if data[0] != _TABLE_LEAF:
                continue
            for cell in range(int.from_bytes(data[3:5], 'big')):
                try:
                    row = _row(*self._cell(file, data, *unpack_from('>H', data, 8 + 2 * cell)))
                except (IndexError, ValueError, error):
                    is_whole = False
                    continue
                match row:
                    case [_, int(channel), int(time), bytes(raw)] if channel in wanted:
                        yield channel, time, raw
                    case [int(number), str(topic), str(kind), 'cdr', *qos]:
                        found.channels[number] = Channel(topic, kind, *qos[:1])
        if not is_whole:
            raise EOFError('rows are missing')

    def _page(self, file: BinaryIO, place: int) -> bytes:
        page, _, size = self._sizes
        file.seek(place)
        return file.read(max(min(page, size - place), 0))

    def _cell(self, file: BinaryIO, data: bytes, start: int) -> tuple[int, bytes]:
        """A cell's row number and its record, which may go on in a chain of other pages."""
        page, _, written = self._sizes
        size, start = _varint(data, start)
        number, start = _varint(data, start)
        local = size
        if size > page - 35:
            least = (page - 12) * 32 // 255 - 23
            local = least + (size - least) % (page - 4)
            local = local if local <= page - 35 else least
        payload = bytearray(data[start : start + local])
        link = data[start + local : start + local + 4]
        while len(payload) < size < written and (following := int.from_bytes(link, 'big')):
            more = self._page(file, (following - 1) * page)
            link = more[:4]
            payload += more[4 : 4 + size - len(payload)]
        if len(payload) != size or not size:
            raise ValueError('a row is cut short')
        return number, bytes(payload)


def _row(number: int, record: bytes) -> list[Any]:
    """Its values. The first, which is the row's number, is not stored."""
    start, at = _varint(record, 0)
    end_of_types = start
    values: list[Any] = []
    while at < end_of_types:
        kind, at = _varint(record, at)
        end = start + (_INTEGER_SIZES[kind] if kind < 12 else (kind - 12) // 2)
        value = record[start:end]
        if kind < 12:
            values.append(1 if kind == 9 else int.from_bytes(value, 'big', signed=True))
        else:
            values.append(value.decode() if kind % 2 else value)
        start = end
    if start != len(record):
        raise ValueError('a row is not of its length')
    return [number, *values[1:]]


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    while data[at] & 0x80:
        value = value << 7 | data[at] & 0x7F
        at += 1
    return value << 7 | data[at], at + 1


def _start_of(path: Path, size: int) -> bytes:
    """Zeros stand for what is not there."""
    with suppress(FileNotFoundError), path.open('rb') as file:
        return file.read(size).ljust(size, b'\0')
    return bytes(size)


def with_log(path: Path, log: Path, copy: Path) -> Part:
    """SQLite writes to a file to take its `-wal` log in, so that is done to a copy."""
    shutil.copyfile(path, copy)
    shutil.copyfile(log, f'{copy}-wal')
    frames = 0
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(copy)) as database:
        database.execute('PRAGMA synchronous = OFF')
        frames = max(database.execute('PRAGMA wal_checkpoint').fetchone()[2], 0)
    part = Sqlite(copy, path)
    page, salt = _LOG_HEADER.unpack(_start_of(log, _LOG_HEADER.size))
    with log.open('rb') as file:
        end = file.seek(frames and _LOG_HEADER.size + frames * (_FRAME_HEADER + page))
        following = file.read(16)[8:]
    # A log is used over again, and what is left of the last round has another salt.
    is_old = frames and any(following) and not salt.startswith(following)
    if not is_old and (lost := log.stat().st_size - (end or _LOG_HEADER.size)) > 0:
        part.warnings.append(
            f'{log} is truncated or damaged: its last {lost} bytes were left out, '
            'with the newest messages.'
        )
    return part
