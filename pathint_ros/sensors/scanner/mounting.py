"""Where the scanner is on the body: its extrinsic calibration in the plane."""

from math import atan2, cos
from typing import NamedTuple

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
