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
    scan_mounting: Numbers = scan_mounting()
