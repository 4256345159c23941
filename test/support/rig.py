"""A simulated robot on real DDS topics, stepped by the test.

The nodes run either in this process, in lockstep, or as processes of their own.
"""

import itertools
import json
import os
import tempfile
import time
from pathlib import Path
from random import Random

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import Trigger

from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.nodes.homing import HomingNode
from pathint_ros.nodes.integrator import IntegratorNode
from pathint_ros.nodes.runtime import isolation
from pathint_ros.nodes.runtime.loop import LATCHED
from pathint_ros.nodes.runtime.mailbox import Mailbox
from pathint_ros.nodes.topics.driving.cmd_vel import TWISTS
from pathint_ros.nodes.topics.geometry import read_pose, set_stamp
from pathint_ros.nodes.topics.sensor_outputs import SensorOutputs
from pathint_ros.simulation.robots.fixes import FixSensors
from pathint_ros.simulation.robots.robot import Robot
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.routes import Driver
from pathint_ros.simulation.settings import RobotSettings, SensorSettings, WorldSettings
from pathint_ros.simulation.worlds.world import World
from support.waiting import until

DT = 0.05
RTK = WorldSettings(gps=True, gps_error=0.02, gps_delay=0.0)
_numbers = itertools.count()


class Rig:
    """Its base keeps the last command for ever, as hobby bases do."""

    def __init__(self, twist='twist', qos=50, remaps={}):  # noqa: B006
        self.namespace = f'/rig_{os.getpid()}_{next(_numbers)}'
        arguments = isolation.ros_arguments(self.namespace, {})
        arguments += [word for old, new in remaps.items() for word in ('-r', f'{old}:={new}')]
        self.node = rclpy.create_node('rig', cli_args=arguments)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.world = World(WorldSettings())
        self.robot = Robot(RobotSettings(lag=0.2, command_timeout=0.0), self.world)
        self.truth = self.robot.truth
        self.sensors = Sensors(SensorSettings(noise=0.0), DT, Random(0))
        self.outputs = SensorOutputs(self.node, qos)
        self.clock = self.node.create_publisher(Clock, '/clock', 10)
        self.start_time = 1000.0
        self.pace = 4.0  # of the simulated clock against the wall, while there are processes
        self.nodes, self.processes, self.logs = {}, {}, {}
        self.muted, self.every_step = (), lambda: None
        self.imu_works = self.encoders_work = self.obeys = True
        self.fix_sensors = None
        self._missed = 0j
        self.commands, self.states, self.statuses = [], [], {}
        self.estimate = self.command_message = None
        self._commands = self.listen(TWISTS[twist], 'cmd_vel')
        self._estimates = self.listen(Odometry, 'pathint/odom')
        self._states = self.listen(String, 'pathint/state', LATCHED)
        self._diagnostics = self.listen(DiagnosticArray, '/diagnostics')

    def listen(self, kind, topic, qos=1000):
        return Mailbox(self.node.create_subscription(kind, topic, lambda m: None, qos), fast=True)

    def add(self, name, **parameters):
        """Run `integrator` or `homing` in this process."""
        arguments = isolation.ros_arguments(self.namespace, {'use_sim_time': True, **parameters})
        node = {'integrator': IntegratorNode, 'homing': HomingNode}[name](cli_args=arguments)
        self.nodes[name] = node
        self.executor.add_node(node)
        return node

    def spawn(self, name, module=None, **parameters):
        """Run it as a process."""
        arguments = isolation.ros_arguments(self.namespace, {'use_sim_time': True, **parameters})
        self.logs[name] = log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self.processes[name] = isolation.start(
            module or f'pathint_ros.nodes.{name}', arguments, log
        )
        return self.processes[name]

    def log(self, name):
        return Path(self.logs[name].name).read_text()

    def ready(self, integrator={}, homing={}):  # noqa: B006
        self.add('integrator', **integrator)
        self.add('homing', **homing)
        self.until(lambda: self.estimate and self.state)
        return self

    def give_fixes(self, world):
        """Those of that world's GPS and tag, from now until `fix_sensors` is None."""
        self.outputs.offer_fixes()
        self.fix_sensors = FixSensors(world, 1.0, seed=0)
        return self.fix_sensors

    def without_delays(self):
        """`homing_node` takes each message as new, however long a busy machine held it up."""
        node = self.nodes['homing']
        node.arrival = lambda _: node.now
        return self

    @property
    def state(self):
        return self.states[-1] if self.states else ''

    @property
    def position(self):
        return read_pose(self.estimate.pose.pose)[0]

    def send(self, now, samples, start=0.0):
        """Publish the clock and some samples, and let the nodes in this process deal with them."""
        clock = Clock()
        set_stamp(clock.clock, now)
        self.clock.publish(clock)
        self.outputs.publish(samples, start)
        for node in self.nodes.values():
            if not node.fast:
                self.serve(len(samples) + 3)
            node.read_clock()
            node.tick()
        self.collect()

    def step(self):
        if self.processes:
            time.sleep(DT / self.pace)
        self.robot.step(DT)
        self.every_step()
        if self.fix_sensors:
            self.outputs.publish_fixes(self.fix_sensors.read(self.truth, 0j), self.start_time)
        samples = [s for s in self._read_sensors() if not isinstance(s, self.muted)]
        self.send(self.start_time + self.truth.time, samples, self.start_time)

    def _read_sensors(self):
        inertial, magnetic, motion = self.sensors.read(self.truth)
        if self.imu_works:
            self._last_inertial = inertial
        if not self.encoders_work:
            self._missed += motion.pose.position - self._last_pose.position
            motion = motion._replace(forward=0.0, turn_rate=0.0)
        self._last_pose, there = motion.pose, motion.pose.position - self._missed
        return (
            self._last_inertial._replace(stamp=inertial.stamp),
            magnetic,
            motion._replace(pose=motion.pose._replace(x=there.real, y=there.imag)),
        )

    def collect(self):
        for _, message in self._commands.collect():
            twist, self.command_message = getattr(message, 'twist', message), message
            self.commands.append((self.truth.time, Command(twist.linear.x, twist.angular.z)))
            if self.obeys:
                self.robot.command(self.commands[-1][1])
        for _, message in self._estimates.collect():
            self.estimate = message
        self.states += [message.data for _, message in self._states.collect()]
        for _, message in self._diagnostics.collect():
            for status in message.status:
                self.statuses[status.name.rpartition('_')[2]] = status

    def serve(self, rounds=1):
        for _ in range(rounds):
            self.executor.spin_once(timeout_sec=0)

    def until(self, condition):
        return until(condition, self.step)

    def run(self, seconds):
        for _ in range(round(seconds / DT)):
            self.step()

    def report(self, name):
        """Have a node's diagnostics sent now. They go by real time, which the rig outruns."""
        self.nodes[name]._report()

    def status(self, name):
        """A node's latest diagnostics, as one dictionary."""
        status = self.statuses.get(name)
        values = (
            {pair.key.replace(self.namespace + '/', ''): pair.value for pair in status.values}
            if status
            else {}
        )
        return {'message': status.message if status else '', **values}

    def call(self, name, kind=Trigger, request=None):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        reply = client.call_async(request or kind.Request())
        until(reply.done, lambda: (self.serve(3), self.step()))
        self.node.destroy_client(client)
        return reply.result()

    def publisher(self, kind, topic, subscribers=1):
        publisher = self.node.create_publisher(kind, topic, 10)
        self.until(lambda: publisher.get_subscription_count() >= subscribers)
        return publisher

    def tell(self, topic, message, subscribers=1):
        publisher = self.publisher(type(message), topic, subscribers)
        publisher.publish(message)
        for _ in range(3):
            self.serve(3)
            self.step()

    def drive(self, *points):
        driver = Driver(points, 1.0)
        while command := driver.command(self.truth.position, self.truth.heading):
            self.robot.command(command)
            self.step()
        self.robot.command(STOP)
        self.run(1.0)

    def go(self, service='pathint/go_home'):
        """Ask until the request is taken, and wait for the robot to move."""
        seen = len(self.commands)
        self.until(lambda: self.call(service).success)
        self.until(lambda: any(command.speed > 0.1 for _, command in self.commands[seen:]))

    def finish(self):
        self.until(lambda: self.state in ('arrived', 'failed'))
        self.run(1.0)
        return self.state

    def close(self):
        isolation.stop(self.processes.values())
        self.executor.shutdown()
        for node in self.nodes.values():
            node.close()
            node.destroy_node()
        self.node.destroy_node()


def saved(path):
    return json.loads(path.read_text())
