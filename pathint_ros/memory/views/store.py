"""The views on disk: an SQLite file beside the state file, written only where it changed."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pathint_ros.errors import UsageError
from pathint_ros.memory.views.outline import MAX_POINTS, Outline
from pathint_ros.memory.views.tree import MAX_VIEWS, View, ViewTree
from pathint_ros.sensors.samples import Pose

VERSION = 1
_SCHEMA = f"""
PRAGMA user_version = {VERSION};
CREATE TABLE IF NOT EXISTS home (id INTEGER PRIMARY KEY, origin TEXT);
CREATE TABLE IF NOT EXISTS poses (slot INTEGER PRIMARY KEY, parent INTEGER, numbers BLOB);
CREATE TABLE IF NOT EXISTS outlines (slot INTEGER PRIMARY KEY, numbers BLOB);
"""
_DOUBLE, _POINT = '<f8', '<c8'


class ViewChanges(NamedTuple):
    """Rows by slot. Views from slot `size` on are gone."""

    origin: str
    size: int
    poses: dict[int, tuple[int | None, bytes]]
    outlines: dict[int, bytes]

    def after(self, earlier: 'ViewChanges | None') -> 'ViewChanges':
        """These, together with earlier ones that have not been written."""
        if earlier is None:
            return self
        return self._replace(
            poses=earlier.poses | self.poses, outlines=earlier.outlines | self.outlines
        )


def views_path(state_file: Path) -> Path:
    """Where the views of a state file are."""
    return state_file.with_name(f'{state_file.name}.views')


def take_changes(tree: ViewTree, origin: str) -> ViewChanges:
    """All that has changed since the last call."""
    poses, outlines = {}, {}
    for view in (tree.views[slot] for slot in tree.changed):
        numbers = np.array((*view.pose, view.depth, view.loose, *view.covariance.ravel()), _DOUBLE)
        poses[view.slot] = view.parent.slot if view.parent else None, numbers.tobytes()
        if view.slot in tree.added:
            outlines[view.slot] = np.array(view.outline, _POINT).tobytes()
    tree.changed, tree.added = set(), set()
    return ViewChanges(origin, len(tree.views), poses, outlines)


def write_views(path: Path, changes: ViewChanges) -> None:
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
                database.executemany(
                    'REPLACE INTO outlines VALUES (?, ?)', changes.outlines.items()
                )
                database.execute('DELETE FROM poses WHERE slot >= ?', (changes.size,))
                database.execute('DELETE FROM outlines WHERE slot >= ?', (changes.size,))
    except sqlite3.Error as error:
        raise OSError(0, f'{path.name}: {error}') from None


def read_views(path: Path, origin: str) -> ViewTree:
    """The views of that home; none if the file is absent, or is of another home."""
    tree = ViewTree()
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
                _fill(tree, database.execute(query, (MAX_VIEWS,)).fetchall())
    except UsageError:
        raise
    except (sqlite3.Error, ValueError, TypeError, IndexError) as error:
        raise UsageError(f'{path} is damaged ({error!s:.80})') from None
    return tree


def _fill(tree: ViewTree, rows: list[tuple[int, int | None, bytes, bytes]]) -> None:
    for slot, _, pose, points in rows:
        numbers, outline = (
            np.frombuffer(pose, _DOUBLE),
            np.frombuffer(points, _POINT).reshape(2, -1),
        )
        sound = np.isfinite(numbers).all() and np.isfinite(outline).all()
        if slot != len(tree.views) or not (sound and 0 < outline.shape[1] <= MAX_POINTS):
            raise ValueError(f'view {slot} is not whole')
        x, y, yaw, depth, loose, *covariance = numbers.tolist()
        spread = np.reshape(covariance, (3, 3))
        tree.views.append(
            View(slot, Pose(x, y, yaw), spread, Outline(*outline), None, depth, bool(loose))
        )
    for view, (_, parent, _, _) in zip(tree.views, rows, strict=True):
        tree.attach(view, None if parent is None else tree.views[parent])
    reached = [view for view in tree.views if view.parent is None]
    for view in reached:
        reached += view.children
    if len(reached) != len(rows):
        raise ValueError('its views hang from each other in a ring')
    tree.changed.clear()
