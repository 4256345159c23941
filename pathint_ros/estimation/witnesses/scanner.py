"""The scanner as a witness: to wheels that spin or are dead, and to its own mounting."""

from cmath import phase

from pathint_ros.estimation.window import ScanMotion, Window
from pathint_ros.estimation.witnesses.record import Record
from pathint_ros.estimation.witnesses.rulings import Ruling
from pathint_ros.sensors.health import ODOM, SCAN, Note

SPIN, _DEAD, _MOUNTING = 'spin', 'unseen travel', 'scan mounting'  # the names of its checks
_MOVED = 0.04  # m between two scans, more than a match is off by
_TURNED = 0.05  # rad, likewise
_UNLIKE = 0.3  # one saw less than this share of the other's travel: no slip or wear does that
_STRIKES = 2  # in a row, after which the wheels are out
_SAMPLE, _SAMPLE_TURN = 0.4, 0.3  # m and rad over which the mounting is judged
_ASKEW = 0.35  # rad between the ways that the two went, past which the mounting is wrong


class ScannerVote:
    """A scanner cannot be mounted so as to see no motion, nor can wheels slip sideways for long."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self.proven = False  # it has been seen to move as the robot does
        self._strikes = 0
        self._along, self._travel = 0j, 0.0
        self._with_turn = self._turn = 0.0

    def hear(self, window: Window, seen: ScanMotion) -> None:
        """Take the motion between two scans that were both matched in every direction."""
        lesser, greater = sorted((abs(seen.travel), abs(seen.wheel_travel)))
        if greater > _MOVED and lesser < _UNLIKE * greater and abs(seen.turn) < 4 * _TURNED:
            self._strikes += 1
            if self._strikes >= _STRIKES:
                spin = abs(seen.travel) < greater
                note = Note(ODOM, 'wheel_spin' if spin else 'dead_encoders')
                self._record.rule(
                    SPIN if spin else _DEAD, Ruling.WHEELS_OUT, window.number + 1, note
                )
        elif lesser > _MOVED:
            self._strikes = 0
            self._record.lift(SPIN)
            self._record.lift(_DEAD)
            self._along += seen.travel * seen.wheel_travel / abs(seen.wheel_travel)
            self._travel += lesser
        elif greater < _MOVED:
            self._strikes = 0
        if min(abs(seen.turn), abs(seen.applied_turn)) > _TURNED and not window.ruling:
            self._with_turn += seen.turn * seen.applied_turn
            self._turn += abs(seen.turn)
        self._judge_mounting()

    def lose_sight(self) -> None:
        """With no match to say that they spin, the wheels are believed again."""
        self._record.lift(SPIN)

    def remounted(self) -> None:
        """Its mounting is now another, so it gets a new hearing."""
        self._record.lift(_MOUNTING)
        self.proven, self._along, self._travel, self._with_turn, self._turn = (
            False,
            0j,
            0.0,
            0.0,
            0.0,
        )

    def _judge_mounting(self) -> None:
        askew = self._travel > _SAMPLE and abs(phase(self._along)) > _ASKEW
        if askew or (self._turn > _SAMPLE_TURN and self._with_turn < 0):
            self._record.rule(_MOUNTING, Ruling.SCANNER_OUT, 0, Note(SCAN, 'scan_askew'))
        self.proven = self._travel > _SAMPLE and not askew
