"""The views of one home: after each window, the chosen scans correct the estimate by them.

The scans are deskewed into one point cloud. That goes to the tracker, or while the robot's pose is
in doubt, to the search. At rest near home or a place, it is also held against that spot's own view.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import NamedTuple

from pathint_ros.core.geometry import Points
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.localization import Belief, BeliefEvent
from pathint_ros.estimation.window import Window
from pathint_ros.exchange.status import Proof
from pathint_ros.memory.keyframes.arrival import NEAR_A_SPOT, own_keyframe
from pathint_ros.memory.keyframes.local_matching import Scene
from pathint_ros.memory.keyframes.place_index import GUESS_ERROR, PlaceIndex, are_near
from pathint_ros.memory.keyframes.scan_update import ScanUpdate
from pathint_ros.memory.keyframes.tracking import KeyframeTracker, Tracked
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeRecord, KeyframeTree
from pathint_ros.memory.keyframes.verification import Observation
from pathint_ros.memory.keyframes.way_through import NO_TRUNK, Trunk
from pathint_ros.memory.storage.saved_scanner import SavedScanner
from pathint_ros.memory.views.carry_watch import CarryWatch
from pathint_ros.memory.views.pose_search import PoseSearch
from pathint_ros.memory.views.provisional import ProvisionalKeyframes, StampedScan, observation_of
from pathint_ros.memory.views.scan_selection import OLDEST, ScanSelector
from pathint_ros.scans.matching.icp import Match
from pathint_ros.scans.sweep import MIN_SCENE


class Spot(NamedTuple):
    """Home, or a place."""

    position: complex
    has_view: bool = True  # of its own


class Sighting(NamedTuple):
    """The estimate has been tied to a keyframe."""

    keyframe: Keyframe
    is_whole: bool = False  # in position and in heading
    walls: Points | None = None  # that it sees, if it has turned out to be somewhere else
    trunk: Trunk = NO_TRUNK  # of the way there


class Views:
    """It starts from saved keyframes, and what was saved of the scanners that made them.

    Attributes:
        match: The last one, which was at the time `matched_at`.
        proof: None unless the robot rests near home or a place, and has looked for its keyframe.
    """

    def __init__(
        self,
        estimator: Estimator,
        selector: ScanSelector,
        records: Sequence[KeyframeRecord],
        scanners: Mapping[str, SavedScanner],
    ) -> None:
        self._estimator = estimator
        self._corrector = estimator.corrector
        self._track = estimator.track
        self._selector = selector
        self.tree = KeyframeTree(records)
        index = PlaceIndex(self.tree)
        self.tracker = KeyframeTracker(index, estimator.corrector)
        self.search = PoseSearch(index, estimator.monitor, selector.settings)
        self._provisional = ProvisionalKeyframes(self.tree, scanners)
        self._has_old_keyframes = bool(records)
        self._carry = CarryWatch(estimator, selector.scanners, self.search)
        self._anchor_is_spoiled = False
        self._moved_at = -inf
        self._scene_at = -inf
        self._window = 0  # the number of the latest
        self.matched_at = -inf
        self.match: Match | None = None
        self.proof: Proof | None = None

    def take_view_here(self) -> bool:
        """Of the next scan. False if there has lately been none that would do."""
        has_scene = self._estimator.time - self._scene_at < OLDEST
        if has_scene:
            self.tracker.request_keyframe()
        return has_scene

    def release(self) -> None:
        """The position has been set from outside."""
        self.tracker.release()
        if not self._estimator.monitor.heading_known:  # that carry has been accounted for
            self._carry.forget()
        self.proof = None

    def scanners_to_save(self) -> dict[str, SavedScanner]:
        """What has been learned of each. The keyframes are first brought in step with it."""
        self._remake_keyframes(self._track.end)
        return self._selector.scanners.to_save(self._provisional.slots())

    def calibrate(self, window: Window, now: float) -> list[StampedScan]:
        """Learn of the scanners from a window. Returns the scans that may then be used."""
        selector = self._selector
        check = self._corrector.faults.scanner
        is_leaving_home = window.number == 1 and not (self.tree.keyframes or window.still)
        latest = selector.take(window, now, earliest=is_leaving_home)
        if not window.still:
            self.proof = None
            self._moved_at = now
        if now - self.matched_at > OLDEST:
            check.lose_sight()
        if self._anchor_is_spoiled:  # and the filter has now taken those scans back
            self.tracker.release()
            self._corrector.release_anchor()
        is_new = window.number != self._window
        self._window = window.number
        spoiled = selector.scanners.update(window, now, self._track) if is_new else None
        self._anchor_is_spoiled = spoiled is not None
        if spoiled is not None:
            check.take_back_scans(spoiled)
        self._remake_keyframes(now)
        self._track.forget_before(now - OLDEST - window.duration)
        usable = [each for each in latest if selector.is_usable(each, window, now)]
        return [] if self._anchor_is_spoiled else usable

    def correct(
        self, scans: list[StampedScan], window: Window, spots: Iterable[Spot]
    ) -> Sighting | None:
        """Use them. `spots` are home and the places."""
        monitor = self._estimator.monitor
        if monitor.has_lost_heading and self.tree.keyframes and monitor.belief is not Belief.LOST:
            self.search.conclude(BeliefEvent.CONTRADICTED)
        if self.search.is_trial_over:
            self._corrector.accept_doubt()
            self.search.conclude(BeliefEvent.FOUND)
            self.release()
        if monitor.belief is not Belief.HELD:
            self.proof = None
            fit = [*filter(self._selector.may_search, scans)]
            return self._find(fit, *self._look_at(fit, window)) if fit else None
        is_old = self._has_old_keyframes
        fit = [each for each in scans if self._selector.may_match(each, with_old_keyframes=is_old)]
        seen, update = self._look_at(fit or scans, window)
        before = self.tracker.anchor
        tracked = self._follow(fit or scans, seen, update, may_correct=bool(fit))
        if fit and self.proof is None and not tracked.contradicted:
            self.proof = self._prove(fit, seen, update, spots)
        anchor = self.tracker.anchor
        is_proven = self.proof is not None and self.proof.confirmed
        is_tied = tracked.match or anchor is not before or is_proven
        is_whole = is_proven or (tracked.match is not None and tracked.match.is_full)
        return Sighting(anchor, is_whole) if anchor and is_tied else None

    def _look_at(self, scans: list[StampedScan], window: Window) -> tuple[Observation, ScanUpdate]:
        """The scans of one window, as one."""
        time = max(each.end for each in scans)
        sigma = max(self._selector.scanners.time_sigma(each.scanner, each.scan) for each in scans)
        update = ScanUpdate(self._estimator, window, time, sigma)
        return observation_of(scans, self._track, time), update

    def _remake_keyframes(self, now: float) -> None:
        scanners = self._selector.front_end.scanners
        if self._provisional.update(now, self._track, scanners, self._selector.scanners.is_settled):
            self.tracker.note_changed_keyframes()

    def _follow(
        self, scans: list[StampedScan], seen: Observation, update: ScanUpdate, *, may_correct: bool
    ) -> Tracked:
        if len(seen.cloud.points) >= MIN_SCENE:
            self._scene_at = self._track.end
        glimpse = self._carry.glimpse(scans, seen, update)
        scene = self._carry.scene(glimpse) if self.tree.keyframes else Scene.SAME
        if may_correct:
            tracked = self.tracker.process(seen, update, scene)
        elif scene.is_in_doubt or (self._carry.has_breaks and not glimpse):
            tracked = Tracked(contradicted=True)
        else:
            tracked = self.tracker.remember(seen.cloud, update)
        if glimpse:
            self._carry.on_tracked(glimpse, update, scene, tracked)
        if tracked.match:
            self.match = tracked.match
            self.matched_at = self._track.end
        if tracked.contradicted or (self.proof and not self.proof.holds_at(update.pose.position)):
            self.proof = None
        is_settled = all(self._selector.scanners.is_settled(each.scanner.frame) for each in scans)
        if tracked.keyframe and not is_settled:
            matched = tracked.match is not None
            self._provisional.add(
                tracked.keyframe, scans, update.time, self._track, matched=matched
            )
        return tracked

    def _prove(
        self,
        scans: list[StampedScan],
        seen: Observation,
        update: ScanUpdate,
        spots: Iterable[Spot],
    ) -> Proof | None:
        """Once for each rest near home or a place."""
        if not update.window.still or min(min(s.beam_times) for s in scans) < self._moved_at:
            return None
        position = update.pose.position
        spot, has_view = min(spots, key=lambda each: abs(each[0] - position))
        if abs(spot - position) > NEAR_A_SPOT:
            return None
        keyframe = own_keyframe(self.tree, spot) if has_view else None
        confirmed = keyframe is not None and self.tracker.prove(keyframe, seen, update)
        return Proof(update.pose.position, confirmed)

    def _find(
        self, scans: list[StampedScan], seen: Observation, update: ScanUpdate
    ) -> Sighting | None:
        glimpse = self._carry.glimpse(scans, seen, update)
        if glimpse is None or not self._carry.may_search(glimpse, update):
            return None
        odometry = update.odometry.pose
        before = update.pose
        was_lost = self._corrector.monitor.is_lost
        found = self.search.look(seen, odometry, before)
        if found is None:
            return None
        update.relocate(found.pose.then(found.odometry.inverse().then(odometry)))
        self.tracker.resume(found.keyframe, odometry)
        is_elsewhere = not are_near(before, update.pose, *GUESS_ERROR)
        distance = abs(update.pose.position - before.position)
        self._carry.on_found(distance, is_news=was_lost or is_elsewhere)
        walls = seen.cloud.placed(update.pose).points if is_elsewhere else None
        return Sighting(found.keyframe, True, walls, found.trunk)
