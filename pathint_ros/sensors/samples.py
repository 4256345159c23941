"""One reading of each sensor, free of ROS.

`stamp` is the sender's time and `arrival` the receiver's, both in seconds.
"""

from collections.abc import Sequence
from math import atan2, isfinite, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.pose import Pose, Vector

Quaternion = tuple[float, float, float, float]  # w, x, y, z
Matrix = Sequence[Sequence[float]]
ABSENT: Vector = (nan, nan, nan)
GRAVITY = 9.81  # m/s^2
LEVEL: Vector = (0.0, 0.0, 1.0)  # up, in a body that stands on flat ground
LARGEST_BIAS = 0.08  # rad/s, of a gyro that is working
CLEAR_TURN = 0.15  # rad/s, which no such bias could be taken for
COMMAND_LIFE = 0.5  # s for which a base keeps to one command
MAX_TURN_RATE = 35.0  # rad/s, the range of a 2000 deg/s gyro


class Motion(NamedTuple):
    """Odometry: the body's twist, and its pose where the message has one."""

    stamp: float
    arrival: float
    forward: float
    sideways: float
    turn_rate: float
    pose: Pose | None = None


class Inertial(NamedTuple):
    """An IMU sample, in the sensor's frame."""

    stamp: float
    arrival: float
    gyro: Vector
    accel: Vector
    orientation: Quaternion | None = None


class Magnetic(NamedTuple):
    """A magnetometer sample, in the sensor's frame and in any unit."""

    stamp: float
    arrival: float
    field: Vector


class Scan(NamedTuple):
    """The fields of a `LaserScan` that matter. The stamp should be that of the first beam."""

    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Sequence[float] | NDArray[np.floating]
    time_increment: float = 0.0
    stamp: float = 0.0
    arrival: float = 0.0
    frame: str = ''


class GpsFix(NamedTuple):
    """A `NavSatFix`. `variance` is the larger horizontal one, or 0 if none is stated."""

    stamp: float
    arrival: float
    latitude: float
    longitude: float
    altitude: float = 0.0
    status: int = 0
    variance: float = 0.0
    frame: str = ''


class MapPose(NamedTuple):
    """The robot in a localiser's frame. The variances are likewise; a yaw may be NaN."""

    stamp: float
    arrival: float
    pose: Pose
    variance: float = 0.0
    yaw_variance: float = 0.0
    frame: str = ''


class DockPose(NamedTuple):
    """The dock, in the frame of whatever has seen it."""

    stamp: float
    arrival: float
    position: Vector
    orientation: Quaternion
    frame: str = ''


Sample = Motion | Inertial | Magnetic
Fix = GpsFix | MapPose | DockPose


def planar_pose(x: float, y: float, w: float, qx: float, qy: float, qz: float) -> Pose | None:
    """A position and a quaternion as a pose; None if they are not filled in."""
    if not isfinite(x + y + w + qx + qy + qz) or not (w or qx or qy or qz):
        return None
    return Pose(x, y, atan2(2 * (w * qz + qx * qy), w * w + qx * qx - qy * qy - qz * qz))


def rotate(matrix: Matrix, x: float, y: float, z: float) -> Vector:
    """A matrix times a vector."""
    (a, b, c), (d, e, f), (g, h, i) = matrix
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z
