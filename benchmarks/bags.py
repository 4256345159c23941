"""Made-up bags of any length."""

from pathlib import Path
from random import Random

from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore
from sensor_msgs.msg import Imu, MagneticField

from pathint_ros.navigation.control.steering import Command
from pathint_ros.nodes.topics.sensor_outputs import fill
from pathint_ros.sensors.decoding.messages import INERTIAL, MAGNETIC, ODOMETRY, TWIST
from pathint_ros.simulation.robots.robot import Robot
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.settings import RobotSettings, SensorSettings, WorldSettings
from pathint_ros.simulation.worlds.world import World

_TOPICS = {'/imu/data': INERTIAL, '/imu/mag': MAGNETIC, '/odom': ODOMETRY}


def write_bag(path: Path, messages: int, *, speed_only: bool = False) -> Path:
    """Write so many messages of a winding drive, as MCAP.

    It has a 200 Hz IMU, with odometry and magnetometer at 50 Hz; or else speed and IMU at 100 Hz.
    """
    dt, every = (0.01, 1) if speed_only else (0.005, 4)
    kinds = {'/imu/data': INERTIAL, '/twist': TWIST} if speed_only else _TOPICS
    random, store = Random(0), get_typestore(Stores.ROS2_HUMBLE)
    robot = Robot(RobotSettings(command_timeout=0.0), World(WorldSettings()))
    fast, slow = (Sensors(SensorSettings(), dt * n, Random(1)) for n in (1, every))
    blanks = (
        [Imu(), TwistWithCovarianceStamped()]
        if speed_only
        else [Imu(), MagneticField(), Odometry()]
    )
    with rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP) as writer:
        topics = [writer.add_connection(t, kind, typestore=store) for t, kind in kinds.items()]
        for step in range(round(messages / (2 if speed_only else 1.5))):
            if step % 400 == 0:
                robot.command(Command(0.5, random.uniform(-0.3, 0.3)))
            robot.step(dt)
            samples = fast.read(robot.truth)[:1] + (
                slow.read(robot.truth)[1 + speed_only :] if step % every == 0 else []
            )
            for i, sample in enumerate(samples):
                fill(blanks[i], sample, 1e9)
                writer.write(
                    topics[i], round((1e9 + sample.stamp) * 1e9), serialize_message(blanks[i])
                )
    return path
