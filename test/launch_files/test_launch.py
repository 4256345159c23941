"""Each launch file under the real `ros2 launch`, where it and the simulator are installed."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest
from rcl_interfaces.srv import GetParameters
from support.rig import Rig


def need(*packages):
    if not shutil.which('ros2'):
        pytest.skip('the ros2 command is not installed')
    for package in ('pathint_ros', *packages):
        if subprocess.run(['ros2', 'pkg', 'prefix', package], capture_output=True).returncode:
            pytest.skip(f'{package} is not in a sourced workspace')


@contextmanager
def launched(name, **arguments):
    command = [
        'ros2',
        'launch',
        'pathint_ros',
        f'{name}.launch.xml',
        *(f'{k}:={v}' for k, v in arguments.items()),
    ]
    env = {
        **os.environ,
        'QT_QPA_PLATFORM': 'offscreen',
        'GZ_IP': '127.0.0.1',
        'GZ_PARTITION': str(os.getpid()),
    }
    with subprocess.Popen(
        command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)


def miss_of(name, **arguments):
    with launched(name, **arguments) as process:
        output = process.communicate(timeout=400)[0]
    found = re.search(r'arrived; miss distance ([\d.]+) m', output)
    assert found, output
    return float(found[1])


@pytest.mark.parametrize('key', ['/**', '/**/pathint_homing', '{namespace}/pathint_homing'])
def test_homing_takes_an_argument_over_the_file_and_leaves_the_rest(ros, key, tmp_path):
    need()
    rig, file = Rig(), tmp_path / 'my robot.yaml'
    file.write_text(
        '/**/pathint_integrator:\n  ros__parameters: {frame: ep, use_sim_time: true}\n'
        f'{key.format(namespace=rig.namespace)}:\n'
        f'  ros__parameters: {{controller: mittelstaedt, max_speed: 1}}\n'
    )

    def value(node, name):
        return rig.call(
            f'{node}/get_parameters', GetParameters, GetParameters.Request(names=[name])
        ).values[0]

    with launched(
        'homing', namespace=rig.namespace, params_file=file, controller='pendulum'
    ) as process:
        rig.processes['launch'] = process
        assert value('pathint_integrator', 'frame').string_value == 'ep'
        assert value('pathint_integrator', 'use_sim_time').bool_value
        assert value('pathint_homing', 'controller').string_value == 'pendulum'
        assert value('pathint_homing', 'max_speed').integer_value == 1
    rig.close()


def test_homing_brings_a_robot_home(ros):
    need()
    rig = Rig()
    rig.pace = 1.0
    with launched('homing', namespace=rig.namespace, heading_source='fused') as process:
        rig.processes['launch'] = process
        rig.until(lambda: rig.estimate and rig.state)
        rig.drive(1 + 0.5j)
        rig.go()
        assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)
    rig.close()


def test_sim():
    need()
    assert miss_of('sim', namespace='robot', time_scale=4) < 0.3


def test_turtlesim():
    need('turtlesim')
    assert miss_of('turtlesim', namespace='turtle', heading_source='magnetometer') < 0.15


def test_gazebo():
    need('ros_gz_sim', 'ros_gz_bridge')
    assert miss_of('gazebo', headless='true') < 0.3


def test_twist_mux(ros):
    need('twist_mux')
    rig = Rig()
    with launched('twist_mux', use_stamped='false') as process:
        rig.processes['launch'] = process
        rig.until(
            lambda: (
                rig.node.count_publishers('/cmd_vel_home') and rig.node.count_publishers('/cmd_vel')
            )
        )
    rig.close()
