"""The store: the one owner of the state file, and of the views beside it.

It writes from a thread, so that a slow or full disk holds nothing up. It overwrites only what it
has itself read or written. Anything else that it finds is renamed, and the user is told. Home is in
the state file alone, so no trouble with the views can cost it.
"""

import fcntl
import threading
from collections import deque
from contextlib import suppress
from itertools import count
from operator import is_
from pathlib import Path
from typing import IO

from pathint_ros.errors import UsageError
from pathint_ros.exchange.orders import Orders
from pathint_ros.memory.storage.state_file import (
    SavedState,
    StateEncoder,
    decode_state,
    read_bytes,
    write_atomically,
)
from pathint_ros.memory.storage.views_file import LockedError, StoredViews, read_views, write_views


class Store:
    """Call `load` first. From then on it writes the latest state that it was given.

    Attributes:
        problem: Why the last write failed.
        is_lost: The robot has been lost since that state was saved. An empty file says so.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._views_path = _views_of(path)
        self._lost_path = path.with_name(f'{path.name}.lost')
        self.problem = ''
        self.is_lost = False
        self._claim = _claim(path)
        self._notices: deque[str] = deque(maxlen=20)
        self._encoder = StateEncoder()
        # What the two files hold, as far as it knows. It is used only under `_disk`.
        self._content: bytes | None = None
        self._views: StoredViews | None = None
        self._views_stamp: object = None
        self._disk = threading.Lock()
        self._latest: SavedState | None = None
        self._is_due = False
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def load(self) -> SavedState | None:
        """None if there is no state file. One that cannot be used raises UsageError."""
        try:
            content = read_bytes(self.path)
        except OSError as error:
            cause = error.strerror
            raise UsageError(f'{self.path} cannot be read ({cause}): check state_file') from None
        state = None if content is None else decode_state(content, self.path)
        self._content = content
        self.is_lost = self._lost_path.exists()
        self._views = self._load_views(state)
        self._views_stamp = _stamp(self._views_path)
        self._latest = state and state._replace(views=self._views.records if self._views else ())
        return self._latest

    def save(self, state: SavedState) -> None:
        """Have this state written soon."""
        self.is_lost = False
        self._queue(state)

    def note_lost(self) -> None:
        """The saved pose is out of date, and is kept only as a guess."""
        self.is_lost = True
        with suppress(OSError):  # then the next run finds that out again
            self._lost_path.touch()

    def save_orders(self, orders: Orders) -> None:
        """Have them written, with all else as it was last saved. A failed write is tried again."""
        if self._latest and (orders != self._latest.orders or self.problem):
            self._queue(self._latest._replace(orders=orders))

    def set_aside(self) -> Path | None:
        """Rename both files, so that they can be used again together. Returns the new name."""
        with self._disk, self._changed:
            if self.path.is_dir():
                raise UsageError(f'{self.path} is a folder: check state_file')
            try:
                kept = set_aside(self.path, with_views=True) if self.path.exists() else None
            except OSError as error:
                raise UsageError(f'cannot rename {self.path}: {error.strerror}') from None
            if kept and self._content is None:
                self._notices.append(f'{self.path} could not be used, and is now {kept}')
            self._latest = None
            self._content = None
            self._views = None
            return kept

    def take_notices(self) -> list[str]:
        """What has befallen the files since the last call."""
        return [self._notices.popleft() for _ in range(len(self._notices))]

    def close(self) -> None:
        """Finish the last write, waiting a few seconds at most."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(3.0)
        if self._claim:
            self._claim.close()

    def _queue(self, state: SavedState) -> None:
        with self._changed:
            self._latest = state
            self._is_due = True
            self._changed.notify()

    def _load_views(self, state: SavedState | None) -> StoredViews | None:
        path = self._views_path
        try:
            views = self._read_views()
        except UsageError as error:
            return self._do_without_views(str(error))
        if views is None or not views.records:
            if state and (state.has_views or (views is None and path.exists())):
                lack = 'empty' if path.exists() else 'missing'
                self._notices.append(f'{path} is {lack}: the robot goes on without its old views')
            return views
        if state is None:
            return self._do_without_views(f'{path} has no state file beside it')
        if views.origin != state.memory.origin:
            return self._do_without_views(f'{path} is of another home')
        return views

    def _read_views(self) -> StoredViews | None:
        try:
            return read_views(self._views_path)
        except LockedError:
            locked = f'{self._views_path} is locked by another program'
        try:
            views = read_views(self._views_path, ignoring_locks=True)
        except UsageError:
            raise UsageError(f'{locked}, which is changing it') from None
        self._notices.append(
            f'{locked}: its views are used, but no new one is saved until that ends'
        )
        return views

    def _do_without_views(self, cause: str) -> StoredViews | None:
        notice = f'{cause}: the robot goes on without its old views'
        with suppress(OSError):  # the next write tries again
            notice += f', which are now {set_aside(self._views_path)}'
        self._notices.append(notice)
        return None

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_due or self._closing)
                if not self._is_due:
                    return
                self._is_due = False
            with self._disk:
                if state := self._latest:
                    self.problem = self._write(state)

    def _write(self, state: SavedState) -> str:
        path = self.path
        loss = 'a restart would lose home; free some space, or check state_file'
        try:
            self._write_state(state)
            path = self._views_path
            loss = 'a restart would lose the newest views'
            self._write_views(StoredViews(state.memory.origin, state.views))
        except (OSError, ValueError) as error:
            return f'cannot save {path} ({getattr(error, "strerror", error)}): {loss}'
        return ''

    def _write_state(self, state: SavedState) -> None:
        content = self._encoder.encode(state)
        if read_bytes(self.path) not in (None, self._content):
            self._keep_strangers(self.path)
        write_atomically(self.path, content)
        self._content = content
        if not self.is_lost:
            self._lost_path.unlink(missing_ok=True)

    def _write_views(self, views: StoredViews) -> None:
        path = self._views_path
        if self._views is None or _stamp(path) != self._views_stamp:
            self._check_views()
        if _are_same(views, self._views) or not (views.records or self._views):
            return
        try:
            write_views(path, views, self._views)
        except OSError:
            self._views_stamp = None  # it may be damaged
            raise
        self._views = views
        self._views_stamp = _stamp(path)

    def _check_views(self) -> None:
        """The file may not be as it was left, so see whether it still holds the same views."""
        path = self._views_path
        known = self._views
        try:
            found = read_views(path)
            is_strange = found is not None and (known is None or _summary(found) != _summary(known))
        except UsageError:
            found = None
            is_strange = True
        if is_strange:
            self._keep_strangers(path)
        elif known and not found:
            self._notices.append(f'{path} was deleted or emptied, so the views are written anew')
        self._views = known if found and not is_strange else None
        self._views_stamp = _stamp(path)

    def _keep_strangers(self, path: Path) -> None:
        kept = set_aside(path)
        self._notices.append(f'{path} was changed while the node ran, and that copy is now {kept}')


def _views_of(state_file: Path) -> Path:
    return state_file.with_name(f'{state_file.name}.views')


def _stamp(path: Path) -> object:
    """Differs once a file has been changed."""
    with suppress(OSError):
        found = path.stat()
        return found.st_ino, found.st_size, found.st_mtime_ns
    return ()


def _are_same(a: StoredViews, b: StoredViews | None) -> bool:
    if b is None or (a.origin, len(a.records)) != (b.origin, len(b.records)):
        return False
    return all(map(is_, a.records, b.records))


def _summary(views: StoredViews) -> object:
    scenes = [(each.pose, each.cloud.points.tobytes()) for each in views.records]
    return views.origin, views.version, scenes


def set_aside(path: Path, *, with_views: bool = False) -> Path:
    """Rename a file to `NAME.kept1` or the next that is free, and return that name."""
    names = (path.with_name(f'{path.name}.kept{number}') for number in count(1))
    kept = next(name for name in names if not (name.exists() or _views_of(name).exists()))
    if with_views and _views_of(path).exists():
        _rename(_views_of(path), _views_of(kept))
    return _rename(path, kept)


def _rename(path: Path, new: Path) -> Path:
    """With any journal, by which SQLite undoes a write that was cut short."""
    with suppress(FileNotFoundError):
        Path(f'{path}-journal').rename(f'{new}-journal')
    return path.rename(new)


def _claim(path: Path) -> IO[str] | None:
    """Keep two robots from sharing one file. A disk that cannot do so shows in `problem`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = path.with_name(f'{path.name}.lock').open('a')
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
