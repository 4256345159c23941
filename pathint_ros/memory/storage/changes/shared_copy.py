"""What the disk does not have yet, kept in shared memory. That outlasts a kill, and wears nothing.

So a robot at rest need write nothing, and its next run still knows for how long it was down. After
a reboot the copy is gone, and the robot has indeed been switched off.
"""

import json
import mmap
import os
import struct
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from zlib import crc32

from pathint_ros.memory.storage.changes.delta import Delta

FOLDER = Path('/dev/shm')
_SIZE = 256 * 1024
_HEAD = struct.Struct('<III')  # the CRC-32 of the text that it follows; its length and own CRC-32


class SharedCopy:
    """That of one state file."""

    def __init__(self, state_file: Path) -> None:
        name = sha256(os.fsencode(state_file.absolute())).hexdigest()[:32]
        self._path = FOLDER / f'pathint-{os.getuid()}-{name}'
        self._map: mmap.mmap | None = None

    def read(self, text: str) -> list[Delta]:
        """The delta that follows this text, if it has one."""
        with suppress(OSError, struct.error), os.fdopen(self._open(os.O_RDONLY), 'rb') as file:
            follows, length, checksum = _HEAD.unpack(file.read(_HEAD.size))
            content = file.read(min(length, _SIZE))
            if (follows, checksum) == (crc32(text.encode()), crc32(content)):
                return [json.loads(content)]
        return []

    def put(self, text: str, delta: Delta) -> bool:
        """False if there is no room for it."""
        content = json.dumps(delta).encode()
        content = _HEAD.pack(crc32(text.encode()), len(content), crc32(content)) + content
        if self._map is None or not self._path.exists():
            self._map = None
            with suppress(OSError), os.fdopen(self._open(os.O_RDWR | os.O_CREAT), 'r+b') as file:
                os.posix_fallocate(file.fileno(), 0, _SIZE)
                self._map = mmap.mmap(file.fileno(), _SIZE)
        if self._map is None or len(content) > _SIZE:
            return False
        self._map[: len(content)] = content
        return True

    def drop(self) -> None:
        """The disk has everything."""
        self._map = None
        with suppress(OSError):
            self._path.unlink()

    def _open(self, flags: int) -> int:
        """The folder is everyone's, so only a file of this user's own will do."""
        descriptor = os.open(self._path, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600)
        if os.fstat(descriptor).st_uid != os.getuid():
            os.close(descriptor)
            raise PermissionError
        return descriptor
