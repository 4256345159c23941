from itertools import cycle, product
from math import inf, pi
from random import Random

import pytest
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, Empty, String
from support.rig import DT
from support.waiting import until

from pathint_ros.estimation.settings import HEADING_SOURCES
from pathint_ros.model import FRAMES
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.navigation.settings import CONTROLLERS
from pathint_ros.nodes.runtime import isolation
from pathint_ros.nodes.runtime.loop import sensor_qos
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.settings import SensorSettings
from pathint_ros.simulation.worlds.clutter import box

JOURNEYS = zip(
    product(HEADING_SOURCES, CONTROLLERS), cycle(FRAMES), cycle(['twist', 'twist_stamped', 'twist'])
)


@pytest.mark.parametrize(('pair', 'frame', 'twist'), list(JOURNEYS), ids=str)
def test_each_cue_controller_and_twist_type_brings_the_robot_home(make_rig, pair, frame, twist):
    rig = make_rig(twist=twist).ready(
        {'heading_source': pair[0], 'frame': frame}, {'controller': pair[1]}
    )
    rig.drive(1.5, 1.5 + 1j)
    assert rig.commands == []
    rig.go()
    if twist == 'twist_stamped':
        header = rig.command_message.header
        assert header.stamp.sec + header.stamp.nanosec * 1e-9 == pytest.approx(
            1000 + rig.truth.time, abs=0.11
        )
    assert rig.finish() == 'arrived'
    assert abs(rig.truth.position) < 0.1
    assert rig.commands[-1][1] == STOP
    assert rig.commands[-1][0] < rig.truth.time - 0.5


def test_best_effort_sensors_and_ordinary_callbacks_work_too(make_rig):
    plain = {'fast_path': False}
    rig = make_rig(qos=sensor_qos(5)).ready(plain, plain)
    rig.drive(1)
    rig.go()
    assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)


@pytest.mark.parametrize(
    ('source', 'sensor', 'topic'),
    [
        ('gyro', Motion, 'odom'),
        ('fused', Inertial, 'imu/data'),
        ('orientation', Inertial, 'imu/data'),
        ('magnetometer', Magnetic, 'imu/mag'),
    ],
)
def test_a_silent_sensor_stops_the_robot_within_half_a_second_until_it_returns(
    rig, source, sensor, topic
):
    rig.ready({'heading_source': source}, {'wait_timeout': 1e6}).drive(3)
    rig.go()
    rig.muted, silent_from = sensor, rig.truth.time
    rig.until(lambda: f'waiting for {rig.namespace}/{topic}' in rig.status('integrator')['message'])
    assert {command for time, command in rig.commands if time >= silent_from + 0.45} == {STOP}
    assert rig.state == 'waiting'
    rig.muted = ()
    assert (rig.finish(), abs(rig.truth.position) < 0.12) == ('arrived', True)


@pytest.mark.parametrize(('source', 'sensor'), [('fused', Magnetic), ('odometry', Inertial)])
def test_a_sensor_that_is_not_needed_may_go_silent(rig, source, sensor):
    rig.ready({'heading_source': source}).drive(2)
    rig.go()
    rig.muted = sensor
    assert (rig.finish(), 'waiting' in rig.states) == ('arrived', False)


def test_a_clock_that_stops_stops_the_robot(rig):
    rig.ready().drive(3)
    rig.go()
    until(lambda: rig.state == 'waiting', lambda: rig.send(rig.start_time + rig.truth.time, []))
    assert rig.commands[-1][1] == STOP


def test_stop_sends_zero_and_then_leaves_cmd_vel_to_teleop(rig):
    rig.ready().drive(3)
    rig.go()
    assert rig.call('pathint/stop').success
    rig.run(2.0)
    assert (rig.state, rig.commands[-1][1], rig.truth.velocity) == ('idle', STOP, 0)
    assert rig.commands[-1][0] < rig.truth.time - 1.5


def test_a_search_ends_when_home_is_detected_and_the_vector_is_zeroed(rig):
    rig.ready(homing={'search': True}).drive(1)
    rig.go()
    rig.until(lambda: rig.state == 'searching' and abs(rig.position) > 0.4)
    rig.tell('pathint/home_detected', Bool(data=False), subscribers=2)
    assert rig.state == 'searching'
    rig.tell('pathint/home_detected', Bool(data=True), subscribers=2)
    assert (rig.finish(), abs(rig.position) < 0.12) == ('arrived', True)


def test_a_search_fails_at_its_time_limit_and_says_so(rig):
    rig.ready(homing={'search_timeout': 5}).go('pathint/search')
    assert (rig.finish(), rig.truth.velocity) == ('failed', 0)
    rig.until(lambda: 'search_timeout' in rig.status('homing')['message'])


def test_going_home_with_no_estimate_is_refused(rig):
    rig.add('homing')
    reply = rig.call('pathint/go_home')
    assert (reply.success, f'{rig.namespace}/pathint/odom' in reply.message, rig.commands) == (
        False,
        True,
        [],
    )


def test_a_forced_twist_type_that_the_base_does_not_take_is_named(rig):
    # One process cannot hold both types on a topic, so the node runs in its own.
    rig.add('integrator')
    rig.spawn('homing', cmd_vel_type='twist_stamped')
    rig.until(lambda: 'set cmd_vel_type to twist' in rig.status('homing')['message'])
    reply = rig.call('pathint/go_home')
    assert (reply.success, 'takes Twist, but TwistStamped is sent' in reply.message) == (
        False,
        True,
    )


def test_limits_change_while_it_drives_and_the_rest_is_read_only(rig):
    def set_parameter(name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return rig.call('pathint_homing/set_parameters', SetParameters, request).results[0]

    rig.ready().drive(6)
    rig.go()
    assert set_parameter('max_speed', 1).successful
    rig.until(lambda: rig.commands[-1][1].speed > 0.9)
    assert (
        'max_speed cannot be -1.0: use a number from 0.01 to 20'
        in set_parameter('max_speed', -1.0).reason
    )
    assert 'search_max_radius' in set_parameter('search_radius', 50.0).reason
    assert 'read-only' in set_parameter('controller', 'pendulum').reason
    assert 'read-only' in set_parameter('use_sim_time', False).reason


def test_a_backwards_scanner_blocks_clears_and_is_needed_once_seen(rig):
    rig.ready(homing={'scan_mounting': [0.0, 0.0, pi]}).drive(3)
    scans = rig.publisher(LaserScan, 'scan')

    def see(*ranges):
        scan = LaserScan(angle_increment=pi, range_min=0.1, range_max=8.0, ranges=ranges)
        rig.every_step = lambda: ranges and scans.publish(scan)

    see(0.3, inf)
    rig.go()
    see(inf, 0.3)
    rig.until(lambda: rig.state == 'blocked')
    see(inf, 0.0)
    rig.until(lambda: rig.state == 'homing')
    see()
    rig.run(0.45)
    assert (rig.state, rig.commands[-1][1]) == ('waiting', STOP)


def test_retrace_goes_back_the_way_it_came(rig):
    rig.ready(homing={'route': 'retrace', 'max_speed': 0.6}).drive(2, 2 + 2j, 2j)
    path = []
    rig.every_step = lambda: path.append(rig.truth.position)
    rig.go()
    assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)
    assert min(abs(point - 2) for point in path) < 0.35


def test_places_and_rviz_goals(rig):
    rig.ready({'frame': 'ep'}, {'max_speed': 1}).drive(1 + 1j)
    place = rig.truth.position
    rig.tell('pathint/remember', String(data='gate'))
    rig.drive(3)
    rig.tell('pathint/go_to', String(data='barn'))
    assert rig.state == 'idle'
    rig.tell('pathint/go_to', String(data='gate'))
    assert (rig.finish(), abs(rig.truth.position - place) < 0.1) == ('arrived', True)

    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x = 'map', -1.0
    rig.tell('pathint/goal', goal)
    assert (rig.state, rig.truth.velocity) == ('failed', 0)  # or a script would think it there
    goal.header.frame_id = rig.estimate.header.frame_id
    rig.tell('pathint/goal', goal)
    assert (rig.finish(), abs(rig.truth.position + 1) < 0.1) == ('arrived', True)
    rig.tell('pathint/at_place', String(data='gate'))
    assert abs(rig.position - place) < 0.01


def test_a_lost_heartbeat_sends_the_robot_home(rig):
    rig.ready(homing={'heartbeat_timeout': 1})
    beats = rig.publisher(Empty, 'pathint/heartbeat')
    rig.every_step = lambda: beats.publish(Empty())
    rig.drive(2)
    assert rig.commands == []
    rig.every_step = lambda: None
    assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)


def test_dead_encoders_stop_the_robot_within_a_metre_until_it_is_seen_to_move(rig):
    rig.ready().drive(4)
    rig.go()
    rig.run(2.0)
    seen, driven = len(rig.commands), rig.robot.distance
    rig.encoders_work = False
    rig.until(lambda: rig.state == 'waiting')
    rig.run(5.0)
    assert sum(command.speed for _, command in rig.commands[seen:]) * DT < 1
    assert (rig.state, rig.truth.velocity, rig.robot.distance - driven < 1) == ('waiting', 0, True)
    rig.report('homing')
    until(lambda: 'encoders' in rig.status('homing')['message'], rig.collect)
    assert rig.estimate.pose.covariance[0] * 9 > abs(rig.position - rig.truth.position) ** 2

    rig.encoders_work, rig.every_step = True, lambda: rig.robot.command(Command(0.2, 0.0))
    rig.obeys = False
    rig.until(lambda: rig.state == 'homing')
    rig.obeys, rig.every_step = True, lambda: None
    assert (rig.finish(), abs(rig.truth.position) < 0.25) == ('arrived', True)


def test_encoders_that_stay_dead_end_in_failure_within_a_metre_in_all(rig):
    rig.ready().drive(4)
    rig.go()
    rig.run(2.0)
    driven, rig.encoders_work = rig.robot.distance, False
    assert rig.finish() == 'failed'
    assert rig.robot.distance - driven < 1
    rig.until(lambda: 'encoders' in rig.status('homing')['message'])


@pytest.mark.parametrize('joystick', [STOP, Command(-0.2, 0.5)])
def test_it_carries_on_after_a_joystick_has_overruled_it(rig, joystick):
    rig.ready().drive(4)
    rig.go()
    rig.run(2.0)
    rig.obeys, rig.every_step = False, lambda: rig.robot.command(joystick)
    rig.run(5.0)
    assert 'waiting' in rig.states
    rig.obeys, rig.every_step = True, lambda: None
    assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)


def test_on_a_bump_it_backs_off_and_goes_round(rig):
    rig.ready(homing={'route': 'auto'}).drive(4)
    rig.world.put_down(box(2 + 0j, 0.3 + 0.3j))
    bumper = rig.publisher(Bool, 'pathint/bump')
    rig.every_step = lambda: bumper.publish(Bool(data=bool(rig.robot.bumper_is_pressed)))
    rig.go()
    assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)
    assert 1 <= rig.robot.bumps <= 3
    assert min(command.speed for _, command in rig.commands) < 0


@pytest.mark.parametrize('during', ['the way out', 'the turn for home'])
def test_a_frozen_imu_leaves_the_wheels_to_bring_it_home(rig, during):
    rig.sensors = Sensors(SensorSettings(wheel_turn_sigma=0.01), DT, Random(0))
    rig.ready().run(4.0)
    rig.drive(1.5)
    rig.imu_works = during != 'the way out'
    rig.drive(1.5 + 1j)
    assert rig.call('pathint/go_home').success
    rig.run(1.0)
    rig.imu_works = False
    assert (rig.finish() in ('arrived', 'failed'), abs(rig.truth.position) < 0.25) == (True, True)
    rig.until(lambda: 'imu/data: the IMU was frozen' in rig.status('integrator')['message'])


def test_a_detector_that_stays_true_is_named_and_brings_no_arrival(rig):
    rig.ready(homing={'search': True})
    detector = rig.publisher(Bool, 'pathint/home_detected', subscribers=2)
    rig.every_step = lambda: detector.publish(Bool(data=True))
    rig.run(1.0)
    rig.drive(3)
    rig.until(lambda: 'home_detected: it has stayed true' in rig.status('integrator')['message'])
    rig.go()
    assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)


def test_with_subscribers_of_both_twist_types_auto_does_not_guess(rig):
    rig.add('integrator')
    rig.spawn('sim', cmd_vel_type='twist_stamped', publish_clock=False, rate=5, detector_radius=0)
    rig.spawn('homing')
    rig.until(lambda: 'both Twist and TwistStamped' in rig.status('homing')['message'])
    reply = rig.call('pathint/go_home')
    assert (reply.success, 'set cmd_vel_type' in reply.message) == (False, True)


@pytest.mark.parametrize('name', ['integrator', 'homing'])
def test_every_parameter_has_a_value_that_a_dump_can_hold_and_the_node_takes_back(rig, name):
    node = rig.add(name)
    dump = {key: node.get_parameter(key).value for key in node.values}
    assert [key for key, value in dump.items() if value is None or value == []] == []
    again = type(node)(cli_args=isolation.ros_arguments(f'{rig.namespace}_again', dump))
    again.destroy_node()
    assert again.values == node.values
