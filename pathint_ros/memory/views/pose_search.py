"""Checking the belief: whether the robot is where it thinks, and if not, where it is.

This is the kidnapped robot problem. After a restart, or a run of scans that contradict the
keyframes, the tracker is set aside and the scans go to a global search. The pose that the robot
believed is one candidate in that search, and home is another, since that is where robots are
carried. Both need less evidence than a pose that nothing else speaks for.
"""

from collections.abc import Generator
from math import inf, pi
from typing import NamedTuple

from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.estimation.localization import Belief, BeliefEvent, LocalizationMonitor
from pathint_ros.memory.keyframes.place_index import Guess, PlaceIndex, are_near
from pathint_ros.memory.keyframes.relocalization import (
    RecentScans,
    beats,
    recognise,
    rivals,
    search_everywhere,
)
from pathint_ros.memory.keyframes.tree import Keyframe
from pathint_ros.memory.keyframes.verification import (
    EXPECTED,
    RECOGNISED,
    Candidate,
    Evidence,
    Neighbourhood,
    Observation,
)
from pathint_ros.scans.sweep import MIN_SCENE

_RUN = 3  # contradictions in a row, at which the robot is lost
_SAME = 0.25, 0.15  # m and rad within which it is that pose
_DRIFT = 0.1  # and so much more, for each metre or radian since that was last known
_GIVEN = 0.6  # m by which a detector or a person may misplace the robot
_IN_SIGHT = 2.5  # m from a keyframe, within which its scene should be seen
_TRIAL = 10.0  # m or rad, after which a belief that nothing has contradicted is kept
_RETRY = 8  # scans between searches, while nothing changes


class Found(NamedTuple):
    """Where the robot was, by the keyframes, when its odometry was at that pose."""

    keyframe: Keyframe
    pose: Pose
    odometry: Pose


class PoseSearch:
    """It takes the scans instead of the tracker while the monitor's belief is not `HELD`."""

    def __init__(self, index: PlaceIndex, monitor: LocalizationMonitor) -> None:
        self._index = index
        self._tree = index.tree
        self._monitor = monitor
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._run = 0  # contradictions in a row
        self._recent = RecentScans()
        self._last: Pose | None = None  # the believed pose at the latest scan
        self._travel = 0.0  # m and rad since that was last known
        self._given: complex | None = None  # the position, by a dock or a person
        self._waited = 0  # scans since the last search began
        self._search: Generator[None, None, None] | None = None
        self._found: Found | None = None

    @property
    def is_at_work(self) -> bool:
        """Whether a search is under way."""
        return self._search is not None

    def conclude(self, event: BeliefEvent) -> None:
        """Tell the monitor, and forget the scans that came before."""
        self._monitor.on(event)
        self._start_afresh()

    def check(self, pose: Pose) -> None:
        """The robot should be at this pose, but may have been carried."""
        self.conclude(BeliefEvent.DOUBTED)
        self._last = pose

    def note_scan(self, *, contradicts: bool) -> None:
        """Take the tracker's verdict on a scan."""
        self._run = self._run + 1 if contradicts else 0
        if self._run >= _RUN:
            self.conclude(BeliefEvent.CONTRADICTED)

    def position_given(self, position: complex, *, heading_known: bool) -> None:
        """A dock or a person has said where the robot is."""
        self.conclude(BeliefEvent.PLACED if heading_known else _without_heading(position))
        self._given = position
        self._waited = _RETRY

    def look(self, seen: Observation, odometry: Pose, believed: Pose) -> Found | None:
        """Take a scan, and the pose that the estimate has for it. Returns the pose, once found."""
        if found := self._found:
            self.conclude(BeliefEvent.FOUND)
            return found
        if self._last:
            x, y, turn = self._last.offset_to(believed)
            self._travel += abs(complex(x, y)) + abs(turn)
        self._last = believed
        if self._monitor.belief is Belief.ON_TRIAL and self._travel > _TRIAL:
            self.conclude(BeliefEvent.FOUND)
            return None

        self._waited += _RETRY if self._recent.add(seen, odometry) else 1
        is_due = self._waited >= _RETRY or self._monitor.belief is Belief.UNCHECKED
        if is_due and self._search is None:
            self._search = self._find(odometry, believed)
            self._waited = 0
        return None

    def work(self) -> None:
        """Do one slice of the search, if there is one."""
        if self._search and next(self._search, self) is self:
            self._search = None

    def finish_work(self) -> None:
        """Do the rest of it, where no estimate is waited for."""
        while self.is_at_work:
            self.work()

    def _find(self, odometry: Pose, believed: Pose) -> Generator[None, None, None]:
        seen, stations = self._recent.joined()
        guesses = [Guess(1.0, keyframe, ORIGIN) for keyframe in self._tree.keyframes[:1]]
        candidates = yield from search_everywhere(self._index, seen, stations, guesses)
        expected, evidence = self._at(believed, seen)

        if self._given is not None:
            candidates = [each for each in candidates if self._fits_given(each, believed)]
        best = recognise(candidates, RECOGNISED if self._given is None else EXPECTED)
        is_turned = self._given is not None and self._monitor.belief in (Belief.TURNED, Belief.LOST)
        if expected and not is_turned and _stands(expected, best):
            best = expected
        best = best or _on_dock(candidates)
        if best:
            self._found = Found(best.keyframe, best.pose, odometry)
        elif self._monitor.belief in (Belief.UNCHECKED, Belief.ON_TRIAL):
            self._judge(evidence)

    def _at(self, believed: Pose, seen: Observation) -> tuple[Candidate | None, Evidence]:
        """The match at the believed pose if there is one, and the evidence either way."""
        keyframe = self._tree.nearest(believed.position, _IN_SIGHT)
        has_scene = len(seen.cloud.points) >= MIN_SCENE
        if keyframe is None:
            return None, Evidence(0.0, 0.0, inf if has_scene else 0.0)
        near = Neighbourhood(self._tree.neighbours(keyframe))
        slack = _DRIFT * self._travel
        if has_scene:
            distance = _SAME[0] + slack
            turn = min(_SAME[1] + slack / 2, pi / 4)
            matches = [near.refine(seen, believed)]
            matches += near.search(seen, believed, min(distance, _IN_SIGHT), turn)
            matches = [each for each in matches if are_near(each.pose, believed, distance, turn)]
            if best := max(matches, key=lambda each: each.score, default=None):
                return best, best.evidence
        return None, near.weigh(seen, believed)

    def _fits_given(self, candidate: Candidate, believed: Pose) -> bool:
        """Whether it differs from the believed pose only by a turn about the given position."""
        given = self._given or 0j
        moved = candidate.pose.then(believed.inverse()).then(Pose.at(given))
        return abs(moved.position - given) < _GIVEN + _DRIFT * self._travel

    def _judge(self, evidence: Evidence) -> None:
        """Nothing is confirmed. A robot that has not moved should see nothing that is new."""
        unmoved = self._travel < _SAME[0]
        if not (evidence.contradicts or (unmoved and evidence.score < -1)):
            self._monitor.on(BeliefEvent.UNDECIDED)
            self._run = 0
            return
        self._monitor.on(BeliefEvent.DOUBTED)
        self._run += 1
        if self._run >= _RUN - 1:  # each search takes about two scans
            given = self._given
            self._monitor.on(BeliefEvent.CONTRADICTED if given is None else _without_heading(given))


def _without_heading(position: complex) -> BeliefEvent:
    """The way home needs no heading at home, but from anywhere else it does."""
    return BeliefEvent.CONTRADICTED if position else BeliefEvent.CARRIED_HOME


def _stands(expected: Candidate, best: Candidate | None) -> bool:
    """Whether the believed pose is confirmed. That another place looks the same is no objection."""
    if best and rivals(expected, [best]) and beats(best, expected):
        return False
    matched, conflicting, _ = expected.evidence
    fits = expected.score >= EXPECTED or (matched >= RECOGNISED and conflicting < 1.5 * matched)
    return fits and expected.match.is_full


def _on_dock(candidates: list[Candidate]) -> Candidate | None:
    """Home, unless another place fits better, or would itself be recognised."""
    there = [each for each in candidates if are_near(each.pose, ORIGIN, _SAME[0], 2 * _SAME[1])]
    best = recognise(there, EXPECTED)
    if best is None:
        return None
    for other in rivals(best, candidates):
        if beats(other, best) or (other.score >= RECOGNISED and not beats(best, other)):
            return None
    return best
