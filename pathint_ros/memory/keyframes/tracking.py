"""Keyframe tracking: teach and repeat (Furgale and Barfoot 2010) with a laser scanner.

One scan comes in each window. It is matched against a local map, made of the nearest keyframe (the
anchor) and its neighbours, and the match corrects the estimate. The scan is then tried for a loop
closure, and becomes a keyframe itself if it shows something new. The map need only be right
locally: a robot that goes back along its keyframes undoes its drift as it goes.
"""

from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.corrector import Corrector
from pathint_ros.memory.keyframes.arrival import match_at_spot
from pathint_ros.memory.keyframes.local_matching import (
    Scene,
    is_convincing,
    match_locally,
    match_standing,
)
from pathint_ros.memory.keyframes.loop_closure import (
    ELSEWHERE,
    LoopCloser,
    LoopClosure,
    is_elsewhere,
)
from pathint_ros.memory.keyframes.place_index import PlaceIndex
from pathint_ros.memory.keyframes.scan_odometry import PARKED, SPIN, LastScan, moves_with_the_robot
from pathint_ros.memory.keyframes.scan_update import ScanUpdate
from pathint_ros.memory.keyframes.tree import Keyframe, drift_between, fork
from pathint_ros.memory.keyframes.verification import Neighbourhood, Observation
from pathint_ros.scans.matching.icp import Match
from pathint_ros.scans.matching.point_cloud import PointCloud
from pathint_ros.scans.matching.search import DISTINCT, FULL_OVERLAP, PosePrior
from pathint_ros.scans.matching.visibility import seen_through
from pathint_ros.scans.sweep import MIN_SCENE

_TURN_MARGIN = 0.12  # rad past the stated errors, in which a match is looked for
_SKID, _VEER = 0.25, 0.15  # and so much more for each radian turned, and each metre driven
_CONTRADICTION = 0.2  # share of a scan that looks through the map, where the estimate is wrong
_SPARSEST = 1.0  # m from the anchor, at which a keyframe is taken anyway
_SPARSEST_UNMATCHED = 2.5  # the same while no match is allowed; the anchor is better kept
_BEND, _BEND_ARM = 0.04, 4.0  # m of error, so many metres off, worth moving keyframes for
_SHORT_BRANCH, _BEND_SPACING = 100.0, 0.2  # m, and m between bends for each metre beyond that


class Tracked(NamedTuple):
    """What came of one scan."""

    match: Match | None = None  # if the estimate now agrees with one
    contradicted: bool = False  # the scan cannot have been made where the estimate is
    keyframe: Keyframe | None = None  # that was made of it


class KeyframeTracker:
    """`anchor` is the keyframe that the robot is tracked against, if any."""

    def __init__(self, index: PlaceIndex, corrector: Corrector) -> None:
        self.tree = index.tree
        self._index = index
        self._corrector = corrector
        self._wants_keyframe = False
        self._last: LastScan | None = None
        self._doubts_turn = False  # since the last match or keyframe
        self._keyframe_at: Pose | None = None  # the odometry at the last new keyframe
        self._newest: Keyframe | None = None
        self._bent_at = 0.0  # the anchor's depth when its error was last applied
        self.release()

    def release(self) -> None:
        """The position has been set from outside, so there is no anchor."""
        self.anchor: Keyframe | None = None
        self._root: Keyframe | None = None  # the old keyframe from which the anchor was reached
        self._local: list[Keyframe] = []
        self._local_map: Neighbourhood | None = None
        self._updated_at: Pose | None = None  # the odometry at the last match that was applied
        self._last_fix: tuple[Pose, Pose] | None = None  # estimate and odometry at a full match
        self._loops = LoopCloser(self._index)

    def request_keyframe(self) -> None:
        """The next scan is to become one, whether or not it shows anything new."""
        self._wants_keyframe = True

    def process(self, seen: Observation, update: ScanUpdate, scene: Scene) -> Tracked:
        """Take a scan. The more that has changed since the last, the better it must match."""
        scan = seen.cloud
        if scene.is_in_doubt and not self.anchor:
            return Tracked(contradicted=True)
        if len(scan.points) < MIN_SCENE:
            return Tracked(contradicted=scene is Scene.BROKEN)
        odometry = update.odometry
        last = self._last or LastScan(odometry, None)
        timing = odometry.timing_variances() + last.odometry.timing_variances()

        # Track against the local map.
        match = None
        missed = False
        if self.anchor:
            self._anchor_to_nearest(self.anchor, update)
            prior = _prior(update, last.odometry.pose, timing)
            match = match_locally(seen, self._near(), prior)
            turned = odometry.pose.yaw - last.odometry.pose.yaw
            contradicted = scene.is_in_doubt and match is None
            if match and scene is Scene.BROKEN:
                contradicted = not is_convincing(match, seen, self._near(), prior.pose, turned)
            if contradicted:
                match = None
                self._doubts_turn = self._doubts_turn or update.doubt_turn(turned)
            fixed = self._last_fix
            if match and not match.is_full and fixed and odometry.motion_since(fixed[1]) < SPIN:
                match = match_standing(scan, self._near(), match, fixed[0])
            missed = match is None
            self._last = LastScan(odometry, match.pose) if match else last._replace(is_full=False)
            if missed and (update.allow_for_being_carried() or contradicted):
                return Tracked(contradicted=contradicted)  # as a keyframe, it would hide that
            if match and moves_with_the_robot(match, last, odometry):
                match = None
            if match:
                self._last = LastScan(odometry, match.pose, match.is_full)
                self._doubts_turn = False
                if motion := last.motion_to(match, odometry):
                    self._corrector.check_wheels(motion)
                self._correct(match, prior, update, timing)

        # Look for older keyframes.
        if closure := self._loops.search(
            seen, update, self.anchor, self._local, tracking=match is not None
        ):
            self._apply_closure(closure, update, timing)
            match = closure.match
        if match and np.linalg.norm(match.offset_from(update.pose)) > DISTINCT / 2:
            return Tracked()  # the filter refused it, so a keyframe would not agree with others

        # Remember the scan, if it shows something new.
        keyframe = None
        if self._needs_keyframe(update.pose, odometry.pose, match):
            if missed and match is None:
                through = seen_through(scan, self._near().map.cloud, update.pose)
                update.miss(contradicted=through > _CONTRADICTION * len(scan.points))
            keyframe = self._add_keyframe(scan, update, matched=match is not None)
        if match and match.is_full:
            self._corrector.monitor.confirm()
            self._last_fix = update.pose, odometry.pose
        return Tracked(match, keyframe=keyframe)

    def resume(self, keyframe: Keyframe, odometry: Pose) -> None:
        """The estimate has been set to a pose that was found near this keyframe."""
        self.release()
        self._anchor_to(keyframe, np.zeros((3, 3)))
        self._last = None
        self._keyframe_at = odometry

    def prove(self, keyframe: Keyframe, seen: Observation, update: ScanUpdate) -> bool:
        """Mend the estimate by this keyframe alone. True if it fixes the whole pose."""
        if len(seen.cloud.points) < MIN_SCENE:
            return False
        found = match_at_spot(keyframe, seen, update.pose)
        if found is None or len(found.match.directions) < 2:
            return False
        drift, _ = drift_between(self.anchor, keyframe, update.pose.position)
        closure = LoopClosure.of(keyframe, found.match, update.pose, drift)
        self._apply_closure(closure, update, update.odometry.timing_variances())
        if found.match.is_full:
            self._corrector.monitor.confirm()
        return found.match.is_full

    def remember(self, scan: PointCloud, update: ScanUpdate) -> Tracked:
        """Take a scan that may not correct the estimate. It can still become a keyframe."""
        self._keyframe_at = self._keyframe_at or update.odometry.pose
        due = abs(update.odometry.pose.position - self._keyframe_at.position) > _SPARSEST_UNMATCHED
        is_wanted = due or self._wants_keyframe or not self.tree.keyframes
        if is_wanted and len(scan.points) >= MIN_SCENE:
            self._last = None
            return Tracked(keyframe=self._add_keyframe(scan, update, matched=False))
        return Tracked()

    def note_changed_keyframes(self) -> None:
        """They have been moved or made again, so the last match is not comparable with the next."""
        self._local_map = None
        self._last = self._last and LastScan(self._last.odometry, None)

    def _anchor_to_nearest(self, anchor: Keyframe, update: ScanUpdate) -> None:
        position = update.pose.position
        nearest = min(self._local, key=lambda keyframe: keyframe.distance_to(position))
        if nearest.distance_to(position) + ELSEWHERE < anchor.distance_to(position):
            drift, _ = drift_between(anchor, nearest, position)
            self._anchor_to(nearest, drift)

    def _anchor_to(self, keyframe: Keyframe, drift: Array) -> None:
        """An old keyframe. `drift` is that from the last anchor to it."""
        self._corrector.anchor_to(keyframe.pose.position, keyframe.covariance, drift)
        self._set_anchor(keyframe)
        self._root = keyframe

    def _correct(self, match: Match, prior: PosePrior, update: ScanUpdate, timing: Array) -> None:
        parked = update.odometry.motion_since(self._updated_at) <= PARKED
        known_already = prior.explains(match) and (prior.variances_along(match) < PARKED**2).all()
        if parked and known_already:
            return
        self._observe(match, update, timing)

        # What the filter has learned, such as a gyro's bias, also moves the recent keyframes.
        anchor = self.anchor
        if (
            anchor
            and self._may_bend(anchor)
            and (shift := self._corrector.correct_anchor(_BEND, _BEND_ARM))
        ):
            self._bent_at = anchor.depth
            self._bend(self._root, anchor.pose, Pose(*np.add(anchor.pose, shift).tolist()))

    def _may_bend(self, anchor: Keyframe) -> bool:
        """A long branch takes long to bend, so it is bent less often."""
        length = anchor.depth - (self._root.depth if self._root else 0.0)
        return abs(anchor.depth - self._bent_at) >= _BEND_SPACING * (length - _SHORT_BRANCH)

    def _apply_closure(self, closure: LoopClosure, update: ScanUpdate, timing: Array) -> None:
        """Anchor to an older keyframe, and undo the drift since."""
        keyframe, match, drift = closure
        before = update.pose
        since_anchor = update.drift()
        self._corrector.anchor_to(keyframe.pose.position, keyframe.covariance, drift)
        self._observe(match, update, timing)
        x, y, turn = before.offset_to(update.pose)
        if abs(complex(x, y)) + _BEND_ARM * abs(turn) > _BEND:
            self._bend(fork(self.anchor, keyframe), before, update.pose, since_anchor)
        self._set_anchor(keyframe)
        self._root = keyframe
        self._last = LastScan(update.odometry, match.pose)

    def _observe(self, match: Match, update: ScanUpdate, timing: Array) -> None:
        update.observe(match, update.odometry.motion_since(self._updated_at), timing)
        self._updated_at = update.odometry.pose

    def _needs_keyframe(self, pose: Pose, odometry: Pose, match: Match | None) -> bool:
        if self._keyframe_at is None:
            self._keyframe_at = odometry
            return not self.tree.keyframes
        if self._wants_keyframe:
            return True
        has_moved = is_elsewhere(self._keyframe_at, odometry)
        if match and self._newest and self.anchor is self._newest:  # the wheels may have stalled
            has_moved |= is_elsewhere(self._newest.pose, pose)
        if not has_moved:
            return False
        if self.anchor is None or match is None or match.overlap < FULL_OVERLAP:
            return True
        return self.anchor.distance_to(pose.position) > _SPARSEST

    def _add_keyframe(self, scan: PointCloud, update: ScanUpdate, *, matched: bool) -> Keyframe:
        pose = update.pose
        covariance = update.anchor_here()
        self._wants_keyframe = False
        self._doubts_turn = False
        self._newest = self.tree.add(pose, covariance, scan, self.anchor, loose=not matched)
        self._set_anchor(self._newest)
        was_full = self._last is not None and self._last.is_full
        self._keyframe_at = update.odometry.pose
        self._last = LastScan(update.odometry, update.pose, was_full)
        return self._newest

    def _bend(
        self, root: Keyframe | None, old: Pose, new: Pose, drift: Array | None = None
    ) -> None:
        if self.anchor:
            self.tree.bend(self.anchor, root, old, new, drift)
            self.note_changed_keyframes()

    def _set_anchor(self, keyframe: Keyframe) -> None:
        self._local = self.tree.neighbours(keyframe)
        self.anchor = keyframe
        self._local_map = None

    def _near(self) -> Neighbourhood:
        if self._local_map is None:
            self._local_map = Neighbourhood(self._local)
        return self._local_map


def _prior(update: ScanUpdate, then: Pose, timing: Array) -> PosePrior:
    """Wheels slip and skid beyond their stated errors, so the margins grow with the motion."""
    now = update.odometry.pose
    travel = abs(now.position - then.position)
    turn = abs(now.yaw - then.yaw)
    margin = DISTINCT + 2 * min(travel, SPIN) + travel / 10
    if not travel:  # the encoders may be dead
        margin += update.window.findings.possible_speed * update.window.duration
    turn_margin = _TURN_MARGIN + _SKID * turn + _VEER * travel
    return PosePrior(update.pose, update.drift() + np.diag(timing), margin, turn_margin)
