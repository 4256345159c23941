"""Expected values are closed forms, for a robot before one straight wall."""

from math import inf
from random import Random

import numpy as np
import pytest

from pathint_ros.simulation.robots.robot import Truth
from pathint_ros.simulation.robots.scanner import SimulatedScanner
from pathint_ros.simulation.settings import SensorSettings, WorldSettings
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.worlds.world import World

WALL = [2, -50, 2, 50]


def settings(**world):
    return make_setup({f'world.{name}': value for name, value in world.items()}).world


def last_scan(turn_rate=0.0, walls=(WALL,), **world):
    """After turning on the spot for a second. Returns it, and its beams' angles."""
    world = World(settings(scanner=True, walls=list(walls), scanner_view=1.0, **world))
    scanner = SimulatedScanner(world, SensorSettings(noise=0.0), Random(0))
    found = [scanner.read(Truth(i / 50, 0j, turn_rate * (i / 50 - 1))) for i in range(51)]
    scan = next(filter(None, reversed(found)))
    return scan, scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))


def test_by_default_it_is_instant_punctual_and_clean():
    scan, angles = last_scan(0.5)
    assert scan.ranges == pytest.approx(2 / np.cos(angles + 0.5 * (scan.stamp - 1)))
    assert (scan.arrival, scan.time_increment, scan.frame) == (scan.stamp, 0.0, '')


@pytest.mark.parametrize('sweep', [0.1, -0.1])
@pytest.mark.parametrize('delay', [-0.3, 0.0, 0.4])
def test_each_beam_is_cast_at_its_own_moment_and_the_stamp_is_late(sweep, delay):
    scan, angles = last_scan(0.5, scanner_sweep=sweep, scanner_delay=delay)
    times = scan.stamp - delay + np.linspace(0, 0.1, 360)[:: int(np.sign(sweep))]
    assert scan.ranges == pytest.approx(2 / np.cos(angles + 0.5 * (times - 1)))
    assert scan.arrival == pytest.approx(max(scan.stamp, times.max()))
    assert scan.time_increment == pytest.approx(0.1 / 359)


def test_it_may_be_offset_turned_and_mirrored():
    scan, angles = last_scan(scanner_offset=[0.5, 0.3], scanner_yaw=0.4, scanner_mirrored=True)
    assert (scan.ranges, scan.frame) == (pytest.approx(1.5 / np.cos(0.4 - angles)), 'scanner')


def test_the_blind_zone_reads_as_open_space_whatever_range_min_says():
    scan, angles = last_scan(scanner_offset=[1.86, 0.0], scanner_blind_zone=0.15)
    assert np.array_equal(scan.ranges == inf, 0.14 / np.cos(angles) < 0.15)
    assert scan.range_min < 0.14


def test_speckle_dropouts_and_ghosts():
    assert np.count_nonzero(last_scan(scanner_speckle=5)[0].ranges < 1) == 5
    assert np.mean(last_scan(scanner_dropouts=0.2)[0].ranges == inf) == pytest.approx(0.2, abs=0.06)
    scan, angles = last_scan(walls=[WALL, [1, -0.1, 1, 0.1]], scanner_ghosts=1.0)
    depths = scan.ranges * np.cos(angles)
    assert np.count_nonzero((depths > 1.001) & (depths < 1.999)) == 2


def test_a_preset_gives_way_to_any_value_that_is_given():
    preset = settings(scanner_model='lds01')
    assert (preset.scanner, preset.scanner_rate, preset.scanner_range) == (True, 5, 3.5)
    mixed = settings(scanner_model='lds01', scanner_rate=10, scanner_delay=0)
    assert (mixed.scanner_rate, mixed.scanner_delay, mixed.scanner_range) == (10, 0, 3.5)


def test_a_mirror_shows_the_room_and_the_robot_as_far_behind_it_as_they_are_before_it():
    settings = WorldSettings(walls=((-2, -9, -2, 9),), mirrors=((1, -9, 1, 9),))
    rays = np.exp(1j * np.array([0.0, 0.5, np.pi]))
    ranges = World(settings, body_radius=0.15).ranges(np.zeros(3, complex), rays, 8.0)
    assert ranges == pytest.approx([2 - 0.15, 4 / np.cos(0.5), 2], abs=1e-4)
