import json
import sys

from support.vendor_packages import messages_of, skip_without


def test_a_bumper_that_cannot_be_read_is_named_and_so_is_a_useless_reserve(
    rig, tmp_path, monkeypatch
):
    skip_without('turtlebot3_msgs')
    state = messages_of('turtlebot3_msgs', tmp_path).SensorState
    rig.node.create_publisher(state, 'sensor_state', 10)
    monkeypatch.setitem(sys.modules, 'turtlebot3_msgs.msg', None)  # as on a laptop that lacks it
    rig.ready(homing={'battery_reserve': 0.2})

    def warnings():
        return json.loads(rig.call('pathint/_homing_status').message)['warnings']

    rig.until(lambda: len(warnings()) == 2)
    reserve, bumper = warnings()
    assert ('battery_voltages to [11.0' in reserve, 'install turtlebot3_msgs' in bumper) == (
        True,
        True,
    )
