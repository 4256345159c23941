"""Tracking the robot by the tag on its dock.

The tag's pose is learned at home. A sighting then says that one point before the robot is the
tag, and how the two are turned. The point is good from far off. The turn is not, since a planar
marker has a second pose that fits nearly as well, so it counts only from near, and by its median.
"""

from math import hypot, inf, isfinite
from statistics import median
from typing import NamedTuple

from pathint_ros.core.fix import Datum, PoseFix, Source, Trust
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.landmarks import Markov
from pathint_ros.estimation.localization import BeliefEvent
from pathint_ros.estimation.window import Window
from pathint_ros.exchange.status import Tag
from pathint_ros.memory.fixes.intake import OLDEST
from pathint_ros.memory.fixes.link import Finding, Link
from pathint_ros.memory.fixes.sources import Queue
from pathint_ros.model.conversions import wrap
from pathint_ros.model.numerics import GATE_SIGMAS
from pathint_ros.sensors.health import DOCK_POSE

_AT_HOME = 2.0, 0.1  # m from home, and m of sigma, within which the tag is learned
_NEAR = 1.5  # m past the tag's distance from home, within which its turn is believed
_DELAY_SIGMA = 0.1  # s
_STATED, _GUESSED = 0.01, 0.2  # m, the error in where the camera is on the body
_SAME_VIEW = 0.5  # m and rad of motion, over which the error that comes of the view changes
_RUN = 3  # windows in a row that overrule the estimate
_PROOF = 0.3  # m of motion over which a tag must stay put, to show that its frame is right
_IN_SIGHT = 1.5  # s after a sighting
_CONFIRMED_FOR = 1.0  # m of driving after one
_SLIP, _MOST_SLIP = 0.05, 0.5  # of the way since it was last seen, and m; sigma leaves that out
_LAPSE = 2.0  # s without a sighting, after which a run is over


class _Sighting(NamedTuple):
    """The median of one window's."""

    time: float
    robot: Pose  # on the estimator's track
    tag: Pose  # likewise
    scatter: float  # rad, of its turn

    @property
    def seen(self) -> Pose:
        """In the body frame."""
        return self.robot.inverse().then(self.tag)

    @property
    def range(self) -> float:
        return abs(self.tag.position - self.robot.position)

    @property
    def sigma(self) -> float:
        """Of its position. The range is read from the tag's size, so that worsens fast."""
        return 0.003 + 0.004 * self.range * (1 + self.range)


class TagTracker:
    """It alone decides what becomes of the sightings.

    Attributes:
        seen_at: The time of the last that was believed.
    """

    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self._corrector = estimator.corrector
        self._queue: Queue[Pose] = Queue()
        self._is_guessed = False
        self._first: _Sighting | None = None  # of those in a row that stayed put
        self._last: _Sighting | None = None
        self._is_proven = False
        self._moves = False
        self._disagreed = 0  # windows in a row
        self.seen_at = -inf
        self._seen_after = inf  # m of the estimator's path

    @property
    def is_in_sight(self) -> bool:
        return self.seen_at > -inf and self._estimator.time - self.seen_at < _IN_SIGHT

    def status(self) -> Tag | None:
        """For the navigator."""
        tie = self._corrector.ties.get(Datum.DOCK)
        if tie is None:
            return None
        confirms = abs(self._estimator.path_length - self._seen_after) < _CONFIRMED_FOR
        return Tag(tie.transform.x > 0, self.is_in_sight, confirms)

    def resume(self) -> None:
        """Its tie is a saved one, which a mistake in this run must not cost."""
        self._is_proven = True

    def add(self, time: float, seen: Pose, *, is_guessed: bool) -> None:
        """Take a sighting in the body frame, and whether the camera's place is only a guess."""
        self._queue.add(time, seen)
        self._is_guessed = is_guessed

    def update(self, window: Window, *, is_witnessed: bool) -> Finding | None:
        """Use the sightings of a window. A witness is a view or the detector."""
        tie = self._corrector.ties.get(Datum.DOCK)
        sighting = self._gather(tie.delay if tie else 0.0, window)
        if sighting is None:
            return None
        last = self._last
        self._last = sighting
        if not self._stays_put(sighting, last):
            return None
        if tie is None:
            self._learn(sighting)
            return None
        moved = inf
        if last:
            x, y, turn = last.robot.offset_to(sighting.robot)
            moved = hypot(x, y) + abs(turn)
        self._step_wander(sighting, max(1 - moved / _SAME_VIEW, 0.0))
        return self._judge(sighting, is_witnessed=is_witnessed)

    def _gather(self, delay: float, window: Window) -> _Sighting | None:
        estimator = self._estimator
        track = estimator.track
        taken = self._queue.take(estimator.time + delay)
        oldest = max(estimator.time - OLDEST, -inf if window.still else track.start)
        times = [time - delay for time, _ in taken if time - delay >= oldest]
        if taken and not times:
            estimator.health.note(DOCK_POSE, 'late')
        if not times or not window.full or estimator.inputs.odometer.is_frozen:
            return None
        tags = [track.pose_at(t - delay).then(seen) for t, seen in taken if t - delay >= oldest]
        yaws = [tag.yaw for tag in tags if isfinite(tag.yaw)]
        yaw = min(yaws, key=lambda a: sum(abs(wrap(a - b)) for b in yaws), default=0.0)
        scatter = sum(abs(wrap(yaw - each)) for each in yaws) / len(yaws) if yaws else inf
        tag = Pose(median(tag.x for tag in tags), median(tag.y for tag in tags), yaw)
        return _Sighting(max(times), track.pose_at(max(times)), tag, scatter)

    def _stays_put(self, sighting: _Sighting, last: _Sighting | None) -> bool:
        """A dock that seems to move with the robot is seen through the wrong transform."""
        if last is None or self._first is None or sighting.time - last.time > _LAPSE:
            self._first = sighting
            self._disagreed = 0
        first = self._first
        x, y, turn = first.robot.offset_to(sighting.robot)
        motion = hypot(x, y) + abs(turn) * sighting.range
        allowed = GATE_SIGMAS * hypot(first.sigma, sighting.sigma) + motion / 3 + _GUESSED / 2
        if abs(sighting.tag.position - first.tag.position) > allowed:
            self._first = sighting
            self._disagreed = 0
            self._moves |= motion > _PROOF / 3
            if self._moves and not self._is_proven:
                self._corrector.untie(Datum.DOCK)
        elif motion > _PROOF + allowed:
            self._first = sighting
            self._moves = False
            self._is_proven = True
        if self._moves and not self._is_proven:
            self._estimator.health.note(DOCK_POSE, 'dock_moves')
        return not self._moves

    def _link(self, sighting: _Sighting) -> Link:
        return Link(self._estimator, Source.TAG, Datum.DOCK, sighting.time, sighting.seen.position)

    def _step_wander(self, sighting: _Sighting, kept: float) -> None:
        wander = self._corrector.ties[Datum.DOCK].block.wander
        self._corrector.apply(Markov(wander, kept, sighting.sigma**2 * (1 - kept**2)))

    def _fix(self, link: Link, sighting: _Sighting, *, with_turn: bool) -> PoseFix:
        sigma = hypot(0.02 + 0.02 * sighting.range, 2 * sighting.scatter) if with_turn else inf
        return link.fix(0j, sighting.sigma**2, -sighting.seen.yaw, sigma)

    def _learn(self, sighting: _Sighting) -> None:
        estimate = self._estimator.estimate()
        reach, sigma = _AT_HOME
        is_placed = estimate is not None and self._estimator.monitor.is_placed
        if not (
            estimate and is_placed and abs(estimate.position) < reach and estimate.sigma < sigma
        ):
            self._estimator.health.note(DOCK_POSE, 'dock_unlearned')
            return
        camera_sigma = _GUESSED if self._is_guessed else _STATED
        self._corrector.begin_tie(Datum.DOCK, camera_sigma, _DELAY_SIGMA)
        self._step_wander(sighting, 0.0)
        link = self._link(sighting)
        # One sighting may be a flipped one, so the turn is left for the next few to settle.
        link.observe(link.fix(0j, sighting.sigma**2, -sighting.seen.yaw, 0.5), Trust.TIE)
        self.seen_at = sighting.time
        self._seen_after = self._estimator.path_length

    def _judge(self, sighting: _Sighting, *, is_witnessed: bool) -> Finding | None:
        monitor = self._estimator.monitor
        link = self._link(sighting)
        if sighting.time - self.seen_at > _LAPSE and not (self._disagreed or is_witnessed):
            driven = abs(self._estimator.path_length - self._seen_after)
            link.widen(at.POSITION, min(_SLIP * driven, _MOST_SLIP))
        is_near = sighting.range < abs(link.tie.transform.position) + _NEAR
        has_turn = is_near and isfinite(sighting.scatter)
        fix = self._fix(link, sighting, with_turn=has_turn)
        if monitor.is_placed and link.surprise(fix) < GATE_SIGMAS + 1:
            self._disagreed = 0
            link.observe(fix)
            return self._confirm(sighting, Finding(Datum.DOCK))
        self._disagreed += 1
        distance = abs(link.offset_to(0j))
        point = self._fix(link, sighting, with_turn=False)
        if self._disagreed < _RUN or is_witnessed:
            if monitor.is_placed and link.surprise(point) < GATE_SIGMAS:  # a flipped pose
                link.observe(point)
                return self._confirm(sighting, Finding(Datum.DOCK))
            if is_witnessed and distance > _AT_HOME[0] / 2:
                self._estimator.health.note(DOCK_POSE, 'other_dock', distance)
            return None
        if not (has_turn or monitor.is_placed):
            return None
        self._disagreed = 0
        was_carried = not monitor.is_placed
        self._estimator.health.note(DOCK_POSE, 'moved', distance)
        link.observe(fix, Trust.REPLACE)
        return self._confirm(sighting, Finding(Datum.DOCK, BeliefEvent.FOUND, was_carried))

    def _confirm(self, sighting: _Sighting, finding: Finding) -> Finding:
        self.seen_at = sighting.time
        self._seen_after = self._estimator.path_length
        self._estimator.monitor.confirm()
        return finding
