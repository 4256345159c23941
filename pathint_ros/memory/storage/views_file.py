"""The keyframes on disk: an SQLite file beside the state file, written only where it changed."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from math import tau
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import numpy as np

from pathint_ros.core.pose import FARTHEST, Pose
from pathint_ros.errors import UsageError
from pathint_ros.memory.keyframes.tree import MAX_KEYFRAMES, KeyframeRecord
from pathint_ros.memory.storage.checks import check_covariance, finite
from pathint_ros.scans.matching.point_cloud import MAX_POINTS, PointCloud

VERSION = 2  # 1 had no checksums and no count
_SCHEMA = (
    *(f'DROP TABLE IF EXISTS {table}' for table in ('home', 'poses', 'outlines')),
    'CREATE TABLE home (id INTEGER PRIMARY KEY, origin TEXT, count INTEGER)',
    'CREATE TABLE poses (slot INTEGER PRIMARY KEY, parent INTEGER, numbers BLOB, checksum INTEGER)',
    'CREATE TABLE outlines (slot INTEGER PRIMARY KEY, numbers BLOB)',
    f'PRAGMA user_version = {VERSION}',
)
_DOUBLE = '<f8'
_POINT = '<c8'
_PATIENCE = 0.1  # s for another program's lock
_FARTHEST_POINT = 200.0  # m from the robot
_DEEPEST = 1e6  # m of driving from home to a view


class StoredViews(NamedTuple):
    """The keyframes of the home with this `origin`, by slot."""

    origin: str
    records: Sequence[KeyframeRecord]
    version: int = VERSION


class LockedError(OSError):
    """Another program holds the file."""

    def __init__(self) -> None:
        super().__init__(0, 'another program has locked it')


def read_views(path: Path, *, ignoring_locks: bool = False) -> StoredViews | None:
    """None if the file is absent or empty.

    Raises:
        LockedError: Unless `ignoring_locks`.
        UsageError: The file cannot be used.
    """
    if not path.exists():
        return None
    address = f'{path.absolute().as_uri()}?{"immutable=1" if ignoring_locks else "mode=rw"}'
    try:
        with closing(sqlite3.connect(address, _PATIENCE, uri=True)) as database:
            return _read(database, path)
    except UsageError:
        raise
    except (sqlite3.Error, ValueError, TypeError, IndexError, MemoryError) as error:
        if _is_lock(error):
            raise LockedError from None
        if 'unable to open' in str(error):
            raise UsageError(f'{path} cannot be opened') from None
        raise UsageError(f'{path} is damaged ({error!s:.80})') from None


def write_views(path: Path, views: StoredViews, written: StoredViews | None) -> None:
    """Change the file from what is `written` there, in one transaction that a kill cannot tear.

    Raises:
        OSError: The file is as it was.
        ValueError: A view would not be read back.
    """
    is_whole = written is not None and written.version == VERSION
    old = written.records if written and is_whole else ()
    try:
        with closing(sqlite3.connect(path, _PATIENCE)) as database, database:
            database.execute('BEGIN IMMEDIATE')
            for statement in () if is_whole else _SCHEMA:
                database.execute(statement)
            count = len(views.records)
            database.execute('REPLACE INTO home VALUES (0, ?, ?)', (views.origin, count))
            for slot, record in enumerate(views.records):
                if slot >= len(old) or record is not old[slot]:
                    has_new_cloud = slot >= len(old) or record.cloud is not old[slot].cloud
                    _write_view(database, slot, record, with_cloud=has_new_cloud)
            database.execute('DELETE FROM poses WHERE slot >= ?', (count,))
            database.execute('DELETE FROM outlines WHERE slot >= ?', (count,))
    except sqlite3.Error as error:
        raise LockedError() if _is_lock(error) else OSError(0, str(error)) from None


def _is_lock(error: Exception) -> bool:
    return 'is locked' in str(error)


def _checksum(slot: int, parent: int | None, pose: bytes, points: bytes) -> int:
    return crc32(f'{slot} {parent}'.encode() + pose + points)


def _write_view(
    database: sqlite3.Connection, slot: int, record: KeyframeRecord, *, with_cloud: bool
) -> None:
    numbers = *record.pose, record.depth, record.loose, *record.covariance.ravel()
    pose = np.array(numbers, _DOUBLE).tobytes()
    points = np.array(record.cloud, _POINT).tobytes()
    _record(record.parent, pose, points)
    row = slot, record.parent, pose, _checksum(slot, record.parent, pose, points)
    database.execute('REPLACE INTO poses VALUES (?, ?, ?, ?)', row)
    if with_cloud:
        database.execute('REPLACE INTO outlines VALUES (?, ?)', (slot, points))


def _read(database: sqlite3.Connection, path: Path) -> StoredViews | None:
    (version,) = database.execute('PRAGMA user_version').fetchone()
    if version > VERSION:
        raise UsageError(f'{path} is version {version}, newer than this release reads')
    if not database.execute('SELECT name FROM sqlite_master').fetchall():
        return None
    if not (homes := database.execute('SELECT * FROM home').fetchall()) and version == 1:
        return None
    ((_, origin, *count),) = homes
    query = 'SELECT outlines.numbers, poses.* FROM poses LEFT JOIN outlines USING (slot) '
    rows = database.execute(f'{query} ORDER BY slot LIMIT ?', (MAX_KEYFRAMES,)).fetchall()
    records: list[KeyframeRecord] = []
    for points, slot, parent, pose, *checksum in rows:
        if slot != len(records) or checksum not in ([], [_checksum(slot, parent, pose, points)]):
            raise ValueError(f'view {len(records)} is not as it was saved')
        record = _record(parent, pose, points)
        if not (checksum or _is_plausible(record)):
            raise ValueError(f'view {slot} has an impossible number')
        records.append(record)
    if count not in ([], [len(records)]):
        raise ValueError('some views are missing')
    _check_tree(records)
    return StoredViews(origin, records, version)


def _record(parent: int | None, pose: bytes, points: bytes) -> KeyframeRecord:
    """Raises ValueError unless it is fit to compute with."""
    numbers = np.frombuffer(pose, _DOUBLE)
    finite(abs(numbers).max(), FARTHEST)
    x, y, yaw, depth, loose = numbers[:5].tolist()
    covariance = numbers[5:].reshape(3, 3)
    check_covariance(covariance)
    cloud = np.frombuffer(points, _POINT).reshape(2, -1)
    finite(abs(cloud.view(np.float32)).max(), _FARTHEST_POINT)
    if cloud.shape[1] > MAX_POINTS or abs(abs(cloud[1]) - 1).max() > 0.01 or depth < 0:
        raise ValueError('a view is not one that a scan could give')
    return KeyframeRecord(
        parent, Pose(x, y, yaw), depth, bool(loose), covariance, PointCloud(*cloud)
    )


def _is_plausible(record: KeyframeRecord) -> bool:
    """A heading cannot be in doubt by whole turns while the position is not."""
    xx, yy, heading = np.diag(record.covariance)
    return bool(heading < tau**2 + xx + yy and record.depth < _DEEPEST)


def _check_tree(records: Sequence[KeyframeRecord]) -> None:
    children: dict[int | None, list[int]] = {}
    for slot, record in enumerate(records):
        children.setdefault(record.parent, []).append(slot)
    reached = [*children.get(None, ())]
    for slot in reached:
        reached += children.get(slot, ())
    if len(reached) != len(records):
        raise ValueError('its views do not all hang from home')
