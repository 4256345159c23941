"""What a mission has round `homing_node`: holds, a battery, Nav2's clients and scripts."""

import json
import shutil
import signal
import subprocess
import time
from math import nan

import pytest
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, String
from support.commands import PATHINT
from support.waiting import until

from pathint_ros.navigation.steering import STOP
from pathint_ros.nodes.runtime.loop import LATCHED
from pathint_ros.nodes.topics.geometry import set_pose


def pose(x, y, yaw=0.0, frame=''):
    message = PoseStamped()
    message.header.frame_id = frame
    set_pose(message.pose, float(x), float(y), yaw)
    return message


def test_it_waits_while_it_is_held_however_briefly(rig):
    rig.ready().without_delays().drive(3)
    hold = rig.publisher(Bool, 'pathint/hold')
    rig.go()
    hold.publish(Bool(data=True))
    rig.run(2.0)
    assert (rig.state, rig.commands[-1][1], rig.truth.velocity) == ('waiting', STOP, 0)
    hold.publish(Bool(data=False))
    rig.until(lambda: rig.truth.velocity.real > 0.2)
    hold.publish(Bool(data=True))
    hold.publish(Bool(data=False))
    assert (rig.finish(), rig.states.count('waiting')) == ('arrived', 2)


def test_it_stays_held_while_any_publisher_holds_it(rig):
    rig.ready().without_delays().drive(3)
    lock, bumper = (rig.publisher(Bool, 'pathint/hold') for _ in range(2))
    rig.every_step = lambda: bumper.publish(Bool(data=False))
    rig.go()
    lock.publish(Bool(data=True))
    rig.run(3.0)
    assert (rig.states[-2:], rig.truth.velocity) == (['homing', 'waiting'], 0)
    lock.publish(Bool(data=False))
    assert rig.finish() == 'arrived'


def test_a_hold_whose_publisher_has_ended_lasts_until_a_new_one_releases_it(rig):
    rig.ready(homing={'wait_timeout': 1e6}).without_delays().drive(3)
    once, bumper = (rig.publisher(Bool, 'pathint/hold') for _ in range(2))
    rig.every_step = lambda: bumper.publish(Bool(data=False))
    rig.go()
    once.publish(Bool(data=True))
    rig.until(lambda: rig.state == 'waiting')
    rig.node.destroy_publisher(once)
    rig.until(lambda: 'has ended' in rig.status('homing')['message'])
    assert rig.states[-2:] == ['homing', 'waiting']
    rig.tell('pathint/hold', Bool(data=False))
    assert rig.finish() == 'arrived'


def test_a_hold_that_was_latched_before_the_node_began_counts(rig):
    lock = rig.node.create_publisher(Bool, 'pathint/hold', LATCHED)
    lock.publish(Bool(data=True))
    rig.ready(homing={'wait_timeout': 1e6}).drive(2)
    rig.until(lambda: lock.get_subscription_count() > 0)
    rig.call('pathint/go_home')
    began = time.monotonic()
    rig.until(lambda: time.monotonic() > began + 1.5)  # past the time for which it is unsure
    assert (rig.state, {command for _, command in rig.commands}) == ('waiting', {STOP})


def test_a_low_battery_sends_it_home_and_a_missing_one_is_named(rig):
    rig.ready(homing={'battery_reserve': 0.2})
    gauge, charge = rig.publisher(BatteryState, 'battery_state'), [nan]
    rig.every_step = lambda: gauge.publish(BatteryState(percentage=charge[0]))
    rig.drive(2)
    rig.until(lambda: 'no percentage' in rig.status('homing')['message'])
    assert rig.states == ['idle']
    charge[0] = 19.0
    assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)


def test_a_goal_says_which_way_to_face(rig):
    rig.ready(homing={'align_on_arrival': True}).tell('pathint/goal', pose(1, 0, 1.5))
    assert (rig.finish(), rig.truth.heading) == ('arrived', pytest.approx(1.5, abs=0.02))


def script(rig, *flags):
    rig.add('integrator')
    rig.spawn('homing')
    rig.until(lambda: rig.estimate and rig.state)
    rig.drive(2)
    command = [*PATHINT, 'home', '--json', '--namespace', rig.namespace, *flags]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    rig.processes['script'] = process
    return process


def ending(rig, process):
    rig.until(lambda: process.poll() is not None)
    rig.run(1.0)
    out, said = process.communicate()
    return process.returncode, json.loads(out)['state'], said


def test_pathint_home_shows_the_distance_and_ends_with_0_on_arrival(rig):
    code, state, said = ending(rig, script(rig))
    assert (code, state, abs(rig.truth.position) < 0.1) == (0, 'arrived', True)
    assert 1.5 < float(said.split('homing; ')[1].split()[0]) < 2.1


@pytest.mark.parametrize(
    ('event', 'code', 'state'), [('ctrl-c', 130, 'interrupted'), ('', 1, 'timeout')]
)
def test_pathint_home_stops_the_robot_when_it_gives_up(rig, event, code, state):
    process = script(rig, *([] if event else ['--timeout', '0.5']))
    rig.pace = 1.0
    rig.until(lambda: 'homing' in rig.states)
    if event:
        process.send_signal(signal.SIGINT)
    assert ending(rig, process)[:2] == (code, state)
    assert (rig.state, rig.truth.velocity) == ('idle', 0)


def test_pathint_home_does_not_take_another_arrival_for_its_own(rig):
    process = script(rig)
    goals = rig.publisher(PoseStamped, 'pathint/goal')
    rig.until(lambda: 'homing' in rig.states)
    goals.publish(pose(2, 0.5))
    assert (ending(rig, process)[:2], rig.finish()) == ((1, 'replaced'), 'arrived')


def test_pathint_home_names_a_node_that_is_not_there():
    command = [*PATHINT, 'home', '--namespace', 'nobody']
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, 'no homing_node was found in /nobody' in done.stderr) == (2, True)


@pytest.fixture
def navigate(rig):
    action = pytest.importorskip('nav2_msgs.action', reason='nav2_msgs is not installed')
    from rclpy.action import ActionClient

    client = ActionClient(rig.ready().node, action.NavigateToPose, 'pathint/navigate_to_pose')
    rig.until(client.server_is_ready)
    rig.every_step, rig.feedback = lambda: rig.serve(5), []

    def send(goal):
        sent = client.send_goal_async(action.NavigateToPose.Goal(pose=goal), rig.feedback.append)
        rig.until(sent.done)
        return sent.result()

    yield send
    client.destroy()


def status_of(rig, goal):
    result = goal.get_result_async()
    until(result.done, rig.step)
    return {4: 'succeeded', 5: 'canceled', 6: 'aborted'}[result.result().status]


def test_the_action_goes_home_with_feedback(rig, navigate):
    rig.drive(2)
    assert status_of(rig, navigate(pose(0, 0))) == 'succeeded'
    left = [message.feedback.distance_remaining for message in rig.feedback]
    assert (left[0], left[-1]) == (pytest.approx(2, abs=0.1), pytest.approx(0.1, abs=0.1))
    assert (rig.nodes['homing']._navigator.for_home, abs(rig.truth.position) < 0.1) == (True, True)


def test_the_action_can_be_cancelled_replaced_and_stopped(rig, navigate):
    assert not navigate(pose(1, 0, frame='map')).accepted
    first, second = navigate(pose(5, 0)), navigate(pose(0, 5))
    assert (status_of(rig, first), rig.state) == ('aborted', 'homing')
    second.cancel_goal_async()
    assert (status_of(rig, second), rig.state, rig.commands[-1][1]) == ('canceled', 'idle', STOP)
    for end in (
        lambda: rig.call('pathint/stop'),
        lambda: rig.tell('pathint/go_to', String(data='home')),
    ):
        goal = navigate(pose(5, 0))
        end()
        assert status_of(rig, goal) == 'aborted'


@pytest.mark.skipif(not shutil.which('ros2'), reason='the ros2 command is not installed')
def test_the_ros2_command_drives_the_action(rig, navigate):
    goal = '{pose: {pose: {position: {x: 1.0}}}}'
    name, kind = f'{rig.namespace}/pathint/navigate_to_pose', 'nav2_msgs/action/NavigateToPose'
    command = ['ros2', 'action', 'send_goal', name, kind, goal]
    rig.processes['ros2'] = process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    rig.until(lambda: process.poll() is not None)
    assert ('SUCCEEDED' in process.communicate()[0], abs(rig.truth.position - 1) < 0.1) == (
        True,
        True,
    )
