"""Checking the wheels against the motion that the scanner sees, or that outside fixes show.

Wheels that turn while these show no motion are spinning, and wheels that stand while the scans move
have dead encoders. Fixes also move by multipath, so they are only one symptom of that.
"""

from collections.abc import Sequence
from itertools import pairwise

from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.window import ScanMotion, SeenPosition, Window
from pathint_ros.model.numerics import GATE_SIGMAS
from pathint_ros.sensors.health import ODOM, SCAN, Note

SPIN, _DEAD, _SCANNER = 'spin', 'unseen travel', 'scanner'  # the names of its checks
_MOVED = 0.04  # m or rad between two scans, more than a match is off by
_UNLIKE = 0.3  # one saw less than this share of the other's travel: no slip or wear does that
_SPIN_NOTE = Note(ODOM, 'spin_by_fixes')
_LOOK_BACK = 60  # windows
_OUT_OF_SIGHT = 6  # windows with no fix
_LATE = 3  # windows by which fixes may be behind, before their delay is learned
_LEAST_SPIN = 0.3  # m
_CRAWL = 0.25  # m/s; fixes that move more slowly may only be wandering


class ScanMotionCheck:
    """The wheels are marked as failed at the second disagreement in a row."""

    def __init__(self, log: VerdictLog) -> None:
        self._log = log
        self._disagreed = False

    def update(self, seen: ScanMotion) -> None:
        """Take the motion between two scans that were both matched in every direction."""
        self._log.add_scan_motion(seen)
        lesser, greater = sorted((abs(seen.travel), abs(seen.wheel_travel)))
        if greater > _MOVED and lesser < _UNLIKE * greater and abs(seen.turn) < 5 * _MOVED:
            if self._disagreed:
                spins = abs(seen.travel) < abs(seen.wheel_travel)
                check, kind = (SPIN, 'wheel_spin') if spins else (_DEAD, 'dead_encoders')
                latest = self._log.latest
                notes = [Note(ODOM, kind)]
                if not (spins or latest.wheels.commanded):
                    notes.append(Note(SCAN, 'carried'))
                self._log.declare(check, Verdict.WHEELS_FAILED, latest.number + 1, *notes)
            self._disagreed = True
        elif lesser > _MOVED:
            self._disagreed = False
            self._log.clear(SPIN)
            self._log.clear(_DEAD)
        elif greater < _MOVED:
            self._disagreed = False

    def lose_sight(self) -> None:
        """With no match to say that they spin, the wheels are believed again."""
        self._log.clear(SPIN)

    def take_back_scans(self, since: int) -> None:
        """The scanner has turned out to be wrong, so undo its updates from that window on."""
        self._log.declare_past(_SCANNER, Verdict.SCANNER_FAILED, since)


class FixMotionCheck:
    """The wheels spin if they have gone farther than the fixes can be wrong, and those have not."""

    def __init__(self, log: VerdictLog) -> None:
        self._log = log
        self._stood: SeenPosition | None = None  # where, while they spin

    def update(self, seen: SeenPosition) -> None:
        """Take a fix that is no mere repeat, whether or not it is believed."""
        log = self._log
        log.add_fix(seen)
        if self._stood and self._stood.datum is seen.datum:
            if abs(seen.position - self._stood.position) > _least_travel(seen) / 2:
                self._release()
            else:
                log.declare(SPIN, Verdict.WHEELS_FAILED, log.latest.number, _SPIN_NOTE)
        elif not self._stood and (since := self._spinning_since(seen)):
            self._stood = seen
            log.declare(SPIN, Verdict.WHEELS_FAILED, since, _SPIN_NOTE)

    def lose_sight_if_old(self) -> None:
        """Call it after each window. With no fix to say that they spin, they are believed again."""
        if self._stood and not any(window.fix for window in self._log.last(_OUT_OF_SIGHT)):
            self._release()

    def _release(self) -> None:
        self._stood = None
        self._log.clear(SPIN)

    def _spinning_since(self, seen: SeenPosition) -> int | None:
        least = _least_travel(seen)
        travel = 0.0
        turn = 0.0
        count = 0
        for window in reversed(self._log.last(_LOOK_BACK)):
            if (fix := window.fix) and fix.datum is seen.datum:
                count += 1
                if abs(fix.position - seen.position) > _UNLIKE * least or abs(turn) > 1.0:
                    return None
                if abs(travel) > least and count > 2:
                    return window.number + 1
            if window.number <= self._log.latest.number - _LATE:
                travel += window.wheels.travel.real
            turn += window.applied.turn
        return None


def fixes_of(windows: Sequence[Window]) -> list[tuple[float, SeenPosition]]:
    """Those in the frame of the latest, each after its time from the start of the windows."""
    found = []
    time = 0.0
    for window in windows:
        time += window.duration
        if window.fix:
            found.append((time - window.fix.lag, window.fix))
    return [pair for pair in found if pair[1].datum is found[-1][1].datum]


def fixes_move(windows: Sequence[Window]) -> bool:
    """Whether they have gone on steadily, and farther than their noise."""
    fixes = fixes_of(windows)
    if len(fixes) < 3:
        return False
    (start, first), (end, last) = fixes[0], fixes[-1]
    way = abs(last.position - first.position)
    longest = max(abs(b.position - a.position) for (_, a), (_, b) in pairwise(fixes))
    return way > max(GATE_SIGMAS * last.noise, _CRAWL * (end - start), 1.5 * longest)


def _least_travel(seen: SeenPosition) -> float:
    """A cheap receiver smooths its fixes so much that they may stand for metres."""
    return max(_LEAST_SPIN, GATE_SIGMAS * max(seen.sigma, seen.noise))
