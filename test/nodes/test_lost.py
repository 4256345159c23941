"""A robot that is started where its saved state does not put it, over DDS."""

from random import Random

import pytest
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Empty
from support.rig import saved
from support.trials import trial

from pathint_ros.memory.storage.views_file import read_views
from pathint_ros.nodes.topics.sensor_outputs import scan_message
from pathint_ros.simulation.robots.scanner import SimulatedScanner
from pathint_ros.simulation.settings import SensorSettings, WorldSettings
from pathint_ros.simulation.worlds import flat
from pathint_ros.simulation.worlds.clutter import box
from pathint_ros.simulation.worlds.world import World


@pytest.fixture
def state_file(tmp_path):
    """Of a robot that was switched off in the next room."""
    world = {'walls': flat.WALLS, 'scanner': True, 'scanner_rate': 5}
    made = trial(rate=10, world=world, route={'waypoints': [[4.5, 0], [5, -0.3]], 'speed': 1.0})
    made.drive_out()
    made.localizer.remember('kitchen')
    made.save(tmp_path / 'state.json')
    return tmp_path / 'state.json'


def switch_on(rig, state_file, walls, **homing):
    world = World(WorldSettings(walls=walls, scanner=True))
    scanner = SimulatedScanner(world, SensorSettings(), Random(0))
    rig.add('integrator', state_file=str(state_file))
    rig.add('homing', **homing)
    publisher = rig.without_delays().publisher(LaserScan, 'scan', subscribers=2)

    def send():
        if scan := scanner.read(rig.truth):
            publisher.publish(scan_message(scan, scan.frame, rig.start_time))

    rig.every_step = send
    rig.until(lambda: rig.estimate and rig.state)


def test_on_its_dock_it_finds_that_it_is_home_and_never_moves(rig, state_file):
    switch_on(rig, state_file, flat.WALLS, heartbeat_timeout=0.2)
    rig.tell('pathint/heartbeat', Empty())
    rig.until(lambda: rig.call('pathint/go_home').success)
    assert (rig.finish(), abs(rig.position) < 0.03, rig.robot.distance) == ('arrived', True, 0.0)
    rig.until(lambda: 'confirmed by the view' in rig.status('homing').get('reason', ''))


def test_elsewhere_it_is_lost_until_home_is_set_and_its_old_files_are_kept(rig, state_file):
    switch_on(rig, state_file, [*box(1 + 1j, 9 + 5j), *box(3 + 2j, 1 + 1j, 0.5)])
    rig.until(lambda: rig.status('integrator').get('state') == 'lost')
    assert 'Drive it by teleop' in rig.status('integrator')['message']
    assert (rig.estimate.pose.covariance[0], rig.commands) == (1e6, [])
    assert rig.call('pathint/go_home').success
    rig.until(lambda: 'looks round' in rig.status('homing').get('reason', ''))
    assert rig.call('pathint/stop').success

    answer = rig.call('pathint/set_home').message
    assert ('state.json.kept1' in answer, 'places are forgotten' in answer) == (True, True)
    rig.until(lambda: state_file.exists() and rig.estimate.pose.covariance[0] < 1)
    kept = saved(state_file.with_name('state.json.kept1'))
    views = read_views(state_file.with_name('state.json.kept1.views'))
    assert views.origin == kept['origin']
    assert ([*kept['places']], len(views.records) > 3) == (['kitchen'], True)
    assert saved(state_file)['places'] == {}
