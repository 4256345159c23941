"""Writing samples to bags with rosbags."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from pathint_ros.sensors.samples import GpsFix, Inertial, Magnetic, Motion, Scan

TOPICS = {Motion: '/odom', Inertial: '/imu/data', Magnetic: '/imu/mag', Scan: '/scan'}
TOPICS[GpsFix] = '/fix'


class Messages:
    def __init__(self, ros1=False, scan_frame='base_link'):
        self.ros1, self.scan_frame = ros1, scan_frame
        self.store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)

    def make(self, name, *fields):
        return self.store.types[name.replace('/', '/msg/')](*fields)

    def header(self, stamp, frame):
        time = self.make('builtin_interfaces/Time', *divmod(round(stamp * 1e6) * 1000, 10**9))
        return self.make('std_msgs/Header', *[0] * self.ros1, time, frame)

    def vector(self, *xyz):
        return self.make('geometry_msgs/Vector3', *xyz)

    def pose(self, x, y, yaw):
        q = self.make('geometry_msgs/Quaternion', 0.0, 0.0, np.sin(yaw / 2), np.cos(yaw / 2))
        return self.make('geometry_msgs/Pose', self.make('geometry_msgs/Point', x, y, 0.0), q)

    def of(self, s):
        make, vector, unknown = self.make, self.vector, np.zeros(9)
        if isinstance(s, Scan):
            last = s.angle_min + s.angle_increment * (len(s.ranges) - 1)
            fields = (
                s.angle_min,
                last,
                s.angle_increment,
                s.time_increment,
                0.1,
                s.range_min,
                s.range_max,
            )
            arrays = np.float32(s.ranges), np.float32([])
            return make(
                'sensor_msgs/LaserScan',
                self.header(s.stamp, s.frame or self.scan_frame),
                *fields,
                *arrays,
            )
        if isinstance(s, GpsFix):
            status = make('sensor_msgs/NavSatStatus', s.status, 1)
            place = s.latitude, s.longitude, s.altitude
            errors = np.eye(3).ravel() * s.variance, 2
            return make(
                'sensor_msgs/NavSatFix', self.header(s.stamp, 'gps'), status, *place, *errors
            )
        if isinstance(s, Magnetic):
            header = self.header(s.stamp, 'imu')
            return make('sensor_msgs/MagneticField', header, vector(*s.field), unknown)
        if isinstance(s, Inertial):
            w, x, y, z = s.orientation or (0.0,) * 4
            q = make('geometry_msgs/Quaternion', x, y, z, w)
            rest = vector(*s.gyro), unknown, vector(*s.accel), unknown
            return make('sensor_msgs/Imu', self.header(s.stamp, 'imu'), q, unknown, *rest)
        parts = vector(s.forward, s.sideways, 0.0), vector(0.0, 0.0, s.turn_rate)
        twist = make('geometry_msgs/Twist', *parts)
        twist = make('geometry_msgs/TwistWithCovariance', twist, np.zeros(36))
        header = self.header(s.stamp, 'odom')
        if s.pose is None:
            return make('geometry_msgs/TwistWithCovarianceStamped', header, twist)
        pose = make('geometry_msgs/PoseWithCovariance', self.pose(*s.pose), np.zeros(36))
        return make('nav_msgs/Odometry', header, 'base_link', pose, twist)


def write_bag(
    path,
    samples,
    storage='mcap',
    extra=lambda messages: (),
    little_endian=True,
    compressed=False,
    **options,
):
    """`extra` gives further (topic, arrival, message) entries."""
    messages, connections = Messages(storage == 'ros1', **options), {}
    entries = [(TOPICS[type(s)], s.arrival, messages.of(s)) for s in samples]
    if messages.ros1:
        writer = rosbag1.Writer(path)
    else:
        plugin = rosbag2.StoragePlugin[storage.upper()]
        writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
        if compressed:
            writer.set_compression(rosbag2.CompressionMode.MESSAGE, rosbag2.CompressionFormat.ZSTD)
    with writer:
        for topic, arrival, message in sorted([*entries, *extra(messages)], key=lambda e: e[1]):
            kind, store = message.__msgtype__, messages.store
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            if messages.ros1:
                raw = store.serialize_ros1(message, kind)
            else:
                raw = store.serialize_cdr(message, kind, little_endian=little_endian)
            writer.write(connections[topic], round(arrival * 1e6) * 1000, raw)
    return path
