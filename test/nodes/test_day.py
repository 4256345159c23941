"""An owner's commands, against the two nodes."""

import json
import os
import signal
import subprocess
from random import Random
from xml.etree import ElementTree

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from support.commands import PATHINT
from support.rig import DT
from visualization_msgs.msg import Marker, MarkerArray

from pathint_ros.simulation.robots.robot import Robot
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.settings import RobotSettings, SensorSettings

LATCHED_EVENTS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ASCII = {'LC_ALL': 'C', 'PYTHONUTF8': '0', 'PYTHONCOERCECLOCALE': '0'}


def start(rig, *words, env={}):  # noqa: B006
    command = [*PATHINT, *map(str, words), '--namespace', rig.namespace]
    pipes = {'stdout': subprocess.PIPE, 'stderr': subprocess.PIPE, 'text': True}
    rig.processes['command'] = subprocess.Popen(command, env=os.environ | env, **pipes)
    return rig.processes['command']


def finish(rig, process):
    rig.until(lambda: process.poll() is not None)
    return process.returncode, *process.communicate()


def pathint(rig, *words, code=0):
    """Its JSON."""
    found, out, said = finish(rig, start(rig, *words, '--json'))
    assert found == code, out + said
    return json.loads(out)


class Charger:
    """A battery that lasts 100 m, and contacts at home that take 4 cm of error."""

    def __init__(self, rig):
        settings = RobotSettings(lag=0.2, battery_range=100, battery_charge_time=30)
        self.rig = rig
        rig.robot = Robot(settings, rig.world)
        rig.truth = rig.robot.truth
        self.gauge = rig.node.create_publisher(BatteryState, 'battery_state', 10)
        self.has_power = True  # or it says that it charges, and gains nothing
        rig.every_step = self.step

    @property
    def is_on(self):
        return abs(self.rig.truth.position) < 0.04

    def drain_to(self, charge):
        robot = self.rig.robot
        robot.carry(robot.truth.position, robot.truth.heading, metres=100 * (robot.charge - charge))

    def step(self):
        message = BatteryState(percentage=self.rig.robot.charge)
        if self.is_on:
            self.rig.robot.recharge(DT * self.has_power)
            message.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_CHARGING
        if round(self.rig.truth.time / DT) % 5 == 0:
            self.gauge.publish(message)


def test_a_day(rig, tmp_path):
    def switch_on():
        rig.spawn('integrator', state_file=str(tmp_path / 'state.json'))
        rig.spawn('homing', **homing)
        rig.estimate, rig.states = None, []
        rig.until(lambda: rig.estimate and rig.state)

    homing = {'battery_reserve': 0.2, 'dock_attempts': 5, 'undock_distance': 0.4}
    homing |= {'max_speed': 0.6, 'sensor_timeout': 2.0}
    charger, truth = Charger(rig), rig.truth
    switch_on()

    # Two places, and home again
    rig.drive(2, 3 + 1j)
    assert pathint(rig, 'remember', 'kitchen') == {'success': True, 'reason': "'kitchen' is here"}
    rig.drive(2 - 1j)
    pathint(rig, 'remember', 'lobby')
    pathint(rig, 'rename', 'lobby', 'hall')
    places = pathint(rig, 'places')['places']
    assert {name: complex(at['x'], at['y']) for name, at in places.items()} == pytest.approx(
        {'kitchen': 3 + 1j, 'hall': 2 - 1j}, abs=0.15
    )
    pathint(rig, 'go', 'home')
    assert charger.is_on

    # A round, of which a mistyped name keeps it from making any part
    driven = rig.robot.distance
    refusal = pathint(rig, 'go', 'kitchen', 'Hall', 'home', code=1)
    assert ("did you mean 'hall'" in refusal['reason'], rig.robot.distance) == (True, driven)
    assert pathint(rig, 'go', 'kitchen', 'hall', 'home')['reached'] == ['kitchen', 'hall', 'home']
    assert charger.is_on

    # It works in the kitchen until the battery calls it home, and then has too little to go back
    pathint(rig, 'go', 'kitchen')
    charger.drain_to(0.12)
    charger.has_power = False
    rig.until(lambda: rig.state == 'homing')
    rig.until(lambda: rig.state == 'arrived')
    status = pathint(rig, 'status')
    assert (status['destination'], status['charging'], charger.is_on) == ('home', True, True)
    assert status['charge'] == pytest.approx(rig.robot.charge, abs=0.02)
    refusal = pathint(rig, 'go', 'kitchen', code=1)
    assert (refusal['state'], 'battery' in refusal['reason'], charger.is_on) == (
        'refused',
        True,
        True,
    )

    # It charges, and is nudged off
    charger.has_power = True
    rig.until(lambda: rig.robot.charge > 0.9)
    rig.robot.carry(truth.position + 0.07j, truth.heading)
    rig.until(lambda: rig.state == 'homing')
    rig.until(lambda: rig.state == 'arrived')
    assert charger.is_on

    # A crash of both, and the morning after
    rig.until(lambda: (tmp_path / 'state.json.log').read_text().count('"arrived"') == 7)
    for name in ('integrator', 'homing'):
        rig.processes[name].kill()
        rig.processes[name].wait()
    switch_on()
    assert pathint(rig, 'places')['places'].keys() == {'kitchen', 'hall'}
    events = pathint(rig, 'log')['events']
    told = iter(f'{each["event"]} {each["destination"]} {each["reason"]}' for each in events)
    for words in (
        "remember None 'kitchen' is here",
        "rename None 'lobby' is now 'hall'",
        'request hall',
        'arrived hall',
        'arrived kitchen',
        'trigger home what is left in the battery',
        'arrived home it is in contact',
        'refused kitchen the battery cannot cover',
        'it no longer touches its dock',
        'trigger home it was nudged',
        'arrived home',
        'started None integrator_node: restored',
    ):
        assert any(words in each for each in told), words
    there = next(e for e in events if (e['event'], e['destination']) == ('arrived', 'kitchen'))
    assert complex(there['x'], there['y']) == pytest.approx(3 + 1j, abs=0.3)
    assert 'nudged off its dock' in finish(rig, start(rig, 'log'))[1]


@pytest.fixture
def desk(rig):
    """The robot is at home, and knows a desk."""
    rig.ready(homing={'max_speed': 0.5}).without_delays().drive(3)
    rig.every_step = lambda: rig.serve(5)
    rig.tell('pathint/remember', String(data='desk'))
    rig.drive(0)
    return rig


def test_a_refusal_has_its_reason_and_exit_code(desk):
    for words, reason in (
        (('forget', 'Desk'), "did you mean 'desk'"),
        (('forget', 'home'), 'home itself'),
        (('remember', ' '), 'needs a name'),
        (('rename', 'desk', 'home'), 'home itself'),
        (('go', 'dsek'), "did you mean 'desk'"),
    ):
        assert reason in pathint(desk, *words, code=1)['reason']
    assert (desk.commands, desk.state) == ([], 'idle')


def test_set_home_keeps_the_places_and_forget_drops_one(desk):
    desk.drive(1)
    assert pathint(desk, 'set-home')['success']
    place = pathint(desk, 'places')['places']['desk']
    assert abs(complex(place['x'], place['y'])) == pytest.approx(2, abs=0.15)
    desk.tell('pathint/forget', String(data='desk'))
    assert pathint(desk, 'places') == {'places': {}}


@pytest.mark.parametrize(
    ('event', 'code', 'state'),
    [('ctrl-c', 130, 'interrupted'), ('stop', 1, 'idle'), ('go_home', 1, 'replaced')],
)
def test_a_round_that_is_cut_short_says_so_and_goes_no_farther(desk, event, code, state):
    process = start(desk, 'go', 'desk', 'home', 'desk', '--json')
    desk.until(lambda: desk.truth.position.real > 0.5)
    if event == 'ctrl-c':
        process.send_signal(signal.SIGINT)
    else:
        desk.call(f'pathint/{event}')
    found, out, said = finish(desk, process)
    ending = json.loads(out)
    assert (found, ending['state'], ending['destination'], ending['reached']) == (
        code,
        state,
        'desk',
        [],
    )
    desk.until(lambda: desk.state in ('idle', 'arrived') and not desk.truth.velocity)
    assert (desk.truth.position.real < 2.5, 'desk: homing; ' in said) == (True, True)


def test_pathint_stop_stops_it(desk):
    desk.nodes['homing']._navigator.go_to(desk.nodes['homing'].now, 500 + 0j)
    assert pathint(desk, 'stop') == {'success': True, 'reason': 'stopped'}
    assert desk.state == 'idle'


def test_a_program_can_tell_which_request_an_outcome_belongs_to(desk):
    box, events = desk.listen(String, 'pathint/events', LATCHED_EVENTS), []
    requests = desk.publisher(String, 'pathint/request', subscribers=2)

    def outcome(request):
        requests.publish(String(data=json.dumps(request)))

        def ended():
            events.extend(json.loads(message.data) for _, message in box.collect())
            return [e for e in events if e['request'] == request['id'] and e['success'] is not None]

        (event,) = desk.until(ended)
        return event['event'], event['success'], event['destination']

    assert outcome({'id': 'a', 'command': 'go', 'name': 'desk'}) == ('arrived', True, 'desk')
    assert outcome({'id': 'b', 'command': 'go', 'name': 'dsk'}) == ('refused', False, 'dsk')
    assert desk.state == 'failed'
    assert outcome({'id': 'c', 'command': 'remember', 'name': 'x'}) == ('remember', True, None)
    assert outcome({'id': 'd', 'command': 'go', 'name': 'x'}) == ('arrived', True, 'x')
    assert outcome({'id': 'e', 'command': 'fly'}) == ('refused', False, None)
    assert outcome({'id': 'f', 'command': 'go', 'name': 5}) == ('refused', False, None)
    assert outcome({'id': 'g', 'command': 'go', 'name': '\ud800\0'})[0] == 'refused'


def test_a_sensors_verdict_is_in_the_log_once(desk):
    desk.sensors = Sensors(SensorSettings(), DT, Random(0))
    desk.run(3.0)
    desk.imu_works = False
    for point in (2 + 1j, 0j):
        desk.drive(point)
        desk.report('integrator')
    events = pathint(desk, 'log')['events']
    assert [each['event'] for each in events if 'IMU was frozen' in each['reason']] == ['sensor']


def test_any_name_is_safe_on_an_ascii_terminal_and_in_an_svg(desk, tmp_path):
    outputs = [finish(desk, start(desk, 'remember', 'cafe\u0301\x1b[2J\x07', env=ASCII))]
    for words in (['places'], ['log'], ['status', '--plot', tmp_path / 'now.svg']):
        outputs.append(finish(desk, start(desk, *words, env=ASCII)))
    for code, out, said in outputs:
        assert (code, 'caf\\xe9\\x1b[2J' in out, '\x1b' in out + said) == (0, True, False)
    ElementTree.parse(tmp_path / 'now.svg')
    assert pathint(desk, 'forget', 'caf\u00e9\x1b[2J\x07')['success']


def test_a_forgotten_place_leaves_rviz(desk):
    box = desk.listen(MarkerArray, 'pathint/markers')

    def labels():
        return [m for _, array in box.collect() for m in array.markers if m.ns == 'places']

    assert desk.until(labels)[0].text == 'desk'
    desk.tell('pathint/forget', String(data='desk'))
    desk.until(lambda: any((m.id, m.action) == (0, Marker.DELETE) for m in labels()))
