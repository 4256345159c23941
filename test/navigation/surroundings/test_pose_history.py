from cmath import rect

import pytest
from hypothesis import given
from hypothesis import strategies as st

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


def test_a_jump_is_the_move_from_the_old_estimate_to_the_new():
    track = PoseHistory()
    track.add(0.0, PoseEstimate(1 + 0j, 0.0))
    jump = track.add(0.05, PoseEstimate(3j, 1.0))
    assert jump.then(PoseEstimate(1 + 0j, 0.0).pose) == pytest.approx((0, 3, 1))
