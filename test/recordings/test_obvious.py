import pytest

from pathint_ros.errors import UsageError
from pathint_ros.recordings.doctor.bases import recognise
from pathint_ros.recordings.obvious import obvious
from pathint_ros.recordings.topics import Topics
from pathint_ros.sensors.decoding.messages import INERTIAL, ODOMETRY
from pathint_ros.sensors.health import IMU, ODOM, SCAN


@pytest.mark.parametrize(
    ('stream', 'wanted', 'others'),
    [
        (ODOM, '/odom', '/_do_not_use/odom'),
        (ODOM, '/odom', '/odometry/filtered /odometry/gps /ground_truth'),
        (ODOM, '/odom', '/diffdrive_controller/odom'),
        (ODOM, '/odom/unfiltered', '/odom'),
        (ODOM, '/odom_raw', '/odom /odom_rf2o'),
        (ODOM, '/a200/platform/odom', '/a200/platform/odom/filtered'),
        (ODOM, 'husky_velocity_controller/odom', 'odometry/filtered'),
        (IMU, '/imu/data', '/imu/data_raw'),
        (IMU, '/sensors/imu_data', '/sensors/imu_data_raw'),
        (IMU, '/imu', '/oakd/imu/data /_do_not_use/imu'),
        (SCAN, '/scan', '/scan_filtered /front/scan'),
        (SCAN, '/front/scan', '/rear/scan'),
    ],
)
def test_it_takes_the_bases_own(stream, wanted, others):
    assert obvious(stream, [*others.split(), wanted]) == [wanted]


@pytest.mark.parametrize(
    ('stream', 'topics'),
    [(ODOM, '/a/odom /b/odom'), (ODOM, '/a/odom /b/base/odom'), (IMU, '/imu_0/data /imu_1/data')],
)
def test_it_does_not_choose_between_two_robots_or_two_sensors(stream, topics):
    assert obvious(stream, topics.split()) == topics.split()


def test_it_never_takes_one_robots_wheels_and_anothers_gyro():
    types = dict.fromkeys(('/r1/odom', '/r2/odom/unfiltered'), ODOMETRY)
    types |= dict.fromkeys(('/r1/imu/data', '/r2/imu/data_raw'), INERTIAL)
    with pytest.raises(UsageError, match='choose with --odom'):
        Topics('the bag', types).choose([ODOM, IMU], {})


@pytest.mark.parametrize(('gauge', 'is_known'), [((12.0, 83.3), True), ((8.2, 90.0), False)])
def test_a_turtlebot3s_common_names_need_its_gauge_too(gauge, is_known):
    topics = dict.fromkeys(('/odom', '/imu', '/magnetic_field', '/battery_state'), '')
    assert bool(recognise(topics, '/odom', gauge)) == is_known
