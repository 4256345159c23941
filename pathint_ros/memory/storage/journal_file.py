"""The journal on disk: a line with its version, and then one event to a line, as JSON."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from pathint_ros.exchange.events import MAX_EVENTS, Event
from pathint_ros.memory.storage.files import append, read_bytes, set_aside, stamp, write_atomically

VERSION = 1
_HEAD = {'format': 'pathint_log', 'version': VERSION}
_MAX_BYTES = 32 * 1024 * 1024


class JournalFile:
    """It is added to, and cut back to `MAX_EVENTS` once it holds twice as many."""

    def __init__(self, path: Path, tell: Callable[[str], None]) -> None:
        self.path = path
        self._tell = tell
        self._stamp: object = None
        self._count = 0

    def load(self) -> list[Event]:
        """The latest. A line that is torn or damaged costs only itself. Raises OSError."""
        head, *lines = (read_bytes(self.path, _MAX_BYTES) or b'').splitlines() or [b'']
        if (head or lines) and not _is_head(head):
            kept = set_aside(self.path)
            self._tell(f'{self.path} is no journal that this release reads, and is now {kept}')
            return []
        return [*filter(None, map(Event.from_json, lines[-2 * MAX_EVENTS :]))][-MAX_EVENTS:]

    def add(self, events: Sequence[Event]) -> None:
        """Raises OSError, after which the same events may be given again."""
        self._count += len(events)
        if stamp(self.path) == self._stamp and self._count <= 2 * MAX_EVENTS:
            self._stamp = None
            append(self.path, _lines(events))
        else:
            kept = [*dict.fromkeys([*self.load(), *events])][-MAX_EVENTS:]
            write_atomically(self.path, f'{json.dumps(_HEAD)}\n'.encode() + _lines(kept))
            self._count = len(kept)
        self._stamp = stamp(self.path)


def _is_head(line: bytes) -> bool:
    with suppress(ValueError, RecursionError):
        return bool(json.loads(line) == _HEAD)
    return False


def _lines(events: Sequence[Event]) -> bytes:
    return ''.join(f'{event.to_json()}\n' for event in events).encode()
