"""The parameters of what is remembered."""

from dataclasses import dataclass

from pathint_ros.parameters.schema import param


@dataclass(frozen=True)
class TrailSettings:
    """How closely the way out is remembered."""

    trail_tolerance: float = param(0.05, 'm', 'How far the trail may be from the path.', 0.005, 10)
    trail_points: int = param(500, '', 'The most points kept; a full trail coarsens.', 8, 5000)
