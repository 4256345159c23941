"""What `route: auto` costs: the real nodes bring a simulated robot home through `willow`."""

import time
import tracemalloc
from bisect import bisect_left
from cmath import rect
from collections.abc import Iterator
from math import inf
from random import Random

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from benchmarks.buildings import IDEAL_SCANNER, MAPS, need_maps
from benchmarks.live import (
    EMPTY,
    HOMING,
    INTEGRATOR,
    PERIOD,
    SENSORS,
    WARM_UP,
    LiveRobot,
    cpu_row,
    delay_row,
    loads,
)
from benchmarks.routes import furnished
from benchmarks.row import Row
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.nodes.runtime import isolation
from pathint_ros.nodes.runtime.loop import LATCHED, ros_running
from pathint_ros.nodes.runtime.mailbox import Mailbox
from pathint_ros.nodes.topics.sensor_outputs import scan_message
from pathint_ros.sensors.decoding.messages import seconds
from pathint_ros.simulation.robots.robot import Robot
from pathint_ros.simulation.robots.scanner import SimulatedScanner
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.routes import Driver
from pathint_ros.simulation.settings import RobotSettings, SensorSettings, WorldSettings
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial
from pathint_ros.simulation.worlds.clutter import People, Stretch, put_boxes
from pathint_ros.simulation.worlds.world import World

_RATE, _SLOWER = 200, 4  # Hz of the IMU, and its samples to each of the odometry's
_OUT, _LONGEST = 40.0, 240.0  # m, and s for the way back
_CPU_TIME = 25.0  # s


class _Office(LiveRobot):
    """A simulated robot that obeys `cmd_vel`, in real time."""

    def __init__(self) -> None:
        super().__init__(_RATE)
        plan = WorldSettings(
            map=str(MAPS / 'willow.yaml'), scanner=True, scanner_beams=720, boxes=3, people=2
        )
        self.world, self.people = World(plan, Random(0)), list[People]()
        self.body = Robot(RobotSettings(), self.world)
        self._sensors = Sensors(SensorSettings(), 1 / _RATE, Random(0))
        self._laser = SimulatedScanner(self.world, SensorSettings(), Random(0))
        self._scans = self.node.create_publisher(LaserScan, 'scan', 5)
        self._places = self.node.create_publisher(String, 'pathint/go_to', 1)
        self.remember = self.node.create_publisher(String, 'pathint/remember', 1)
        self._commands = self.listen(Twist, 'cmd_vel')
        self._states = self.listen(String, 'pathint/state', LATCHED)

    def publish(self, t: float) -> None:
        truth = self.body.truth
        self.body.step(1 / _RATE)
        for people in self.people:
            people.step(1 / _RATE, truth.position)
        samples = self._sensors.read(truth)
        self.sent.append((self.start_time + truth.time, time.time()))
        self.outputs.publish(samples[: 1 if len(self.sent) % _SLOWER else 3], self.start_time)
        if scan := self._laser.read(truth):
            self._scans.publish(
                scan_message(scan, self.outputs.prefix + 'base_link', self.start_time)
            )

    def go_to(self, place: str) -> None:
        self._states.collect()
        self._places.publish(String(data=place))

    def obey(self, duration: float = inf) -> list[float]:
        """Until it arrives, or for so long. Returns when each command came."""
        began, heard = time.time(), []
        while time.time() < began + duration:
            self.run(0.01)
            for received, message in self._commands.collect():
                heard.append(received)
                self.body.command(Command(message.linear.x, message.angular.z))
            if any(message.data == 'arrived' for _, message in self._states.collect()):
                break
            if time.time() > began + _LONGEST:
                raise RuntimeError('the robot did not arrive')
        return heard

    def drive_out(self) -> None:
        truth, luck = self.body.truth, Random(0)
        corners = [0j, *self.world.wander(_OUT, 0.4, luck)]
        driver = Driver(corners, 1.0)
        while command := driver.command(truth.position, truth.heading):
            self.body.command(command)
            self.run(PERIOD)
        self.body.command(STOP)
        self.run(1.0)
        put_boxes(self.world, Stretch(corners), 0.3, luck)
        self.people.append(People(self.world, Stretch(corners), 0.15, luck))


def _latency(robot: _Office, estimates: Mailbox) -> Row:
    """From each sample, by way of the first estimate that holds it, to the next command."""
    robot.go_to('home')
    heard = robot.obey()
    rows = [(arrival, seconds(message.header.stamp)) for arrival, message in estimates.collect()]
    arrivals, stamps = zip(*rows, strict=True)
    delays = [
        heard[bisect_left(heard, arrivals[bisect_left(stamps, stamp - 1e-4)])] - sent
        for stamp, sent in robot.sent
        if heard[0] < sent < heard[-1] - 1.0
    ]
    over = f'; over {heard[-1] - heard[0]:.0f} s'
    return delay_row('IMU sample to `cmd_vel` while planning', delays, over)


def _in_willow(robot: _Office) -> Iterator[Row]:
    """Home for the latency; then out again beside the empty node, which would add to that."""
    robot.start(INTEGRATOR)
    homing = robot.start(HOMING, route='auto', max_speed=0.5)
    time.sleep(WARM_UP)
    robot.run(3.0)
    robot.drive_out()
    robot.remember.publish(String(data='far'))
    estimates = robot.listen(Odometry, 'pathint/odom')
    robot.run(2.0)
    yield _latency(robot, estimates)
    pids = homing, robot.start(EMPTY, *SENSORS, 'scan')
    robot.run(WARM_UP)
    robot.go_to('far')
    ours, empty = loads(pids, lambda: robot.obey(_CPU_TIME))
    yield cpu_row('Planning `homing_node` CPU / empty node', ours, empty, 1)


def _peak_megabytes(distance: float) -> float:
    """While it plans in `willow` for a goal so far off."""
    trial = Trial(make_setup(furnished('willow') | IDEAL_SCANNER), 0)
    trial.wait(1.0)
    tracemalloc.start()
    trial.navigator.go_to(trial.robot.truth.time, rect(distance, 0.7))
    for _ in range(100):
        trial.step()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def rows() -> Iterator[Row]:
    """With three boxes on the trail and two people."""
    need_maps()
    isolation.isolate()
    with ros_running(), _Office() as robot:
        yield from _in_willow(robot)
    near, far = _peak_megabytes(100), _peak_megabytes(1000)
    detail = f'{far:.1f} and {near:.1f} MB allocated at the peak'
    yield Row('Memory to plan for a goal, 1 km / 100 m off', far / near, high=1.01, detail=detail)
    trials, began = (
        [Trial(make_setup(furnished('willow') | IDEAL_SCANNER), seed) for seed in range(5)],
        time.time(),
    )
    for trial in trials:
        trial.run()
    simulated = sum(trial.robot.truth.time for trial in trials)
    detail = 'one core; 10 Hz, 360 beams at 5 Hz'
    yield Row('`trial` in `willow` / real time', simulated / (time.time() - began), detail=detail)
