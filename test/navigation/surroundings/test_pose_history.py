from cmath import rect

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathint_ros.core.estimate import Correction
from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.surroundings.pose_history import PoseHistory
from pathint_ros.scans.calibration import ScannerCalibration
from pathint_ros.sensors.samples import Scan


def on_circle(time, speed, rate):
    position = speed / rate * 1j * (1 - rect(1.0, rate * time))
    return PoseEstimate(position, rate * time, speed=speed, turn_rate=rate, stamp=100 + time)


@given(st.floats(-2, 2), st.floats(0.1, 2), st.floats(0.7, 1.1), st.sampled_from([100.0, 7.0]))
def test_a_scan_is_placed_by_its_stamp_or_else_by_its_arrival(speed, rate, time, clock):
    track = PoseHistory()
    assert not any(track.add(i / 20, on_circle(i / 20, speed, rate)) for i in range(21))
    arrival = time + 0.15 * (clock == 100)
    first, _ = track.during(
        arrival, Scan(0, 1, 0, 1, [1], stamp=clock + time), ScannerCalibration()
    )
    assert first == pytest.approx(on_circle(time, speed, rate).pose, abs=0.003)


@given(st.floats(-0.5, 0.7), st.sampled_from([0.2, -0.2]))
def test_a_known_delay_and_sweep_put_each_end_of_a_scan_at_its_true_time(delay, sweep):
    track = PoseHistory()
    for i in range(21):
        track.add(i / 20, on_circle(i / 20, 0.5, 1.5))
    scan = Scan(0, 1, 0, 1, [1, 1], time_increment=0.2, stamp=100.2 + delay)
    poses = track.during(1.0, scan, ScannerCalibration(delay, sweep))
    times = (0.2, 0.4) if sweep > 0 else (0.4, 0.2)
    assert [pose.yaw for pose in poses] == pytest.approx([1.5 * time for time in times])


def corrected(number, transform, frame='run'):
    """A robot that stands at (1, 0) in the odometry frame."""
    pose = transform.then(Pose(1.0, 0.0, 0.0))
    return PoseEstimate(pose.position, pose.yaw, correction=Correction(frame, number, transform))


def test_a_jump_is_the_move_from_the_old_estimate_to_the_new():
    track, transform = PoseHistory(), Pose(0.0, 3.0, 1.0).then(Pose(-1.0, 0.0, 0.0))
    track.add(0.0, corrected(1, ORIGIN))
    jump = track.add(0.05, corrected(2, transform))
    assert jump.then(Pose(1.0, 0.0, 0.0)) == pytest.approx((0, 3, 1))


def test_a_scan_from_before_a_correction_is_placed_by_that_correction():
    track = PoseHistory()
    track.add(0.0, corrected(1, ORIGIN)._replace(stamp=100.0))
    track.add(0.05, corrected(2, Pose(0.0, 0.02, 0.0))._replace(stamp=100.05))
    first, _ = track.during(0.05, Scan(0, 1, 0, 1, [1], stamp=100.0), ScannerCalibration())
    assert first == pytest.approx((1, 0.02, 0))


def test_neither_a_leap_of_the_odometry_nor_a_restart_is_taken_for_a_correction():
    track = PoseHistory()
    track.add(0.0, corrected(7, Pose(5.0, 0.0, 0.0)))
    assert track.add(0.05, corrected(7, Pose(5.0, 0.0, 0.0))._replace(position=8 + 0j)) is None
    assert track.add(0.1, corrected(1, Pose(7.0, 0.0, 0.0), 'another run')) is None
