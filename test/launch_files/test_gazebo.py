import re

import pytest
from support.commands import ROOT

from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime.gazebo import FORTRESS, find_release


@pytest.mark.parametrize(
    ('installed', 'env', 'command'),
    [
        ('gz ign', {'ROS_DISTRO': 'humble'}, 'ign gazebo'),
        ('gz ign', {'ROS_DISTRO': 'humble', 'GZ_VERSION': 'harmonic'}, 'gz sim'),
        ('gz ign', {'ROS_DISTRO': 'jazzy'}, 'gz sim'),
        ('ign', {'ROS_DISTRO': 'jazzy'}, 'ign gazebo'),
    ],
)
def test_it_starts_the_gazebo_that_goes_with_the_distribution(installed, env, command, tmp_path):
    for name in installed.split():
        (tmp_path / name).touch(0o755)
    assert ' '.join(find_release({**env, 'PATH': str(tmp_path)}).command) == command


def test_without_gazebo_it_names_the_remedy(tmp_path):
    with pytest.raises(UsageError, match='install ros_gz_sim'):
        find_release({'PATH': str(tmp_path)})


def test_no_name_of_harmonics_is_left_in_the_files_for_fortress(tmp_path):
    FORTRESS.translate(ROOT / 'config/gazebo', tmp_path)
    text = ''.join(path.read_text() for path in tmp_path.rglob('*.*'))
    assert set(re.findall(r'\bgz[-:._]+[a-z]+', text)) == {'gz_topic', 'gz_type'}
    assert 'ignition-gazebo-diff-drive-system' in text
