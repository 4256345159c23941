"""Checking the wheels against the motion that the scanner sees.

Wheels that turn while the scans show no motion are spinning, and wheels that stand while the scans
move have dead encoders.
"""

from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.window import ScanMotion
from pathint_ros.sensors.health import ODOM, Note

SPIN, _DEAD, _SCANNER = 'spin', 'unseen travel', 'scanner'  # the names of its checks
_MOVED = 0.04  # m or rad between two scans, more than a match is off by
_UNLIKE = 0.3  # one saw less than this share of the other's travel: no slip or wear does that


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
                since = self._log.latest.number + 1
                self._log.declare(check, Verdict.WHEELS_FAILED, since, Note(ODOM, kind))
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
