import pytest
from make_venv import obstacle


@pytest.mark.parametrize(
    ('platform', 'words'),
    [
        ((False, 'Darwin', 'arm64', (3, 12)), 'Install ROS 2 Jazzy'),
        ((False, 'Linux', 'aarch64', (3, 12)), 'Install ROS 2 Jazzy'),
        ((False, 'Linux', 'x86_64', (3, 14)), 'Python 3.10 to 3.13'),
        ((True, 'Linux', 'x86_64', (3, 8)), 'Python 3.10 or later'),
    ],
)
def test_a_platform_with_no_ros_and_no_wheels_is_told_what_to_install(platform, words):
    assert words in obstacle(*platform)


def test_either_a_sourced_ros_or_the_wheels_will_do():
    assert (
        obstacle(True, 'Linux', 'aarch64', (3, 12))
        == obstacle(False, 'Linux', 'x86_64', (3, 10))
        == ''
    )
