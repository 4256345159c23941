"""The scanner as `doctor` and `calibrate` see it: through the same localiser as `replay` uses."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.scans.front_end import ScanFrontEnd
from pathint_ros.scans.report import Remark, remarks
from pathint_ros.sensors.health import ODOM
from pathint_ros.sensors.samples import Sample, Scan


class ScannerCheck:
    """`named` is the topic that the user chose. A survey calls `begin`, and then `feed`.

    Attributes:
        topic: The one that was examined, if any.
        scans: How many came on it.
    """

    def __init__(
        self, settings: EstimatorSettings, memory: MemorySettings, named: str | None
    ) -> None:
        self._settings = settings
        self.memory = memory
        self.named = named
        self.topic: str | None = None
        self.scans = 0
        self.localizer = Localizer(settings, memory, 'check')

    @property
    def front_end(self) -> ScanFrontEnd:
        return self.localizer.scans.front_end

    def begin(self, topic: str | None, streams: Collection[str]) -> None:
        """Examine this topic. A robot that lacks its heading source still has its wheels."""
        self.topic = topic if ODOM in streams else None
        if not set(self._settings.needs) <= set(streams):
            settings = replace(self._settings, heading_source='odometry')
            self.localizer = Localizer(settings, self.memory, 'check')

    def feed(self, sample: Sample | Scan) -> None:
        """Take a scan, or a sample of another sensor."""
        if isinstance(sample, Scan):
            self.scans += 1
            self.localizer.add([sample])
        elif self.topic:
            self.localizer.feed_all([sample])

    def finish(self) -> list[Remark]:
        """What there is to say of each scanner on the topic."""
        self.localizer.finish()
        return remarks(self.front_end, self.topic or '')

    def to_data(self) -> dict[str, dict[str, Any]]:
        """By frame, for JSON. What motion has not shown is None."""
        return {
            frame: {
                'delay': scanner.calibration.delay,
                'sweep': scanner.calibration.sweep,
                'scan_mounting': scanner.mounting.to_numbers() if scanner.has_mounting else None,
                'usable': scanner.has_mounting and not scanner.calibration.rejected,
            }
            for frame, scanner in self.front_end.scanners.items()
        }
