"""Learning from a sound GPS. Every expected value is the simulator's truth."""

from math import nan
from random import Random
from statistics import median

import pytest
from support.fields import AHEAD, BEND, NO_GPS, RTK, Field

from pathint_ros.core.fix import Datum
from pathint_ros.core.pose import Pose
from pathint_ros.model import FRAMES
from pathint_ros.navigation.control.steering import Command
from pathint_ros.simulation.robots.fixes import START

OFF_SCALE = {'sensors.gyro_scale': 1.05, 'sensors.speed_scale': 0.92}


def off_on_globe(field, believed, truth):
    (place,) = field.localizer.fixes.globe().locate([believed])
    return abs(START.offset_to(*place) - field.on_plane(truth))


@pytest.mark.parametrize('frame', FRAMES)
def test_it_corrects_the_home_vector_in_every_frame(frame):
    field = Field(RTK, OFF_SCALE, parameters__frame=frame, rate=5)
    field.roam(30)
    assert (field.globe_error < 0.3, field.way_home_error < 0.6, field.named) == (True, True, set())


def test_without_use_gps_the_fixes_change_nothing():
    fields = Field(parameters__use_gps=False), Field(NO_GPS)
    for field in fields:
        field.roam(15)
    assert fields[0].estimate == fields[1].estimate
    assert fields[0].localizer.fixes.globe() is None


@pytest.mark.parametrize('source', ['gyro', 'odometry', 'fused', 'magnetometer'])
def test_a_cheap_receiver_holds_it_with_any_heading_source(source):
    field = Field(OFF_SCALE, parameters__heading_source=source, seed=1, rate=5)
    field.roam(15)
    receiver = field.fix_sensors.receiver
    worse = [field.roam(5) or field.globe_error - abs(receiver._wander) for _ in range(15)]
    assert median(worse) < 1.5
    assert not field.named & {'jump', 'pull', 'moved'}


@pytest.mark.parametrize('seed', range(3))
def test_it_learns_both_scales_the_antenna_and_the_delay(seed):
    field = Field(RTK, OFF_SCALE, seed=seed, world__gps_delay=0.4, world__gps_offset=[0.5, -0.3])
    for _ in range(10):
        field.drive(
            (6, AHEAD), (6, Command(0.6, 0.5)), (2, Command(0.0, 0.0)), (4, Command(1.0, -0.3))
        )
    corrector = field.localizer.estimator.corrector
    tie = corrector.ties[Datum.GLOBE]
    assert (1 + corrector.scales.gyro) * field.sensors._gyro_scale == pytest.approx(1, abs=0.01)
    assert (1 + corrector.scales.speed) * field.sensors._speed_scale == pytest.approx(1, abs=0.01)
    assert tie.antenna == pytest.approx(0.5 - 0.3j, abs=0.1)
    assert tie.delay == pytest.approx(0.4, abs=0.1)


def test_a_stated_antenna_is_not_taken_for_motion_in_a_turn_on_the_spot():
    field = Field(RTK, world__gps_offset=[1.5, 0.0], parameters__gps_mounting=[1.5, 0.0])
    field.drive((5, AHEAD), (10, Command(0.0, 0.6)))
    assert (field.farthest < 0.2, field.globe_error < 0.1, field.named) == (True, True, set())


def test_it_learns_the_bias_of_a_gyro_that_never_rests():
    field = Field(sensors__gyro_bias=0.03, rest=0, seed=2)
    field.drive((80, AHEAD))
    assert field.localizer.estimator.corrector.gyro_bias == pytest.approx(
        field.sensors._bias, abs=0.003
    )


def test_fixes_that_come_late_mend_the_way_driven_and_its_trail():
    field = Field(RTK, sensors__gyro_bias=0.004, sensors__speed_scale=1.05, rest=0, seed=1)
    field.replace(60)
    field.roam(30)
    halfway = field.truth.position
    field.localizer.remember('gate')
    field.roam(29)
    before = field.way_home_error
    field.roam(90)
    gate = field.localizer.memory().places['gate'].position
    assert before > 5
    assert off_on_globe(field, 0j, 0j) < before / 3
    assert off_on_globe(field, gate, halfway) < before / 3


def test_home_and_places_keep_their_latitudes_through_a_restart_and_a_new_home(tmp_path):
    field = Field(RTK)
    field.roam(40)
    field.stand(1)
    gate = field.truth.position
    field.localizer.remember('gate')
    field.roam(10)
    field.stand(1)
    field.save(tmp_path / 'state')
    field.restart(tmp_path / 'state', off_for=3600.0)
    field.replace(2)
    field.stand(1)
    assert off_on_globe(field, 0j, 0j) < 0.5
    assert off_on_globe(field, field.localizer.memory().places['gate'].position, gate) < 0.3

    field.drive((5, BEND))
    field.stand(1)
    home = field.truth.position
    field.localizer.set_home()
    field.roam(20)
    assert off_on_globe(field, 0j, home) < 0.3
    assert off_on_globe(field, field.localizer.memory().places['gate'].position, gate) < 0.3
    assert not field.named & {'jump', 'pull', 'moved'}


@pytest.mark.parametrize(('receiver', 'within'), [(RTK, 0.5), ({}, 6.0)], ids=['rtk', 'cheap'])
@pytest.mark.parametrize('driven', [0, 20], ids=['never driven', 'driven'])
def test_a_robot_that_was_moved_while_off_finds_itself_and_gets_home(
    receiver, within, driven, tmp_path
):
    field = Field(receiver, rest=20, rate=5)
    field.roam(driven)
    field.stand(1)
    field.save(tmp_path / 'state')
    field.restart(tmp_path / 'state', Pose(-20.0, 25.0, 2.0), off_for=3600.0)
    field.stand(10)
    assert field.estimate.localization.value == 'unoriented'
    assert abs(field.estimate.position) == pytest.approx(abs(field.truth.position), abs=within)
    assert field.go_home() == 'arrived'
    assert abs(field.truth.position) < within
    assert 'moved' in field.named


def test_one_that_was_only_turned_while_off_finds_its_heading(tmp_path):
    field = Field(seed=3, rate=5)
    field.roam(30)
    field.stand(1)
    field.save(tmp_path / 'state')
    field.restart(
        tmp_path / 'state', Pose.at(field.truth.position, field.truth.heading + 2.5), 3600.0
    )
    field.stand(5)
    assert field.go_home() == 'arrived'
    assert abs(field.truth.position) < 6


def unoriented(tmp_path, **values):
    field = Field(RTK, rate=5, **values)
    field.roam(20)
    field.stand(1)
    field.save(tmp_path / 'state')
    field.restart(tmp_path / 'state', Pose(-20.0, 25.0, 2.0), off_for=3600.0)
    field.stand(10)
    return field


def test_with_no_heading_it_does_not_leave_safe_ground_to_find_one(tmp_path):
    field = unoriented(tmp_path, parameters__max_off_trail=1.0)
    field.navigator.go_home(field.now)
    for _ in range(20):
        field.step()
    assert (field.navigator.state, field.truth.position) == ('waiting', -20 + 25j)
    assert 'by teleop' in field.navigator.reason


def test_with_no_heading_it_stops_soon_after_its_fixes_do(tmp_path):
    field = unoriented(tmp_path)
    field.replace(1000)
    field.navigator.go_home(field.now)
    assert 'learn which way it faces' in field.navigator.reason
    for _ in range(150):
        field.step()
    assert (field.navigator.state, field.estimate.lost) == ('waiting', True)
    assert abs(field.truth.position - (-20 + 25j)) < 6


GPS_CLOCK = 18.0  # s by which GPS time is ahead of UTC
DRIVERS = {  # the error, and what a fix and a lack of one are sent as
    'nmea': (
        0.02,
        {'status': 2, 'variance': 0.02**2},
        {'status': -1, 'latitude': nan, 'longitude': nan},
    ),
    'nmea, RMC': (1.5, {'status': 0, 'variance': 0.0}, {'status': -1}),
    'nmea, DGPS': (1.0, {'status': 1, 'variance': 0.1**2}, {'status': -1}),
    'ublox': (0.02, {'status': 2, 'variance': 0.014**2}, {'status': -1, 'latitude': 33.501}),
    'gpsd, in metres': (1.5, {'status': 0, 'variance': 3.0}, {}),
    'mavros': (
        0.02,
        {'status': 0, 'variance': 0.02**2},
        {'status': -1, 'latitude': 0.0, 'longitude': 0.0},
    ),
    'mavros, unknown': (1.5, {'status': 0, 'variance': -1.0}, {'status': -1}),
    'septentrio': (
        0.02,
        {'status': 2, 'variance': 1e-4},
        {'status': -1, 'latitude': nan, 'variance': -1.0, 'altitude': nan},
    ),
    'ros_gz_bridge': (0.0, {'status': 0, 'variance': 0.0}, {}),
    'a boast': (1.5, {'status': 2, 'variance': 1e-4}, {}),
}


@pytest.mark.parametrize('driver', DRIVERS)
def test_each_drivers_form(driver):
    error, fields, without = DRIVERS[driver]
    field = Field(OFF_SCALE, world__gps_error=error, world__gps_delay=0.0, seed=4, rate=5)
    field.edit = lambda fix: fix._replace(**fields)
    field.roam(45)
    field.replace(5, **without)
    field.roam(5)
    field.edit = lambda fix: fix._replace(**fields)
    field.roam(10)
    assert field.globe_error < 0.6 + 3 * (error or 1.5)  # at which one that states none is taken
    assert field.localizer.fixes.age < 2
    assert field.named - {'quality', 'jump', 'shifted'} == ({'no_fix'} if without else set())
    assert field.localizer.estimator.health.counts['gps/fix', 'jump'] <= 3


@pytest.mark.parametrize('shift', [GPS_CLOCK, -1e3, 1.7e9, nan], ids=['GPS', 'boot', 'UTC', 'none'])
def test_stamps_on_any_clock(shift):
    field = Field(RTK, OFF_SCALE, rest=0, rate=5)
    field.edit = lambda fix: fix._replace(stamp=fix.stamp + shift if shift == shift else 0.0)
    field.stand(3)
    field.roam(30)
    assert (field.globe_error < 0.3, field.named) == (True, set())


@pytest.mark.parametrize(
    ('sensors', 'within'), [({}, 1.4), (OFF_SCALE, 3 * 2.1)], ids=['sound', 'off']
)
def test_white_noise_as_from_a_simulator_is_learned(sensors, within):
    """It is averaged, unless the wheels are so far off that it passes for a wander of 1.5 m."""
    random = Random(0)
    field = Field(sensors, world__gps_error=0.0, rest=0, rate=5)
    field.displace(lambda _: complex(random.gauss(0, 1.0), random.gauss(0, 1.0)))
    field.stand(5)
    field.roam(80)
    assert field.globe_error < within
    assert field.localizer.estimator.health.counts['gps/fix', 'jump'] <= 3
