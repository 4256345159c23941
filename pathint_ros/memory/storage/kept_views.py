"""Keeping the views on disk, through whatever befalls their file."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from operator import is_
from pathlib import Path

from pathint_ros.errors import UsageError
from pathint_ros.memory.keyframes.tree import KeyframeRecord
from pathint_ros.memory.storage.files import keep_stranger, set_aside, stamp
from pathint_ros.memory.storage.state_file import SavedState
from pathint_ros.memory.storage.views_file import LockedError, StoredViews, read_views, write_views


class KeptViews:
    """`tell` is given each notice for the user."""

    def __init__(self, path: Path, tell: Callable[[str], None]) -> None:
        self.path = path
        self._tell = tell
        self._views: StoredViews | None = None  # what the file holds, as far as it knows
        self._stamp: object = None

    def load(self, state: SavedState | None) -> Sequence[KeyframeRecord]:
        """Those that go with that state."""
        self._views = self._load(state)
        self._stamp = stamp(self.path)
        return self._views.records if self._views else ()

    def forget(self) -> None:
        """The file has gone."""
        self._views = None

    def write(self, views: StoredViews) -> None:
        """Where they have changed. Raises OSError or ValueError."""
        path = self.path
        if self._views is None or stamp(path) != self._stamp:
            self._check_views()
        if _are_same(views, self._views) or not (views.records or self._views):
            return
        try:
            write_views(path, views, self._views)
        except OSError:
            self._stamp = None  # it may be damaged
            raise
        self._views = views
        self._stamp = stamp(path)

    def _load(self, state: SavedState | None) -> StoredViews | None:
        path = self.path
        try:
            views = self._read_views()
        except UsageError as error:
            return self._do_without_views(str(error))
        if views is None or not views.records:
            if state and (state.has_views or (views is None and path.exists())):
                lack = 'empty' if path.exists() else 'missing'
                self._tell(f'{path} is {lack}: the robot goes on without its old views')
            return views
        if state is None:
            return self._do_without_views(f'{path} has no state file beside it')
        if views.origin != state.memory.origin:
            return self._do_without_views(f'{path} is of another home')
        return views

    def _read_views(self) -> StoredViews | None:
        try:
            return read_views(self.path)
        except LockedError:
            locked = f'{self.path} is locked by another program'
        try:
            views = read_views(self.path, ignoring_locks=True)
        except UsageError:
            raise UsageError(f'{locked}, which is changing it') from None
        self._tell(f'{locked}: its views are used, but no new one is saved until that ends')
        return views

    def _do_without_views(self, cause: str) -> StoredViews | None:
        notice = f'{cause}: the robot goes on without its old views'
        with suppress(OSError):  # the next write tries again
            notice += f', which are now {set_aside(self.path)}'
        self._tell(notice)
        return None

    def _check_views(self) -> None:
        """The file may not be as it was left, so see whether it still holds the same views."""
        path = self.path
        known = self._views
        try:
            found = read_views(path)
            is_strange = found is not None and (known is None or _summary(found) != _summary(known))
        except UsageError:
            found = None
            is_strange = True
        if is_strange:
            self._tell(keep_stranger(path))
        elif known and not found:
            self._tell(f'{path} was deleted or emptied, so the views are written anew')
        self._views = known if found and not is_strange else None
        self._stamp = stamp(path)


def _are_same(a: StoredViews, b: StoredViews | None) -> bool:
    if b is None or (a.origin, len(a.records)) != (b.origin, len(b.records)):
        return False
    return all(map(is_, a.records, b.records))


def _summary(views: StoredViews) -> object:
    scenes = [(each.pose, each.cloud.points.tobytes()) for each in views.records]
    return views.origin, views.version, scenes
