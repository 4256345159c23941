"""The parameters of what is remembered."""

from dataclasses import dataclass

from pathint_ros.parameters.schema import Numbers, param
from pathint_ros.sensors.settings import scan_mounting


@dataclass(frozen=True)
class MemorySettings:
    """How closely the way out is remembered."""

    trail_tolerance: float = param(0.05, 'm', 'How far the trail may be from the path.', 0.005, 10)
    trail_points: int = param(500, '', 'The most points kept; a full trail coarsens.', 8, 5000)
    use_views: bool = param(True, '', 'Remember scans, and correct the estimate by them.')
    detector_range: float = param(
        0.0, 'm', 'How far from home the detector can be true. At 0 it means at home.', 0, 100
    )
    scan_mounting: Numbers = scan_mounting()
