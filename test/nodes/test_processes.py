"""The nodes as processes of their own: how they end, and how they come back."""

import contextlib
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from nav_msgs.msg import Odometry
from PIL import Image
from support.commands import PATHINT, ROOT, is_png
from support.rig import RTK, saved
from support.waiting import until

from pathint_ros.navigation.control.steering import STOP
from pathint_ros.nodes.runtime import isolation
from pathint_ros.sensors.samples import Motion


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM])
def test_a_signal_sends_a_zero_first(rig, number):
    rig.add('integrator')
    homing = rig.spawn('homing')
    rig.drive(4)
    rig.go()
    homing.send_signal(number)
    rig.until(lambda: homing.poll() is not None)
    rig.run(1.0)
    assert (homing.returncode, rig.commands[-1][1], rig.truth.velocity) == (0, STOP, 0)
    assert abs(rig.truth.position) > 0.5
    assert 'Traceback' not in rig.log('homing')


def test_an_exception_sends_a_zero_first(rig, monkeypatch):
    monkeypatch.setenv('PYTHONPATH', str(ROOT / 'test'), prepend=os.pathsep)
    rig.add('integrator')
    homing = rig.spawn('homing', 'support.crashing')
    rig.drive(3)
    rig.go()
    rig.until(lambda: homing.poll() is not None)
    rig.run(1.0)
    assert (homing.returncode, rig.commands[-1][1], 'a bug' in rig.log('homing')) == (1, STOP, True)


@pytest.mark.parametrize(
    ('node', 'parameters', 'words'),
    [
        ('integrator', {'frame': 'map'}, "frame cannot be 'map': use one of gc, gp, ec, ep"),
        (
            'homing',
            {'max_speed': 'fast'},
            "max_speed cannot be 'fast': use a number from 0.01 to 20 (m/s)",
        ),
    ],
)
def test_a_bad_parameter_is_refused_in_one_line(rig, node, parameters, words):
    assert rig.spawn(node, **parameters).wait(60) == 2
    assert (words in rig.log(node), rig.log(node).count('\n')) == (True, 1)


def test_the_log_names_a_missing_topic_and_a_misspelled_parameter(rig):
    rig.spawn('integrator', heading_sorce='fused')
    until(
        lambda: (
            f'waiting for {rig.namespace}/odom and {rig.namespace}/imu/data'
            in rig.log('integrator')
        )
    )
    assert 'did you mean heading_source' in rig.log('integrator')


def test_each_node_is_killed_in_mid_journey_and_the_robot_still_gets_home(rig, tmp_path):
    state = {'state_file': str(tmp_path / 'state.json')}
    integrator, homing = rig.spawn('integrator', **state), rig.spawn('homing', route='retrace')
    rig.until(lambda: rig.estimate and rig.state)
    rig.drive(3, 3 + 3j)
    rig.go()

    killed_at = time.time()
    integrator.kill()
    rig.until(lambda: rig.state == 'waiting' and rig.truth.velocity == 0)
    assert saved(tmp_path / 'state.json')['saved_at'] <= killed_at + 0.1
    rig.spawn('integrator', frame='ep', **state)
    rig.until(lambda: rig.state == 'homing' and rig.truth.velocity.real > 0.2)
    assert 'restored' in rig.log('integrator')

    homing.kill()
    homing.wait()
    rig.run(0.5)
    rig.robot.command(STOP)  # after SIGKILL only the base's own time-out can stop it
    rig.spawn('homing', route='retrace')
    rig.until(lambda: rig.state == 'idle')
    seen = len(rig.commands)
    rig.run(2.0)
    assert len(rig.commands) == seen
    path = []
    rig.every_step = lambda: path.append(rig.truth.position)
    rig.go()
    assert (rig.finish(), abs(rig.truth.position) < 0.15) == ('arrived', True)
    assert min(abs(point - 3) for point in path) < 0.3


def test_three_robots_in_three_namespaces_home_at_once(tmp_path):
    tours, others = [], []
    with (tmp_path / 'others').open('w') as log:
        try:
            for i, twist in enumerate(('twist', 'twist_stamped', 'twist')):
                namespace, timed = f'/three_{os.getpid()}_{i}', {'use_sim_time': True}
                sim = {
                    'seed': i,
                    'time_scale': 3,
                    'rate': 20,
                    'cmd_vel_type': twist,
                    'detector_radius': 0,
                }
                for name, parameters in (('sim', sim), ('integrator', timed), ('homing', timed)):
                    arguments = isolation.ros_arguments(namespace, parameters)
                    others.append(isolation.start(f'pathint_ros.nodes.{name}', arguments, log))
                legs = [2.0 * i, 1.0 + i / 2]
                with (tmp_path / str(i)).open('w') as own:
                    arguments = isolation.ros_arguments(namespace, {**timed, 'legs': legs})
                    tours.append(isolation.start('pathint_ros.nodes.tour', arguments, own))
            assert [tour.wait(150) for tour in tours] == [0, 0, 0]
        finally:
            isolation.stop(tours + others)
    for i in range(3):
        words = (tmp_path / str(i)).read_text()
        assert float(words.split('going home from ')[1].split()[0]) == pytest.approx(
            1 + i / 2, abs=0.15
        )
        assert float(words.split('arrived; miss distance ')[1].split()[0]) < 0.15


def session_is_empty(leader):
    for file in Path('/proc').glob('[0-9]*'):
        with contextlib.suppress(OSError):  # it may have ended meanwhile
            state, _, group, *_ = (file / 'stat').read_text().rpartition(')')[2].split()
            if int(group) == leader and state != 'Z':
                return False
    return True


def test_the_demo_gets_home_on_its_own_domain_and_leaves_no_process(rig, tmp_path):
    flags = ['--frame', 'ep', '--heading-source', 'fused', '--controller', 'pendulum', '--json']
    with subprocess.Popen(
        [*PATHINT, 'demo', *flags], cwd=tmp_path, stdout=subprocess.PIPE, start_new_session=True
    ) as demo:
        seen = set()
        until(
            lambda: (
                seen.update(n for n, _ in rig.node.get_topic_names_and_types())
                or demo.poll() is not None
            ),
            lambda: time.sleep(0.2),
            200,
        )
        result = json.load(demo.stdout)
    assert (demo.returncode, result['state'], result['miss'] < 0.3) == (0, 'arrived', True)
    assert is_png(tmp_path / result['plot'])
    assert not any(f'pathint_demo_{demo.pid}' in topic for topic in seen)
    assert session_is_empty(demo.pid)


@pytest.mark.extended
def test_the_demo_in_the_flat_gets_home_and_is_animated(tmp_path):
    done = subprocess.run([*PATHINT, 'demo', '--flat', '--json'], cwd=tmp_path, capture_output=True)
    result = json.loads(done.stdout)
    assert (done.returncode, result['state'], result['miss'] < 0.2) == (0, 'arrived', True)
    with Image.open(tmp_path / result['animation']) as animation:
        assert 60 < animation.n_frames < 120  # one for each 0.2 m of some 17 m


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_demo_leaves_no_process(number, tmp_path):
    with subprocess.Popen(
        [*PATHINT, 'demo'], cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True, text=True
    ) as demo:
        assert any('driving out' in line for line in demo.stderr)
        assert not session_is_empty(demo.pid)
        demo.send_signal(number)
        assert 'Traceback' not in demo.stderr.read()
    until(lambda: session_is_empty(demo.pid))


def listened(rig, *arguments):
    command = [*PATHINT, *arguments, '--namespace', rig.namespace, '--json']
    rig.processes['listener'] = process = subprocess.Popen(command, stdout=subprocess.PIPE)
    rig.until(lambda: process.poll() is not None)
    with process.stdout:
        return json.load(process.stdout)


def test_the_doctor_listens_live_and_never_moves_the_robot(make_rig):
    from pathint_ros.nodes.runtime.loop import sensor_qos

    rig = make_rig(twist='twist_stamped', qos=sensor_qos(5))
    findings = listened(rig, 'doctor', '--duration', '1', '-p', 'cmd_vel_type:=twist')['findings']
    words = ' '.join(f'{f["level"]}: {f["message"]}' for f in findings)
    assert f'problem: {rig.namespace}/cmd_vel is taken as TwistStamped' in words
    assert all(part in words for part in ('imu/data is best-effort', 'odom comes at 20 Hz'))
    assert rig.commands == []


def test_the_doctor_finds_a_live_gps_and_not_our_own_fix(rig):
    rig.give_fixes(RTK)
    rig.ready({'use_gps': True}).drive(2)
    findings = listened(rig, 'doctor', '--duration', '1')['findings']
    said = [finding['message'] for finding in findings if finding['check'] == 'gps']
    assert any('gps/fix was not held against the wheels' in message for message in said)
    assert not any('pathint/fix' in message for message in said)


def test_the_doctor_does_not_take_our_own_estimate_for_the_wheels(rig):
    for publisher in [p for p in rig.node.publishers if p.msg_type is Odometry]:
        rig.node.destroy_publisher(publisher)
    rig.muted = Motion
    rig.node.create_publisher(Odometry, 'pathint/odom', 10)
    findings = listened(rig, 'doctor', '--duration', '1')['findings']
    words = ' '.join(finding['message'] for finding in findings)
    assert ("add the base's odometry" in words, 'pathint/odom' in words) == (True, False)


def test_calibrate_listens_live(rig, tmp_path):
    rig.robot.command(STOP._replace(turn_rate=3.0))
    rig.sensors._hard_iron = 8 - 3j
    fit = listened(rig, 'calibrate', '--duration', '3', '-o', tmp_path / 'robot.yaml')
    assert fit['mag_hard_iron'] == pytest.approx([8e-6, -3e-6, 0], abs=1e-7)
