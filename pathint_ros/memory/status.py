"""What the integrator tells `homing_node` besides the estimate, the trail and the places."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pathint_ros.estimation.estimate import Localization
from pathint_ros.sensors.scanner.calibration import ScannerCalibration


class Status(NamedTuple):
    """The default is what holds for an estimate that does not come from our integrator."""

    localization: Localization = Localization.DEAD_RECKONING
    scanners: Mapping[str, ScannerCalibration] = {}  # by frame
    has_views: bool = False  # so the robot has a scanner, even if that is silent now

    def to_data(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        scanners = {frame: each._asdict() for frame, each in self.scanners.items()}
        return {**self._asdict(), 'localization': self.localization.value, 'scanners': scanners}

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> 'Status':
        scanners = {f: ScannerCalibration.from_data(each) for f, each in data['scanners'].items()}
        return Status(Localization(data['localization']), scanners, data['has_views'])
