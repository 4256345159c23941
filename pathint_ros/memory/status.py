"""What the integrator tells `homing_node` besides the estimate, the trail and the places."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pathint_ros.estimation.estimate import Localization
from pathint_ros.sensors.scanner.front_end import ScannerReport
from pathint_ros.sensors.scanner.mounting import ScanMounting


class Status(NamedTuple):
    """The default is what holds for an estimate that does not come from our integrator."""

    localization: Localization = Localization.DEAD_RECKONING
    scanner: ScannerReport = ScannerReport()

    def to_data(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        return {'localization': self.localization.value, 'scanner': self.scanner}

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> 'Status':
        mounting, rejected = data['scanner']
        scanner = ScannerReport(ScanMounting(*mounting), rejected)
        return Status(Localization(data['localization']), scanner)
