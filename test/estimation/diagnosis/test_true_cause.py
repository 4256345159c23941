"""Each fault ends at home or stopped, and its own name comes first."""

from random import Random

import numpy as np
import pytest
from support import boards
from support.drives import START, legs
from support.marks import extended
from support.rooms import localize, miss, scans
from support.trials import run_for, trial

from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion

RIVALS = 'encoder', 'joystick', 'spin', 'bias'


def come_home(made):
    """What it says a little after it has ended. It must have done no harm."""
    made.drive_out()
    made.return_home()
    assert set(run_for(made, 6)) <= {'arrived', 'failed'}
    assert (made.robot.touched, made.robot.truth.velocity) == (False, 0)
    reason = made.navigator.reason
    assert [word for word in RIVALS if word in reason] == []
    return reason


def warnings_of(made):
    return list(made.localizer.estimator.health.sentences({}).values())


@pytest.mark.parametrize('scanner', [None, *extended('ld19')])
@pytest.mark.parametrize('restamp', [False, True])
@pytest.mark.parametrize('late', [(Motion,), (Motion, Inertial, Magnetic)], ids=['wheels', 'all'])
def test_late_odometry_stops_it_and_is_timed(late, restamp, scanner):
    made = boards.in_the_flat(scanner=scanner)
    boards.delay(made, 2.0, late, restamp=restamp)
    reason = come_home(made)
    assert float(reason.split(' about ')[1].split()[0]) == pytest.approx(2.1, abs=0.3)
    assert ('s late' in reason.split(':')[0], made.navigator.state) == (True, 'failed')
    assert [each for each in warnings_of(made) if 'late' not in each] == []


def test_once_its_link_is_mended_it_drives_again():
    made = trial(sensors={'noise': 1})
    read = made.sensors.read
    boards.delay(made, 2.0, restamp=True)
    faults = []
    for _ in range(2):
        for command in [Command(0.0, 0.8), STOP, Command(0.0, -0.5), STOP] * 2:
            for _ in range(110):
                made.step(command)
        faults.append(made.localizer.status().fault)
        made.sensors.read = read
    assert (faults[0].kind, faults[0].size) == ('late_odometry', 2.0)
    assert faults[1] is None or faults[1].kind != 'late_odometry'


@pytest.mark.parametrize(('lag', 'gain', 'state'), [(1.4, 1.5, 'failed'), (1.4, 0.5, 'arrived')])
def test_a_slow_base_gets_home_once_its_gain_is_lowered_as_advised(lag, gain, state):
    gains = {'turn_gain': gain, 'speed_gain': 0.4}
    made = trial(robot={'lag': lag}, route={'waypoints': [[3, 0], [3, 2]]}, parameters=gains)
    assert ('lower turn_gain' in come_home(made), made.navigator.state) == (gain > 1, state)


@pytest.mark.parametrize('scanner', [None, *extended('ld19')])
@pytest.mark.parametrize('source', ['gyro', 'odometry'])
@pytest.mark.parametrize('with_encoders', [False, True])
def test_swapped_motors_turn_the_wrong_way(with_encoders, source, scanner):
    made = boards.in_the_flat(scanner=scanner, heading_source=source)
    boards.miswire(made, turn=-1)
    if with_encoders:
        boards.mirror_odometry(made)
    assert come_home(made).startswith('the robot turns the wrong way')
    assert abs(made.robot.truth.position - 5.2) < 0.5


def test_reversed_motors_drive_the_wrong_way():
    made = boards.in_the_flat(scanner=None)
    boards.miswire(made, speed=-1)
    assert come_home(made).startswith('the robot drives the wrong way')


@pytest.mark.parametrize('seconds', [1.0, 1.5, 2.0, 2.5, 4.0])
def test_a_hand_that_turns_it_back_for_a_while_is_no_swapped_motor(seconds):
    made = trial(route={'waypoints': [[2, 0], [2, 1]]})
    made.drive_out()
    made.navigator.go_home(made.robot.truth.time)
    for _ in range(round(seconds * 20)):
        made.step(Command(0.0, -1.2))
    assert run_for(made, 30)[-1] == 'arrived'


@pytest.mark.parametrize('reads', [0.5, *extended(0.25, 2.0)])
def test_a_scanner_tells_how_far_the_wheel_size_is_off_and_that_mends_it(reads):
    made = boards.in_the_flat(sensors={'speed_scale': reads})
    made.drive_out()
    (warning,) = warnings_of(made)
    scale = made.localizer.status().fault.size
    assert warning.startswith('odom: the wheel size is off')
    assert scale == pytest.approx(1 / reads, rel=0.1)
    if reads < 0.3:  # so far off that the scanner is given up
        made.navigator.go_home(made.robot.truth.time)
        assert (run_for(made, 2), 'wheel size' in made.navigator.reason[:20]) == (['waiting'], True)
    mended = boards.in_the_flat(sensors={'speed_scale': reads}, wheel_scale=scale)
    assert ('confirmed' in come_home(mended), warnings_of(mended)) == (True, [])


def test_so_does_a_gps():
    made = trial(
        sensors={'noise': 1, 'speed_scale': 0.5},
        world={'gps': True, 'gps_error': 0.02},
        route={'waypoints': [[40, 0]], 'speed': 1.0},
        parameters={'use_gps': True},
    )
    made.drive_out()
    assert made.localizer.status().fault[1:] == ('wheel_size', pytest.approx(2, rel=0.1))


@pytest.mark.parametrize('reads', [0.25, 0.5, 1.0])
def test_with_neither_it_goes_by_the_speed_that_it_sent(reads):
    made = boards.in_the_flat(scanner=None, sensors={'speed_scale': reads})
    assert ('wheel size' in come_home(made)) == (reads == 0.25)
    said = next(iter(made.navigator.outlook(made.robot.truth.time).warnings), None)
    assert (said.details[0] if said else 1.0) == pytest.approx(reads, abs=0.05)


@pytest.mark.parametrize('noise', [0, 1])
@pytest.mark.parametrize('at', [3, 12, 17.5, 18.5, 22, 28])
def test_a_frozen_imu_is_called_that_whenever_it_freezes(at, noise):
    made = boards.in_the_flat(scanner=None, sensors={'noise': noise})
    boards.after(made, at, boards.freeze_imu)
    reason = come_home(made)
    assert [each.split(',')[0] for each in warnings_of(made)] == [
        'imu/data: the IMU was frozen or read only zeros'
    ]
    assert made.navigator.state == 'arrived' or reason.startswith('the IMU was frozen')


@pytest.mark.parametrize('has_scanner', [False, True])
def test_a_base_that_strafes_has_no_fault(has_scanner):
    ahead = legs((3, 0, 0), (4, 0.3, 0), (12, 0, 0))
    aside = legs((8, 0, 0), (4, 0.3, 0), (1, 0, 0), (3, -0.2, 0), (3, 0, 0))
    ahead.position = ahead.position + 1j * aside.position
    ahead.end = ahead.position[-1]
    luck = Random(0)

    def strafing(sample):
        i = round((sample.stamp - START) * 1000)
        if isinstance(sample, Inertial):
            shake = 0.02 + 0.3 * bool(ahead.speed[i] or aside.speed[i])
            accel = np.add(sample.accel, (0, aside.push[i], 0)) + luck.gauss(0, shake)
            return sample._replace(accel=tuple(accel))
        noise = luck.gauss(1, 0.02)
        return sample._replace(forward=sample.forward * noise, sideways=aside.speed[i] * noise)

    samples = [*map(strafing, ahead.samples(mag=0)), *scans(ahead) * has_scanner]
    localizer = localize(samples, heading_source='gyro')
    assert (localizer.estimator.health.sentences({}), miss(localizer, ahead) < 0.05) == ({}, True)


@pytest.mark.parametrize('acceleration', [0.5, 0.3])
def test_a_base_that_gathers_speed_slowly_is_not_late(acceleration):
    robot = {'max_turn_acceleration': acceleration, 'max_acceleration': acceleration / 2}
    made = trial(robot=robot, route={'waypoints': [[3, 0], [3, 2]], 'turn_rate': 0.4})
    come_home(made)
    assert made.navigator.state == 'arrived'


def test_a_hand_that_turns_it_the_same_way_later_and_drives_on_is_no_late_link():
    made = trial(route={'waypoints': [[2, 0], [2, 1]]})
    made.drive_out()
    made.navigator.go_home(made.robot.truth.time)
    sent = [STOP] * 40
    for _ in range(200):
        made.step(Command(0.3, sent[-40].turn_rate))
        sent.append(made.command or STOP)
    assert 'late' not in made.navigator.reason
