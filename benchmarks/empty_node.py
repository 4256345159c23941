"""The yardstick: a plain rclpy node with empty callbacks on the topics named in its arguments."""

import sys

import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, LaserScan, MagneticField

_TYPES = {
    'odom': Odometry,
    'imu/data': Imu,
    'imu/mag': MagneticField,
    'scan': LaserScan,
    'pathint/odom': Odometry,
}


def main() -> None:
    """Spin until ended."""
    rclpy.init()
    node = rclpy.create_node(f'empty_{len(sys.argv)}')
    for topic in set(sys.argv) & _TYPES.keys():
        node.create_subscription(_TYPES[topic], topic, lambda _: None, qos_profile_sensor_data)
    try:
        rclpy.spin(node)
    except ExternalShutdownException:
        return
