"""The estimate, as far as the navigator needs it."""

from cmath import rect
from math import nan
from typing import NamedTuple, TypeVar

from pathint_ros.sensors.samples import Pose
from pathint_ros.sensors.scanner import Points

_Where = TypeVar('_Where', complex, Points)


class Fix(NamedTuple):
    """Positions are complex numbers in the frame `home`."""

    position: complex
    heading: float
    sigma: float = 0.0
    trusted: bool = True
    wheels_out: bool = False  # the integrator does not believe the odometry
    speed: float = 0.0
    turn_rate: float = 0.0
    stamp: float = nan  # on the sensors' clock

    @property
    def pose(self) -> Pose:
        return Pose(self.position.real, self.position.imag, self.heading)

    def toward(self, point: _Where) -> _Where:
        """Table 1, GC to EC, for any point or points."""
        return (point - self.position) * rect(1.0, -self.heading)
