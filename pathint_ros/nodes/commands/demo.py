"""The demo's run: the simulator and both nodes as processes, and a tour from this one."""

import os
import subprocess
import tempfile
from collections.abc import Mapping
from typing import IO, Any

import rclpy

from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime import isolation
from pathint_ros.nodes.runtime.loop import spin, start_ros
from pathint_ros.nodes.runtime.sim_settings import TourSettings
from pathint_ros.nodes.tour import TourNode


class _DemoTour(TourNode):
    def __init__(self, children: 'list[subprocess.Popen[bytes]]', log: IO[bytes]) -> None:
        super().__init__()
        self._children = children
        self._log = log

    def tick(self) -> float:
        if any(child.poll() for child in self._children):
            self._log.seek(0)
            last = self._log.read().decode(errors='replace').strip().rpartition('\n')[2]
            raise UsageError(f'a node ended early: {last}')
        return super().tick()


def run_demo(
    sim: Mapping[str, Any],
    integrator: Mapping[str, Any],
    homing: Mapping[str, Any],
    legs: list[float],
    speed: float = TourSettings.speed,
) -> TourNode:
    """Run a tour with these parameters, and return its node for the results."""
    isolation.isolate()
    namespace = f'/pathint_demo_{os.getpid()}'
    timed = {'use_sim_time': True}
    nodes = {'sim': sim, 'integrator': {**integrator, **timed}, 'homing': {**homing, **timed}}
    children = []
    with tempfile.TemporaryFile() as log:
        try:
            for name, parameters in nodes.items():
                arguments = isolation.ros_arguments(namespace, parameters)
                children.append(isolation.start(f'pathint_ros.nodes.{name}', arguments, log))
            start_ros(isolation.ros_arguments(namespace, {**timed, 'legs': legs, 'speed': speed}))
            tour = _DemoTour(children, log)
            spin(tour)
            return tour
        finally:
            isolation.stop(children)
            rclpy.try_shutdown()
