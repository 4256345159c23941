"""Whether each scan follows on from the one before, by the odometry between them.

One that does not was made somewhere else: the robot has been carried. This needs no keyframes and
no calibration, and it goes by every return, so a few posts in a hall are scene enough. People do
not count, since they are small, and are found again near where they were.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.local_matching import Scene
from pathint_ros.memory.keyframes.place_index import are_near
from pathint_ros.memory.keyframes.scan_odometry import PARKED
from pathint_ros.memory.keyframes.verification import Observation
from pathint_ros.scans.matching.correlation import best_poses
from pathint_ros.scans.matching.icp import LocalMap, align
from pathint_ros.scans.matching.search import CELL, DISTINCT, cell_for
from pathint_ros.scans.sweep import MIN_SCENE

_GRAIN = 0.1  # m. Changes are counted in cells of this size, and a smaller one is none
_FEW = 0.15  # of the returns; if no more are out of place, the scene is the same
_CHANGED = 0.5  # cells that have changed, for each that has not
_BROKEN = 2.0  # likewise
_AT_REST = 0.15  # likewise, from which the scene is broken for a robot that has stayed on its spot
_STAYED = 0.5  # of a scan, since the rest may be hidden in the other
_WHOLLY = 0.8  # what that must be after a break
_BOX = 10  # cells that can come, beyond as many as have stayed
_GAP = 0.25  # m between two returns of one thing
_LEAST = 3  # returns that make one
_WALKERS = 1.2  # m across people side by side
_STRIDE = 1.2  # m that they go between two scans
_CROWD = 30  # cells that people can change
_THRONG = 40  # the same before the scanner is calibrated, when no match can overrule a break
_WATCHED = 3.0  # s for which a standing robot holds a scene that has begun to change
_FARTHEST = 2.0  # m of doubt in the motion, past which two scans are not compared
_MISCOUNT = 1.0  # rad, the most by which a turn may be
_ARM = 0.25  # m from the middle of the body, of a scanner whose place is not known


class Glimpse(NamedTuple):
    """A scan, and the odometry's pose for it. It `is_calibrated` if its mounting can be trusted."""

    seen: Observation
    odometry: Pose
    time: float
    is_calibrated: bool
    turn_doubt: float = 0.0  # rad


class _Leeway(NamedTuple):
    """What may change without a carry."""

    stayed: float  # share of either scan which, if it is kept, means that things have only come
    crowd: int


class _Change(NamedTuple):
    """In cells of both scans."""

    kept: int = 0
    changed: int = 0  # by more than people explain

    @property
    def ratio(self) -> float:
        return self.changed / (self.kept + 1)


class _Tally(NamedTuple):
    """The cells of one scan, by what the other shows of them."""

    cells: int
    kept: int
    walked: int  # out of place, but small and near something that it may be
    moved: int


class Continuity:
    """`breaks` counts the scans in a row that have not followed on from the last one that did."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """The next scan is the first."""
        self.breaks = 0
        self._last: Glimpse | None = None

    def compare(self, glimpse: Glimpse) -> Scene:
        """With the last scan that followed on."""
        last = self._last
        if last is None:
            return Scene.SAME
        crowd = _CROWD if glimpse.is_calibrated else _THRONG
        leeway = _Leeway(_WHOLLY if self.breaks else _STAYED, crowd)
        ratio = _least_change(last, glimpse, leeway).ratio
        at_rest = _AT_REST if glimpse.is_calibrated else _CHANGED
        if ratio > (at_rest if _stands(last, glimpse) else _BROKEN):
            return Scene.BROKEN
        return Scene.CHANGED if ratio > _CHANGED else Scene.CHANGING if ratio else Scene.SAME

    def is_near(self, odometry: Pose) -> bool:
        """Whether a scan made there would show the same scene as that."""
        return self._last is not None and are_near(self._last.odometry, odometry, 1.0, 1.0)

    def note_break(self) -> None:
        self.breaks += 1

    def follow_on(self, glimpse: Glimpse, scene: Scene = Scene.SAME) -> None:
        """While the robot stands, a change that may be a slow carry is let add up."""
        self.breaks = 0
        last = self._last
        is_recent = last is not None and glimpse.time - last.time < _WATCHED
        if not (last and is_recent and scene is Scene.CHANGING and _stands(last, glimpse)):
            self._last = glimpse


def _stands(last: Glimpse, now: Glimpse) -> bool:
    return abs(now.odometry.position - last.odometry.position) < PARKED


def _least_change(last: Glimpse, now: Glimpse, leeway: _Leeway) -> _Change:
    """By the odometry's motion, or else by one that it may have miscounted."""
    motion = last.odometry.inverse().then(now.odometry)
    margin = _GRAIN if _stands(last, now) else DISTINCT
    change = _change(last.seen, now.seen.placed(motion), margin, leeway)
    if change.ratio < _AT_REST:
        return change
    travel = abs(motion.position)
    radius = travel + DISTINCT * (travel > PARKED)
    doubt = last.turn_doubt + now.turn_doubt + travel / 4
    guesses = [(motion, min(abs(motion.yaw), _MISCOUNT) + doubt)]
    is_calibrated = last.is_calibrated and now.is_calibrated
    if not is_calibrated:  # it may face backwards, or be mirrored
        radius += travel + _ARM * min(abs(motion.yaw), 2.0)
        guesses.append((motion._replace(yaw=-motion.yaw), doubt + abs(motion.yaw) / 10))
    old = last.seen.cloud
    new = now.seen.cloud
    if radius > _FARTHEST:
        return _Change()
    if min(len(old.points), len(new.points)) < MIN_SCENE:
        return change if is_calibrated or radius + abs(motion.yaw) + doubt < _GRAIN else _Change()
    cell = cell_for(radius)
    changes = [change]
    for guess, turn in guesses:
        for peak in best_poses(new, old, guess, radius, turn, cell)[:2]:
            pose = align(new, LocalMap([old]), peak.pose, 1.5 * cell).pose
            if are_near(pose, guess, radius + margin / 2, turn + CELL / 2):
                changes.append(_change(last.seen, now.seen.placed(pose), margin, leeway))
    return min(changes, key=lambda each: each.ratio)


def _change(old: Observation, new: Observation, margin: float, leeway: _Leeway) -> _Change:
    """Both are in one frame."""
    gone = new.sees_past(old.returns, margin)
    come = old.sees_past(new.returns, margin)
    if np.count_nonzero(gone) + np.count_nonzero(come) <= _FEW * (len(gone) + len(come)):
        return _Change()
    before = _tally(old.returns, gone, new.returns)
    after = _tally(new.returns, come, old.returns)
    for one, other in (before, after), (after, before):
        has_stayed = one.kept > leeway.stayed * one.cells and not one.moved
        if has_stayed and other.moved <= one.kept + _BOX:
            return _Change(one.kept)  # things have only come, or only gone
    beyond_people = max(before.walked + after.walked - leeway.crowd, 0)
    return _Change(before.kept + after.kept, before.moved + after.moved + beyond_people)


def _tally(returns: Points, out_of_place: Mask, others: Points) -> _Tally:
    others = _cells(others[_in_things(others)])
    cells = 0
    kept = 0
    walked = 0
    moved = 0
    for thing in _things(returns):
        points = returns[thing]
        apart = abs(points[:, None] - others).min(axis=1, initial=np.inf)
        is_kept = apart < 1.5 * _GRAIN
        changed = len(_cells(points[out_of_place[thing] & ~is_kept]))
        cells += len(_cells(points))
        kept += len(_cells(points[is_kept]))
        if abs(points - points[0]).max() < _WALKERS and apart.min() < _STRIDE:
            walked += changed
        else:
            moved += changed
    return _Tally(cells, kept, walked, moved)


def _things(returns: Points) -> list[slice]:
    """Runs of returns that lie together, which stray ones do not."""
    ends = [0, *(np.flatnonzero(abs(np.diff(returns)) > _GAP) + 1).tolist(), len(returns)]
    return [slice(a, b) for a, b in pairwise(ends) if b - a >= _LEAST]


def _in_things(returns: Points) -> Mask:
    mask = np.zeros(len(returns), bool)
    for thing in _things(returns):
        mask[thing] = True
    return mask


def _cells(points: Points) -> Points:
    return np.asarray(np.unique(np.round(points / _GRAIN)) * _GRAIN)


def is_blank(seen: Observation) -> bool:
    """Whether it shows nothing at all, as a scanner that has died would."""
    return not _things(seen.returns)
