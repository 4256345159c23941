import json
import signal
import subprocess
import threading
from cmath import rect
from math import inf
from random import Random

import pytest
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import String
from support.commands import PATHINT, is_png
from support.rig import DT, RTK

from pathint_ros.cli.status import screen
from pathint_ros.nodes.homing import HomingNode
from pathint_ros.sensors.samples import Inertial
from pathint_ros.simulation.robots.fixes import START
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.settings import SensorSettings

KEYS = 'state reason localization x y heading distance sigma sensors places warnings'
KEYS += ' destination charge charging forecast triggers on_globe home_on_globe fix_age'


def start(rig, *flags):
    command = [*PATHINT, 'status', '--namespace', rig.namespace, *flags]
    rig.processes['status'] = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    rig.every_step = lambda: rig.serve(5)
    return rig.processes['status']


def status_of(rig, *flags):
    process = start(rig, '--json', *flags)
    rig.until(lambda: process.poll() is not None)
    return process.returncode, json.loads(process.communicate()[0])


def test_it_says_where_on_the_globe_the_robot_home_and_the_places_are(rig):
    east = rig.give_fixes(RTK).receiver.east
    rig.ready({'use_gps': True}).drive(4)
    rig.tell('pathint/remember', String(data='gate'))
    status = status_of(rig)[1]
    found = status['home_on_globe'], status['on_globe'], status['places']['gate']
    points = [START.offset_to(each['latitude'], each['longitude']) for each in found]
    assert points == pytest.approx([0, rect(4, east), rect(4, east)], abs=0.3)
    assert ('gps/fix' in status['sensors'], status['fix_age'] is None) == (True, False)
    assert 'On the globe' in '\n'.join(screen(status, 200))


def test_it_says_where_the_robot_is_and_why_it_stands(rig, tmp_path):
    rig.ready(homing={'wait_timeout': 1e6}).drive(2)
    rig.tell('pathint/remember', String(data='$\\shed$ \u00e9'))
    rig.go()
    rig.muted = Inertial
    rig.until(lambda: 'waiting for' in rig.status('integrator')['message'])
    code, status = status_of(rig, '--plot', tmp_path / 'new folder' / 'now.png')
    assert (code, set(status), is_png(tmp_path / 'new folder' / 'now.png')) == (
        0,
        set(KEYS.split()),
        True,
    )
    assert (status['state'], 'no fresh estimate' in status['reason']) == ('waiting', True)
    assert status['distance'] == pytest.approx(abs(rig.truth.position), abs=0.15)
    assert status['places']['$\\shed$ \u00e9']['x'] == pytest.approx(2, abs=0.1)
    health = {name: sensor['health'] for name, sensor in status['sensors'].items()}
    assert (status['localization'], health) == (
        'dead_reckoning',
        {'odom': 'ok', 'imu/data': 'silent'},
    )
    text = '\n'.join(screen(status, 200))
    assert all(
        part in text for part in ('waiting: no fresh', 'm away', 'silent', 'check the driver')
    )
    assert 'remaps' not in text

    refusal = rig.until(lambda: (reply := rig.call('pathint/go_home')).success is False and reply)
    assert ('pathint status' in refusal.message, 'start integ' in refusal.message) == (True, False)


def test_watching_shows_a_node_that_ends_and_ctrl_c_is_a_clean_end(rig):
    rig.add('integrator')
    homing = rig.spawn('homing')
    rig.until(lambda: rig.state)
    process, lines = start(rig, '--watch', '--json'), []
    reader = threading.Thread(target=lambda: [lines.append(json.loads(x)) for x in process.stdout])
    reader.start()
    rig.until(lambda: lines and lines[-1]['state'] == 'idle')
    homing.kill()
    rig.until(lambda: lines[-1]['state'] is None)
    process.send_signal(signal.SIGINT)
    reader.join()
    assert (process.wait(), lines[-1]['x']) == (0, 0)
    assert 'homing_node does not answer' in lines[-1]['warnings'][0]


def test_the_screen_is_one_screen_and_a_name_cannot_steer_the_terminal():
    places = {f'\x1b[2J{n}': {'x': 1.0, 'y': 2.0} for n in range(1000)}
    status = dict.fromkeys(KEYS.split()) | {'sensors': {}, 'places': places, 'warnings': []}
    status |= {'x': 0.0, 'y': -2.0, 'heading': 0.0, 'distance': 2.0, 'sigma': 0.1}
    lines = screen(status, 80)
    text = ' '.join(' '.join(lines).split())
    assert (len(lines) < 24, max(map(len, lines)) <= 80, '\x1b' in text) == (True, True, False)
    assert ('2.00 m away, 90 degrees to the left' in text, 'and 988 more' in text) == (True, True)


def test_a_healthy_start_logs_its_good_news_once_and_no_warning(rig):
    rig.sensors = Sensors(SensorSettings(), DT, Random(0))
    rig.spawn('integrator')
    rig.until(lambda: 'class GS' in rig.log('integrator'))
    rig.muted = object
    rig.until(lambda: 'waiting for' in rig.status('integrator')['message'])
    rig.muted = ()
    scans = rig.publisher(LaserScan, 'scan')
    rig.every_step = lambda: scans.publish(LaserScan(angle_increment=0.1, ranges=[inf] * 63))
    news = 'home is set', 'bias is learned', 'scanner is found'
    rig.until(lambda: all(each in rig.log('integrator') for each in news))
    rig.run(3.0)
    assert [rig.log('integrator').count(each) for each in (*news, 'remaps', 'waiting')] == [
        1,
        1,
        1,
        0,
        0,
    ]


@pytest.mark.parametrize(('key', 'warns'), [('/**/pathint_homing', True), ('/**', False)])
def test_a_parameter_under_the_wrong_node_is_named(ros, key, warns, tmp_path, capfd):
    file = tmp_path / 'robot.yaml'
    file.write_text(f'{key}:\n  ros__parameters: {{state_file: here.json}}\n')
    HomingNode(cli_args=['--ros-args', '--params-file', str(file)]).destroy_node()
    assert ('state_file is a parameter of pathint_integrator' in capfd.readouterr().err) == warns


def test_a_reserve_that_cannot_be_kept_is_in_the_log_and_in_the_status(rig, capfd):
    rig.ready(homing={'battery_reserve': 0.2, 'battery_voltages': [11.0, 12.6]})
    gauge, volts = rig.publisher(BatteryState, 'battery_state'), [0.0]
    rig.every_step = lambda: gauge.publish(BatteryState(voltage=volts[0], percentage=0.9))
    rig.drive(2)
    for reading, words in ((0.0, 'gives no voltage'), (11.1, 'too little is left')):
        volts[0] = reading
        rig.call('pathint/stop')
        rig.run(8.0)
        rig.report('homing')
        (warning,) = json.loads(rig.call('pathint/_homing_status').message)['warnings']
        assert (words in warning, warning in capfd.readouterr().err) == (True, True)


def test_the_true_cause_comes_first(rig):
    rig.sensors = Sensors(SensorSettings(noise=1.0), DT, Random(0))
    rig.ready(homing={'battery_reserve': 0.2}).run(3.0)
    rig.imu_works = False
    rig.drive(2 + 1j)
    status = status_of(rig)[1]
    assert f'{rig.namespace}/imu/data: the IMU was frozen' in status['warnings'][0]
    assert 'the IMU was frozen' in screen(status, 200)[1]
