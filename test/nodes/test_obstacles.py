"""Scans over DDS, where their timing matters."""

import shutil
from itertools import count, groupby
from math import inf, nan
from random import Random

import numpy as np
import pytest
from nav_msgs.msg import Path
from sensor_msgs.msg import LaserScan
from support.commands import ROOT

from pathint_ros.navigation.control.steering import STOP
from pathint_ros.nodes.topics.sensor_outputs import scan_message
from pathint_ros.simulation.robots.scanner import SimulatedScanner
from pathint_ros.simulation.settings import SensorSettings, WorldSettings
from pathint_ros.simulation.worlds.clutter import box
from pathint_ros.simulation.worlds.world import World

ROOM, BOX = box(1.5 + 0j, 6 + 4j), box(1.2 + 0j, 0.4 + 0.4j)


def scanning(rig, rate=10.0, world={}, **homing):  # noqa: B006
    """The robot has driven 3 m. `rig.spoil` makes the scans to send of each true one."""
    rig.ready({'use_views': False}, {'max_speed': 0.5, **homing}).without_delays()
    rig.world = World(WorldSettings(walls=ROOM, scanner=True, scanner_rate=rate, **world))
    scanner = SimulatedScanner(rig.world, SensorSettings(), Random(0))
    publisher, rig.spoil, rig.path = rig.publisher(LaserScan, 'scan'), lambda scan: [scan], []

    def send():
        rig.path.append(rig.truth.position)
        if scan := scanner.read(rig.truth):
            for spoiled in rig.spoil(scan):
                publisher.publish(scan_message(spoiled, spoiled.frame, rig.start_time))

    rig.every_step = send
    rig.drive(3)
    return rig


def test_auto_goes_round_a_box_and_shows_its_plan(rig):
    plans = scanning(rig, route='auto').listen(Path, 'pathint/plan')
    rig.world.put_up(BOX)
    rig.path.clear()
    rig.call('pathint/go_home')
    shown = []
    rig.until(lambda: shown.extend(m for _, m in plans.collect() if len(m.poses) > 2) or shown)
    planned = [complex(p.pose.position.x, p.pose.position.y) for p in shown[0].poses]
    assert (shown[0].header.frame_id, planned[-1]) == (rig.estimate.header.frame_id, 0)
    assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)
    assert min(map(rig.world.clearance, rig.path + planned)) > 0.2


@pytest.mark.parametrize('value', [0.0, inf, nan])
def test_it_stops_within_half_a_second_of_the_scene_vanishing(rig, value):
    scanning(rig).go()
    rig.spoil = lambda scan: [scan._replace(ranges=np.full(360, value))]
    rig.run(0.5)
    assert (rig.state, rig.commands[-1][1]) == ('waiting', STOP)
    rig.until(lambda: 'vanished' in rig.status('homing')['message'])


def test_a_skipped_scan_at_five_hertz_is_no_stop(rig):
    numbers = count()
    scanning(rig, rate=5.0).spoil = lambda scan: [scan] * (next(numbers) % 10 < 9)
    rig.go()
    rig.finish()
    assert [state for state, _ in groupby(rig.states)] == ['idle', 'homing', 'arrived']


def test_every_scan_counts_when_two_come_at_once(rig):
    def halves(scan):
        ahead = scan._replace(angle_min=-np.pi / 2, ranges=scan.ranges[90:270])
        return [ahead, scan._replace(angle_min=np.pi / 2, ranges=np.roll(scan.ranges, 90)[:180])]

    scanning(rig).spoil = halves
    rig.go()
    rig.world.put_up(BOX)
    rig.until(lambda: rig.state == 'blocked')
    rig.run(1.0)
    assert 0.25 < rig.world.clearance(rig.truth.position) < 0.45


def test_it_steers_by_the_mounting_that_the_integrator_has_learned(rig):
    odd = {
        'scanner_yaw': 2.0,
        'scanner_mirrored': True,
        'scanner_sweep': -0.1,
        'scanner_delay': 0.3,
    }
    scanning(rig, world=odd, route='auto').world.put_up(BOX)
    rig.path.clear()
    rig.call('pathint/go_home')
    assert (rig.finish(), abs(rig.truth.position) < 0.1) == ('arrived', True)
    assert min(map(rig.world.clearance, rig.path)) > 0.2


def test_a_robot_with_saved_views_does_not_drive_blind_after_a_reboot(rig, tmp_path):
    for name in ('state.json', 'state.json.views'):
        shutil.copy(ROOT / 'test/stored/v2_release' / name, tmp_path)
    rig.ready({'state_file': str(tmp_path / 'state.json')})
    rig.call('pathint/go_home')
    rig.until(lambda: 'though the robot has views' in rig.status('homing')['message'])
    assert (rig.state, {command for _, command in rig.commands}) == ('waiting', {STOP})
