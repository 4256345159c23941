"""The nodes beside an empty rclpy node, all running at once on the same messages."""

import os
import tempfile
import time
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path
from random import Random

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from benchmarks.live import (
    EMPTY,
    HOMING,
    INTEGRATOR,
    SENSORS,
    WARM_UP,
    LiveRobot,
    cpu_row,
    delay_row,
    loads,
)
from benchmarks.row import Row
from pathint_ros.core.pose import Pose
from pathint_ros.memory.storage.kept_state import read_state
from pathint_ros.nodes.runtime import isolation
from pathint_ros.nodes.runtime.loop import ros_running
from pathint_ros.nodes.topics.geometry import set_stamp
from pathint_ros.nodes.topics.sensor_outputs import scan_message
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion, Sample
from pathint_ros.simulation.robots.fixes import SimulatedReceiver
from pathint_ros.simulation.robots.robot import Truth
from pathint_ros.simulation.robots.scanner import SimulatedScanner
from pathint_ros.simulation.settings import SensorSettings, WorldSettings
from pathint_ros.simulation.worlds.world import World

SECONDS = 15.0
_SPEED = 0.1  # m/s
_SCANNING_SPEED = 0.5  # m/s, round a circle of 5 m that keeps bringing new walls into sight
_RTK = WorldSettings(gps=True, gps_error=0.02, gps_rate=10.0, gps_delay=0.0)
_HALL = WorldSettings(
    walls=tuple(
        (x, y, x + dx, y + dy)
        for x in range(-12, 13, 3)
        for y in range(-7, 18, 3)
        for dx, dy in ((1.2 + x / 20, 0.0), (0.0, 1.0 + y / 30))
        if abs(abs(complex(x + 0.5, y - 4.5)) - 5) > 1.5
    ),
    scanner=True,
    scanner_beams=720,
)


class _Robot(LiveRobot):
    """Publishes sensors in real time for a robot that creeps along a `curvature`."""

    def __init__(
        self, imu_rate: int, *, clock: bool = False, curvature: float = 1.0, scanner: bool = False
    ) -> None:
        super().__init__(imu_rate, clock=clock)
        self._speed, self._world = _SCANNING_SPEED if scanner else _SPEED, World(_HALL)
        self._scans = self.node.create_publisher(LaserScan, 'scan', 5) if scanner else None
        self._scanner = SimulatedScanner(self._world, SensorSettings(), Random(0))
        self._receiver: SimulatedReceiver | None = None
        self._rate = curvature * self._speed
        self._diagnostics = self.listen(DiagnosticArray, '/diagnostics')

    def reported(self, key: str) -> int:
        """A count in the integrator's next diagnostics."""
        time.sleep(0.3)
        self._diagnostics.collect()
        for _ in range(100):
            time.sleep(0.1)
            for _, message in self._diagnostics.collect():
                for pair in message.status[0].values:
                    if pair.key.endswith(key):
                        return int(pair.value)
        raise RuntimeError('integrator_node sent no diagnostics')

    def publish(self, t: float) -> None:
        samples: list[Sample] = []
        yaw = self._rate * t
        if self._clock:
            clock = Clock()
            set_stamp(clock.clock, self.start_time + t)
            self._clock.publish(clock)
        if self._tick % self._every == 0:
            samples.append(Inertial(t, t, (0.0, 0.0, self._rate), (0.0, 0.0, 9.81)))
            self.sent.append((t, time.time()))
        if self._tick % 20 == 0:
            place = self._speed * t * np.sinc(yaw / 2 / np.pi) * np.exp(0.5j * yaw)
            field = 2e-5 * float(np.cos(yaw)), -2e-5 * float(np.sin(yaw)), -4e-5
            pose = Pose(float(place.real), float(place.imag), yaw)
            samples += [Magnetic(t, t, field), Motion(t, t, self._speed, 0.0, self._rate, pose)]
            if self._receiver and (fix := self._receiver.read(Truth(t, pose.position, yaw))):
                self.outputs.publish_fixes([fix], self.start_time)
            if self._scans and (scan := self._scanner.read(Truth(t, pose.position, yaw))):
                self._scans.publish(
                    scan_message(scan, self.outputs.prefix + 'base_link', self.start_time)
                )
        self.outputs.publish(samples, self.start_time)

    def add_gps(self) -> None:
        """At 10 Hz."""
        self.outputs.offer_fixes()
        self._receiver = SimulatedReceiver(_RTK, Random(0))


def _megabytes(pid: int) -> float:
    return int(Path(f'/proc/{pid}/statm').read_text().split()[1]) * os.sysconf('SC_PAGESIZE') / 1e6


def _loads(robot: _Robot, pids: list[int]) -> list[float]:
    """Once they have warmed up."""
    time.sleep(WARM_UP)
    robot.run(2.0)
    return loads(pids, lambda: robot.run(SECONDS))


def _beside_empty_nodes(robot: _Robot) -> list[int]:
    return [
        robot.start(INTEGRATOR, heading_source='fused'),
        robot.start(EMPTY, *SENSORS),
        robot.start(HOMING),
        robot.start(EMPTY, 'pathint/odom'),
    ]


def _cpu() -> Iterator[Row]:
    with _Robot(200) as robot:
        pids = _beside_empty_nodes(robot)
        usual, empty, homing, idle = _loads(robot, pids)
        yield cpu_row('`integrator_node` CPU / empty node', usual, empty, 0.4)
        ours, theirs = _megabytes(pids[0]), _megabytes(pids[1])
        sizes = f'{ours:.0f} and {theirs:.0f} MB resident'
        yield Row('`integrator_node` memory / empty node', ours / theirs, high=1.3, detail=sizes)
        yield cpu_row('Idle `homing_node` CPU / empty node', homing, idle, 1)
    with _Robot(1000) as robot:
        fast = _loads(robot, _beside_empty_nodes(robot))[0]
        yield cpu_row('`integrator_node` CPU, 1 kHz / 200 Hz IMU', fast, usual, 3)
        sent = len(robot.sent)
        yield Row(
            'Samples lost at 1 kHz',
            sent - robot.reported('imu/data received'),
            high=0,
            detail=f'of {sent}',
        )
    with _Robot(200, curvature=0.2, scanner=True) as robot:
        pids = [
            robot.start(INTEGRATOR, heading_source='fused'),
            robot.start(EMPTY, *SENSORS, 'scan'),
        ]
        ours, empty = _loads(robot, pids)
        if robot.reported('view match (directions seen)') != 3:
            raise RuntimeError('integrator_node matched no views')
        yield cpu_row(
            '`integrator_node` CPU / empty node, with 720 beams at 10 Hz', ours, empty, 0.4
        )
    with _Robot(200, clock=True) as robot:
        integrator, empty, homing, idle = _loads(robot, _beside_empty_nodes(robot))
        yield cpu_row('`integrator_node` CPU / empty node, 1 kHz `/clock`', integrator, empty, 1)
        yield cpu_row('Idle `homing_node` CPU / empty node, 1 kHz `/clock`', homing, idle, 1)


def _gps() -> Row:
    with _Robot(200, curvature=0.2) as robot:
        robot.add_gps()
        pids = [
            robot.start(INTEGRATOR, heading_source='fused', use_gps=use) for use in (True, False)
        ]
        time.sleep(WARM_UP)
        robot.run(SECONDS)  # in which it finds north
        ours, usual = loads(pids, lambda: robot.run(4 * SECONDS))
    return cpu_row('`integrator_node` CPU, with a 10 Hz GPS / without', ours, usual, 1.1)


def _latency() -> Row:
    """With the law as printed, the commanded speed tells the distance, and so names its sample."""
    with _Robot(200, curvature=0.0) as robot:
        commands = robot.listen(Twist, 'cmd_vel')
        goals, goal = robot.node.create_publisher(PoseStamped, 'pathint/goal', 1), PoseStamped()
        goal.pose.position.x, gain = 3.8, 0.05
        robot.start(INTEGRATOR, heading_source='fused')
        robot.start(HOMING, adapt_laws=False, speed_gain=gain, max_acceleration=1000)
        time.sleep(WARM_UP)
        robot.run(2.0)
        goals.publish(goal)
        robot.run(2 * SECONDS)
        heard = commands.collect()
    # Home is where the first odometry sample, at 0.02 s, was taken.
    reflected = [
        (goal.pose.position.x - m.linear.x / gain) / _SPEED + 0.02 + 1e-3 for _, m in heard
    ]
    delays = [
        heard[bisect_left(reflected, stamp)][0] - sent
        for stamp, sent in robot.sent
        if reflected[10] < stamp < reflected[-1]
    ]
    return delay_row('IMU sample to `cmd_vel`', delays)


def _kills() -> Row:
    """How old the state file is when the node is killed at a random moment."""
    luck, ages = Random(0), []
    with _Robot(50) as robot, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / 'state.json'
        for _ in range(50):
            began = time.time()
            robot.start(INTEGRATOR, state_file=str(path))
            while not (state := read_state(path)) or state.saved_at < began:
                robot.run(0.1)
                if time.time() > began + 30:
                    raise RuntimeError('integrator_node saved nothing')
            robot.run(luck.uniform(0.0, 1.5))
            robot.children[-1].kill()
            killed = time.time()
            robot.children.pop().wait()
            ages.append(killed - (read_state(path) or state).saved_at)
    return Row('Oldest state file after 50 kills (s)', max(ages), high=1, detail='every one loaded')


def rows() -> Iterator[Row]:
    """Every row that needs ROS."""
    isolation.isolate()
    with ros_running():
        yield from _cpu()
        yield _gps()
        yield _latency()
        yield _kills()
