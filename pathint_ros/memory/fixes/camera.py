"""The dock as a detector gives it, to a point and a direction on the ground about the robot."""

from math import atan2, isfinite, nan
from typing import NamedTuple

from pathint_ros.core.pose import Pose, Vector
from pathint_ros.sensors.samples import DockPose, Matrix, rotate

_UPRIGHT = 0.85  # of a unit vector's height, past which it says little of a direction
_FARTHEST = 100.0  # m


class Camera(NamedTuple):
    """Its frame's pose on the body."""

    rotation: Matrix = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    translation: Vector = (0.0, 0.0, 0.0)

    @staticmethod
    def guessed_from(seen: DockPose) -> 'Camera':
        """One that looks ahead from the middle. An optical frame has z ahead and y down."""
        x, y, z = seen.position
        is_optical = 'optical' in seen.frame or z > abs(x) + abs(y)
        return (
            Camera(((0.0, 0.0, 1.0), (-1.0, 0.0, 0.0), (0.0, -1.0, 0.0)))
            if is_optical
            else Camera()
        )

    def on_ground(self, seen: DockPose) -> Pose | None:
        """In the body frame; None if it is no pose.

        The dock's own direction is learned, so any will do that is always the same. A tag's is its
        z axis, whichever way up it hangs. A pose that lies flat has its x axis.
        """
        x, y, _ = rotate(self.rotation, *seen.position)
        if not abs(complex(x, y)) < _FARTHEST:
            return None
        qw, qx, qy, qz = seen.orientation
        size = qw * qw + qx * qx + qy * qy + qz * qz
        yaw = nan
        if size and isfinite(size):
            z_axis = 2 * (qx * qz + qw * qy), 2 * (qy * qz - qw * qx), size - 2 * (qx**2 + qy**2)
            x_axis = size - 2 * (qy**2 + qz**2), 2 * (qx * qy + qw * qz), 2 * (qx * qz - qw * qy)
            axis = rotate(self.rotation, *z_axis)
            if abs(axis[2]) > _UPRIGHT * size:
                axis = rotate(self.rotation, *x_axis)
            yaw = atan2(axis[1], axis[0])
        return Pose(x + self.translation[0], y + self.translation[1], yaw)
