"""Simulated samples as messages."""

from array import array
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import Imu, LaserScan, MagneticField, NavSatFix
from std_msgs.msg import Header

from pathint_ros.nodes.topics.geometry import set_pose, set_stamp
from pathint_ros.sensors.health import DOCK_POSE, GPS
from pathint_ros.sensors.samples import (
    DockPose,
    Fix,
    GpsFix,
    Inertial,
    Magnetic,
    Motion,
    Sample,
    Scan,
)
from pathint_ros.simulation.robots.robot import Truth


def fill(message: Any, sample: Sample, start: float) -> None:
    """Put a sample in a message of its type, adding `start` to the stamp."""
    set_stamp(message.header.stamp, start + sample.stamp)
    if isinstance(sample, Motion):
        linear = message.twist.twist.linear
        angular = message.twist.twist.angular
        linear.x = sample.forward
        linear.y = sample.sideways
        angular.z = sample.turn_rate
        if hasattr(message, 'pose'):
            set_pose(message.pose.pose, *sample.pose or (0.0, 0.0, 0.0))
    elif isinstance(sample, Inertial):
        gyro = message.angular_velocity
        accel = message.linear_acceleration
        q = message.orientation
        gyro.x, gyro.y, gyro.z = sample.gyro
        accel.x, accel.y, accel.z = sample.accel
        q.w, q.x, q.y, q.z = sample.orientation or (0.0, 0.0, 0.0, 0.0)
    else:
        field = message.magnetic_field
        field.x, field.y, field.z = sample.field


def scan_message(scan: Scan, frame: str, start: float) -> Any:
    """Likewise for a scan."""
    message = LaserScan(
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1),
        angle_increment=scan.angle_increment,
        time_increment=scan.time_increment,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=array('f', scan.ranges),
    )
    set_stamp(message.header.stamp, start + scan.stamp)
    message.header.frame_id = frame
    return message


def gps_message(fix: GpsFix, start: float) -> Any:
    """Likewise for a fix."""
    message = NavSatFix(latitude=fix.latitude, longitude=fix.longitude, altitude=fix.altitude)
    set_stamp(message.header.stamp, start + fix.stamp)
    message.header.frame_id = fix.frame
    message.status.status = fix.status
    message.position_covariance[::4] = fix.variance
    message.position_covariance_type = NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN * bool(fix.variance)
    return message


def dock_message(seen: DockPose, start: float) -> Any:
    """Likewise for a sighting."""
    message = PoseStamped()
    set_stamp(message.header.stamp, start + seen.stamp)
    message.header.frame_id = seen.frame
    p = message.pose.position
    q = message.pose.orientation
    p.x, p.y, p.z = seen.position
    q.w, q.x, q.y, q.z = seen.orientation
    return message


class SensorOutputs:
    """Publishes the sensors' topics and `ground_truth`. Frames carry the namespace."""

    def __init__(self, node: Node, qos: Any = 50) -> None:
        self.prefix = (node.get_namespace() + '/').lstrip('/')
        base = f'{self.prefix}base_link'
        odom = Odometry(header=Header(frame_id=f'{self.prefix}odom'), child_frame_id=base)
        self._truth = Odometry(header=Header(frame_id='world'), child_frame_id=base)
        self.odom_out = node.create_publisher(Odometry, 'odom', qos)
        self.imu_out = node.create_publisher(Imu, 'imu/data', qos)
        self.mag_out = node.create_publisher(MagneticField, 'imu/mag', qos)
        self._routes = {
            Motion: (odom, self.odom_out),
            Inertial: (Imu(header=Header(frame_id=base)), self.imu_out),
            Magnetic: (MagneticField(header=Header(frame_id=base)), self.mag_out),
        }
        self._truth_out = node.create_publisher(Odometry, 'ground_truth', qos)
        self._node = node
        self._fixes_out: dict[str, Any] = {}

    def publish(self, samples: Iterable[Sample], start: float = 0.0) -> None:
        """Send samples, adding `start` to their stamps."""
        for sample in samples:
            message, publisher = self._routes[type(sample)]
            fill(message, sample, start)
            publisher.publish(message)

    def offer_fixes(self) -> None:
        """Make the topics that `publish_fixes` needs."""
        for topic, kind in ((GPS, NavSatFix), (DOCK_POSE, PoseStamped)):
            self._fixes_out[topic] = self._node.create_publisher(kind, topic, 10)

    def publish_fixes(self, fixes: Iterable[Fix], start: float = 0.0) -> None:
        """Those of a GPS and of a tag. Where the antenna is, it does not say."""
        for fix in fixes:
            if isinstance(fix, GpsFix):
                self._fixes_out[GPS].publish(
                    gps_message(fix._replace(frame=f'{self.prefix}gps'), start)
                )
            elif isinstance(fix, DockPose):
                seen = fix._replace(frame=fix.frame or f'{self.prefix}base_link')
                self._fixes_out[DOCK_POSE].publish(dock_message(seen, start))

    def publish_truth(self, truth: Truth, start: float) -> None:
        """Send the true pose and twist."""
        message = self._truth
        twist = message.twist.twist
        set_stamp(message.header.stamp, start + truth.time)
        set_pose(message.pose.pose, truth.position.real, truth.position.imag, truth.heading)
        twist.linear.x = truth.velocity.real
        twist.angular.z = truth.turn_rate
        self._truth_out.publish(message)
