"""`turtlesim_adapter`: a turtle's poses as odometry, IMU and magnetometer, and its pen."""

import importlib
from random import Random
from typing import Any

from std_msgs.msg import String

from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime.loop import LATCHED, LoopNode, run
from pathint_ros.nodes.runtime.sim_settings import PARAMETERS, TURTLESIM, TurtlesimSettings
from pathint_ros.nodes.topics.sensor_outputs import SensorOutputs
from pathint_ros.parameters.schema import build
from pathint_ros.simulation.robots.robot import Truth
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.settings import SensorSettings
from pathint_ros.simulation.turtle import STEP, follow

_OUT = 255, 255, 255
_BACK = 255, 170, 0
_SEARCH = 90, 255, 120
_PENS = {'idle': _OUT, 'arrived': _OUT, 'failed': _OUT, 'homing': _BACK, 'searching': _SEARCH}


def _interfaces() -> tuple[Any, Any]:
    """`Pose` and `SetPen`, which moved to `turtlesim_msgs` in Kilted."""
    for package in ('turtlesim_msgs', 'turtlesim'):
        try:
            messages, services = (importlib.import_module(f'{package}.{m}') for m in ('msg', 'srv'))
        except ImportError:
            continue
        return messages.Pose, services.SetPen
    raise UsageError('turtlesim is not installed: install ros-$ROS_DISTRO-turtlesim')


class TurtlesimAdapter(LoopNode):
    """Stamps count turtlesim's fixed steps from the first pose."""

    def __init__(self) -> None:
        super().__init__(TURTLESIM, PARAMETERS[TURTLESIM])
        pose, self._set_pen = _interfaces()
        s = build(TurtlesimSettings, self.values)
        self._sensors = Sensors(SensorSettings(noise=s.noise), STEP, Random(s.seed))
        self._outputs = SensorOutputs(self)
        self._poses = self.mailbox(pose, 'turtle1/pose', 1000)
        self._states = self.mailbox(String, 'pathint/state', LATCHED)
        self._pen = self.create_client(self._set_pen, 'turtle1/set_pen')
        self._truth: Truth | None = None
        self._start = 0.0
        self._wanted = _OUT
        self._colour = 0, 0, 0

    def tick(self) -> float:
        for _, pose in self._poses.collect():
            self._start = self._start or self.now
            self._truth = follow(self._truth, pose.x, pose.y, pose.theta)
            self._outputs.publish(self._sensors.read(self._truth), self._start)
            self._outputs.publish_truth(self._truth, self._start)
        for _, state in self._states.collect():
            self._wanted = _PENS.get(state.data, self._wanted)
        if self._wanted != self._colour and self._pen.service_is_ready():
            self._colour = self._wanted
            r, g, b = self._colour
            self._pen.call_async(self._set_pen.Request(r=r, g=g, b=b, width=3))
        return STEP


def main() -> int:
    """Run the node."""
    return run(TurtlesimAdapter)
