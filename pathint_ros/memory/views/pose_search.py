"""Checking the belief: whether the robot is where it thinks, and if not, where it is.

This is the kidnapped robot problem. After a restart, or a break in the scans, the tracker is set
aside and the scans go to a global search. The pose that the robot believed is one hypothesis in
that search, and that it was put on its dock is another. Both need less evidence than a pose that
nothing else speaks for. Rival hypotheses are carried along as the robot moves, until one is left.
"""

from collections.abc import Generator
from math import inf, pi
from typing import NamedTuple

from pathint_ros.core.pose import Pose
from pathint_ros.estimation.localization import Belief, BeliefEvent, LocalizationMonitor
from pathint_ros.exchange.memory import Place
from pathint_ros.memory.keyframes.place_index import GUESS_ERROR, Guess, PlaceIndex, are_near
from pathint_ros.memory.keyframes.relocalization import (
    FITS_WELL,
    RecentScans,
    about,
    beats,
    leaders,
    recognise,
    rivals,
    search_everywhere,
)
from pathint_ros.memory.keyframes.tree import Keyframe
from pathint_ros.memory.keyframes.verification import (
    AS_EXPECTED,
    EXPECTED,
    RECOGNISED,
    Candidate,
    Evidence,
    Observation,
    evidence_needed,
)
from pathint_ros.memory.keyframes.way_through import NO_TRUNK, Trunk, trunk_toward
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.views.lookout import lookout
from pathint_ros.scans.sweep import MIN_SCENE

_RUN = 2  # searches in a row that contradict the belief, at which the robot is lost
_DRIFT = 0.03  # m more that a pose may be off, for each metre or radian since it was last known
_GIVEN = 0.6  # m by which a detector or a person may misplace the robot
_ASKEW = 0.3  # rad at which a robot may be put on its dock
_IN_SIGHT = 3.5  # m from a keyframe, within which its scene should be seen
_TRIAL = 10.0  # m of new scenes, after which it goes on from a belief that nothing has decided
_WANDERED = 0.5  # surfaces more that a match needs, for each metre
_MOST_WANDERED = 2.0  # and in all
_FAVOUR = 1.0  # surfaces that an expected pose is worth, when it chooses where to look
_PEAKS = 2  # that are tried about an expected pose
_RETRY = 8  # scans between searches, while nothing changes


class Found(NamedTuple):
    """Where the robot was, by the keyframes, when its odometry was at that pose."""

    keyframe: Keyframe
    pose: Pose
    odometry: Pose
    trunk: Trunk  # of the way there from home


class _Expected(NamedTuple):
    """What the scans say of a pose that was expected."""

    pose: Pose
    evidence: Evidence
    candidate: Candidate | None = None
    needed: float = inf  # score


class PoseSearch:
    """It takes the scans instead of the tracker while the monitor's belief is not `HELD`.

    Attributes:
        lookout: Where the robot would best go to decide, in the frame that it believes in.
    """

    def __init__(
        self, index: PlaceIndex, monitor: LocalizationMonitor, settings: MemorySettings
    ) -> None:
        self._settings = settings
        self._index = index
        self._tree = index.tree
        self._monitor = monitor
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._run = 0  # contradictions in a row
        self._recent = RecentScans()
        self._rivals: list[Pose] = []  # each is where the first of the recent scans was made
        self._last: Pose | None = None  # the believed pose at the latest scan
        self._travel = 0.0  # m and rad since that was last known
        self._unmapped = 0.0  # m of that in a row, with no keyframe in sight
        self._is_dock_refuted = False  # that it was put down there
        self._given: Place | None = None  # by a dock or a person
        self._waited = _RETRY  # scans since the last search began
        self._search: Generator[None, None, None] | None = None
        self._found: Found | None = None
        self.lookout: complex | None = None

    @property
    def is_at_work(self) -> bool:
        """Whether a search is under way."""
        return self._search is not None

    @property
    def is_trial_over(self) -> bool:
        """Whether the robot has gone so far undecided that it needs new views."""
        return self._monitor.belief is Belief.ON_TRIAL and self._unmapped > _TRIAL

    def conclude(self, event: BeliefEvent) -> None:
        """Tell the monitor, and forget the scans that came before."""
        self._monitor.on(event)
        self._start_afresh()

    def check(self, pose: Pose, *, may_be_carried: bool = True) -> None:
        """The robot should be at this pose. If it was carried, that was among its keyframes."""
        farthest = max(
            (each.distance_to(pose.position) for each in self._tree.keyframes), default=0
        )
        self._monitor.on_doubt((farthest + _IN_SIGHT) / 2 if may_be_carried else 0.0)
        self._start_afresh()
        self._last = pose

    def position_given(self, place: Place, *, heading_known: bool) -> None:
        """A dock or a person has said where the robot is."""
        self.conclude(BeliefEvent.PLACED if heading_known else _without_heading(place))
        self._given = place

    def look(self, seen: Observation, odometry: Pose, believed: Pose) -> Found | None:
        """Take a scan, and the pose that the estimate has for it. Returns the pose, once found."""
        if found := self._found:
            self.conclude(BeliefEvent.FOUND)
            return found
        self._move_to(believed, has_scene=len(seen.cloud.points) >= MIN_SCENE)
        self._waited += _RETRY if self._recent.add(seen, odometry) else 1
        is_due = self._waited >= _RETRY or self._monitor.belief is Belief.UNCHECKED
        if is_due and self._search is None:
            self._search = self._find(odometry, believed)
            self._waited = 0
        return None

    def pass_blind(self, believed: Pose) -> None:
        """The scanner shows nothing, and may have died, so that is no evidence."""
        self._move_to(believed, has_scene=False)
        self._monitor.on(BeliefEvent.UNDECIDED)

    def work(self) -> None:
        """Do one slice of the search, if there is one."""
        if self._search and next(self._search, self) is self:
            self._search = None

    def finish_work(self) -> None:
        """Do the rest of it, where no estimate is waited for."""
        while self.is_at_work:
            self.work()

    def _move_to(self, believed: Pose, *, has_scene: bool) -> None:
        if self._last:
            x, y, turn = self._last.offset_to(believed)
            self._travel += abs(complex(x, y)) + abs(turn) / 4
            self._unmapped += abs(complex(x, y)) * has_scene
            if self._tree.near(believed.position, _IN_SIGHT):
                self._unmapped = 0.0
        self._last = believed

    def _find(self, odometry: Pose, believed: Pose) -> Generator[None, None, None]:
        seen, stations = self._recent.joined()
        moved = self._recent.moved
        guesses = [self._guess(each.then(moved)) for each in self._rivals]
        candidates = yield from search_everywhere(
            self._index, seen, stations, [each for each in guesses if each]
        )
        leading = leaders(candidates)
        self._rivals = [each.pose.then(moved.inverse()) for each in leading]
        yield
        saved = self._at(believed, moved, seen, AS_EXPECTED[1])
        yield
        docked = self._at(moved, moved, seen, _ASKEW)

        if best := self._choose(candidates, saved, docked, believed):
            trunk = NO_TRUNK
            if not are_near(believed, best.pose, *GUESS_ERROR):
                trunk = yield from trunk_toward(best.keyframe, self._settings)
            self._found = Found(best.keyframe, best.pose, odometry, trunk)
            return
        if self._monitor.belief in (Belief.UNCHECKED, Belief.ON_TRIAL):
            self._judge(saved.evidence)
        yield
        ahead = self._lookout(seen, leading, saved, docked)
        self.lookout = None if ahead is None else believed.then(Pose.at(ahead)).position

    def _lookout(
        self, seen: Observation, leading: list[Guess], saved: _Expected, docked: _Expected
    ) -> complex | None:
        """By the likeliest hypothesis that has one."""
        hypotheses = [(each.likeness, each.pose) for each in leading]
        expected = [saved] * (not self._monitor.is_lost) + [docked] * (not self._is_dock_refuted)
        hypotheses += [
            (each.evidence.score + _FAVOUR, each.pose)
            for each in expected
            if each.evidence.support >= 0
        ]
        ahead = (lookout(self._tree, seen, pose) for _, pose in sorted(hypotheses, reverse=True))
        return next(filter(None, ahead), None)

    def _choose(
        self, candidates: list[Candidate], saved: _Expected, docked: _Expected, believed: Pose
    ) -> Candidate | None:
        """An expected pose loses its favour as the robot moves, or any twin would confirm it."""
        given = self._given
        belief = self._monitor.belief
        there = [each for each in candidates if given and self._fits(given, each, believed)]
        best = recognise(there, EXPECTED) or recognise(candidates, self._enough)
        has_moved = self._travel > AS_EXPECTED[0]
        is_refuted = has_moved and self._monitor.is_lost
        if given:
            is_turned = belief in (Belief.TURNED, Belief.LOST)
            return saved.candidate if not (is_turned or is_refuted) and _stands(saved) else best
        is_tried = has_moved and belief is Belief.ON_TRIAL
        if not (is_refuted or is_tried) and _stands(saved, best):
            return saved.candidate
        self._is_dock_refuted |= has_moved and docked.evidence.contradicts
        if best is None and not self._is_dock_refuted:
            best = _unrivalled(docked, candidates, RECOGNISED)
        if best is None and not is_refuted:
            best = _unrivalled(saved, candidates, FITS_WELL if is_tried else RECOGNISED)
        return best

    @property
    def _enough(self) -> float:
        """For a match anywhere. Once it has wandered, it may be at an unmapped twin of that."""
        return RECOGNISED + min(_WANDERED * self._travel, _MOST_WANDERED)

    def _guess(self, pose: Pose) -> Guess | None:
        keyframe = self._tree.nearest(pose.position, 2 * _IN_SIGHT)
        return Guess(1.0, keyframe, pose) if keyframe else None

    def _at(self, pose: Pose, moved: Pose, seen: Observation, askew: float) -> _Expected:
        """For a pose that was good to so many radians before the robot `moved`."""
        has_scene = len(seen.cloud.points) >= MIN_SCENE
        guess = self._guess(pose)
        if guess is None:
            return _Expected(pose, Evidence(0.0, 0.0, inf if has_scene else 0.0))
        near = about(self._tree, guess.keyframe, seen)
        slack = _DRIFT * self._travel
        distance = min(AS_EXPECTED[0] + slack, _IN_SIGHT)
        turn = min(askew + slack / 4, pi / 4)
        start = pose.then(moved.inverse())

        def is_expected(other: Pose) -> bool:
            started = other.then(moved.inverse())
            return are_near(other, pose, distance, turn) or are_near(started, start, distance, turn)

        if has_scene:
            radius = min(distance + askew * abs(moved.position), _IN_SIGHT)
            matches = [near.refine(seen, pose), *near.search(seen, pose, radius, turn, _PEAKS)]
            matches = [each for each in matches if is_expected(each.pose)]
            if best := max(matches, key=lambda each: each.score, default=None):
                needed = evidence_needed(distance, turn - askew + AS_EXPECTED[1])
                return _Expected(best.pose, best.evidence, best, needed)
        return _Expected(pose, near.weigh(seen, pose))

    def _fits(self, given: Place, candidate: Candidate, believed: Pose) -> bool:
        """Whether it differs from the believed pose only by a turn about the given position."""
        moved = candidate.pose.then(believed.inverse()).then(Pose.at(given.position))
        leeway = _GIVEN + 2 * given.sigma + 3 * _DRIFT * self._travel
        return abs(moved.position - given.position) < leeway

    def _judge(self, evidence: Evidence) -> None:
        """Nothing is confirmed. A robot that has not moved should see nothing that is new."""
        unmoved = self._travel < AS_EXPECTED[0]
        given = self._given
        if not (evidence.contradicts or (unmoved and evidence.score < -1)):
            self._monitor.on(BeliefEvent.UNDECIDED if given is None else BeliefEvent.FOUND)
            self._run = 0
            return
        self._monitor.on(BeliefEvent.DOUBTED)
        self._run += 1
        if self._run >= _RUN:
            self._monitor.on(BeliefEvent.CONTRADICTED if given is None else _without_heading(given))


def _without_heading(place: Place) -> BeliefEvent:
    """The way home needs no heading at home, but from anywhere else it does."""
    return BeliefEvent.CONTRADICTED if place.position else BeliefEvent.CARRIED_HOME


def _stands(expected: _Expected, best: Candidate | None = None) -> bool:
    """Whether the believed pose is confirmed. That another place looks the same is no objection."""
    candidate = expected.candidate
    if candidate is None or (best and rivals(candidate, [best]) and beats(best, candidate)):
        return False
    matched, conflicting, _ = candidate.evidence
    is_crowded = matched >= RECOGNISED and conflicting < 1.5 * matched
    return (candidate.score >= expected.needed or is_crowded) and candidate.match.is_full


def _unrivalled(expected: _Expected, candidates: list[Candidate], least: float) -> Candidate | None:
    """Its match, unless another place fits better, or nearly as well with at least this score."""
    best = expected.candidate
    if best is None or best.score < expected.needed or not best.match.is_full:
        return None
    for other in rivals(best, candidates):
        if beats(other, best) or (other.score >= least and not beats(best, other)):
            return None
    return best
