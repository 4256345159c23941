"""A base's first day with the real nodes: `doctor`, a trip, a bump, a low battery and charging.

`python -m nodes.bases.first_day BASE FOLDER`, from `test/`.
"""

import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

from geometry_msgs.msg import PoseStamped
from nodes.bases.drivers import BASES
from std_srvs.srv import Trigger
from support.commands import PATHINT
from support.waiting import until

from pathint_ros.nodes.homing import HomingNode
from pathint_ros.nodes.integrator import IntegratorNode
from pathint_ros.nodes.runtime import isolation, launching
from pathint_ros.nodes.runtime.loop import ros_running
from pathint_ros.nodes.runtime.settings import HOMING, INTEGRATOR
from pathint_ros.recordings.topics import LAUNCH_ARGUMENTS

GOAL = -2.5 + 0.5j


def examine(base, folder):
    """The arguments of the launch line that `doctor` prints."""
    command = [*PATHINT, 'doctor', '--namespace', base.namespace, '--duration', '1.5', '--json']
    command += ['--write', folder / 'robot.yaml', *base.battery_flags]
    environment = os.environ | {'PYTHONPATH': os.pathsep.join(sys.path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as doctor:
        until(lambda: doctor.poll() is not None, lambda: (base.step(), time.sleep(0.04)))
        result = json.load(doctor.stdout)
    said = {f'{each["level"]}: {each["message"]}' for each in result['findings']}
    assert any(each.startswith(f'ok: This is a {base.name},') for each in said), said
    worries = [each for each in result['findings'] if each['level'] in ('problem', 'warning')]
    expected = 'stamped', 'off its dock'  # the rig's clock is not the wall's
    assert all(any(word in each['message'] for word in expected) for each in worries), worries
    assert (doctor.returncode, base.commands) == (0, [])
    return dict(word.split(':=') for word in shlex.split(result['launch'])[4:])


def launch(base, arguments):
    """Both nodes, with the parameters and the remaps that the launch file makes of that line."""
    assert arguments['namespace'] == base.namespace
    arguments = {argument: topic for topic, argument in LAUNCH_ARGUMENTS.items()} | arguments
    values, _ = launching.gather(arguments, base.namespace)
    for key, name, kind in (
        ('integrator', INTEGRATOR, IntegratorNode),
        ('homing', HOMING, HomingNode),
    ):
        words = isolation.ros_arguments(base.namespace, values[name] | {'use_sim_time': True})
        words += [word for remap in launching.remaps(name, arguments) for word in ('-r', remap)]
        base.nodes[key] = kind(cli_args=words)
        base.executor.add_node(base.nodes[key])
    base.without_delays().until(lambda: base.estimate and base.state)
    base.run(3.0)


def status(base):
    return json.loads(base.call('pathint/_homing_status', Trigger).message)


def send_out(base):
    goal = PoseStamped()
    goal.pose.position.x, goal.pose.position.y = GOAL.real, GOAL.imag
    base.tell('pathint/goal', goal)
    base.until(lambda: base.state == 'homing')


def make_a_trip(base):
    send_out(base)
    if base.has_dock:
        base.until(lambda: abs(base.truth.position) > 0.3)
        assert abs(base.truth.heading) < 0.05, 'it turned on its dock'
    if base.has_bumper:
        base.until(lambda: abs(base.truth.position - GOAL) < 1.5)
        bump(base)
    assert base.finish() == 'arrived', status(base)
    assert abs(base.truth.position - GOAL) < 0.3


def bump(base):
    """It backs off, waits while the bumper stays pressed, and then goes round or is asked again."""
    met_at = base.truth.position
    base.is_pressed = True
    base.until(lambda: base.state == 'waiting')
    assert 'stays true' in status(base)['reason']
    assert abs(base.truth.position - GOAL) > abs(met_at - GOAL) + 0.05
    base.is_pressed = False
    base.until(lambda: base.state != 'waiting')
    base.run(2.0)
    if base.state == 'blocked':
        send_out(base)


def run_low(base):
    reserve = base.nodes['homing'].values['battery_reserve']
    assert reserve >= 0.2
    base.until(lambda: base.state == 'homing')
    assert 'battery' in status(base)['reason']
    lowest = base.charge
    while base.state in ('homing', 'waiting'):
        base.step()
        lowest = min(lowest, base.charge)
    assert base.state == 'arrived', status(base)
    assert reserve - 0.03 < lowest < reserve + 0.15, lowest
    assert abs(base.truth.position) < (0.03 if base.has_dock else 0.3)
    assert ('in contact' in status(base)['reason']) == base.has_dock


def charge(base):
    base.is_plugged_in = True
    base.run(1.0)
    sent = len(base.commands)
    base.run(12.0)
    assert (base.state, base.commands[sent:], status(base)['warnings']) == ('arrived', [], [])


def main(name, folder):
    assert os.environ['ROS_PYTHON_CHECK_FIELDS'] == '1'
    with ros_running():
        base = BASES[name](folder)
        arguments = examine(base, folder)
        base.charge, base.drain = 0.45, 0.002
        launch(base, arguments)
        for stage in (make_a_trip, run_low, charge):
            stage(base)
        assert not base.robot.touched
        base.close()


if __name__ == '__main__':
    main(sys.argv[1], Path(sys.argv[2]))
