"""Where the scanner is on the body: its extrinsic calibration in the plane."""

from cmath import rect
from math import atan2, cos, inf, pi
from typing import NamedTuple

from pathint_ros.core.geometry import Points
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.samples import Matrix


class ScanMounting(NamedTuple):
    """A scanner that is `mirrored` counts its angles clockwise, as one that is upside down does."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    mirrored: bool = False

    @staticmethod
    def from_numbers(numbers: tuple[float, ...]) -> 'ScanMounting':
        """From the parameter `scan_mounting`: x, y, yaw and perhaps roll."""
        x, y, yaw, roll = (*numbers, 0.0, 0.0, 0.0, 0.0)[:4]
        return ScanMounting(x, y, yaw, mirrored=cos(roll) < 0)

    @staticmethod
    def from_transform(rotation: Matrix, x: float, y: float) -> 'ScanMounting':
        """From the pose of its frame in the base frame."""
        yaw = atan2(rotation[1][0], rotation[0][0])
        return ScanMounting(x, y, yaw, mirrored=rotation[2][2] < 0)

    @property
    def position(self) -> complex:
        return complex(self.x, self.y)

    @property
    def handedness(self) -> int:
        """The factor from an angle in the scan to an anticlockwise one."""
        return -1 if self.mirrored else 1

    @property
    def forward(self) -> float:
        """The angle, as the scan counts it, at which the robot drives."""
        return -self.handedness * self.yaw

    def to_numbers(self) -> tuple[float, ...]:
        """As the parameter `scan_mounting`."""
        return self.x, self.y, self.yaw, pi if self.mirrored else 0.0

    def distance_to(self, other: 'ScanMounting') -> float:
        """The greater of the metres and the radians between them."""
        if self.mirrored != other.mirrored:
            return inf
        return max(abs(self.position - other.position), abs(wrap(self.yaw - other.yaw)))

    def move_points(self, points: Points, new: 'ScanMounting') -> Points:
        """Returns that were put in the body frame by this mounting, as another one puts them."""
        return new.position + self.move_directions(points - self.position, new)

    def move_directions(self, directions: Points, new: 'ScanMounting') -> Points:
        """The same, for vectors such as normals."""
        in_scanner = directions * rect(1.0, -self.yaw)
        if self.mirrored != new.mirrored:
            in_scanner = in_scanner.conj()
        return in_scanner * rect(1.0, new.yaw)
