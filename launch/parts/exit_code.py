"""For the simulators: the launch fails if the simulator refuses to start, or the tour fails.

`on_exit="shutdown"` alone always gives the exit code 0. Only an exception gives another.
"""

from pathlib import Path
from typing import Any

from launch.actions import EmitEvent, OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnProcessExit

from launch import Event, EventHandler, LaunchContext, LaunchDescription
from pathint_ros.errors import UsageError

_WATCHED = 'sim_node', 'tour_node', 'turtlesim_adapter'


class _Failed(Event):
    """An event of its own, so that the exception cuts no other handler short."""

    name = 'pathint.Failed'


def _on_exit(event: Any, context: LaunchContext) -> list[Any]:
    has_failed = event.returncode and not context.is_shutdown
    return (
        [EmitEvent(event=_Failed())] if has_failed and Path(event.cmd[0]).name in _WATCHED else []
    )


def _fail(_: LaunchContext) -> None:
    raise UsageError('the simulated trip has failed: see the log above')


def generate_launch_description() -> LaunchDescription:
    """It takes no arguments."""
    on_failure = EventHandler(
        matcher=lambda event: isinstance(event, _Failed), entities=[OpaqueFunction(function=_fail)]
    )
    return LaunchDescription(
        [RegisterEventHandler(OnProcessExit(on_exit=_on_exit)), RegisterEventHandler(on_failure)]
    )
