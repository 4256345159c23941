"""The keyframes on disk: an SQLite file beside the state file, written only where it changed."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pathint_ros.core.pose import Pose
from pathint_ros.errors import UsageError
from pathint_ros.memory.keyframes.tree import MAX_KEYFRAMES, Keyframe, KeyframeTree
from pathint_ros.scans.matching.point_cloud import MAX_POINTS, PointCloud

VERSION = 1
_SCHEMA = f"""
PRAGMA user_version = {VERSION};
CREATE TABLE IF NOT EXISTS home (id INTEGER PRIMARY KEY, origin TEXT);
CREATE TABLE IF NOT EXISTS poses (slot INTEGER PRIMARY KEY, parent INTEGER, numbers BLOB);
CREATE TABLE IF NOT EXISTS outlines (slot INTEGER PRIMARY KEY, numbers BLOB);
"""
_DOUBLE = '<f8'
_POINT = '<c8'


class KeyframeChanges(NamedTuple):
    """Rows by slot. Views from slot `size` on are gone."""

    origin: str
    size: int
    poses: dict[int, tuple[int | None, bytes]]
    clouds: dict[int, bytes]

    def after(self, earlier: 'KeyframeChanges | None') -> 'KeyframeChanges':
        """These, together with earlier ones that have not been written."""
        if earlier is None:
            return self
        return self._replace(poses=earlier.poses | self.poses, clouds=earlier.clouds | self.clouds)


def keyframes_path(state_file: Path) -> Path:
    """Where the views of a state file are."""
    return state_file.with_name(f'{state_file.name}.views')


def take_changes(tree: KeyframeTree, origin: str) -> KeyframeChanges:
    """All that has changed since the last call."""
    poses = {}
    clouds = {}
    for keyframe in (tree.keyframes[slot] for slot in tree.changed):
        numbers = np.array(
            (*keyframe.pose, keyframe.depth, keyframe.loose, *keyframe.covariance.ravel()), _DOUBLE
        )
        poses[keyframe.slot] = keyframe.parent.slot if keyframe.parent else None, numbers.tobytes()
        if keyframe.slot in tree.added:
            clouds[keyframe.slot] = np.array(keyframe.cloud, _POINT).tobytes()
    tree.changed = set()
    tree.added = set()
    return KeyframeChanges(origin, len(tree.keyframes), poses, clouds)


def write_keyframes(path: Path, changes: KeyframeChanges) -> None:
    """In one transaction, so that a kill leaves the old views or the new. Raises OSError."""
    if not (changes.size or path.exists()):
        return
    try:
        with closing(sqlite3.connect(path)) as database:
            if not database.execute('PRAGMA user_version').fetchone()[0]:
                database.executescript(f'BEGIN; {_SCHEMA} COMMIT;')
            with database:
                database.execute('REPLACE INTO home VALUES (0, ?)', (changes.origin,))
                poses = ((slot, *row) for slot, row in changes.poses.items())
                database.executemany('REPLACE INTO poses VALUES (?, ?, ?)', poses)
                database.executemany('REPLACE INTO outlines VALUES (?, ?)', changes.clouds.items())
                database.execute('DELETE FROM poses WHERE slot >= ?', (changes.size,))
                database.execute('DELETE FROM outlines WHERE slot >= ?', (changes.size,))
    except sqlite3.Error as error:
        raise OSError(0, f'{path.name}: {error}') from None


def read_keyframes(path: Path, origin: str) -> KeyframeTree:
    """The views of that home; none if the file is absent, or is of another home."""
    tree = KeyframeTree()
    if not path.exists():
        return tree
    try:
        with closing(sqlite3.connect(path)) as database:
            version = database.execute('PRAGMA user_version').fetchone()[0]
            if version > VERSION:
                raise UsageError(f'{path} is version {version}, newer than this release reads')
            if version and database.execute('SELECT origin FROM home').fetchall() == [(origin,)]:
                query = 'SELECT slot, parent, poses.numbers, outlines.numbers FROM poses '
                query += 'LEFT JOIN outlines USING (slot) ORDER BY slot LIMIT ?'
                _fill(tree, database.execute(query, (MAX_KEYFRAMES,)).fetchall())
    except UsageError:
        raise
    except (sqlite3.Error, ValueError, TypeError, IndexError) as error:
        raise UsageError(f'{path} is damaged ({error!s:.80})') from None
    return tree


def _fill(tree: KeyframeTree, rows: list[tuple[int, int | None, bytes, bytes]]) -> None:
    for slot, _, pose, points in rows:
        numbers = np.frombuffer(pose, _DOUBLE)
        cloud = np.frombuffer(points, _POINT).reshape(2, -1)
        sound = np.isfinite(numbers).all() and np.isfinite(cloud).all()
        if slot != len(tree.keyframes) or not (sound and 0 < cloud.shape[1] <= MAX_POINTS):
            raise ValueError(f'view {slot} is not whole')
        x, y, yaw, depth, loose, *covariance = numbers.tolist()
        spread = np.reshape(covariance, (3, 3))
        tree.keyframes.append(
            Keyframe(slot, Pose(x, y, yaw), spread, PointCloud(*cloud), None, depth, bool(loose))
        )
    for keyframe, (_, parent, _, _) in zip(tree.keyframes, rows, strict=True):
        tree.attach(keyframe, None if parent is None else tree.keyframes[parent])
    reached = [keyframe for keyframe in tree.keyframes if keyframe.parent is None]
    for keyframe in reached:
        reached += keyframe.children
    if len(reached) != len(rows):
        raise ValueError('its views hang from each other in a ring')
    tree.changed.clear()
