"""What the integrator has learned of each scanner, and whether its scans may be matched yet.

Each scanner has a calibrator. What those learn is passed to the front end, and kept in the state
file. Until a scanner has been checked against the motion that could expose it, its scans must not
correct the estimate: one that faces backwards would drag it the wrong way.
"""

from collections.abc import Mapping
from math import ceil, hypot, inf

from pathint_ros.estimation.window import NO_GAP, WINDOW, Window
from pathint_ros.memory.storage.saved_scanner import SavedScanner
from pathint_ros.model.conversions import wrap
from pathint_ros.scans.calibration import CONTRADICTION, RESOLUTION
from pathint_ros.scans.front_end import ScanFrontEnd
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.scanner import Scanner
from pathint_ros.scans.self_calibration.calibrator import Calibrator
from pathint_ros.scans.self_calibration.fit import LATEST, STAMP_JITTER, TELLING_TURN
from pathint_ros.scans.sweep import sweep_time
from pathint_ros.sensors.odometry.track import OdometryTrack
from pathint_ros.sensors.samples import CLEAR_TURN, Scan

_HARMLESS = 0.04  # m or rad of motion; a scanner that has it the wrong way is off by twice that
_PROBATION = 2.0  # m and rad, after which a stated mounting is believed without a check
_CHECK_TIME = 2.0  # s after a motion, by which the calibrator has learned all that it can from it
_DELAY_DOUBT = 0.5  # s to either side of its stamp, in which an unchecked scan may have been made


class ScannerMemory:
    """Feeds the calibrators, and keeps the front end up to date with them."""

    def __init__(self, front_end: ScanFrontEnd) -> None:
        self._front_end = front_end
        self._calibrators: dict[str, Calibrator] = {}
        self._saved: dict[str, SavedScanner] = {}
        self._driven = 0.0  # m since the first scan
        self._turned = 0.0  # rad, likewise
        self._at_rest_for = 0.0
        self._stall_ends = -inf  # until when a scan may have been made during the last stall
        self._unchecked: dict[str, float] = {}  # the motion made while each was on probation

    def restore(self, saved: Mapping[str, SavedScanner]) -> None:
        """Start from what an earlier run had learned."""
        self._saved = dict(saved)
        self._front_end.follow({frame: each.calibration for frame, each in saved.items()})

    def to_save(self, provisional: Mapping[str, tuple[int, ...]]) -> dict[str, SavedScanner]:
        """Given the slots of each one's provisional keyframes. A silent one stays as it was."""
        saved = dict(self._saved)
        for frame, scanner in self._front_end.scanners.items():
            stated = scanner.stated or (saved[frame].stated if frame in saved else None)
            saved[frame] = SavedScanner(scanner.calibration, stated, scanner.mounting, ())
        return {f: each._replace(provisional=provisional.get(f, ())) for f, each in saved.items()}

    def add_scan(self, scanner: Scanner, time: float, scan: Scan) -> None:
        """Take a scan from a driver that is alive, and its stamp on the estimator's time line."""
        self._calibrator(scanner).add_scan(time, scan)

    def update(self, window: Window, now: float, track: OdometryTrack) -> int | None:
        """Learn from the latest window.

        If a scanner has turned out to be wrong, returns the first window that it may have spoiled.
        """
        spoiled = None
        if window.gap.stalled_for:
            self._stall_ends = now + LATEST
        self._driven += window.applied.length * (not window.still)
        self._at_rest_for = self._at_rest_for + window.duration if window.still else 0.0
        self._turned += abs(window.applied.turn) * (
            abs(window.applied.turn) > TELLING_TURN * window.duration
        )
        for frame, scanner in self._front_end.scanners.items():
            calibrator = self._calibrator(scanner)
            if calibrator.stated != scanner.stated:
                self._restate(frame, calibrator, scanner.stated)
            if window.gap.stalled_for:
                calibrator.forget_since(window.number - ceil(window.gap.stalled_for / WINDOW) - 1)
            if _is_suspect(window) or now < self._stall_ends:
                calibrator.distrust_odometry()
            was_checked = calibrator.shown.forward is not None
            mounting = scanner.mounting
            calibrator.update(now, track, window.number)
            if calibrator.calibration != scanner.calibration:
                rejected = calibrator.calibration.rejected and not scanner.calibration.rejected
                self._front_end.follow({frame: calibrator.calibration})
                turned = abs(wrap(scanner.mounting.forward - mounting.forward)) > CONTRADICTION
                if rejected or (was_checked and turned):
                    spoiled = calibrator.unexplained_since
            if self._is_exposed(scanner):
                motion = window.applied.length + abs(window.applied.turn)
                self._unchecked[frame] = self._unchecked.get(frame, 0.0) + motion
        return spoiled

    def take_distances(self) -> list[tuple[float, float]]:
        """Those that the calibrators have newly measured, each with the odometry's."""
        return [pair for each in self._calibrators.values() for pair in each.take_distances()]

    def is_settled(self, frame: str) -> bool:
        """Whether its calibration is as good as it will get."""
        return frame in self._calibrators and self._calibrators[frame].is_settled

    def is_slow(self, scanner: Scanner) -> bool:
        """Whether its scans are too far apart to learn from. It is then taken as stated."""
        return self._calibrator(scanner).is_slow

    def is_on_probation(self, scanner: Scanner) -> bool:
        """Whether the robot has moved in a way for which its mounting has not been checked."""
        if not self._is_exposed(scanner) or self.is_slow(scanner):
            return False
        if not scanner.has_mounting:
            return True
        may_be_checked_soon = self._at_rest_for < _CHECK_TIME
        return may_be_checked_soon and self._unchecked.get(scanner.frame, 0.0) < _PROBATION

    def is_in_doubt(self, scanner: Scanner) -> bool:
        """Whether it may be about to be rejected."""
        return self._calibrator(scanner).is_in_doubt

    def is_checked(self, scanner: Scanner) -> bool:
        """Whether motion has shown its mounting, or never will."""
        return scanner.calibration.has_mounting or self.is_slow(scanner)

    def time_sigma(self, scanner: Scanner, scan: Scan) -> float:
        """Of the moment at which one of its beams was measured, beyond the jitter of any stamp."""
        if self.is_settled(scanner.frame):
            return 0.0
        if self.is_slow(scanner):  # it is taken as stated
            return STAMP_JITTER
        sweep = abs(sweep_time(scan)) if scanner.calibration.sweep is None else 0.0
        return hypot(self._calibrator(scanner).delay_sigma, sweep / 3)

    def is_mistimed(self, scanner: Scanner, time: float, track: OdometryTrack) -> bool:
        """Whether a scan may have been made in a turn, while its delay is not known."""
        return self.turn_doubt(scanner, time, track) > CLEAR_TURN * _DELAY_DOUBT

    def turn_doubt(self, scanner: Scanner, time: float, track: OdometryTrack) -> float:
        """The radians by which the robot may have faced another way, for an unknown delay."""
        if scanner.calibration.delay is not None or self.is_slow(scanner):
            return 0.0
        headings = [track.pose_at(time + side * _DELAY_DOUBT).yaw for side in (-1, 0, 1)]
        return max(headings) - min(headings)

    def _calibrator(self, scanner: Scanner) -> Calibrator:
        if scanner.frame not in self._calibrators:
            self._calibrators[scanner.frame] = Calibrator(scanner.calibration)
        return self._calibrators[scanner.frame]

    def _restate(self, frame: str, calibrator: Calibrator, stated: ScanMounting | None) -> None:
        """A user who states a new mounting has most likely moved the scanner since the last run."""
        saved = self._saved.get(frame)
        calibrator.restate(stated)
        if saved and stated and (not saved.stated or stated.distance_to(saved.stated) > RESOLUTION):
            calibrator.forget_earlier_runs()
            self._saved[frame] = saved._replace(stated=stated)

    def _is_exposed(self, scanner: Scanner) -> bool:
        calibrator = self._calibrator(scanner)
        faces_right = calibrator.shown.forward is not None or calibrator.bears_out(scanner.mounting)
        if self._driven > _HARMLESS and not faces_right:
            return True
        return self._turned > 2 * _HARMLESS and calibrator.shown.mirrored is None


def _is_suspect(window: Window) -> bool:
    """A gyro with the wrong sign would make a sound scanner seem mirrored."""
    opposed = window.gyro.turn * window.wheels.turn < -((CLEAR_TURN * window.duration / 2) ** 2)
    return opposed or window.gap is not NO_GAP or window.verdict.spoils_odometry
