"""The outside fixes: a GPS, a localiser and a tag, each with its tracker, called after a window."""

import numpy as np

from pathint_ros.core.fix import Datum
from pathint_ros.core.globe import Geodetic
from pathint_ros.core.pose import Vector
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.landmarks import Slip
from pathint_ros.estimation.localization import Belief, BeliefEvent
from pathint_ros.estimation.window import Window
from pathint_ros.memory.fixes.camera import Camera
from pathint_ros.memory.fixes.globe import Globe
from pathint_ros.memory.fixes.link import Finding
from pathint_ros.memory.fixes.sources import MapPoses, Receiver
from pathint_ros.memory.fixes.tag import TagTracker
from pathint_ros.memory.fixes.tracker import FrameTracker
from pathint_ros.sensors.health import DOCK_POSE
from pathint_ros.sensors.samples import DockPose, Fix, GpsFix, MapPose, Matrix
from pathint_ros.sensors.timing import STAMP_TOLERANCE

_LATEST = 10.0  # s by which a pose may be late, and yet be known by its stamp
_TF_PATIENCE = 1.0  # s from the first fix in a frame, by which TF has had time to say where it is
_OUTAGE = 3.0  # s
_SWAY, _LURCH = 0.002, 0.04  # rad for each sqrt(m), and for each sqrt(rad), in one
_MOST_FRAMES = 16
_TO_FIND_NORTH = 30.0, 5.0  # m that it may drive with no heading, and s with no fix meanwhile


class OutsideFixes:
    """Whoever has TF calls `mount` for the frame of each fix, until that `is_mounted`.

    Attributes:
        trackers: Of the GPS and of the localiser, once each has spoken.
        age: The seconds since either was last believed; None if neither ever was.
    """

    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self._corrector = estimator.corrector
        self._receiver = Receiver(estimator.health)
        self._poses = MapPoses(estimator.health)
        self.trackers: dict[Datum, FrameTracker] = {}
        self.age: float | None = None
        self.tag = TagTracker(estimator)
        self._mountings: dict[str, Camera] = {'': Camera()}
        self._guesses: dict[str, Camera] = {}
        self._first_heard: dict[str, float] = {}  # by frame
        self._odometry_frame: str | None = None
        self._is_in_use = False
        self._unoriented = 0.0  # m

    # Inputs

    def is_mounted(self, frame: str) -> bool:
        return frame in self._mountings

    def name_frames(self, base: str, odometry: str) -> None:
        """These two need no TF."""
        self._mountings[base] = self._mountings['']
        self._odometry_frame = odometry if odometry != base else None

    def mount(self, frame: str, turn: Matrix, translation: Vector) -> None:
        """That is the frame's pose on the body."""
        self._mountings[frame] = Camera(turn, translation)

    def add(self, fix: Fix) -> None:
        """Queue one. Before the first odometry there is no time line to put it on."""
        estimator = self._estimator
        line = estimator.timeline
        if not line.offsets or (isinstance(fix, GpsFix) and not estimator.settings.use_gps):
            return
        self._is_in_use = True
        estimator.keep_track()
        arrival = fix.arrival or fix.stamp
        tolerance = STAMP_TOLERANCE if isinstance(fix, GpsFix) else _LATEST
        time = min(line.locate(fix.stamp, arrival, tolerance), line.latest(arrival))
        if isinstance(fix, MapPose):
            self._tracker_of(self._poses)
            self._poses.add(time, fix)
            return
        if len(self._first_heard) < _MOST_FRAMES:
            self._first_heard.setdefault(fix.frame, time)
        if isinstance(fix, GpsFix):
            self._add_gps(time, fix)
        else:
            self._add_dock(time, line.expected(arrival), fix)

    def resume(self, origin: Geodetic | None, *, is_same_session: bool) -> None:
        """The estimator has been given its saved ties."""
        self._receiver.resume(origin)
        if Datum.DOCK in self._corrector.ties:
            self.tag.resume()
        if Datum.GLOBE in self._corrector.ties and self._estimator.settings.use_gps:
            self._is_in_use = True
            self._tracker_of(self._receiver).resume(is_same_session=is_same_session)
            self._note_age()

    def on_new_home(self) -> None:
        """The estimator has forgotten its ties, so no doubt of the old ones holds either."""
        for tracker in self.trackers.values():
            tracker.on_new_home()
        self.tag = TagTracker(self._estimator)

    # One window

    def correct(self, window: Window, *, is_witnessed: bool) -> list[Finding]:
        """Use what has come. A witness is a view or the detector, which vouches for the pose."""
        if not self._is_in_use or self._estimator.monitor.belief is Belief.HOMELESS:
            return []
        found = [self.tag.update(window, is_witnessed=is_witnessed)]
        is_witnessed |= self.tag.is_in_sight
        for tracker in self.trackers.values():
            if not any(each and each.event for each in found):
                found.append(tracker.update(window, is_witnessed=is_witnessed))
        self._note_age()
        findings = [each for each in found if each]
        self._corrector.faults.fixes.lose_sight_if_old()
        self._allow_for_rough_ground(window)
        ties = self._corrector.ties
        is_sound = any(ties[each.datum].is_sound for each in findings if each.datum in ties)
        rival = max((tracker.rival for tracker in self.trackers.values()), default=0.0)
        self._corrector.note_fixes(rival, are_sound=is_sound)
        return findings + self._check_search_for_north(window, findings)

    # What it knows

    @property
    def origin(self) -> Geodetic | None:
        """Of the plane that the globe is tied as."""
        return self._receiver.origin if Datum.GLOBE in self._corrector.ties else None

    def globe(self) -> Globe | None:
        """The way from `home` to the globe as it is known now, while the robot's place is."""
        monitor = self._estimator.monitor
        if self.origin is None or not (monitor.is_placed or monitor.belief is Belief.UNORIENTED):
            return None
        gps = self.trackers.get(Datum.GLOBE)
        return Globe(self._estimator, self.origin, gps.rival if gps else 0.0)

    def _note_age(self) -> None:
        ages = (tracker.record.age for tracker in self.trackers.values())
        self.age = min((age for age in ages if age is not None), default=None)

    def _tracker_of(self, source: Receiver | MapPoses) -> FrameTracker:
        datum = source.traits.datum
        if datum not in self.trackers:
            self.trackers[datum] = FrameTracker(self._estimator, source)
        return self.trackers[datum]

    def _awaits_tf(self, frame: str, time: float) -> bool:
        return (
            frame not in self._mountings and time < self._first_heard.get(frame, 0) + _TF_PATIENCE
        )

    def _add_gps(self, time: float, fix: GpsFix) -> None:
        tracker = self._tracker_of(self._receiver)
        if stated := self._estimator.settings.gps_mounting:
            tracker.intake.mount(complex(*stated))
        elif fix.frame and fix.frame in self._mountings:
            tracker.intake.mount(complex(*self._mountings[fix.frame].translation[:2]))
        self._receiver.add(time, fix)

    def _add_dock(self, time: float, now: float, fix: DockPose) -> None:
        health = self._estimator.health
        odometry = self._estimator.inputs.odometer.pose
        is_guessed = False
        if fix.frame == self._odometry_frame and odometry:  # it stays true as the robot moves on
            seen = Camera().on_ground(fix)
            seen = seen and odometry.inverse().then(seen)
            time = now
        elif fix.frame in self._mountings:
            seen = self._mountings[fix.frame].on_ground(fix)
        elif fix.frame not in self._first_heard or self._awaits_tf(fix.frame, time):
            return
        else:
            if fix.frame not in self._guesses:
                self._guesses[fix.frame] = Camera.guessed_from(fix)
                health.note(DOCK_POSE, 'no_tf')
            seen = self._guesses[fix.frame].on_ground(fix)
            is_guessed = True
        if seen:
            self.tag.add(time, seen, is_guessed=is_guessed)
        else:
            health.note(DOCK_POSE, 'invalid')

    def _allow_for_rough_ground(self, window: Window) -> None:
        """Fixes show how good the ground has been, and not how good it is once they have ended."""
        gps = self.trackers.get(Datum.GLOBE)
        if gps and (self.age or 0.0) > _OUTAGE and not (window.still or window.scan or gps.dispute):
            variance = _SWAY**2 * window.applied.length + _LURCH**2 * abs(window.applied.turn)
            self._corrector.apply(Slip(np.array([variance]), slice(at.HEADING, at.BIAS)))

    def _check_search_for_north(self, window: Window, findings: list[Finding]) -> list[Finding]:
        """A robot that may face any way is let drive only so far, and only while it has fixes."""
        if self._estimator.monitor.belief is not Belief.UNORIENTED:
            self._unoriented = 0.0
            return []
        self._unoriented += 0.0 if window.still else window.applied.length
        farthest, longest = _TO_FIND_NORTH
        is_blind = not window.still and (self.age or 0.0) > longest
        if findings[-1:] and findings[-1].event is BeliefEvent.FOUND:
            return []
        gives_up = self._unoriented > farthest or is_blind
        return [Finding(Datum.GLOBE, BeliefEvent.CONTRADICTED)] if gives_up else []
