"""What `homing_node` still knows after it was killed, with no state file."""

import pytest
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Empty

from pathint_ros.navigation.control.steering import STOP


def start(rig, **parameters):
    """Returns a function that kills `homing_node` and starts it again."""

    def restart():
        rig.processes['homing'].kill()
        rig.processes['homing'].wait()
        rig.collect()
        rig.robot.command(STOP)  # as the base's own time-out would
        rig.states.clear()
        rig.spawn('homing', **parameters)
        rig.until(lambda: rig.states)

    rig.add('integrator')
    rig.spawn('homing', **parameters)
    rig.until(lambda: rig.estimate and rig.state)
    return restart


def kept(rig):
    return rig.nodes['integrator']._localizer.status().orders


@pytest.mark.parametrize('order', ['stop', 'hold'])
def test_a_low_battery_does_not_start_a_robot_that_was_stopped_or_held(rig, order):
    restart = start(rig, battery_reserve=0.2, wait_timeout=1e6)
    gauge = rig.publisher(BatteryState, 'battery_state')
    lock, bumper = (rig.publisher(Bool, 'pathint/hold') for _ in range(2))
    rig.drive(4)

    def every_step():
        gauge.publish(BatteryState(percentage=0.1))
        bumper.publish(Bool(data=False))

    rig.every_step = every_step
    rig.until(lambda: rig.truth.velocity)
    if order == 'stop':
        rig.call('pathint/stop')
    else:
        lock.publish(Bool(data=True))
    rig.until(lambda: kept(rig).inhibited or any(kept(rig).holders.values()))
    rig.until(lambda: not rig.truth.velocity)
    seen = len(rig.commands)
    restart()
    rig.until(lambda: rig.status('homing').get('battery', '').startswith('10'))
    rig.run(10.0)
    assert {command for _, command in rig.commands[seen:]} <= {STOP}
    if order == 'stop':
        rig.go()
    else:
        lock.publish(Bool(data=False))
    assert rig.finish() == 'arrived'


def test_it_goes_on_home_on_a_lost_link(rig):
    restart = start(rig, heartbeat_timeout=2)
    beats = rig.publisher(Empty, 'pathint/heartbeat')
    rig.every_step = lambda: beats.publish(Empty())
    rig.drive(4)
    rig.every_step = lambda: None
    rig.until(lambda: rig.state == 'homing' and kept(rig).due)
    restart()
    assert (rig.finish(), abs(rig.truth.position) < 0.15) == ('arrived', True)
