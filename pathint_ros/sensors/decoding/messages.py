"""Message objects to samples. Those of rclpy and of rosbags have the same fields."""

from collections.abc import Callable
from math import nan
from typing import Any

from pathint_ros.core.pose import Pose
from pathint_ros.sensors.samples import (
    ABSENT,
    DockPose,
    Fix,
    GpsFix,
    Inertial,
    Magnetic,
    MapPose,
    Motion,
    Sample,
    Scan,
    planar_pose,
)

ODOMETRY = 'nav_msgs/msg/Odometry'
TWIST = 'geometry_msgs/msg/TwistWithCovarianceStamped'
INERTIAL = 'sensor_msgs/msg/Imu'
MAGNETIC = 'sensor_msgs/msg/MagneticField'
LASER = 'sensor_msgs/msg/LaserScan'
NAVSAT = 'sensor_msgs/msg/NavSatFix'
MAP_POSE = 'geometry_msgs/msg/PoseWithCovarianceStamped'
POSE = 'geometry_msgs/msg/PoseStamped'


def seconds(stamp: Any) -> float:
    """A `builtin_interfaces/Time` in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def _twist(message: Any, arrival: float) -> Motion:
    twist = message.twist.twist
    stamp = seconds(message.header.stamp)
    return Motion(stamp, arrival, twist.linear.x, twist.linear.y, twist.angular.z)


def _odometry(message: Any, arrival: float) -> Motion:
    p = message.pose.pose.position
    q = message.pose.pose.orientation
    return _twist(message, arrival)._replace(pose=planar_pose(p.x, p.y, q.w, q.x, q.y, q.z))


def _inertial(message: Any, arrival: float) -> Inertial:
    q = message.orientation
    g = message.angular_velocity
    a = message.linear_acceleration
    return Inertial(  # by REP 145, -1 in a covariance marks the field as absent
        seconds(message.header.stamp),
        arrival,
        ABSENT if message.angular_velocity_covariance[0] == -1 else (g.x, g.y, g.z),
        ABSENT if message.linear_acceleration_covariance[0] == -1 else (a.x, a.y, a.z),
        None if message.orientation_covariance[0] == -1 else (q.w, q.x, q.y, q.z),
    )


def _magnetic(message: Any, arrival: float) -> Magnetic:
    field = message.magnetic_field
    return Magnetic(seconds(message.header.stamp), arrival, (field.x, field.y, field.z))


def read_scan(m: Any, arrival: float) -> Scan:
    """From a `LaserScan`."""
    geometry = m.angle_min, m.angle_increment, m.range_min, m.range_max
    stamp = seconds(m.header.stamp)
    frame = m.header.frame_id.lstrip('/')
    return Scan(*geometry, m.ranges, m.time_increment, stamp, arrival, frame)


def _gps_fix(m: Any, arrival: float) -> GpsFix:
    variance = float(max(m.position_covariance[0], m.position_covariance[4]))
    return GpsFix(
        seconds(m.header.stamp), arrival, m.latitude, m.longitude, m.altitude, m.status.status,
        variance, m.header.frame_id.lstrip('/'),
    )  # fmt: skip


def _map_pose(m: Any, arrival: float) -> MapPose:
    p = m.pose.pose.position
    q = m.pose.pose.orientation
    pose = planar_pose(p.x, p.y, q.w, q.x, q.y, q.z) or Pose(p.x, p.y, nan)
    c = m.pose.covariance
    variances = float(max(c[0], c[7])), float(c[35])
    return MapPose(seconds(m.header.stamp), arrival, pose, *variances, m.header.frame_id)


def _dock_pose(m: Any, arrival: float) -> DockPose:
    p = m.pose.position
    q = m.pose.orientation
    frame = m.header.frame_id.lstrip('/')
    return DockPose(seconds(m.header.stamp), arrival, (p.x, p.y, p.z), (q.w, q.x, q.y, q.z), frame)


FROM_MESSAGE: dict[str, Callable[[Any, float], Sample | Scan | Fix]] = {
    NAVSAT: _gps_fix,
    MAP_POSE: _map_pose,
    POSE: _dock_pose,
    ODOMETRY: _odometry,
    TWIST: _twist,
    INERTIAL: _inertial,
    MAGNETIC: _magnetic,
    LASER: read_scan,
}
