"""The scan front end: which scanners there are, where they are, and which of them to use.

Both nodes pass their scans through one of these. Scans on one topic may come from several scanners,
each with a frame of its own. A mounting is stated by TF or `scan_mounting`, or learned from motion.
Only the integrator learns, so it sends its `calibrations` to `homing_node`, whose front end takes
them in `follow`.
"""

from collections.abc import Mapping

from pathint_ros.scans.calibration import ScannerCalibration
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.scanner import Scanner
from pathint_ros.sensors.samples import Scan

MAX_SCANNERS = 4  # scans in any further frame are dropped


class ScanFrontEnd:
    """`scanners` has those that have been heard, by frame, in the order of their first scans."""

    def __init__(self, scan_mounting: tuple[float, ...]) -> None:
        self.scanners: dict[str, Scanner] = {}
        self._parameter = ScanMounting.from_numbers(scan_mounting) if scan_mounting else None
        self._from_tf = {'': ScanMounting()}  # a scan with no frame is in the base's
        self._calibrations: dict[str, ScannerCalibration] = {}

    @property
    def calibrations(self) -> dict[str, ScannerCalibration]:
        """By frame, including scanners that have not been heard yet."""
        return dict(self._calibrations)

    @property
    def in_use(self) -> list[Scanner]:
        """Those whose mountings are known. If none is, the first has to do."""
        scanners = list(self.scanners.values())
        return [scanner for scanner in scanners if scanner.has_mounting] or scanners[:1]

    def scanner_of(self, scan: Scan) -> Scanner | None:
        """The one that made this scan; None if there are too many."""
        if scan.frame not in self.scanners and len(self.scanners) < MAX_SCANNERS:
            self.scanners[scan.frame] = Scanner(scan.frame)
            self._configure()
        return self.scanners.get(scan.frame)

    def mount(self, frame: str, mounting: ScanMounting) -> None:
        """Take a mounting from TF."""
        self._from_tf[frame] = mounting
        self._configure()

    def follow(self, calibrations: Mapping[str, ScannerCalibration]) -> None:
        """Take what has been learned of these scanners."""
        self._calibrations.update(calibrations)
        self._configure()

    def _configure(self) -> None:
        """`scan_mounting` cannot say which scanner it means, so it holds only if there is one."""
        parameter = self._parameter if len(self.scanners) == 1 else None
        for frame, scanner in self.scanners.items():
            calibration = self._calibrations.get(frame, ScannerCalibration())
            scanner.configure(parameter or self._from_tf.get(frame), calibration)
