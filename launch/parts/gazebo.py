"""Gazebo and its bridge, for gazebo.launch.xml, which declares the arguments."""

import atexit
import shutil
import tempfile
from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, OpaqueFunction, SetEnvironmentVariable, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime.gazebo import find_release

_FILES = Path(__file__).parents[2] / 'config' / 'gazebo'


def _end(event: Any, context: LaunchContext) -> list[Any]:
    """Closing the window ends the launch, and a crash makes it fail."""
    if event.returncode and not context.is_shutdown:
        raise UsageError(f'{event.process_name} has failed: see its log above')
    return [Shutdown()]


def _gazebo(context: LaunchContext) -> list[Any]:
    release = find_release(context.environment)
    folder = Path(tempfile.mkdtemp(prefix='pathint_gazebo_'))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    release.translate(_FILES, folder)
    scanner, use_gps, headless = (
        IfCondition(LaunchConfiguration(name)).evaluate(context)
        for name in ('scanner', 'use_gps', 'headless')
    )
    if scanner and use_gps:
        raise UsageError('no world has both a scanner and a GPS: leave out scanner or use_gps')
    world = folder / ('yard.sdf' if scanner else 'meadow.sdf' if use_gps else 'field.sdf')
    flags = ['-s'] if headless else []
    if headless and not context.environment.get('DISPLAY'):  # it needs EGL, which some builds lack
        flags.append('--headless-rendering')
    variables = release.environment(folder, context.environment['ROS_DOMAIN_ID'])
    return [
        *(SetEnvironmentVariable(name, value) for name, value in variables.items()),
        # Started with no shell between, which would not pass on the signal that ends it.
        ExecuteProcess(
            cmd=[*release.command, '-r', *flags, str(world)],
            name='gazebo', output='screen', on_exit=_end,
        ),
        Node(
            package='ros_gz_bridge', executable='parameter_bridge', name='ros_gz_bridge',
            parameters=[{'config_file': str(folder / 'bridge.yaml')}],
            output='screen', on_exit=_end,
        ),
    ]  # fmt: skip


def generate_launch_description() -> LaunchDescription:
    """It takes the arguments `headless`, `scanner` and `use_gps`."""
    return LaunchDescription([OpaqueFunction(function=_gazebo)])
