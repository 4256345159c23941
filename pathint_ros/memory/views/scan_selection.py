"""Scan selection: which scans go to the keyframes, and where the robot was when each was made.

Scans wait here until the odometry has caught up with them. After each window the latest one of each
scanner is deskewed by the odometry, and they go to the tracker as one point cloud. The rest serve
only to calibrate the scanner, so the cost does not grow with its rate. While the robot's pose is in
doubt, the cloud goes to the belief's search instead.
"""

from collections import deque
from collections.abc import Iterable, Mapping
from math import inf, isfinite
from typing import Protocol

from pathint_ros.core.geometry import Points
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.scan_update import ScanUpdate
from pathint_ros.estimation.window import Window
from pathint_ros.exchange.status import Proof
from pathint_ros.memory.keyframes.arrival import NEAR_A_SPOT, own_keyframe
from pathint_ros.memory.keyframes.place_index import PlaceIndex
from pathint_ros.memory.keyframes.provisional import (
    ProvisionalKeyframes,
    StampedScan,
    observation_of,
)
from pathint_ros.memory.keyframes.tracking import KeyframeTracker, Odometry
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree, Moves
from pathint_ros.memory.keyframes.verification import Observation
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.views.pose_search import Belief, Found, State
from pathint_ros.memory.views.scanner_memory import SavedScanner, ScannerMemory
from pathint_ros.scans.faults import ScanFault
from pathint_ros.scans.front_end import ScanFrontEnd
from pathint_ros.scans.matching.icp import Match
from pathint_ros.scans.self_calibration.fit import STAMP_JITTER
from pathint_ros.sensors.health import SCAN
from pathint_ros.sensors.odometry.track import OdometryTrack
from pathint_ros.sensors.samples import Scan
from pathint_ros.sensors.series import ROUNDING

_OLDEST = 3.0  # s after which a scan is too old to use


class Listener(Protocol):
    """Whatever else is remembered, and must change in step with the keyframes."""

    def spots(self) -> Iterable[complex]:
        """Home and the places."""

    def on_anchor(self, keyframe: Keyframe) -> None:
        """The estimate has been tied to this keyframe."""

    def on_move(self, moves: Moves) -> None:
        """These keyframes have been moved."""

    def on_found(self, keyframe: Keyframe, before: Pose, walls: Points) -> None:
        """The robot is near this keyframe, among these walls, and not where it was `before`."""


class ScanSelector:
    """Hands each scan that it selects to the tracker, or to the belief's search.

    Attributes:
        match: The last one, which was at the time `matched_at`.
        proof: None unless the robot rests near home or a place, and has looked for its keyframe.
    """

    def __init__(self, estimator: Estimator, settings: MemorySettings, listener: Listener) -> None:
        self._estimator = estimator
        self._use_views = settings.use_views
        self._listener = listener
        self.front_end = ScanFrontEnd(settings.scan_mounting)
        self._scanners = ScannerMemory(self.front_end)
        self._queue: deque[StampedScan] = deque(maxlen=256)  # six seconds at 40 Hz
        self._track = OdometryTrack()
        self._anchor_is_spoiled = False
        self._first_scan_at = self._moved_at = -inf
        self.match: Match | None = None
        self.matched_at = -inf
        self.start(KeyframeTree())

    @property
    def tree(self) -> KeyframeTree:
        return self._tracker.tree

    def receive(self, scan: Scan) -> None:
        """Take one scan."""
        estimator = self._estimator
        estimator.track = self._track
        estimator.on_window = self._after_window
        stamp = estimator.timeline.locate(scan.stamp, scan.arrival or scan.stamp)
        if isfinite(stamp) and (scanner := self.front_end.scanner_of(scan)):
            self._queue.append(StampedScan(scanner, stamp, scan))
            if self._first_scan_at == -inf:
                self._first_scan_at = stamp

    def start(self, tree: KeyframeTree, saved: Mapping[str, SavedScanner] = {}) -> None:
        """Go on with these keyframes instead, and with what was saved beside them."""
        index = PlaceIndex(tree)
        self._tracker = KeyframeTracker(index, self._listener.on_move)
        self.belief = Belief(index)
        self.proof: Proof | None = None
        restored = {frame: (each.mounting, each.provisional) for frame, each in saved.items()}
        self._provisional = ProvisionalKeyframes(tree, restored)
        self._has_old_keyframes = bool(tree.keyframes)
        if saved:
            self._scanners.restore(saved)
        self._estimator.corrector.release_anchor()

    def release(self) -> None:
        """The position has been set from outside."""
        self._tracker.release()
        self.proof = None

    def take_keyframe(self) -> None:
        """Make one of the next scan."""
        self._tracker.wants_keyframe = True

    def scanners_to_save(self) -> dict[str, SavedScanner]:
        """What has been learned of each. The keyframes are first brought in step with it."""
        self._remake_keyframes(self._track.end)
        return self._scanners.to_save(self._provisional.slots())

    def _after_window(self, window: Window, now: float) -> None:
        track = self._track
        check = self._estimator.corrector.faults.scanner
        latest = self._select(now, at_rest=window.still)
        if not window.still:
            self.proof = None
            self._moved_at = now
        if now - self.matched_at > _OLDEST:
            check.lose_sight()
        if track.start == inf:
            return
        if self._anchor_is_spoiled:  # and the filter has now taken those scans back
            self._tracker.release()
            self._estimator.corrector.release_anchor()
        spoiled = self._scanners.update(window, now, track)
        self._anchor_is_spoiled = spoiled is not None
        if spoiled is not None:
            check.take_back_scans(spoiled)
        self._remake_keyframes(now)
        track.forget_before(now - _OLDEST - window.duration)
        scans = [stamped for stamped in latest if self._is_usable(stamped, window, now)]
        if scans and self._use_views and not self._anchor_is_spoiled:
            self._use(scans, window, now)

    def _select(self, now: float, *, at_rest: bool) -> list[StampedScan]:
        """The last sound scan of each scanner that was complete by `now`."""
        latest = {}
        while self._queue and self._queue[0].end <= now + ROUNDING:
            scanner, stamp, scan = stamped = self._queue.popleft()
            if scanner.is_alive(scan, at_rest=at_rest):
                self._scanners.receive(scanner, stamp, scan)
                latest[scanner.frame] = stamped
            elif scanner.fault is ScanFault.FROZEN:
                self._estimator.health.note(SCAN, 'frozen_scan')
        return list(latest.values())

    def _remake_keyframes(self, now: float) -> None:
        scanners = self.front_end.scanners
        is_settled = self._scanners.is_settled
        if self._provisional.update(now, self._track, scanners, is_settled):
            self._tracker.note_changed_keyframes()

    def _is_usable(self, stamped: StampedScan, window: Window, now: float) -> bool:
        scanner = stamped.scanner
        end = stamped.end
        if scanner.calibration.rejected or scanner not in self.front_end.in_use:
            return False
        is_before_bridge = now - _OLDEST < end <= window.bridged_from + STAMP_JITTER
        if window.gap and end < now - STAMP_JITTER and not is_before_bridge:
            return False  # nothing says where the robot then was
        is_recent = end > now - _OLDEST - window.duration
        return is_recent and (end >= self._track.start or window.still)

    def _use(self, scans: list[StampedScan], window: Window, now: float) -> None:
        estimator = self._estimator
        track = self._track
        belief = self.belief
        if estimator.corrector.filter.fault_effects.unknown and self.tree.keyframes:
            belief.lose()
        is_searching = belief.state is not State.HELD
        is_fit = self._may_search if is_searching else self._may_match
        checked = [each for each in scans if is_fit(each)]
        scans = checked or scans

        time = max(each.end for each in scans)
        speed, turn_rate = track.velocity_at(time)
        odometry = Odometry(track.pose_at(time), track.wheel_travel_at(time), turn_rate, speed)
        since = odometry.pose.inverse().then(track.pose_at(now))
        update = ScanUpdate(estimator.corrector, estimator.home_vector, window, since, now - time)
        seen = observation_of(scans, track, time)
        if not is_searching:
            self._track_scans(scans, seen, update, odometry, checked=bool(checked))
            if checked and self.proof is None and not self._tracker.contradicted:
                self._prove(scans, seen, update, odometry)
        elif checked and (found := belief.look(seen, odometry.pose, update.pose)):
            self._resume(found, seen, update, odometry)
        estimator.corrector.doubt = belief.doubt

    def _track_scans(
        self,
        scans: list[StampedScan],
        seen: Observation,
        update: ScanUpdate,
        odometry: Odometry,
        *,
        checked: bool,
    ) -> None:
        tracker = self._tracker
        time = max(each.end for each in scans)
        anchor = tracker.anchor
        newest = tracker.newest
        match = None
        if checked:
            match = tracker.process(seen, update, odometry)
            self.belief.note_scan(contradicts=tracker.contradicted)
        else:
            tracker.remember(seen.cloud, update, odometry)
        if match:
            self.match = match
            self.matched_at = self._track.end
        if tracker.contradicted or (self.proof and not self.proof.holds_at(update.pose.position)):
            self.proof = None
        settled = all(self._scanners.is_settled(each.scanner.frame) for each in scans)
        if tracker.newest and tracker.newest is not newest and not settled:
            self._provisional.add(
                tracker.newest, scans, time, self._track, matched=match is not None
            )
        if tracker.anchor and (match or tracker.anchor is not anchor):
            self._listener.on_anchor(tracker.anchor)

    def _prove(
        self, scans: list[StampedScan], seen: Observation, update: ScanUpdate, odometry: Odometry
    ) -> None:
        """Once for each rest near home or a place."""
        position = update.pose.position
        if not update.window.still or min(min(s.beam_times) for s in scans) < self._moved_at:
            return
        spot = min(self._listener.spots(), key=lambda spot: abs(spot - position))
        if abs(spot - position) > NEAR_A_SPOT:
            return
        keyframe = own_keyframe(self.tree, spot)
        confirmed = keyframe is not None and self._tracker.prove(keyframe, seen, update, odometry)
        if keyframe and keyframe is self._tracker.anchor:
            self._listener.on_anchor(keyframe)
        self.proof = Proof(update.pose.position, confirmed)

    def _resume(
        self, found: Found, seen: Observation, update: ScanUpdate, odometry: Odometry
    ) -> None:
        before = update.pose
        update.relocate(found.pose.then(found.odometry.inverse().then(odometry.pose)))
        self._tracker.resume(found.keyframe, update, odometry)
        update.confirm()
        self._listener.on_found(found.keyframe, before, seen.cloud.placed(update.pose).points)

    def _may_search(self, stamped: StampedScan) -> bool:
        """A late TF is waited for, but not for ever."""
        scanner = stamped.scanner
        if self._scanners.is_mistimed(scanner, stamped.end, self._track):
            return False
        return scanner.has_mounting or stamped.end > self._first_scan_at + _OLDEST

    def _may_match(self, stamped: StampedScan) -> bool:
        """Old keyframes were made by the true mounting, which a late TF may yet give."""
        scanner = stamped.scanner
        if self._scanners.is_on_probation(scanner):
            return False
        if self._scanners.is_mistimed(scanner, stamped.end, self._track):
            return False
        return (
            scanner.has_mounting or not self._has_old_keyframes or self._scanners.is_slow(scanner)
        )
