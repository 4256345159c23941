"""Scan selection: which scans go to the keyframes, and where the robot was when each was made.

Scans wait here until the odometry has caught up with them. After each window the latest one is
deskewed by the odometry, made into a point cloud and handed to the tracker. The rest are dropped,
so the cost does not grow with the scanner's rate.
"""

from collections import deque
from collections.abc import Callable
from math import inf, isfinite
from typing import NamedTuple

from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.odometry_track import OdometryTrack
from pathint_ros.estimation.scan_matching.icp import Match
from pathint_ros.estimation.scan_matching.point_cloud import point_cloud
from pathint_ros.estimation.scan_update import ScanUpdate
from pathint_ros.estimation.window import Window
from pathint_ros.memory.keyframes.tracking import KeyframeTracker, Odometry
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree, Moves
from pathint_ros.sensors.health import SCAN
from pathint_ros.sensors.samples import Pose, Scan
from pathint_ros.sensors.scanner.faults import ScanFault
from pathint_ros.sensors.scanner.front_end import ScanFrontEnd
from pathint_ros.sensors.scanner.mounting import ScanMounting
from pathint_ros.sensors.scanner.sweep import sweep_time
from pathint_ros.sensors.series import ROUNDING

_OLDEST = 3.0  # s after which a scan is too old to use


class _TimedScan(NamedTuple):
    """A scan, and the times of its first and last beam on the estimator's time line."""

    start: float
    end: float
    scan: Scan


class ScanSelector:
    """`on_anchor` is called with the anchor each time that the estimate is tied to the keyframes.

    Attributes:
        match: The last one, which was at the time `matched_at`.
    """

    def __init__(
        self,
        estimator: Estimator,
        front_end: ScanFrontEnd,
        on_anchor: Callable[[Keyframe], None],
        on_move: Callable[[Moves], None],
    ) -> None:
        self._estimator, self.front_end = estimator, front_end
        self._on_anchor, self._on_move = on_anchor, on_move
        self._queue: deque[_TimedScan] = deque(maxlen=256)  # six seconds at 40 Hz
        self._track = OdometryTrack()
        self._tracker = KeyframeTracker(KeyframeTree(), on_move)
        self._has_used_scans = False
        self.match: Match | None = None
        self.matched_at = -inf

    @property
    def tree(self) -> KeyframeTree:
        return self._tracker.tree

    def receive(self, scan: Scan) -> None:
        """Take one scan."""
        estimator = self._estimator
        estimator.track, estimator.on_window = self._track, self._after_window
        start = estimator.timeline.locate(scan.stamp, scan.arrival or scan.stamp)
        if isfinite(start):
            self._queue.append(_TimedScan(start, start + sweep_time(scan), scan))

    def mount(self, mounting: ScanMounting) -> None:
        """The scanner turns out to be elsewhere, so what it saw since start-up was misplaced."""
        if self.front_end.mount(mounting):
            self._estimator.corrector.faults.scanner.remounted()
            if self._has_used_scans:
                self.start(KeyframeTree())

    def start(self, tree: KeyframeTree) -> None:
        """Go on with these keyframes instead."""
        self._tracker, self._has_used_scans = KeyframeTracker(tree, self._on_move), False
        self._estimator.corrector.release_anchor()

    def release(self) -> None:
        """The position has been set from outside."""
        self._tracker.release()

    def _after_window(self, window: Window, now: float) -> None:
        corrector, track = self._estimator.corrector, self._track
        timed = self._select(now, at_rest=window.still)
        track.forget_before(now - _OLDEST - window.duration)
        if now - self.matched_at > _OLDEST:
            corrector.faults.scanner.lose_sight()
        if corrector.verdict & Verdict.SCANNER_FAILED:
            self.front_end.reject_mounting()
            if self.tree.keyframes:
                self.start(KeyframeTree())
        elif timed and track.start < inf:
            is_recent = timed.end > now - _OLDEST - window.duration
            if is_recent and (timed.end >= track.start or window.still):
                self._track_scan(timed, window, now)

    def _select(self, now: float, *, at_rest: bool) -> _TimedScan | None:
        """The last sound scan that was complete by `now`."""
        selected = None
        while self._queue and max(self._queue[0].start, self._queue[0].end) <= now + ROUNDING:
            timed = self._queue.popleft()
            if self.front_end.accepts(timed.scan, at_rest=at_rest):
                selected = timed
            elif self.front_end.fault is ScanFault.FROZEN:
                self._estimator.health.note(SCAN, 'frozen_scan')
        return selected

    def _track_scan(self, timed: _TimedScan, window: Window, now: float) -> None:
        estimator, track, tracker = self._estimator, self._track, self._tracker
        sweep, there = self.front_end.read(timed.scan), track.pose_at(timed.end)
        back = there.inverse()
        points = sweep.deskewed(back.then(track.pose_at(timed.start)), Pose(0.0, 0.0, 0.0))
        speed, turn_rate = track.velocity_at(timed.end)
        odometry = Odometry(there, track.wheel_travel_at(timed.end), turn_rate, speed)
        since = back.then(track.pose_at(now))
        update = ScanUpdate(
            estimator.corrector, estimator.home_vector, window, since, now - timed.end
        )

        anchor, self._has_used_scans = tracker.anchor, True
        match = tracker.process(point_cloud(points, sweep.mounting.position), update, odometry)
        if match:
            self.match, self.matched_at = match, now
        if tracker.anchor and (match or tracker.anchor is not anchor):
            self._on_anchor(tracker.anchor)
