"""Noticing a carry: a few breaks in the scans put the pose in doubt, and the robot says why."""

from pathint_ros.core.pose import JITTER
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.localization import Belief, BeliefEvent
from pathint_ros.memory.keyframes.local_matching import Scene
from pathint_ros.memory.keyframes.scan_update import ScanUpdate
from pathint_ros.memory.keyframes.tracking import Tracked
from pathint_ros.memory.keyframes.verification import Observation
from pathint_ros.memory.views.continuity import Continuity, Glimpse, is_blank
from pathint_ros.memory.views.pose_search import PoseSearch
from pathint_ros.memory.views.provisional import StampedScan
from pathint_ros.memory.views.scanner_memory import ScannerMemory
from pathint_ros.sensors.health import SCAN

_MOST_TURN_DOUBT = 0.6  # rad
_BREAKS = 3  # scans in a row; one or two may be a door, or a passer-by


class CarryWatch:
    """It holds each scan against the last, whether the tracker or the search is to have it."""

    def __init__(self, estimator: Estimator, scanners: ScannerMemory, search: PoseSearch) -> None:
        self._estimator = estimator
        self._monitor = estimator.monitor
        self._scanners = scanners
        self._search = search
        self._continuity = Continuity()
        self._has_been_displaced = False

    @property
    def has_breaks(self) -> bool:
        """Whether the latest scan that was compared did not follow on."""
        return self._continuity.breaks > 0

    def forget(self) -> None:
        """The next scan is the first."""
        self._continuity.forget()

    def glimpse(
        self, scans: list[StampedScan], seen: Observation, update: ScanUpdate
    ) -> Glimpse | None:
        """None if it is too uncertain which way the scanner faced."""
        scanners = self._scanners
        track = self._estimator.track
        doubt = max(scanners.turn_doubt(each.scanner, each.end, track) for each in scans)
        is_calibrated = all(scanners.is_checked(each.scanner) for each in scans)
        glimpse = Glimpse(seen, update.odometry.pose, update.time, is_calibrated, doubt)
        if _drives(update) and any(scanners.is_in_doubt(each.scanner) for each in scans):
            self._continuity.follow_on(glimpse)  # a break would be the scanner's own fault
            return None
        return glimpse if doubt < _MOST_TURN_DOUBT else None

    def scene(self, glimpse: Glimpse | None) -> Scene:
        """What has become of it since the last scan, as far as can be told."""
        return self._continuity.compare(glimpse) if glimpse else Scene.SAME

    def on_tracked(
        self, glimpse: Glimpse, update: ScanUpdate, scene: Scene, tracked: Tracked
    ) -> None:
        """The tracker has had that scan."""
        if tracked.contradicted:
            self._on_break(glimpse, update)
        else:
            self._continuity.follow_on(glimpse, Scene.SAME if tracked.match else scene)

    def may_search(self, glimpse: Glimpse, update: ScanUpdate) -> bool:
        """Whether the search may have a scan. It must not join those before and after a carry."""
        continuity = self._continuity
        is_lost = self._monitor.is_lost
        was_blinded = continuity.breaks >= _BREAKS
        if was_blinded and is_blank(glimpse.seen) and not is_lost:
            self._search.pass_blind(update.pose)
            return False
        scene = continuity.compare(glimpse)
        is_being_put_back = scene is Scene.BROKEN and is_lost and update.window.still
        sees_again = was_blinded and continuity.is_near(glimpse.odometry) and not scene.is_in_doubt
        if is_being_put_back:
            self._search.check(update.pose)
        elif scene is Scene.BROKEN and not was_blinded:
            self._on_break(glimpse, update)
            return False
        elif sees_again and not is_lost:
            self._search.conclude(BeliefEvent.FOUND)
        continuity.follow_on(glimpse, scene)
        return self._monitor.belief is not Belief.HELD

    def on_found(self, distance: float, *, is_news: bool) -> None:
        """The search has put the robot so far from where it had thought."""
        if is_news or self._has_been_displaced:
            self._estimator.health.note(SCAN, 'found', distance)
        self._has_been_displaced = False

    def _on_break(self, glimpse: Glimpse, update: ScanUpdate) -> None:
        """A scan has not followed on from the last. After a few, the robot may be anywhere."""
        self._monitor.on_contradiction()
        self._continuity.note_break()
        if self._continuity.breaks != _BREAKS:
            return
        self._search.check(update.pose)
        self._has_been_displaced = True
        if not is_blank(glimpse.seen):  # or the same scene may yet come back
            self._estimator.health.note(SCAN, 'displaced' if _drives(update) else 'carried')
            self._continuity.follow_on(glimpse)


def _drives(update: ScanUpdate) -> bool:
    return abs(update.window.wheels.travel) > JITTER * update.window.duration
