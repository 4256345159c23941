"""A robot on real topics, in real time, with nodes as processes beside it."""

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import rclpy
from rosgraph_msgs.msg import Clock

from benchmarks.row import Row
from pathint_ros.nodes.runtime import isolation
from pathint_ros.nodes.runtime.mailbox import Mailbox
from pathint_ros.nodes.topics.sensor_outputs import SensorOutputs

WARM_UP = 5.0  # s
PERIOD = 0.05  # s, the control period
INTEGRATOR, HOMING = 'pathint_ros.nodes.integrator', 'pathint_ros.nodes.homing'
EMPTY, SENSORS = 'benchmarks.empty_node', ('odom', 'imu/data', 'imu/mag')
Self = TypeVar('Self', bound='LiveRobot')


class LiveRobot:
    """Calls `publish` for each IMU sample, or each millisecond if it keeps the clock."""

    def __init__(self, imu_rate: int, *, clock: bool = False) -> None:
        self.namespace = f'/bench_{os.getpid()}_{time.monotonic_ns()}'
        self.node = rclpy.create_node('robot', cli_args=isolation.ros_arguments(self.namespace, {}))
        self.outputs, self._every = SensorOutputs(self.node), 1000 // imu_rate
        self._clock = self.node.create_publisher(Clock, '/clock', 10) if clock else None
        self.children: list[subprocess.Popen[bytes]] = []
        self.start_time, self._tick = 0.0, 0
        self.sent: list[tuple[float, float]] = []  # each IMU sample's stamp, and when it was sent

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        isolation.stop(self.children)
        self.node.destroy_node()

    def publish(self, t: float) -> None:
        raise NotImplementedError

    def listen(self, kind: Any, topic: str, qos: Any = 5000) -> Mailbox:
        return Mailbox(self.node.create_subscription(kind, topic, lambda _: None, qos), fast=True)

    def start(self, module: str, *topics: str, **parameters: Any) -> int:
        parameters['use_sim_time'] = self._clock is not None
        arguments = [*topics, *isolation.ros_arguments(self.namespace, parameters)]
        with Path(os.devnull).open('w') as log:
            self.children.append(isolation.start(module, arguments, log))
        return self.children[-1].pid

    def run(self, seconds: float) -> None:
        self.start_time = self.start_time or time.time()
        for _ in range(round(seconds * 1000)):
            self._tick += 1
            if self._clock or self._tick % self._every == 0:
                time.sleep(max(self.start_time + self._tick / 1000 - time.time(), 0.0))
                self.publish(self._tick / 1000)


def _cpu_seconds(pid: int) -> float:
    """Of all its threads."""
    tasks = Path(f'/proc/{pid}/task').glob('*/schedstat')
    return sum(int(task.read_text().split()[0]) for task in tasks) * 1e-9


def loads(pids: Sequence[int], work: Callable[[], object]) -> list[float]:
    """Each process's share of a core, while this one does the work."""
    before, began = [_cpu_seconds(pid) for pid in pids], time.time()
    work()
    took = time.time() - began
    return [(_cpu_seconds(pid) - then) / took for pid, then in zip(pids, before, strict=True)]


def delay_row(name: str, delays: Sequence[float], more: str = '') -> Row:
    """The 99th percentile, in control periods."""
    middle, worst = np.percentile(delays, (50, 99))
    detail = f'{worst * 1e3:.0f} ms; median {middle * 1e3:.0f} ms{more}'
    return Row(f'{name}, 99th percentile / period', worst / PERIOD, high=1.5, detail=detail)


def cpu_row(name: str, ours: float, theirs: float, limit: float) -> Row:
    """Two shares of a core, as a ratio."""
    return Row(name, ours / theirs, high=limit, detail=f'{ours:.1%} and {theirs:.1%} of a core')
