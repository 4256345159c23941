"""For the simulators: what is started after this, in its group, can reach no real robot."""

from typing import Any

from launch.actions import LogInfo, OpaqueFunction, SetEnvironmentVariable, UnsetEnvironmentVariable

from launch import LaunchContext, LaunchDescription
from pathint_ros.nodes.runtime import isolation


def _isolate(context: LaunchContext) -> list[Any]:
    env = context.environment
    domain = isolation.simulator_domain(env, context.launch_configurations['domain_id'])
    changes = isolation.changes(env, domain)
    return [
        *(
            UnsetEnvironmentVariable(name) if value is None else SetEnvironmentVariable(name, value)
            for name, value in changes.items()
        ),
        LogInfo(
            msg=f'To reach this simulator from another terminal: {isolation.as_shell(changes)}'
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    """It takes the argument `domain_id`."""
    return LaunchDescription([OpaqueFunction(function=_isolate)])
