"""Checking the wheels against the motion that the scanner sees.

Wheels that turn while the scans show no motion are spinning, and wheels that stand while the scans
move have dead encoders. A scanner that does move, but another way than the robot, is not mounted as
it is taken to be: wheels cannot slip sideways for long.
"""

from cmath import phase

from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.window import ScanMotion, Window
from pathint_ros.sensors.health import ODOM, SCAN, Note

SPIN, _DEAD, _MOUNTING = 'spin', 'unseen travel', 'scan mounting'  # the names of its checks
_MOVED = 0.04  # m or rad between two scans, more than a match is off by
_UNLIKE = 0.3  # one saw less than this share of the other's travel: no slip or wear does that
_SAMPLE = 0.35  # m or rad over which the mounting is judged
_ASKEW = 0.35  # rad between the ways that the two went, past which the mounting is wrong


class ScanMotionCheck:
    """The wheels are marked as failed at the second disagreement in a row."""

    def __init__(self, log: VerdictLog) -> None:
        self._log = log
        self._disagreed = False
        self.remounted()

    def update(self, window: Window, seen: ScanMotion) -> None:
        """Take the motion between two scans that were both matched in every direction."""
        lesser, greater = sorted((abs(seen.travel), abs(seen.wheel_travel)))
        if greater > _MOVED and lesser < _UNLIKE * greater and abs(seen.turn) < 5 * _MOVED:
            if self._disagreed:
                spins = abs(seen.travel) < abs(seen.wheel_travel)
                check, kind = (SPIN, 'wheel_spin') if spins else (_DEAD, 'dead_encoders')
                self._log.declare(check, Verdict.WHEELS_FAILED, window.number + 1, Note(ODOM, kind))
            self._disagreed = True
        elif lesser > _MOVED:
            self._disagreed = False
            self._log.clear(SPIN)
            self._log.clear(_DEAD)
            self._along += seen.travel * seen.wheel_travel / abs(seen.wheel_travel)
            self._travel += lesser
        elif greater < _MOVED:
            self._disagreed = False
        if min(abs(seen.turn), abs(seen.applied_turn)) > _MOVED and not window.verdict:
            self._with_turn += seen.turn * seen.applied_turn
            self._turn += abs(seen.turn)
        askew = self._travel > _SAMPLE and abs(phase(self._along)) > _ASKEW
        if askew or (self._turn > _SAMPLE and self._with_turn < 0):
            self._log.declare(_MOUNTING, Verdict.SCANNER_FAILED, 0, Note(SCAN, 'scan_askew'))

    def lose_sight(self) -> None:
        """With no match to say that they spin, the wheels are believed again."""
        self._log.clear(SPIN)

    def remounted(self) -> None:
        """The scanner's mounting is now another, so it is judged afresh."""
        self._log.clear(_MOUNTING)
        self._along = 0j
        self._travel = self._with_turn = self._turn = 0.0
