from types import SimpleNamespace as Message

import pytest
from support.bench import Bench

from pathint_ros.navigation.inputs import NavigatorInputs
from pathint_ros.sensors.decoding.vendors import VENDOR_TOPICS

CORE = {'bumper': 0, 'cliff': 0, 'wheel_drop': 0, 'charger': 0}


def hazards(*kinds):
    return 'hazard_detection', {'detections': [Message(type=kind) for kind in kinds]}


def bumper(side, state):
    return 'events/bumper', {'bumper': side, 'state': state}


@pytest.mark.parametrize(
    ('messages', 'is_pressed'),
    [
        ([hazards(0, 5)], False),
        *(([hazards(0, kind)], True) for kind in (1, 2, 3)),
        ([hazards(1), hazards()], False),
        ([bumper(0, 1)], True),
        ([bumper(0, 1), bumper(2, 1), bumper(0, 0)], True),
        ([bumper(0, 1), bumper(2, 1), bumper(0, 0), bumper(2, 0)], False),
        ([('events/cliff', {'sensor': 1, 'state': 1}), bumper(1, 0)], True),
        ([bumper(0, 1), ('sensors/core', CORE)], False),
        ([('sensors/core', CORE | {'bumper': 4}), bumper(0, 0)], False),
        ([('sensors/core', CORE | {'bumper': 4}), bumper(2, 0)], True),
        ([('sensor_state', {'bumper': 2, 'cliff': 0.0})], True),
        ([('sensor_state', {'bumper': 0, 'cliff': 612.0})], False),
    ],
)
def test_each_sensor_stays_pressed_until_it_is_released_itself(messages, is_pressed):
    bench = Bench().going()
    signals = [(bench.now, VENDOR_TOPICS[name].read(Message(**said))) for name, said in messages]
    bench.navigator.take(NavigatorInputs(signals=signals))
    bench.navigator.bump(bench.now, False)
    bench.run(3.0)
    assert ('stays true' in bench.navigator.reason) == is_pressed


@pytest.mark.parametrize(('charger', 'is_docked'), [(0, False), (2, True), (6, True), (22, False)])
def test_a_kobuki_on_its_cable_is_not_on_its_dock(charger, is_docked):
    signals = VENDOR_TOPICS['sensors/core'].read(Message(**CORE | {'charger': charger}))
    assert signals.is_docked == is_docked


@pytest.mark.parametrize(
    ('name', 'said'), [hazards(4, 2), ('sensors/core', CORE | {'wheel_drop': 2})]
)
def test_a_robot_that_is_lifted_stops_its_wheels(name, said):
    bench = Bench().going()
    bench.navigator.read_base(bench.now, VENDOR_TOPICS[name].read(Message(**said)))
    assert (set(bench.run(3.0)), 'dropped' in bench.navigator.reason) == ({(0, 0)}, True)
