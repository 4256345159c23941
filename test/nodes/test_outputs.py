"""All that `integrator_node` publishes under one stamp says the same."""

from cmath import rect
from random import Random

import pytest
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64MultiArray

from pathint_ros.navigation.control.steering import Command
from pathint_ros.nodes.topics.geometry import read_pose
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.settings import SensorSettings

DT = 0.01


def far_out_and_turning(rig, topics):
    """The last messages on each topic, at 1 rad/s with odometry that is joined into steps."""
    rig.add('integrator', frame='gc')
    boxes = [rig.listen(*topic) for topic in ((Odometry, 'pathint/odom'), *topics)]
    rig.until(lambda: all(box.collect() for box in boxes))
    rig.drive(50)
    sensors = Sensors(SensorSettings(noise=0.0), DT, Random(0))
    rig.robot.command(Command(0.0, 1.0))
    for _ in range(60):
        samples = []
        for _ in range(7):
            rig.robot.step(DT)
            samples += sensors.read(rig.truth)
        rig.send(rig.start_time + rig.truth.time, samples, rig.start_time)
    return zip(*([message for _, message in box.collect()[-30:]] for box in boxes), strict=True)


def home_by(odom):
    position, heading = read_pose(odom.pose.pose)
    assert (abs(position), odom.twist.twist.angular.z) == pytest.approx((50, 1), abs=0.2)
    return -position * rect(1.0, -heading)


def test_home_and_the_home_vector_agree_with_the_odometry(rig):
    topics = (PointStamped, 'pathint/home'), (Float64MultiArray, 'pathint/home_vector')
    for odom, home, vector in far_out_and_turning(rig, topics):
        assert home.header.stamp == odom.header.stamp
        assert complex(home.point.x, home.point.y) == pytest.approx(home_by(odom), abs=1e-6)
        assert complex(*vector.data[:2]) == pytest.approx(read_pose(odom.pose.pose)[0], abs=1e-6)


def test_so_does_tf(rig):
    pytest.importorskip('tf2_ros', reason='tf2_ros is not installed')
    from tf2_msgs.msg import TFMessage

    for odom, frames in far_out_and_turning(rig, [(TFMessage, '/tf')]):
        (sent,) = frames.transforms
        shift = sent.transform.translation
        assert sent.header.stamp == odom.header.stamp
        assert complex(shift.x, shift.y) == pytest.approx(home_by(odom), abs=1e-6)
