"""One scan a window: follow the views in hand, look for older ones, and take new ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pathint_ros.estimation.anchoring import Anchoring, Sighting
from pathint_ros.estimation.window import ScanMotion
from pathint_ros.memory.views.alignment import Alignment, Target, seen_through
from pathint_ros.memory.views.matching import Expectation, between, find
from pathint_ros.memory.views.outline import Outline
from pathint_ros.memory.views.revisits import Revisits
from pathint_ros.memory.views.tree import Move, View, ViewTree, drift_between, fork
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.samples import Pose

_LEAST_POINTS = 20  # in a view or a match; a person or a post has fewer
_LEAST_SHARE = 0.25  # of the scan that must lie on the views in hand
_PLAIN_SHARE, _ANY_TURN = 0.55, 0.7  # and of one that may be turned by so many radians
_SLACK, _SLACK_TURN = 0.2, 0.12  # m and rad past the stated errors, in which a match is looked for
_SLIP_TURN, _VEER = 0.25, 0.15  # and so much more for each radian turned, and each metre driven
_SPIN = 1.0  # m since the last match, which the wheels may have spun, or counted backwards
_WHEEL_ERROR = 0.1  # relative, of any travel since
_FIRM, _FIRM_SHARE = 6.0, 0.3  # points along a direction, and share in all, to outvote the wheels
_AHEAD = 0.5  # cosine from which a direction shows travel
_REFUSED = 0.05  # m between a match and the estimate, past which the filter did not take it
_CONTRADICTION = 0.2  # share of a scan that looks through the views, where the estimate is wrong
_SKEW = 0.01  # s by which the stamps of scanner and odometry may differ
_PARKED = 0.02  # m and rad; a robot that has moved less learns nothing from another match
_COVERED = 0.75  # share of a scan on the views, under which it is worth remembering
_STRIDE, _SWING = 0.3, 0.3  # m or rad from the last new view, before another is
_SPARSEST = 1.0  # m from the nearest view, at which one is taken anyway
_NEARER = 0.3  # m by which a view must be nearer than the anchor to take its place
_BEND, _BEND_ARM = 0.04, 4.0  # m of error, at so many metres off, that is worth moving views for
_SHORT_BRANCH, _MEND_SPACING = 100.0, 0.2  # m, and m between bends for each metre beyond that


class Odometry(NamedTuple):
    """The sums of the steps at the time of a scan, which no correction changes."""

    pose: Pose
    wheel_travel: float
    turn_rate: float
    speed: float


class Matched(NamedTuple):
    """How well a scan lay on the views."""

    share: float
    directions: int


class Tracker:
    """`on_move` is told whenever views have been moved."""

    def __init__(
        self, tree: ViewTree, compass_noise: float, on_move: Callable[[dict[View, Move]], None]
    ) -> None:
        self.tree, self._compass_noise, self._on_move = tree, compass_noise, on_move
        self.anchor: View | None = None
        self._root: View | None = None  # the old view from which the anchor was reached
        self._revisits = Revisits(tree)
        self._group: list[View] = []
        self._skew = np.zeros(3)
        self._mended = 0.0  # the anchor's depth when its error was last taken up
        self._target: Target | None = None
        self._last: Odometry | None = None  # at the last match, or new view
        self._seen_at: Pose | None = None  # where that put the robot
        self._used: Pose | None = None  # the odometry at the last match that was applied
        self._taken: Pose | None = None  # likewise at the last new view
        self._firm_at: Pose | None = None  # where the last match put the robot, if it was firm

    def let_go(self) -> None:
        """The position has been set from outside."""
        self.anchor = self._root = self._target = self._firm_at = self._seen_at = self._used = None
        self._group, self._revisits = [], Revisits(self.tree)

    def see(
        self, scan: Outline, here: Anchoring, odometry: Odometry, *, proven: bool
    ) -> Matched | None:
        """Take a scan. A scanner that is not yet `proven` may be mounted any way round."""
        if len(scan.points) < _LEAST_POINTS:
            return None
        self._skew = _skew(odometry) + _skew(self._last or odometry)
        match = self._follow(scan, here, odometry, proven=proven) if self.anchor else None
        if match is None and self.anchor and here.allow_for_lift():
            return None
        missed, match = match is None, match if match and len(match.directions) else None
        match = self._revisit(scan, here, odometry, lost=match is None) or match
        share = match.share if match else 0.0
        if match and np.linalg.norm(between(here.pose, match)) > _REFUSED + _BEND:
            return None  # a view taken here would not agree with the others
        if self._is_new(here.pose, odometry.pose, share):
            if missed and match is None and self.anchor:
                through = seen_through(scan, self._in_hand(), here.pose)
                here.miss(contradicted=through > _CONTRADICTION * len(scan.points))
            self._take(scan, here, odometry, loose=match is None)
        return Matched(share, len(match.directions)) if match else None

    def _follow(
        self, scan: Outline, here: Anchoring, odometry: Odometry, *, proven: bool
    ) -> Alignment | None:
        """Match against the anchor and its neighbours. One with no directions tells nothing."""
        self._keep_to_nearest(here)
        last, firm_at, self._firm_at = self._last or odometry, self._firm_at, None
        moved = last.pose.inverse().then(odometry.pose)
        travel, turn = abs(moved.position), abs(moved.yaw)
        spin = 2 * min(travel, _SPIN) + _WHEEL_ERROR * travel
        expected = Expectation(
            here.pose,
            here.drift() + np.diag(self._skew),
            _SLACK + spin + (not travel) * here.window.possible_speed * here.window.duration,
            _SLACK_TURN + _SLIP_TURN * turn * (1 if proven else 6) + _VEER * travel,
        )
        least = max(_LEAST_POINTS, _LEAST_SHARE * len(scan.points))
        match = find(scan, self._in_hand(), expected, least)
        if match is None:  # stamps that bunch can put a scan on the wrong side of a whole turn
            least = max(least, _PLAIN_SHARE * len(scan.points))
            match = find(scan, self._in_hand(), expected._replace(slack_turn=_ANY_TURN), least)
        if match is None:
            return None
        seen_at, self._seen_at, self._last = self._seen_at, match.pose, odometry
        if seen_at and _keeps_pace(match, seen_at, moved.x):
            return match._replace(directions=match.directions[:0])
        if len(match.directions) == 3:
            self._firm_at = match.pose
            if firm_at:
                seen = firm_at.inverse().then(match.pose)
                ahead = seen.position * np.exp(-0.5j * wrap(seen.yaw))
                driven = odometry.wheel_travel - last.wheel_travel
                here.window.scan = ScanMotion(ahead, wrap(seen.yaw), driven, moved.yaw)
        if _motion(self._used, odometry.pose) > _PARKED or not expected.foretold(match, _PARKED):
            self._observe(match, here, odometry)
            if self.anchor and self._may_mend() and (shift := here.mend_anchor(_BEND, _BEND_ARM)):
                old, self._mended = self.anchor.pose, self.anchor.depth
                self._bend(
                    self._root, old, Pose(old.x + shift.x, old.y + shift.y, old.yaw + shift.yaw)
                )
        return match

    def _may_mend(self) -> bool:
        """A long branch takes long to bend, so it is bent less often."""
        depth = self.anchor.depth if self.anchor else 0.0
        length = depth - (self._root.depth if self._root else 0.0)
        return abs(depth - self._mended) >= _MEND_SPACING * (length - _SHORT_BRANCH)

    def _revisit(
        self, scan: Outline, here: Anchoring, odometry: Odometry, *, lost: bool
    ) -> Alignment | None:
        """Go by older views if the scan is found among them, which undoes the drift since."""
        found = self._revisits.look(scan, here, self.anchor, self._group, odometry.pose, lost=lost)
        if found is None:
            return None
        view, match, drift = found
        before = here.pose
        here.go_by(view.pose.position, view.covariance, drift)
        self._observe(match, here, odometry)
        off = before.inverse().then(here.pose)
        if abs(off.position) + _BEND_ARM * abs(wrap(off.yaw)) > _BEND:
            self._bend(fork(self.anchor, view), before, here.pose)
        self._hold(view)
        self._root, self._last, self._seen_at, self._firm_at = view, odometry, match.pose, None
        return match

    def _observe(self, match: Alignment, here: Anchoring, odometry: Odometry) -> None:
        motion, self._used = min(_motion(self._used, odometry.pose), _SPIN), odometry.pose
        sighting = Sighting(match.pose, match.directions, match.variances, _outvotes(match))
        here.observe(sighting, motion, self._skew, self._compass_noise)

    def _keep_to_nearest(self, here: Anchoring) -> None:
        position = here.pose.position
        nearest = min(self._group, key=lambda view: abs(view.pose.position - position))
        if self.anchor and (
            abs(nearest.pose.position - position) + _NEARER
            < abs(self.anchor.pose.position - position)
        ):
            drift, _ = drift_between(self.anchor, nearest, position)
            here.go_by(nearest.pose.position, nearest.covariance, drift)
            self._hold(nearest)
            self._root = nearest

    def _is_new(self, pose: Pose, odometry: Pose, share: float) -> bool:
        if self._taken is None:
            self._taken = odometry
            return not self.tree.views
        moved = self._taken.inverse().then(odometry)
        if abs(moved.position) < _STRIDE and abs(moved.yaw) < _SWING:
            return False
        far = self.anchor is None or abs(self.anchor.pose.position - pose.position) > _SPARSEST
        return far or share < _COVERED

    def _take(self, scan: Outline, here: Anchoring, odometry: Odometry, *, loose: bool) -> None:
        self._hold(self.tree.add(here.pose, here.take_view(), scan, self.anchor, loose=loose))
        self._taken, self._last, self._seen_at = odometry.pose, odometry, here.pose

    def _bend(self, root: View | None, old: Pose, new: Pose) -> None:
        if self.anchor:
            self._on_move(self.tree.bend(self.anchor, root, old, new))
            self._target = self._seen_at = self._firm_at = None

    def _hold(self, view: View) -> None:
        self.anchor, self._group, self._target = view, self.tree.group(view), None

    def _in_hand(self) -> Target:
        """The views nearest to home have precedence, so that drift does not creep in."""
        if self._target is None:
            views = sorted(self._group, key=lambda view: view.depth)
            self._target = Target([view.outline.placed(view.pose) for view in views])
        return self._target


def _keeps_pace(match: Alignment, before: Pose, driven: float) -> bool:
    """Whether all that it sees is one surface that moves along, as a beam on the ground does."""
    lone = len(match.directions) < 3 and np.linalg.norm(_ahead(match)) > _AHEAD
    seen = before.inverse().then(match.pose).x
    return bool(lone and abs(driven) > _PARKED and seen / driven < 0.5)


def _ahead(match: Alignment) -> np.ndarray:
    """How much each direction shows of the robot's own."""
    return np.asarray(match.directions[:, :2] @ (np.cos(match.pose.yaw), np.sin(match.pose.yaw)))


def _outvotes(match: Alignment) -> list[bool]:
    """Which directions could not be faked by someone walking along, or by a beam on the ground."""
    ahead = abs(_ahead(match)) > _AHEAD
    turns = np.hypot(*match.directions[:, :2].T) < 0.85
    firm = (match.strengths > _FIRM) & (~ahead | (len(ahead) == 3))
    return list((turns | firm) & (match.share > _FIRM_SHARE))


def _motion(then: Pose | None, now: Pose) -> float:
    return _SPIN if then is None else abs(now.position - then.position) + abs(now.yaw - then.yaw)


def _skew(odometry: Odometry) -> np.ndarray:
    """Variances of x, y and heading, from stamps that differ."""
    return np.asarray((_SKEW * np.array((odometry.speed, odometry.speed, odometry.turn_rate))) ** 2)
