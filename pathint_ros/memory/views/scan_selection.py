"""Scan selection: which scans are fit to be used, once the odometry has caught up with them.

After each window the latest scan of each scanner is chosen. The rest serve only to calibrate the
scanner, so the cost does not grow with its rate.
"""

from collections import defaultdict, deque
from math import inf, isfinite

from pathint_ros.estimation.window import NO_GAP, Window
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.views.provisional import StampedScan
from pathint_ros.memory.views.scanner_memory import ScannerMemory
from pathint_ros.scans.faults import ScanFault
from pathint_ros.scans.front_end import MAX_SCANNERS, ScanFrontEnd
from pathint_ros.scans.scanner import Scanner
from pathint_ros.scans.self_calibration.fit import STAMP_JITTER
from pathint_ros.sensors.health import SCAN, Health
from pathint_ros.sensors.odometry.track import OdometryTrack
from pathint_ros.sensors.samples import Scan
from pathint_ros.sensors.series import ROUNDING
from pathint_ros.sensors.side_clock import SideClock
from pathint_ros.sensors.timing import Timeline

OLDEST = 3.0  # s after which a scan is too old to use


class ScanSelector:
    """Holds the scans that wait, the front end, and what is learned of each scanner."""

    def __init__(
        self, settings: MemorySettings, track: OdometryTrack, line: Timeline, health: Health
    ) -> None:
        self.settings = settings
        self._track = track
        self._line = line
        self._health = health
        self.front_end = ScanFrontEnd(settings.scan_mounting)
        self.scanners = ScannerMemory(self.front_end)
        self._queue: deque[StampedScan] = deque(maxlen=256)  # six seconds at 40 Hz
        self._unplaced: deque[tuple[Scanner, Scan]] = deque(maxlen=MAX_SCANNERS)
        self._clocks: dict[str, SideClock] = defaultdict(lambda: SideClock(line))
        self._first_scan_at = inf

    def add_scan(self, scan: Scan) -> None:
        """One that comes before any odometry has no place on the time line yet."""
        if scanner := self.front_end.scanner_of(scan):
            self._unplaced.append((scanner, scan))
            self.place_scans()

    def place_scans(self) -> None:
        """Call it once the time line may have begun."""
        while self._unplaced and self._line.offsets:
            scanner, scan = self._unplaced.popleft()
            stamp = scan.stamp if isfinite(scan.stamp) else 0.0
            time = self._clocks[scanner.frame].locate(stamp, scan.arrival or stamp)
            self._queue.append(StampedScan(scanner, time, scan))
            self._first_scan_at = min(self._first_scan_at, time)

    def has_scan_by(self, now: float) -> bool:
        """Whether one waits that was complete by then."""
        return bool(self._queue) and self._queue[0].end <= now + ROUNDING

    def take(self, window: Window, now: float, *, earliest: bool) -> list[StampedScan]:
        """The last sound scan of each scanner that was complete by `now`, or else the first."""
        chosen = {}
        placed: set[str] = set()
        while self.has_scan_by(now):
            scanner, stamp, scan = stamped = self._queue.popleft()
            if scanner.is_alive(scan, at_rest=window.still):
                self.scanners.add_scan(scanner, stamp, scan)
                is_placed = stamped.end >= self._track.start - ROUNDING
                if not (earliest and scanner.frame in placed):
                    chosen[scanner.frame] = stamped
                placed |= {scanner.frame} if is_placed else set()
            elif scanner.fault is ScanFault.FROZEN:
                self._health.note(SCAN, 'frozen_scan')
        return list(chosen.values())

    def is_usable(self, stamped: StampedScan, window: Window, now: float) -> bool:
        """Whether its scanner is in use, and it is known where the robot then was."""
        scanner = stamped.scanner
        end = stamped.end
        if scanner.calibration.rejected or scanner not in self.front_end.in_use:
            return False
        is_before_bridge = end <= window.gap.bridged_from + STAMP_JITTER
        if window.gap is not NO_GAP and end < now - STAMP_JITTER and not is_before_bridge:
            return False
        is_recent = end > now - OLDEST - window.duration
        return is_recent and (end >= self._track.start or window.still)

    def may_search(self, stamped: StampedScan) -> bool:
        """A late TF is waited for, but not for ever."""
        scanner = stamped.scanner
        if self.scanners.is_mistimed(scanner, stamped.end, self._track):
            return False
        return scanner.has_mounting or stamped.end > self._first_scan_at + OLDEST

    def may_match(self, stamped: StampedScan, *, with_old_keyframes: bool) -> bool:
        """Old keyframes were made by the true mounting, which a late TF may yet give."""
        scanner = stamped.scanner
        if self.scanners.is_on_probation(scanner):
            return False
        if self.scanners.is_mistimed(scanner, stamped.end, self._track):
            return False
        return scanner.has_mounting or not with_old_keyframes or self.scanners.is_slow(scanner)
