"""Wheels that slip, and the proof of an arrival by the spot's own view."""

import pytest
from support.breakages import encoders
from support.carrying import drive, goes_to
from support.drives import START, legs, noisy
from support.rooms import CORRIDOR, ROOM, box, localize, miss, scans
from support.trials import run_for, spoil_scans, trial

from pathint_ros.simulation.worlds import flat

DOORS = [
    *CORRIDOR,
    *(
        wall
        for x in (-2.6, -1.1, 0.9, 2.2, 4.3, 5.6)
        for y in (-1j, 1j)
        for wall in box(x + y, 0.5)
    ),
]
OUT_AND_BACK = legs((2, 0, 0), (8, 0.5, 0), (1, 0, 0), (8, -0.5, 0), (3, 0, 0))


def slipping(drive, *slips):
    """Each slip is a time, and the metres that the wheels count falsely in 0.2 s from then."""
    samples = noisy(drive.samples(20, 20, 0))
    for time, length in slips:
        samples = encoders(lambda v, rate, first, more=length / 0.2: (v + more, rate))(
            samples, time, time + 0.2
        )
    return samples


@pytest.mark.parametrize('slip', [0.1, 0.29, -0.45, 0.8])
@pytest.mark.parametrize('time', [12.0, 18.0])
def test_a_slip_in_a_corridor_of_doors_is_undone_at_home(slip, time):
    samples = slipping(OUT_AND_BACK, (time, slip))
    localizer = localize(samples, scans(OUT_AND_BACK, DOORS, reach=3.5), heading_source='gyro')
    proof = localizer.status().proof
    assert (miss(localizer, OUT_AND_BACK) < 0.02, proof.confirmed) == (True, True)
    assert proof.position == pytest.approx(OUT_AND_BACK.end, abs=0.02)


def test_a_view_that_leaves_a_direction_open_confirms_nothing():
    samples = slipping(OUT_AND_BACK, (12.0, 0.3))
    localizer = localize(samples, scans(OUT_AND_BACK, CORRIDOR), heading_source='gyro')
    assert not localizer.status().proof.confirmed


def test_it_still_mends_the_estimate_along_the_directions_that_it_shows():
    """Beside one wall, after a drive out of its sight with wheels that slipped across it."""
    wall, drive = [(-1.5 - 9j, -1.5 + 9j)], legs((2, 0, 0), (12, 0.5, 0), (12, -0.5, 0), (4, 0, 0))
    found = [scan for scan in scans(drive, wall, reach=3.5) if not 3 < scan.stamp - START < 27]
    localizer = localize(slipping(drive, (12.0, 0.7)), found, heading_source='gyro')
    assert (abs(localizer.update().x) < 0.03, localizer.status().proof.confirmed) == (True, False)


def test_slips_that_the_scanner_has_seen_widen_sigma_where_it_sees_nothing():
    """Three of 0.15 m in 6 m, and the prior's 20 m without, make 0.05 m for each root metre."""
    drive = legs((2, 0, 0), (12, 0.5, 0), (32, 0.5, 0))
    found = [scan for scan in scans(drive, ROOM) if scan.stamp < START + 14]
    clean, slipped = (
        localize(slipping(drive, *slips), found, heading_source='gyro').update().covariance[0][0]
        for slips in ((), ((6.1, 0.15), (9.1, -0.15), (12.1, 0.15)))
    )
    assert slipped - clean == pytest.approx(16 * 3 * 0.15**2 / 26, rel=0.5)


def test_a_robot_with_views_allows_for_slip_before_it_has_seen_any():
    """One of 0.1 m in 20 m. Out and back, an error in the wheels' size cancels."""
    drive = legs((2, 0, 0), (20, 0.5, 0), (20, -0.5, 0))
    found = [scan for scan in scans(drive, ROOM) if scan.stamp < START + 2]
    with_views, without = (
        localize(slipping(drive), each, heading_source='gyro').update().covariance[0][0]
        for each in (found, [])
    )
    assert with_views - without == pytest.approx(0.1**2, rel=0.1)


def coming_home(**world):
    made = trial(
        rate=10,
        world={'walls': flat.WALLS, 'scanner_rate': 5, **world},
        route={'waypoints': [[2, 0]]},
        parameters={'arrival_radius': 0.03},
    )
    made.drive_out()
    made.navigator.go_home(made.robot.truth.time)
    return made


def test_the_reason_says_how_far_off_it_really_stopped():
    made = coming_home(scanner=True)
    assert run_for(made, 20) == ['homing', 'arrived']
    off = float(made.navigator.reason.removeprefix('confirmed by the view there: it stopped ')[:4])
    assert off == pytest.approx(abs(made.robot.truth.position), abs=0.01)


def test_one_that_is_pushed_as_it_stops_does_not_arrive_until_it_is_there():
    made = coming_home(scanner=True)
    while abs(made.robot.truth.position) > 0.04:
        made.step()
    made.robot.truth.position += 0.3j
    assert run_for(made, 20) == ['homing', 'arrived']
    assert abs(made.robot.truth.position) < 0.08


def test_with_no_scanner_the_reason_says_that_no_view_confirmed_it():
    made = coming_home()
    assert run_for(made, 20) == ['homing', 'arrived']
    assert made.navigator.reason.endswith('no view confirmed it')


FAULTS = {'gyro_bias': 0.005, 'gyro_scale': 1.1, 'speed_scale': 1.1}


def without_views_at_first(fault='gyro_bias'):
    """Its sensors are as poor as it is told, and its scanner comes up only once it is far out."""
    made = trial(
        rate=10,
        sensors={fault: FAULTS[fault]},
        world={'walls': [*map(ends, ROOM)], 'scanner': True, 'scanner_rate': 5},
        route={'waypoints': [[5, 0], [5, 3]], 'speed': 0.6},
        parameters={
            'arrival_radius': 0.03,
            'route': 'retrace',
            f'{fault}_sigma': FAULTS[fault] % 1,
        },
    )
    spoil_scans(made, lambda ranges, angles: None)
    made.wait(1.0)
    drive(made, 5 + 0j)
    made.localizer.remember('corner')
    drive(made, 5 + 3j, 6 + 3j, 6 + 0j)
    spoil_scans(made, lambda ranges, angles: {})
    made.wait(2.0)
    return made


def ends(wall):
    return wall[0].real, wall[0].imag, wall[1].real, wall[1].imag


@pytest.mark.parametrize('fault', FAULTS)
@pytest.mark.parametrize(('name', 'truth'), [('home', 0j), ('corner', 5 + 0j)])
def test_a_view_that_was_taken_by_dead_reckoning_confirms_nothing(name, truth, fault):
    made = without_views_at_first(fault)
    assert goes_to(made, name) == 'arrived'
    assert made.navigator.reason.endswith('no view confirmed it')
    stated = float(made.navigator.reason.split('off by ')[1][:4])
    assert abs(made.robot.truth.position - truth) < 3 * stated


def test_a_place_is_remembered_to_have_no_view_of_its_own(tmp_path):
    made = without_views_at_first()
    made.localizer.remember('here')
    made.wait(1.0)
    made.save(tmp_path / 'state.json')
    made.restart(tmp_path / 'state.json')
    assert made.localizer.memory().viewless == {'corner'}
