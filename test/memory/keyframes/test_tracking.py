from math import pi, tau

import numpy as np
import pytest
from support.breakages import dead_encoders, encoders, gyro, plus, times
from support.drives import START, biased, legs, noisy, said
from support.rooms import (
    CORRIDOR,
    LAP,
    ROOM,
    box,
    localize,
    miss,
    polygon,
    said_of_scanners,
    scans,
    worn,
)

from pathint_ros.estimation.settings import HEADING_SOURCES
from pathint_ros.model import FRAMES

WORN, SCANS = worn(LAP), scans(LAP)
THERE = legs((3, 0, 0), (30, 0.6, 0), (2, 0, 0))


def test_worn_wheels_alone_end_far_off():
    assert miss(localize(WORN, SCANS, use_views=False), LAP) > 0.5


@pytest.mark.parametrize(
    ('source', 'frame'), zip([*HEADING_SOURCES, 'gyro', 'odometry'], FRAMES, strict=True)
)
def test_views_undo_the_drift_with_any_cue_in_any_frame(source, frame):
    localizer = localize(WORN, SCANS, heading_source=source, frame=frame)
    estimate = localizer.update()
    assert (miss(localizer, LAP) < 0.02, estimate.sigma < 0.02) == (True, True)
    one_reading = 0.03 * (source in ('magnetometer', 'orientation'))  # three sigma of the compass
    assert abs(np.angle(np.exp(1j * (estimate.heading - LAP.heading[-1])))) < 0.01 + one_reading
    assert said(localizer.estimator) == ''


def test_they_teach_it_the_wheels_and_the_gyro():
    samples = gyro(times(1.03))(biased(WORN, 0.002), 0)
    by_gyro = localize(samples, SCANS, heading_source='gyro').estimator.corrector
    assert (1 + by_gyro.scales.gyro, 1 + by_gyro.scales.speed) == pytest.approx(
        (1 / 1.03, 1 / 1.04), abs=0.012
    )
    by_wheels = localize(WORN, SCANS).estimator.corrector.scales
    assert 1 + by_wheels.wheel_turn == pytest.approx(1 / 0.93, abs=0.02)


@pytest.mark.parametrize(
    'scanner',
    [
        {'view': pi, 'beams': 180},
        {'rate': 0.3},
        {'rate': 40, 'beams': 90},
        {'reach': 3.5},
        {'beams': 2000, 'reach': 50.0, 'rate': 2},
        {'mounting': (0.3, -0.1, 2.5, 0), 'view': 1.5 * pi},
        {'mounting': (0.1, 0.0, 0.4, pi)},
        {'sweep': 0.2},
    ],
    ids=str,
)
def test_real_scanners(scanner):
    localizer = localize(WORN, scans(LAP, **scanner), scan_mounting=scanner.get('mounting', ()))
    assert (miss(localizer, LAP) < 0.04, said(localizer.estimator)) == (True, '')


@pytest.mark.parametrize('stated', [True, False], ids=['stated', 'no time_increment'])
@pytest.mark.parametrize('sweep', [0.2, -0.2])
def test_a_scan_smeared_by_a_fast_turn_is_straightened(sweep, stated):
    """Left as they are, its first and last beams are 0.15 rad off."""
    drive = legs((3, 0, 0), (4, 0.4, 0), (6, 0, 1.5))
    smeared = scans(drive, sweep=sweep)
    found = smeared if stated else [scan._replace(time_increment=0.0) for scan in smeared]
    localizer = localize(worn(drive), found)
    error = abs(np.angle(np.exp(1j * (localizer.update().heading - drive.heading[-1]))))
    assert error < 0.03
    assert localizer.status().scanners[''].sweep == pytest.approx(sweep, abs=0.01)


@pytest.mark.parametrize('source', ['gyro', 'odometry'])
@pytest.mark.parametrize('mounting', [(0, 0, pi, 0), (0, 0, pi / 2, 0), (0, 0, 0, pi)], ids=str)
def test_a_scanner_that_is_not_where_it_is_thought_to_be_is_named_and_used_as_it_is(
    mounting, source
):
    localizer = localize(WORN, scans(LAP, mounting=mounting), heading_source=source)
    assert 'scan: it is not mounted as TF or scan_mounting says' in said_of_scanners(localizer)
    assert miss(localizer, LAP) < 0.03


def person(centre):
    return polygon(*(centre + 0.22 * np.exp(1j * tau * np.arange(8) / 8)))


def where(drive, time):
    return drive.position[min(round(time * 1000), len(drive.position) - 1)]


SCENES = {
    'a bare corridor': CORRIDOR,
    'an empty field': [],
    'someone who walks along': lambda t: CORRIDOR + person(where(THERE, t) + 1.2),
    'someone who follows in a field': lambda t: person(where(THERE, t) - 0.8),
    'a beam on the ground': lambda t: [(where(THERE, t) + 3 - 6j, where(THERE, t) + 3 + 6j)],
    'people coming the other way': lambda t: [
        wall for k in range(4) for wall in (*CORRIDOR, *person(8 * k - t + 0.6j * (-1) ** k))
    ],
    'rows of pallets': [w for i in range(-5, 16) for y in (-2j, 2j) for w in box(2 * i + y, 1.2)],
}


@pytest.mark.parametrize('scene', SCENES)
def test_a_scene_that_could_mislead_leaves_it_no_worse_and_honest(scene):
    samples = worn(THERE, speed=1.02, turn=1.0, veer=0.002)
    with_views, without = (
        localize(samples, scans(THERE, SCENES[scene], rate=2), use_views=use)
        for use in (True, False)
    )
    assert miss(with_views, THERE) <= miss(without, THERE) + 0.01
    assert miss(with_views, THERE) < 3 * with_views.update().sigma + 0.02
    assert said(with_views.estimator) == ''


@pytest.mark.parametrize('moved', [0.1, 0.4j, -0.3 + 0.3j])
def test_furniture_that_was_moved_does_not_move_home(moved):
    def walls(time):
        return ROOM + box(0.3 - 1.4j + moved * (time > 20), 1.0, 0.6)

    assert miss(localize(WORN, scans(LAP, walls)), LAP) < 0.03


def test_glass_that_shows_only_head_on_does_no_harm():
    found = scans(LAP)
    panes = scans(LAP, [*ROOM, (-1.5 - 0.9j, 7 - 0.9j)])
    for scan, pane in zip(found, panes, strict=True):
        nearest = np.where(pane.ranges < scan.ranges - 0.1, pane.ranges, np.inf)
        seen = nearest < 1.02 * nearest.min()
        scan.ranges[seen] = pane.ranges[seen]
    assert miss(localize(WORN, found), LAP) < 0.03


@pytest.mark.parametrize('source', ['gyro', 'odometry'])
@pytest.mark.parametrize('speed', [0.2, 0.8])
def test_wheels_that_spin_on_the_spot_move_nothing_and_are_taken_back(speed, source):
    drive = legs((3, 0, 0), (3, 0.5, 0), (10, 0, 0), (4, 0.5, 0), (1, 0, 0))
    samples = encoders(lambda v, rate, first: (speed, 0.0))(noisy(drive.samples(20, 20, 0)), 7, 15)
    streams = samples, scans(drive)
    stuck = localize(
        *([s for s in each if s.stamp < START + 14.8] for each in streams), heading_source=source
    )
    estimate = stuck.update()
    assert (estimate.x, estimate.wheels_failed) == (pytest.approx(1.5, abs=0.02), True)
    assert 'odom: the wheels turned while the scanner saw no motion' in said(stuck.estimator)
    freed = localize(*streams, heading_source=source)
    assert (miss(freed, drive) < 0.03, freed.update().wheels_failed) == (True, False)


def test_a_robot_that_is_picked_up_doubts_its_place_until_it_is_set_down_among_its_views():
    drive = legs((3, 0, 0), (4, 0.5, 0), (2, 0, 0), (2, 0.8, 0), (3, 0, 0))
    samples = encoders(lambda v, rate, first: (0.0, 0.0))(noisy(drive.samples(20, 20, 0)), 8)
    samples = gyro(plus(0.2), 'x')(gyro(plus(-0.2), 'x')(samples, 9, 10), 10, 11)
    over_the_walls = polygon(-4 - 4j, 9 - 1j, 1 + 6j)
    streams = samples, scans(drive, lambda t: over_the_walls if 9 < t < 11 else ROOM)
    lifted = localize(
        *([s for s in each if s.stamp < START + 11] for each in streams), heading_source='gyro'
    )
    assert 1 < miss(lifted, drive) < 2 * lifted.update().sigma
    assert miss(localize(*streams, heading_source='gyro'), drive) < 0.03


def test_the_scanner_carries_on_for_dead_encoders():
    localizer = localize(dead_encoders(WORN, 6, 12), SCANS, heading_source='gyro')
    assert (miss(localizer, LAP) < 0.03, 'encoders' in said(localizer.estimator)) == (True, True)


def test_a_frozen_scanner_is_named_and_does_not_outvote_the_wheels():
    last = next(scan for scan in SCANS if scan.stamp > START + 6)
    frozen = [s._replace(ranges=last.ranges) if 6 < s.stamp - START < 12 else s for s in SCANS]
    localizer = localize(WORN, frozen)
    assert (miss(localizer, LAP) < 0.03, set(localizer.estimator.health.counts)) == (
        True,
        {('scan', 'frozen_scan')},
    )


def test_it_breaks_a_tie_between_gyro_and_wheels():
    drive = legs((3, 0, 0), (3, 0.5, 0), (1, 0, 0), (6, 0, 0.5), (1, 0, 0))
    samples = gyro(times(0.5))(noisy(drive.samples(20, 20, 0)), 0)
    assert 'imu/data: the gyro' in said(
        localize(samples, scans(drive), heading_source='gyro').estimator
    )
