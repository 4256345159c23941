"""The changes since the state file was written: a log that is only ever added to.

Each line is a CRC-32 and a piece of one zlib stream, in Base85. The first holds the version and the
CRC-32 of the state file that it follows, and each of the others a delta. Zeros fill each page
out, so that a short line never costs two.
"""

import json
import zlib
from base64 import b85decode, b85encode
from pathlib import Path
from typing import NamedTuple

from pathint_ros.memory.storage.changes.delta import Delta
from pathint_ros.memory.storage.files import PAGE, read_bytes, stamp, write_at

VERSION = 1
_CRC = 4  # bytes
_MAX_BYTES = 16 * 1024 * 1024


class Logged(NamedTuple):
    """What a file holds, as far as it is whole."""

    follows: int | None
    deltas: list[Delta]
    is_damaged: bool  # before its last line, which a power cut may have torn


class ChangesFile:
    """A new one, for the state file with that content. It is made by the first `add`."""

    def __init__(self, path: Path, state_file: bytes) -> None:
        self._path = path
        self._stream = zlib.compressobj()
        self._unwritten = self._line({'version': VERSION, 'follows': zlib.crc32(state_file)})
        self._stamp: object = ()
        self.size = 0

    @property
    def is_as_left(self) -> bool:
        return stamp(self._path) == self._stamp

    def add(self, delta: Delta) -> None:
        """After an OSError, nothing more can be added."""
        lines = self._unwritten + self._line(delta)
        self._unwritten = b''
        if self.size % PAGE + len(lines) > PAGE:
            self.size += -self.size % PAGE
        write_at(self._path, self.size, lines)
        self.size += len(lines)
        self._stamp = stamp(self._path)

    def _line(self, data: object) -> bytes:
        text = json.dumps(data, separators=(',', ':')).encode() + b'\n'
        packed = self._stream.compress(text) + self._stream.flush(zlib.Z_SYNC_FLUSH)
        return b85encode(zlib.crc32(packed).to_bytes(_CRC, 'big') + packed) + b'\n'


def read_changes(path: Path) -> Logged:
    """A file that is absent holds none."""
    lines = (read_bytes(path, _MAX_BYTES) or b'').replace(b'\0', b'').splitlines()
    stream = zlib.decompressobj()
    records = []
    for line in lines:
        try:
            raw = b85decode(line)
            if zlib.crc32(raw[_CRC:]).to_bytes(_CRC, 'big') != raw[:_CRC]:
                break
            records.append(json.loads(stream.decompress(raw[_CRC:], _MAX_BYTES)))
        except (ValueError, zlib.error):
            break
    follows = records[0]['follows'] if records else None
    return Logged(follows, records[1:], is_damaged=len(records) < len(lines) - 1)
