"""What goes into the estimator, and what comes out.

`stamp` is the sender's time and `arrival` the receiver's, both in seconds.
"""

from math import atan2, hypot, isfinite, nan, sqrt
from typing import NamedTuple

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # w, x, y, z
Covariance = tuple[Vector, Vector, Vector]  # of x, y and heading
ABSENT: Vector = (nan, nan, nan)
GRAVITY = 9.81  # m/s^2
CHI_SQUARED_95 = 5.991  # the squared sigmas to the edge of a 95% ellipse
UNKNOWN_VARIANCE = 1e6  # marks an estimate that must not be driven on


class Motion(NamedTuple):
    """Odometry: the body's twist, and its (x, y, yaw) where the message has a pose."""

    stamp: float
    arrival: float
    forward: float
    sideways: float
    turn_rate: float
    pose: Vector | None = None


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


Sample = Motion | Inertial | Magnetic


class Estimate(NamedTuple):
    """The robot in the frame `home`. `time` never steps; `stamp` is on the odometry's clock."""

    time: float
    stamp: float
    x: float
    y: float
    heading: float
    speed: float
    turn_rate: float
    covariance: Covariance

    @property
    def sigma(self) -> float:
        """The standard deviation of the position, along the direction in which it is largest."""
        return largest_sigma(self.covariance[0][0], self.covariance[0][1], self.covariance[1][1])

    def ellipse(self) -> Vector:
        """The length, the width and the direction of the 95% ellipse."""
        (xx, xy, _), (_, yy, _), _ = self.covariance
        longer = self.sigma**2
        length, width = (
            2 * sqrt(CHI_SQUARED_95 * max(v, 1e-6)) for v in (longer, xx + yy - longer)
        )
        return length, width, atan2(2 * xy, xx - yy) / 2

    @property
    def trusted(self) -> bool:
        """False when the sensors contradict each other."""
        return self.covariance[2][2] < UNKNOWN_VARIANCE


def largest_sigma(xx: float, xy: float, yy: float) -> float:
    """The longer half axis of the one-sigma ellipse."""
    return sqrt(max((xx + yy) / 2 + hypot((xx - yy) / 2, xy), 0.0))


def planar_pose(x: float, y: float, w: float, qx: float, qy: float, qz: float) -> Vector | None:
    """(x, y, yaw), or None if the pose is not filled in."""
    if not isfinite(x + y + w + qx + qy + qz) or not (w or qx or qy or qz):
        return None
    return x, y, atan2(2 * (w * qz + qx * qy), w * w + qx * qx - qy * qy - qz * qz)
