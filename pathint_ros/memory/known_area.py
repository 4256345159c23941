"""The views and the ground together, kept in step with whatever places the robot."""

from cmath import rect
from collections.abc import Iterable, Iterator
from math import inf

from pathint_ros.core.fix import Datum, Source, Trust
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.localization import Belief, BeliefEvent
from pathint_ros.estimation.window import Window
from pathint_ros.exchange.memory import Memory, Place
from pathint_ros.exchange.names import HOME
from pathint_ros.memory.fixes.link import Finding
from pathint_ros.memory.ground.ground import Ground
from pathint_ros.memory.keyframes.way_through import way_through
from pathint_ros.memory.known_spots import is_far_from, spot_fix, turned_to_meet, was_carried_to
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.views.views import Sighting, Spot, Views


class KnownArea:
    """That of one home."""

    def __init__(
        self, settings: MemorySettings, estimator: Estimator, views: Views, memory: Memory
    ) -> None:
        self._uses_views = settings.use_views
        self._estimator = estimator
        self._corrector = estimator.corrector
        self._monitor = estimator.monitor
        self.views = views
        self.ground = Ground(settings, estimator.corrector, views.tree, memory)

    @property
    def has_views(self) -> bool:
        return self._uses_views and bool(self.views.tree.keyframes)

    def use_views(self, window: Window) -> Sighting | None:
        """Correct the estimate by the scans of a window."""
        scans = self.views.calibrate(window, self._estimator.time)
        # A first view that was taken in a freeze would be misplaced, and all others with it.
        is_placeable = self.has_views or not self._estimator.inputs.odometer.is_frozen
        if scans and self._uses_views and is_placeable:
            if sighting := self.views.correct(scans, window, self._spots()):
                self._tie_to(sighting)
            return sighting
        return None

    def follow_fixes(self, findings: Iterable[Finding], heading: float, *, is_seen: bool) -> None:
        """Take what came of a window's outside fixes, and the heading from before them."""
        for finding in findings:
            if self._confirms(finding):
                self.views.search.conclude(BeliefEvent.FOUND)
            if finding.event:
                self._be_found(finding, finding.event, heading)
            elif finding.datum is Datum.DOCK and not is_seen:
                self.ground.tie_to(None)
            elif finding.sigma and not is_seen:
                self.ground.tie_to_frame(finding.datum, finding.sigma)
        self.ground.follow_frames()

    def arrive_at(self, name: str, place: Place, source: Source, trust: Trust) -> None:
        """A robot that did not drive here may face any way, unless a compass says which."""
        estimator = self._estimator
        search = self.views.search
        could_turn_back = self.has_views or not place.position  # or nothing would find its heading
        was_carried = could_turn_back and was_carried_to(estimator, place)
        has_compass = estimator.settings.heading_source in ('magnetometer', 'orientation')
        is_held = self._monitor.belief is Belief.HELD
        if self.has_views and is_held and is_far_from(estimator, place):
            search.check(self._corrector.pose)
        search.position_given(place, heading_known=has_compass or not was_carried)
        estimator.observe(spot_fix(source, place, Trust.REPLACE if was_carried else trust))
        self.ground.back_at(name if place.position else HOME)
        self.views.release()

    def take_heading_from(self, place: complex) -> None:
        """The robot has driven there from home, which it left facing any way."""
        before = self._corrector.pose
        fix = turned_to_meet(before, place)
        self._estimator.observe(fix)
        self._turn_trail(fix.pose.yaw - before.yaw)
        self.views.search.conclude(BeliefEvent.FOUND)

    def lay_trail_to(self, position: complex) -> None:
        """By the views, for a robot that was lost and is now there."""
        if near := self.views.tree.nearest(position, inf):
            self._tie_to(Sighting(near, walls=near.placed_cloud().points))

    def _spots(self) -> Iterator[Spot]:
        yield Spot(0j)
        memory = self.ground.memory
        for name, place in memory.places.items():
            yield Spot(place.position, name not in memory.viewless)

    def _confirms(self, finding: Finding) -> bool:
        """Whether a fix has settled what the views could not."""
        tie = self._corrector.ties.get(finding.datum)
        is_undecided = self._monitor.belief is Belief.ON_TRIAL
        return is_undecided and not finding.event and tie is not None and tie.has_north

    def _tie_to(self, sighting: Sighting) -> None:
        keyframe, _, walls, trunk = sighting
        if walls is None:
            self.ground.tie_to(keyframe)
        else:
            position = self._corrector.pose.position
            self.ground.lay_trail(way_through(self.views.tree, keyframe, position, walls, trunk))

    def _be_found(self, finding: Finding, event: BeliefEvent, heading: float) -> None:
        """An outside frame has put the robot elsewhere, from where it had that heading."""
        was_turned = self._monitor.belief is Belief.TURNED and event is BeliefEvent.FOUND
        self.views.search.conclude(event)
        self.views.release()
        pose = self._corrector.pose
        if was_turned:
            self._turn_trail(pose.yaw - heading)
        elif finding.was_carried:
            self.ground.lay_trail_to(pose.position)

    def _turn_trail(self, turn: float) -> None:
        """The robot left home facing another way than it thought."""
        rotation = rect(1.0, turn)
        trail = (point * rotation for point in self.ground.memory.trail)
        self.ground.lay_trail((*trail, self._corrector.pose.position))
