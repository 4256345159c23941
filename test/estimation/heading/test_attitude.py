import pytest
from support.drives import Drive, change, position, run

from pathint_ros.sensors.samples import Inertial


@pytest.mark.parametrize('feels_the_bend', [True, False])
def test_a_compass_is_right_in_a_steady_bend_whatever_the_accelerometer_feels(feels_the_bend):
    drive = Drive(20, lambda t: 1.0, lambda t: 0.2)
    samples = drive.samples()
    if not feels_the_bend:
        samples = change(samples, Inertial, lambda s: s._replace(accel=(0.0, 0.0, 9.81)))
    assert abs(position(run(samples, heading_source='magnetometer')) - drive.end) < 0.01
