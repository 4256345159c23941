"""Keeping the state on disk with few writes: the state file, its changes, and a shared copy.

Each state goes to the shared copy. While it differs in what matters from the one on disk, a delta
is added to the changes, in time for a power cut to lose under two seconds. The state file itself is
written when the node starts and ends, when home or the places change, or the changes are long.
"""

from collections.abc import Callable
from contextlib import suppress
from math import dist, hypot, sqrt
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

from pathint_ros.core.estimate import largest_sigma
from pathint_ros.errors import UsageError
from pathint_ros.estimation.checkpoint import Checkpoint
from pathint_ros.exchange.memory import Memory
from pathint_ros.memory.storage import files
from pathint_ros.memory.storage.changes import delta
from pathint_ros.memory.storage.changes.breadcrumbs import Breadcrumbs, is_much_the_same
from pathint_ros.memory.storage.changes.changes_file import ChangesFile, read_changes
from pathint_ros.memory.storage.changes.shared_copy import SharedCopy
from pathint_ros.memory.storage.state_file import (
    MAX_BYTES,
    Encoded,
    SavedState,
    StateEncoder,
    decode_state,
)
from pathint_ros.model.conversions import wrap

_PERIOD = 1.7  # s; the next state comes within 0.3 s
_LONGEST_CHANGES = 512 * 1024  # bytes
_BENT = 400  # steps of a delta, which a pose and a new corner do not come to
_SIGMAS = 3.0  # by which an estimate may be refined, and the older one still be honest
_SLIGHT = 0.02  # m and rad
# The keys whose values wander even while the robot rests.
_WANDERING = {
    'saved_at', 'x', 'y', 'heading', 'covariance', 'path_length', 'gyro_bias', 'speed', 'north',
    'odometry_pose', 'learned', 'outside',
}  # fmt: skip
_BENDING = {'trail', 'driven', 'places'}


class _Found(NamedTuple):
    content: bytes  # of the state file alone
    state: SavedState
    has_changes: bool = False
    trouble: str = ''  # with those
    is_stale: bool = False


class _Written(NamedTuple):
    """The latest state on disk."""

    state: SavedState
    encoded: Encoded
    original: delta.Original


class KeptState:
    """`tell` is given each notice for the user. A failed write raises OSError or ValueError.

    Attributes:
        had_changes: The state that was loaded is later than that of the state file alone.
        is_stale: Still later ones are known to have been lost.
    """

    def __init__(self, path: Path, tell: Callable[[str], None]) -> None:
        self._path = path
        self._changes_path = files.beside(path, files.CHANGES)
        self._tell = tell
        self._encoder = StateEncoder()
        self._shared = SharedCopy(path)
        self.had_changes = False
        self.is_stale = False
        self.forget()

    @property
    def is_known(self) -> bool:
        """Whether it has read or written the state file."""
        return self._content is not None

    def forget(self) -> None:
        """The files have gone."""
        self._content: bytes | None = None
        self._stamp: object = None
        self._written: _Written | None = None
        self._changes: ChangesFile | None = None
        self._crumbs = Breadcrumbs()
        self._is_behind = False  # the disk is, in what matters

    def load(self) -> SavedState | None:
        """None if there is no state file. One that cannot be used raises UsageError."""
        found = _find(self._path)
        if found is None:
            return None
        self._content = found.content
        self.had_changes = found.has_changes
        self.is_stale = found.is_stale
        if found.trouble:
            notice = f'{self._changes_path} {found.trouble}'
            with suppress(OSError):
                notice += f'. It is now {files.set_aside(self._changes_path)}'
            self._tell(notice)
        return found.state

    def write(self, state: SavedState) -> None:
        """All of it, as the state file."""
        encoded = self._encoder.encode(state)
        content = encoded.with_checksum()
        self._changes = None
        if files.read_bytes(self._path, MAX_BYTES) not in (None, self._content):
            self._tell(files.keep_stranger(self._path))
        files.write_atomically(self._path, content)
        self._content = content
        self._stamp = files.stamp(self._path)
        self._changes_path.unlink(missing_ok=True)
        self._shared.drop()
        self._changes = ChangesFile(self._changes_path, content)
        self._written = _Written(state, encoded, delta.Original(content.decode()))
        self._crumbs.follow(state)
        self._crumbs.on_written(state, is_exact=True)
        self._is_behind = False

    def follow(self, state: SavedState, *, is_moving: bool) -> None:
        """Write only as much as is due."""
        written = self._written
        changes = self._changes
        if not (written and changes and self._is_fit(changes)) or _is_new(
            written.state.memory, state.memory, is_moving=is_moving
        ):
            self.write(state)
            return
        encoded = self._encoder.encode(state, is_brief=True)
        self._crumbs.follow(state)
        self._is_behind |= _matters(written, state, encoded, is_moving=is_moving)
        difference = written.original.delta_to(encoded.text)
        is_shared = self._shared.put(written.original.text, difference)
        is_due = not is_shared or abs(state.saved_at - written.state.saved_at) >= _PERIOD
        if not (self._is_behind and is_due):
            return
        is_bent = is_moving and is_shared and len(difference) > _BENT
        if is_bent and (memory := self._crumbs.stand_in(written.state.memory, state)):
            stand_in = state._replace(memory=memory)
            instead = StateEncoder().encode(stand_in, is_brief=True)
            self._add(changes, written.original.delta_to(instead.text))
            written = _Written(stand_in, instead, delta.Original(instead.text))
            self._shared.put(instead.text, written.original.delta_to(encoded.text))
        else:
            self._add(changes, difference)
            written = _Written(state, encoded, delta.Original(encoded.text))
            self._is_behind = False
        self._written = written
        self._crumbs.on_written(state, is_exact=not self._is_behind)

    def _add(self, changes: ChangesFile, difference: delta.Delta) -> None:
        self._changes = None  # if this fails, the state file is written anew
        changes.add(difference)
        self._changes = changes

    def _is_fit(self, changes: ChangesFile) -> bool:
        """Whether more may be added to them: both files are as it left them, and not too long."""
        is_as_left = changes.is_as_left and files.stamp(self._path) == self._stamp
        return is_as_left and changes.size <= _LONGEST_CHANGES


def read_state(path: Path) -> SavedState | None:
    """The latest, without its views, for a reader that does not own the files."""
    found = _find(path)
    return found.state if found else None


def _find(path: Path) -> _Found | None:
    try:
        content = files.read_bytes(path, MAX_BYTES)
        logged = read_changes(files.beside(path, files.CHANGES))
    except OSError as error:
        cause = f'{error.filename or path} cannot be read ({error.strerror})'
        raise UsageError(f'{cause}: check state_file') from None
    if content is None:
        return None
    found = _Found(content, decode_state(content, path))
    if logged.follows not in (None, crc32(content)):
        return found._replace(trouble='follows another state file, so it was not used')
    text = delta.apply(content.decode('latin-1'), logged.deltas)
    shared = SharedCopy(path).read(text)
    if logged.deltas or shared:
        found = _Found(content, decode_state(delta.apply(text, shared).encode(), path), True)
    if logged.is_damaged:
        trouble = 'is damaged, so the saved position is out of date, and the robot is lost'
        return found._replace(trouble=trouble, is_stale=True)
    return found


def _is_new(old: Memory, new: Memory, *, is_moving: bool) -> bool:
    """Whether it is of another home, or has other places now that the robot rests."""
    return new.origin != old.origin or (not is_moving and new.places.keys() != old.places.keys())


def _matters(written: _Written, state: SavedState, encoded: Encoded, *, is_moving: bool) -> bool:
    """Whether the disk needs this state. The memory must keep in step with any views."""
    changed = encoded.keys_unlike(written.encoded) - ({'saved_at'} if is_moving else _WANDERING)
    old = written.state
    if not is_moving and dist(old.checkpoint[:2], state.checkpoint[:2]) < _SLIGHT:
        # A tag reader may keep saying where the robot is, and each time the trail is laid anew.
        changed -= {'revision'}
    may_lag = not state.has_views and is_much_the_same(old.memory, state.memory, _SIGMAS)
    if changed - (_BENDING if may_lag and not is_moving else set()):
        return True
    return _is_far(old.checkpoint, state.checkpoint)


def _is_far(old: Checkpoint, new: Checkpoint) -> bool:
    """Whether the older would mislead: the robot has crept on, or it is surer than it may be."""
    allowed = _SIGMAS * largest_sigma(old.covariance) + _SLIGHT
    off = hypot(new.x - old.x, new.y - old.y)
    turn_sigma = sqrt(max(old.covariance[2][2], 0.0))
    crept = (
        old.odometry_pose and new.odometry_pose and old.odometry_pose.offset_to(new.odometry_pose)
    )
    return (
        bool(crept and hypot(*crept[:2]) > _SLIGHT)
        or max(off, largest_sigma(new.covariance)) > allowed
        or abs(wrap(new.heading - old.heading)) > _SIGMAS * turn_sigma + _SLIGHT
    )
