"""A GPS, a localiser and a tag, on real topics."""

from cmath import rect
from dataclasses import replace
from random import Random

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from sensor_msgs.msg import NavSatFix
from support.rig import DT, RTK

from pathint_ros.core.pose import Pose
from pathint_ros.model.conversions import wrap
from pathint_ros.nodes.runtime.loop import LATCHED
from pathint_ros.nodes.topics.geometry import set_pose, set_stamp
from pathint_ros.simulation.robots.fixes import START
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.settings import SensorSettings, WorldSettings


def with_long_wheels(rig):
    """Its odometry is then 0.7 m off after 12 m."""
    rig.sensors = Sensors(SensorSettings(noise=0.0, speed_scale=1.06), DT, Random(0))


@pytest.mark.parametrize('fast_path', [True, False])
def test_a_gps_corrects_the_estimate_and_puts_it_on_the_globe(rig, fast_path):
    with_long_wheels(rig)
    east = rig.give_fixes(RTK).receiver.east
    fixes = rig.listen(NavSatFix, 'pathint/fix')
    rig.ready({'use_gps': True, 'fast_path': fast_path})
    rig.drive(12)
    fix = fixes.collect()[-1][1]
    truth = rig.truth.position
    assert abs(rig.position - truth) < 0.2
    assert abs(START.offset_to(fix.latitude, fix.longitude) - truth * rect(1.0, east)) < 0.2
    assert 0 < fix.position_covariance[0] < 0.4**2  # no one has said where the antenna is


def test_it_comes_home_when_its_fixes_end(rig):
    rig.give_fixes(RTK)
    rig.ready({'use_gps': True}, {'fix_timeout': 4.0, 'max_speed': 1.0})
    rig.drive(4)
    rig.run(6.0)
    assert rig.state == 'idle'
    rig.fix_sensors = None
    assert (rig.finish(), abs(rig.truth.position) < 0.3) == ('arrived', True)


def test_a_localiser_corrects_the_estimate(rig):
    with_long_wheels(rig)
    poses = rig.node.create_publisher(PoseWithCovarianceStamped, 'pathint/pose_fix', LATCHED)

    def localise():
        message = PoseWithCovarianceStamped()
        message.header.frame_id = 'map'
        set_stamp(message.header.stamp, rig.start_time + rig.truth.time)
        seen = Pose(40.0, -25.0, 2.2).then(Pose.at(rig.truth.position, rig.truth.heading))
        set_pose(message.pose.pose, *seen)
        message.pose.covariance[[0, 7, 35]] = 0.05**2
        poses.publish(message)

    rig.every_step = localise
    rig.ready()
    rig.drive(12)
    assert abs(rig.position - rig.truth.position) < 0.25


def test_a_tag_brings_it_onto_its_dock(rig):
    rig.give_fixes(WorldSettings(tag=(0.6, 0.0)))
    rig.ready(homing={'max_speed': 1.0})
    rig.run(5.0)
    rig.drive(-4 + 0.5j)
    rig.robot.carry(rig.truth.position + 0.2j, rig.truth.heading)
    rig.go()
    assert rig.finish() == 'arrived'
    assert (abs(rig.truth.position) < 0.03, abs(wrap(rig.truth.heading)) < 0.05) == (True, True)


def test_tf_gives_the_place_of_the_antenna(rig):
    pytest.importorskip('tf2_ros', reason='tf2_ros is not installed')
    from tf2_msgs.msg import TFMessage

    mast = TransformStamped(child_frame_id=f'{rig.outputs.prefix}gps')
    mast.header.frame_id = f'{rig.outputs.prefix}base_link'
    mast.transform.translation.x = 1.5
    static = rig.node.create_publisher(TFMessage, '/tf_static', LATCHED)
    static.publish(TFMessage(transforms=[mast]))
    east = rig.give_fixes(replace(RTK, gps_offset=(1.5, 0.0))).receiver.east
    fixes = rig.listen(NavSatFix, 'pathint/fix')
    rig.ready({'use_gps': True}).run(2.0)
    rig.drive(5, 5 + 3j)
    fix = fixes.collect()[-1][1]
    place = START.offset_to(fix.latitude, fix.longitude)
    assert abs(place - rig.truth.position * rect(1.0, east)) < 0.2
