"""The store: the one owner of the state file, and of the views and the journal beside it.

It writes from a thread, so that a slow or full disk holds nothing up. It overwrites only what it
has itself read or written. Anything else that it finds is renamed, and the user is told. Home does
not depend on the views or the journal, so no trouble with those can cost it.
"""

import fcntl
import threading
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import IO

from pathint_ros.errors import UsageError
from pathint_ros.exchange.events import MAX_EVENTS, Event
from pathint_ros.exchange.orders import Orders
from pathint_ros.memory.storage.files import CHANGES, VIEWS, beside, set_aside
from pathint_ros.memory.storage.journal_file import JournalFile
from pathint_ros.memory.storage.kept_state import KeptState
from pathint_ros.memory.storage.kept_views import KeptViews
from pathint_ros.memory.storage.state_file import SavedState
from pathint_ros.memory.storage.views_file import StoredViews


class _Due(IntEnum):
    """What the thread is to do. Each includes the one before."""

    NOTHING = 0
    EVENTS = 1
    FOLLOW = 2
    FOLLOW_MOTION = 3
    WRITE_WHOLE = 4


class Store:
    """Call `load` first. From then on it keeps the latest state that it was given.

    Attributes:
        is_lost: The robot has been lost since that state was saved. An empty file says so.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lost_path = beside(path, 'lost')
        self.is_lost = False
        self._claim = _claim(path)
        self._notices: deque[str] = deque(maxlen=20)
        self._problems = {'state': '', 'journal': ''}
        self._disk = threading.Lock()  # which guards the next three
        self._state = KeptState(path, self._notices.append)
        self._views = KeptViews(beside(path, VIEWS), self._notices.append)
        self._journal = JournalFile(beside(path, 'log'), self._notices.append)
        self._events: deque[Event] = deque(maxlen=MAX_EVENTS)  # that are yet to be written
        self._latest: SavedState | None = None
        self._is_whole = True  # the state file alone is to have the latest
        self._expects_news = False
        self._due = _Due.NOTHING
        self._is_busy = False
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        """Why the last write failed."""
        return self._problems['state'] or self._problems['journal']

    def load(self) -> SavedState | None:
        """None if there is no state file. One that cannot be used raises UsageError."""
        state = self._state.load()
        self._is_whole = not self._state.had_changes
        self.is_lost = self._lost_path.exists()
        if self._state.is_stale:
            self.note_lost()
        views = self._views.load(state)
        self._latest = state and state._replace(views=views)
        return self._latest

    def load_events(self) -> list[Event]:
        """Those of the journal. If that cannot be read, the next write says why."""
        with self._disk, suppress(OSError):
            return self._journal.load()
        return []

    def save(self, state: SavedState) -> None:
        """Have this state written soon, as the state file."""
        self.is_lost = False
        self._queue(state, _Due.WRITE_WHOLE)

    def follow(self, state: SavedState, *, is_moving: bool) -> None:
        """Keep it with as few writes as will do. Call this about three times a second."""
        self.is_lost = False
        due = _Due.FOLLOW_MOTION if is_moving else _Due.FOLLOW
        self._queue(state, _Due.WRITE_WHOLE if self._expects_news else due)
        self._expects_news = False

    def expect_news(self) -> None:
        """The next state has a change that was asked for, and might pass for a correction."""
        self._expects_news = True

    def note_lost(self) -> None:
        """The saved pose is out of date, and is kept only as a guess."""
        self.is_lost = True
        with suppress(OSError):  # then the next run finds that out again
            self._lost_path.touch(exist_ok=False)

    def save_orders(self, orders: Orders) -> None:
        """Have them written, with all else as it was last given. A failed write is tried again."""
        latest = self._latest
        if latest and (orders != latest.orders or self._problems['state'] or not self._is_whole):
            self._queue(latest._replace(orders=orders), _Due.WRITE_WHOLE)

    def save_name(self, old: str, new: str | None) -> None:
        """That of a place, or None if it is forgotten. It holds even while no state is given."""
        if (latest := self._latest) and old in latest.memory.places:
            places = dict(latest.memory.places)
            place = places.pop(old)
            viewless = latest.memory.viewless - {old}
            if new is not None:
                places[new] = place
                viewless |= {new} if old in latest.memory.viewless else set()
            memory = latest.memory._replace(places=places, viewless=viewless)
            self._queue(latest._replace(memory=memory), _Due.WRITE_WHOLE)

    def save_events(self, events: Iterable[Event]) -> None:
        """Have them added to the journal."""
        with self._changed:
            self._events += events
            self._due = max(self._due, _Due.EVENTS)
            self._changed.notify_all()

    def set_aside(self) -> Path | None:
        """Rename the state and its views, so that they can be used again. Returns the new name."""
        with self._disk, self._changed:
            if self.path.is_dir():
                raise UsageError(f'{self.path} is a folder: check state_file')
            try:
                if self._latest and not self._is_whole:
                    with suppress(OSError, ValueError):  # then it has all but the last seconds
                        self._state.write(self._latest)
                kept = set_aside(self.path, VIEWS, CHANGES) if self.path.exists() else None
            except OSError as error:
                raise UsageError(f'cannot rename {self.path}: {error.strerror}') from None
            if kept and not self._state.is_known:
                self._notices.append(f'{self.path} could not be used, and is now {kept}')
            self._latest = None
            self._state.forget()
            self._views.forget()
            return kept

    def take_notices(self) -> list[str]:
        """What has befallen the files since the last call."""
        return [self._notices.popleft() for _ in range(len(self._notices))]

    def wait(self) -> None:
        """Until the thread has dealt with all that it was given."""
        with self._changed:
            self._changed.wait_for(lambda: not (self._due or self._is_busy))

    def close(self) -> None:
        """Leave the state file whole, waiting a few seconds at most."""
        with self._changed:
            if self._latest and not self._is_whole:
                self._queue(self._latest, _Due.WRITE_WHOLE)
            self._closing = True
            self._changed.notify_all()
        self._thread.join(3.0)
        if self._claim:
            self._claim.close()

    def _queue(self, state: SavedState, due: _Due) -> None:
        with self._changed:
            self._latest = state
            self._due = max(self._due, due)
            self._is_whole = self._due is _Due.WRITE_WHOLE
            self._changed.notify_all()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._is_busy = False
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._due or self._closing)
                due = self._due
                if not due:
                    return
                self._due = _Due.NOTHING
                self._is_busy = True
            with self._disk:
                if due > _Due.EVENTS and (state := self._latest):
                    self._problems['state'] = self._write(state, due)
                self._problems['journal'] = self._write_events()

    def _write(self, state: SavedState, due: _Due) -> str:
        path = self.path
        loss = 'a restart would lose home; free some space, or check state_file'
        try:
            if not self.is_lost and self._lost_path.exists():
                self._state.write(state)
                self._lost_path.unlink(missing_ok=True)
            elif due is _Due.WRITE_WHOLE:
                self._state.write(state)
            else:
                self._state.follow(state, is_moving=due is _Due.FOLLOW_MOTION)
            path = self._views.path
            loss = 'a restart would lose the newest views'
            self._views.write(StoredViews(state.memory.origin, state.views))
        except (OSError, ValueError) as error:
            return f'cannot save {path} ({getattr(error, "strerror", error)}): {loss}'
        return ''

    def _write_events(self) -> str:
        with self._changed:
            events = [*self._events]
            self._events.clear()
        try:
            if events:
                self._journal.add(events)
        except OSError as error:
            with self._changed:
                self._events = deque([*events, *self._events], MAX_EVENTS)
            loss = 'a restart would lose the newest events'
            return f'cannot save {self._journal.path} ({error.strerror}): {loss}'
        return ''


def _claim(path: Path) -> IO[str] | None:
    """Keep two robots from sharing one file. A disk that cannot do so shows in `problem`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = beside(path, 'lock').open('a')
    except OSError:
        return None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise UsageError(
            f'{path} is in use by another node: give each its own state_file'
        ) from None
    except OSError:  # a file system without locks
        pass
    return lock
