"""A GPS that is wrong must not move home, and one that was right after all is taken back."""

from cmath import rect
from math import exp

import pytest
from support.fields import AHEAD, RTK, Field

from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.sensors.samples import Inertial, Motion

RECEIVERS = pytest.mark.parametrize('receiver', [RTK, {}], ids=['rtk', 'cheap'])


def under_way(receiver, seconds=50, **values):
    field = Field(receiver, rest=8, rate=5, **values)
    field.roam(seconds)
    field.worst = field.farthest = 0.0
    return field


def freeze(field, seconds):
    first = []
    ends = field.now + seconds
    field.edit = lambda fix: (
        fix
        if field.now > ends
        else (first.append(fix) or first[0]._replace(stamp=fix.stamp, arrival=fix.arrival))
    )


FAULTS = {
    'jump': lambda field: field.displace(lambda _: 12 - 9j, 25),
    'frozen_fix': lambda field: freeze(field, 25),
    'null_island': lambda field: field.replace(25, latitude=0.0, longitude=0.0),
    'no_fix': lambda field: field.replace(25, status=-1, latitude=33.5, longitude=10.0),
    'invalid': lambda field: field.replace(25, latitude=float('inf')),
}


@RECEIVERS
@pytest.mark.parametrize('kind', FAULTS)
def test_a_fault_is_named_and_ridden_out(kind, receiver):
    field = under_way(receiver, 30)
    before = field.error
    FAULTS[kind](field)
    field.roam(24)
    assert field.localizer.fixes.age > 20
    field.roam(6)
    assert field.named == {kind}
    assert field.localizer.fixes.age < 2
    assert field.worst < 3
    assert field.farthest < before + (1 if receiver else 4)


@pytest.mark.parametrize(
    ('says', 'named'),
    [({'status': 0, 'variance': 0.3**2}, {'quality'}), ({}, {'jump'})],
    ids=['ublox', 'unsaid'],
)
def test_a_change_from_rtk_fixed_to_float_and_back(says, named):
    field = under_way(RTK, 30)
    field.displace(lambda t: 2j + 0.01 * t, 30, **says)
    field.roam(40)
    assert field.named == named
    assert (field.worst < 3, field.farthest < 1, field.globe_error < 0.15) == (True, True, True)


@pytest.mark.parametrize('way', [0.0, 1.6, 3.1, 4.7])
@pytest.mark.parametrize(('receiver', 'rate'), [(RTK, 0.1), ({}, 0.3)], ids=['rtk', 'cheap'])
def test_a_slow_pull_is_taken_back(receiver, rate, way):
    field = under_way(receiver, 70, seed=5)
    field.displace(lambda t: rect(rate * t, way))
    field.roam(100)
    assert 'pull' in field.named
    assert field.worst < 3
    assert field.globe_error < rate * 100 / 3


@RECEIVERS
def test_a_jump_and_a_pull_leave_a_parked_robot_where_it_is(receiver):
    field = under_way(receiver, 30)
    field.stand(3)
    before = field.error
    field.displace(lambda _: 8j, 70)
    field.stand(75)
    field.displace(lambda t: 0.2 * t)
    field.stand(90)
    assert 'moved' not in field.named
    assert field.error < before + (0.2 if receiver else 3)


def test_a_frame_that_has_shifted_for_good_is_used_again_and_home_stays():
    field = under_way(RTK, 30)
    field.displace(lambda _: 3 + 0j)
    field.roam(135)
    assert field.named == {'jump', 'shifted'}
    assert (field.localizer.fixes.age < 2, field.worst < 3) == (True, True)
    assert field.globe_error == pytest.approx(3.0, abs=0.2)


@RECEIVERS
def test_bad_first_fixes_do_not_outlast_good_ones(receiver):
    field = Field(receiver, rest=0, rate=5)
    field.displace(lambda _: 3e5 + 0j, 4)
    field.stand(15)
    field.roam(30)
    assert field.worst < 3
    assert field.globe_error < (0.3 if receiver else 4.5)


@RECEIVERS
@pytest.mark.parametrize('seconds', [0, 20], ids=['at once', 'on foot'])
def test_after_a_carry_the_gps_is_taken_back(receiver, seconds):
    field = under_way(receiver, 30)
    field.stand(2)
    steps = max(seconds * 5, 1)
    for _ in range(steps):
        field.robot.carry(field.truth.position + 22j / steps, field.truth.heading + 2 / steps)
        field.step(STOP)
    field.stand(15)
    assert field.error < 3 * field.estimate.sigma
    assert field.go_home() == 'arrived'
    assert abs(field.truth.position) < (0.5 if receiver else 6)
    assert 'moved' in field.named


@RECEIVERS
@pytest.mark.parametrize('drift', [1e-5, 3e-4], ids=['as stated', 'far more'])
def test_after_ten_minutes_of_drift_the_gps_is_taken_back(receiver, drift):
    field = under_way(receiver, 30, sensors__gyro_bias_drift=drift, seed=6)
    field.replace(600)
    field.drive((599, Command(0.4, 0.01)))
    field.roam(45)
    assert field.globe_error < (0.5 if receiver else 5)
    assert field.localizer.fixes.age < 2


def spoil(field, kind, edit):
    read = field.sensors.read
    field.sensors.read = lambda truth: [edit(s) if isinstance(s, kind) else s for s in read(truth)]


@pytest.mark.parametrize('has_gps', [True, False])
def test_the_fixes_break_a_tie_between_gyro_and_wheels(has_gps):
    field = Field(RTK, parameters__use_gps=has_gps, parameters__imu_mounting=[0, 0, 0])
    spoil(field, Inertial, lambda s: s._replace(accel=(0.0, 0.0, 9.81)))  # so that it has no vote
    field.drive((15, AHEAD))
    spoil(field, Inertial, lambda s: s._replace(gyro=(0.0, 0.0, -s.gyro[2])))
    field.drive((8, Command(0.6, 0.3)), (10, AHEAD))
    assert ('tie' in field.named) != has_gps
    assert (field.error < 1) == has_gps


def test_wheels_that_spin_under_an_rtk_antenna_stop_the_trip():
    field = Field(RTK, robot__when_caught='spin', parameters__max_speed=0.5)
    field.drive((20, AHEAD))
    field.stand(1)
    field.world.put_down([(10.0, -5.0, 10.0, 5.0)])
    field.navigator.go_home(field.now)
    while 'spin_by_fixes' not in field.named and field.now < 70:
        field.step()
    for _ in range(30):
        field.step()
    assert 'spin_by_fixes' in field.named
    assert field.error < min(3 * field.estimate.sigma, 1.0)


def test_fixes_that_move_on_while_it_is_told_to_drive_show_dead_encoders():
    field = Field(RTK, sensors__accel_noise=0.0, parameters__max_speed=0.5)
    field.drive((15, AHEAD))
    field.stand(2)
    pose = field.localizer.estimator.inputs.odometer.pose
    spoil(field, Motion, lambda s: s._replace(forward=0.0, turn_rate=0.0, pose=pose))
    spoil(field, Inertial, lambda s: s._replace(accel=(0.0, 0.0, 9.81)))
    for _ in range(60):
        field.localizer.estimator.note_command(0.5)
        field.step(Command(0.5, 0.0))
    assert 'dead_encoders' in field.named


def freeze_odometry(field, seconds):
    first = []
    ends = field.now + seconds

    def edit(motion):
        first.append(motion)
        stale = first[0]._replace(stamp=motion.stamp, arrival=motion.arrival)
        return stale if field.now < ends else motion

    spoil(field, Motion, edit)


@pytest.mark.parametrize('wait', [0.6, 0.7, 0.8, 0.9])
@pytest.mark.parametrize('seconds', [4, 8])
def test_a_turn_in_a_freeze_of_the_odometry_counts_once_whenever_a_fix_comes(seconds, wait):
    field = Field(RTK)
    field.drive((seconds, AHEAD), (3 + wait, STOP))
    freeze_odometry(field, 2.0)
    field.drive((0.1, STOP), (2.5, Command(0.0, 2.5)), (6, AHEAD))
    assert 'stalled' in field.named
    assert field.farthest < 0.5


@pytest.mark.parametrize('seed', range(4))
def test_a_nudge_and_a_turn_before_north_teach_nothing_of_the_antenna(seed):
    field = Field(RTK, seed=seed)
    field.robot.carry(0.08j, 0.0)
    field.drive((1, Command(0.0, 0.2)), (3, STOP), (4, Command(0.15, 0.0)), (6, AHEAD))
    assert field.farthest < 0.3


@pytest.mark.parametrize('offset', [3, -4, 8j])
def test_sigma_covers_fixes_that_are_off_as_it_finds_north(offset):
    field = Field(RTK, rest=20)
    field.replace(15)
    field.drive((14, AHEAD))
    field.displace(lambda _: field.on_plane(offset))
    field.drive((8, AHEAD))
    assert field.worst < 3


@pytest.mark.parametrize(
    ('receiver', 'outage', 'offset', 'within'),
    [(RTK, 15, 1.5, 0.5), (RTK, 60, 3j, 0.5), (RTK, 150, 8, 0.5), ({}, 150, 12j, 4)],
)
def test_a_reflection_at_the_end_of_an_outage_is_taken_back(receiver, outage, offset, within):
    field = under_way(receiver, 90)
    field.replace(outage + 1)
    field.roam(outage)
    field.displace(lambda _: offset, 8)
    field.roam(49)
    assert field.worst < 3
    assert field.way_home_error < within
    assert field.localizer.fixes.age < 2


@pytest.mark.parametrize('way', [1, 1j, -1])
def test_a_pull_too_slow_to_see_is_taken_back_when_the_fixes_jump_back(way):
    field = under_way(RTK, 90)
    field.displace(lambda seconds: 0.04 * seconds * way, 45)
    field.roam(60)
    assert field.globe_error < 0.2
    assert field.localizer.fixes.age < 2


def test_a_reflection_that_fades_as_fast_as_it_drives_is_no_wheel_spin():
    field = under_way({}, 70)
    ahead = field.on_plane(rect(1.0, field.truth.heading))
    field.displace(lambda seconds: 30 * ahead * exp(-seconds / 20))
    field.drive((30, AHEAD))
    assert 'spin_by_fixes' not in field.named
    assert field.worst < 3
