"""For the simulators: the launch ends with the simulator or the tour, and fails if they do.

Early releases of Humble have no `on_exit` in XML. A shutdown alone always gives the exit code 0,
and only an exception gives another.
"""

from pathlib import Path
from typing import Any

from launch.actions import EmitEvent, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit

from launch import Event, EventHandler, LaunchContext, LaunchDescription
from pathint_ros.errors import UsageError

_OURS = 'sim_node', 'tour_node', 'turtlesim_adapter'
_NEEDED = *_OURS, 'turtlesim_node'


class _Failed(Event):
    """An event of its own, so that the exception cuts no other handler short."""

    name = 'pathint.Failed'


def _on_exit(event: Any, context: LaunchContext) -> list[Any]:
    executable = Path(event.cmd[0]).name
    if context.is_shutdown or executable not in _NEEDED:
        return []
    has_failed = event.returncode and executable in _OURS
    return [EmitEvent(event=_Failed())] * bool(has_failed) + [Shutdown()]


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
