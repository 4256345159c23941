"""Expected values are those with which the scans were made, or those published with a recording."""

import re
from math import pi, tau

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.breakages import encoders, gyro, times
from support.drives import START, legs, noisy
from support.rooms import CORRIDOR, ROOM, localize, miss, ranges_of, said_of_scanners, scans, worn

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.model.conversions import wrap
from pathint_ros.recordings.replay import replay
from pathint_ros.scans.calibration import ScannerCalibration
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.self_calibration.scan_pair import match_pair
from pathint_ros.sensors.samples import Scan

ERRAND = legs((1, 0, 0), (3, 0.4, 0), (2, 0, 1.2), (2, 0.3, -0.6), (1.5, 0, -1.0), (2, 0, 0))
STRAIGHT = legs((1, 0, 0), (8, 0.4, 0), (2, 0, 0))


def scanner_after(samples, found, **parameters):
    (scanner,) = localize(samples, found, use_views=False, **parameters).scans.front_end.in_use
    return scanner


@settings(max_examples=25)
@given(st.floats(0, 0.15), st.floats(-pi, pi), st.floats(-0.35, 0.35), st.floats(-0.2, 0.2))
def test_a_pair_gives_the_motion_and_the_shear(distance, bearing, turn, shear):
    angles, shares = np.arange(360) * tau / 360, np.linspace(-0.5, 0.5, 360)
    there = distance * np.exp(1j * bearing)
    earlier = Scan(0.0, tau / 360, 0.05, 8.0, ranges_of(ROOM, 0j, angles))
    later = earlier._replace(ranges=ranges_of(ROOM, there, angles + turn + shear * shares))
    found = match_pair(earlier, later, 0.15, 0.35).motion
    assert found == pytest.approx([there.real, there.imag, turn, shear], abs=0.015)


@settings(max_examples=12)
@example(0.9, -0.15, 1.0, True, 0.1)
@given(
    st.floats(-0.5, 0.5),
    st.sampled_from([0.15, -0.15, 0.0]),
    st.floats(-pi, pi),
    st.booleans(),
    st.floats(-0.25, 0.25),
)
def test_ten_seconds_of_driving_show_the_timing_and_the_mounting(delay, sweep, yaw, mirrored, x):
    found = scans(ERRAND, mounting=(x, 0, yaw, pi * mirrored), sweep=sweep, delay=delay, frame='a')
    scanner = scanner_after(worn(ERRAND), found)
    assert scanner.has_mounting
    assert scanner.mounting.distance_to(ScanMounting(x, 0.0, yaw, mirrored)) < 0.04
    assert scanner.calibration[:2] == pytest.approx((delay, sweep), abs=0.02)


@pytest.mark.parametrize(
    ('drive', 'walls', 'known'),
    [
        (legs((5, 0, 0)), ROOM, set()),
        (ERRAND, [], set()),
        (STRAIGHT, CORRIDOR, set()),
        (STRAIGHT, ROOM, {'delay', 'forward'}),
        (legs((1, 0, 0), (3, 0, 1.0), (2, 0, 0)), ROOM, {'delay', 'sweep', 'mirrored'}),
    ],
    ids=['at rest', 'an empty field', 'a bare corridor', 'a straight line', 'a turn on the spot'],
)
def test_it_claims_only_what_the_motion_can_show(drive, walls, known):
    learned = scanner_after(worn(drive), scans(drive, walls, sweep=-0.15, frame='a')).calibration
    assert {name for name, value in learned._asdict().items() if value is not None} == {
        'rejected',
        *known,
    }
    assert not learned.rejected


@pytest.mark.parametrize(
    'fault',
    [
        lambda samples: gyro(times(-1))(samples, 0),
        lambda samples: encoders(lambda v, rate, first: (0.6, 0.0))(samples, 9.5),
        lambda samples: encoders(lambda v, rate, first: (2 * v, rate))(samples, 0),
    ],
    ids=['a reversed gyro', 'wheels that spin', 'wheels of twice the size'],
)
def test_the_fault_of_another_sensor_is_not_laid_on_the_scanner(fault):
    samples = fault(noisy(ERRAND.samples(20, 20, 0)))
    scanner = scanner_after(samples, scans(ERRAND), heading_source='gyro')
    assert (scanner.mounting, scanner.calibration.rejected) == (ScanMounting(), False)


def test_wheels_that_count_forwards_while_backing_up_do_not_turn_the_scanner_round():
    drive = legs((1, 0, 0), (8, 0.5, 0), (8, -0.4, 0), (1, 0, 0))
    samples = encoders(lambda v, rate, first: (abs(v), rate))(noisy(drive.samples(20, 20, 0)), 0)
    scanner = scanner_after(samples, scans(drive))
    assert (scanner.mounting, scanner.calibration.rejected) == (ScanMounting(), False)


def test_a_scanner_that_is_knocked_round_is_learned_afresh():
    drive = legs((1, 0, 0), *[(3, 0.4, 0), (2, 0, pi / 2)] * 7)
    before, after = scans(drive), scans(drive, mounting=(0, 0, 0.9, 0))
    found = [a if a.stamp < START + 11 else b for a, b in zip(before, after, strict=True)]
    localizer = localize(worn(drive), found)
    (scanner,) = localizer.scans.front_end.in_use
    assert (scanner.calibration.rejected, miss(localizer, drive) < 0.05) == (False, True)
    assert abs(wrap(scanner.mounting.yaw - 0.9)) < 0.04


def test_a_scanner_whose_motion_nothing_explains_is_rejected_and_does_no_harm():
    drive = legs((1, 0, 0), (12, 0.4, 0))
    other = legs((1, 0, 0), *[(1.5, 0.3, 0.8), (1.5, -0.3, -0.8)] * 4)
    localizer = localize(noisy(drive.samples(20, 20, 0)), scans(other))
    assert 'it does not see the motion' in said_of_scanners(localizer)
    assert localizer.update().x == pytest.approx(drive.end.real, abs=0.1)
    assert localizer.views.tree.keyframes


@given(st.floats(-pi, pi), st.booleans(), st.floats(-0.1, 0.1))
def test_a_stated_mounting_stands_unless_it_is_plainly_contradicted(yaw, mirrored, noise):
    stated = ScanMounting(0.1, 0.0, yaw, mirrored)
    agrees = ScannerCalibration(forward=stated.forward + noise, mirrored=mirrored, x=0.05, y=0.0)
    assert agrees.mounting(stated) == stated
    turned = agrees._replace(forward=stated.forward + 1.0).mounting(stated)
    assert (wrap(turned.forward - stated.forward), turned.x) == pytest.approx((1.0, 0.1), abs=0.035)


@pytest.mark.parametrize(
    ('name', 'end', 'within', 'learned'),
    [
        ('turtlebot4_late_scans', -5.94 - 0.92j, 0.3, r'0\.1[4-8] s late; it sweeps from its last'),
        ('mirrored_scanner', 3.21 + 0.90j, 0.1, r'faces -?1(7[5-9]|80) degrees .* is mirrored'),
    ],
)
def test_real_scanners_need_no_parameters(recordings, name, end, within, learned):
    done = replay(recordings / name, EstimatorSettings(heading_source='odometry'))
    assert abs(complex(done.end.x, done.end.y) - end) < within
    assert (len(done.views.keyframes) > 10, done.end.sigma < 0.05) == (True, True)
    assert re.search(learned, done.scanners[0]), done.scanners
