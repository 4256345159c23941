"""What the state file keeps of each scanner."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pathint_ros.memory.storage.checks import finite
from pathint_ros.scans.calibration import ScannerCalibration
from pathint_ros.scans.mounting import ScanMounting


class SavedScanner(NamedTuple):
    """One entry of `scanners` in the state file."""

    calibration: ScannerCalibration
    stated: ScanMounting | None  # by TF or `scan_mounting`, when that was learned
    mounting: ScanMounting  # that was in use
    provisional: tuple[int, ...]  # the slots of the keyframes that were made before it was checked

    def to_data(self) -> dict[str, Any]:
        return {
            **self.calibration._asdict(),
            'stated_mounting': self.stated and self.stated.to_numbers(),
            'mounting': self.mounting.to_numbers(),
            'provisional_views': self.provisional,
        }

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> 'SavedScanner':
        """Raises ValueError, TypeError or KeyError for a damaged entry."""
        stated, mounting = (
            ScanMounting.from_numbers(tuple(map(finite, data[key]))) if data[key] else None
            for key in ('stated_mounting', 'mounting')
        )
        slots = tuple(int(finite(slot)) for slot in data['provisional_views'])
        calibration = ScannerCalibration.from_data(data)
        return SavedScanner(calibration, stated, mounting or ScanMounting(), slots)
