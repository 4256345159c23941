"""`sim_node`: the built-in simulator as a robot on ROS topics."""

import time
from math import isfinite
from random import Random
from typing import Any

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import Bool, String

from pathint_ros.navigation.control.steering import Command
from pathint_ros.nodes.runtime.loop import LATCHED, LoopNode, run
from pathint_ros.nodes.runtime.mailbox import given_parameters
from pathint_ros.nodes.runtime.sim_settings import PARAMETERS, SIM, SimSettings
from pathint_ros.nodes.topics.driving.cmd_vel import TWISTS
from pathint_ros.nodes.topics.geometry import set_stamp
from pathint_ros.nodes.topics.sensor_outputs import SensorOutputs, scan_message
from pathint_ros.parameters.schema import build
from pathint_ros.simulation.robots.body import Body
from pathint_ros.simulation.robots.fixes import FixSensors
from pathint_ros.simulation.robots.gauge import Gauge
from pathint_ros.simulation.robots.robot import Robot
from pathint_ros.simulation.robots.scanner import SimulatedScanner
from pathint_ros.simulation.robots.scanner_models import with_preset
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.settings import (
    DetectorSettings,
    RobotSettings,
    SensorSettings,
    WorldSettings,
)
from pathint_ros.simulation.worlds.dock import Detector, place_dock
from pathint_ros.simulation.worlds.world import World

_SLOW_PERIOD = 0.099  # s, of the detector


class SimNode(LoopNode):
    """One step a tick, so that a busy machine slows the clock and does not skip it."""

    def __init__(self, **options: Any) -> None:
        super().__init__(SIM, PARAMETERS[SIM], **options)
        s = build(SimSettings, self.values)
        self._settings = s
        given = {name: self.values[name] for name in given_parameters(self) if name in self.values}
        base = build(RobotSettings, self.values)
        world = build(WorldSettings, with_preset(given))
        self._world = World(world, Random(f'{s.seed} start'), body_radius=Body(base).radius)
        self._robot = Robot(base, self._world)
        errors = build(SensorSettings, self.values)
        self._sensors = Sensors(errors, 1 / s.rate, Random(s.seed))
        self._scanner = SimulatedScanner(self._world, errors, Random(f'{s.seed} scanner'))
        luck = Random(f'{s.seed} dock')
        detector = DetectorSettings(s.detector_radius, s.detector_miss_rate)
        self._dock = place_dock(self._world.settings, luck)
        self._detector = Detector(detector, self._dock, luck)
        self._fixes = FixSensors(world, errors.noise, s.seed)
        self._commands = self.mailbox(TWISTS[s.cmd_vel_type], 'cmd_vel', 10)
        late = world.late_walls or world.low_walls or world.gps_lost_within
        self._states = self.mailbox(String, 'pathint/state', LATCHED) if late else None
        self._outputs = SensorOutputs(self)
        self._outputs.offer_fixes()
        self._clock_out = self.create_publisher(Clock, '/clock', 10) if s.publish_clock else None
        self._detected_out = self.create_publisher(Bool, 'pathint/home_detected', 10)
        self._scan_out = self.create_publisher(LaserScan, 'scan', 5)
        self._gauge = Gauge(errors, Random(f'{s.seed} gauge'), base.battery_sag)
        self._bump_out = self.create_publisher(Bool, 'pathint/bump', 10)
        self._on_dock = False
        self._battery_out = self.create_publisher(BatteryState, 'battery_state', 5)
        self._start = time.time() if s.publish_clock else 0.0
        self._slow_due = 0.0

    def tick(self) -> float:
        s = self._settings
        truth = self._robot.truth
        for _, message in self._commands.collect():
            twist = getattr(message, 'twist', message)
            if isfinite(twist.linear.x + twist.angular.z):
                self._robot.command(Command(twist.linear.x, twist.angular.z))
        if self._states and any(m.data != 'idle' for _, m in self._states.collect()):
            self._world.put_up(self._world.settings.late_walls)
            self._world.put_down(self._world.settings.low_walls)
            self._fixes.receiver.turn_for_home()
            self._states = None
        if s.publish_clock:
            self._step()
            return max(self.clock_rate, 1.0) / (s.rate * s.time_scale)  # paced by the wall
        if abs(self.now - self._start - truth.time) > 1.0:  # the clock has begun, or has jumped
            self._start = self.now - truth.time
        while self._start + truth.time + 1 / s.rate <= self.now:
            self._step()
        return 0.5 / s.rate

    def _step(self) -> None:
        truth = self._robot.truth
        self._robot.step(1 / self._settings.rate)
        is_charging = self._on_dock and self._settings.detector_charges
        if is_charging:
            self._robot.recharge(1 / self._settings.rate)
        if self._clock_out:
            clock = Clock()
            set_stamp(clock.clock, self._start + truth.time)
            self._clock_out.publish(clock)
        self._outputs.publish(self._sensors.read(truth), self._start)
        self._outputs.publish_fixes(self._fixes.read(truth, self._dock), self._start)
        self._outputs.publish_truth(truth, self._start)
        if truth.time >= self._slow_due:
            self._slow_due = truth.time + _SLOW_PERIOD
            self._on_dock = self._detector.sees_home(truth.position)
            if self._settings.detector_radius and not self._settings.detector_charges:
                self._detected_out.publish(Bool(data=self._on_dock))
            if self._world.settings.low_walls:
                self._bump_out.publish(Bool(data=self._robot.bumper_is_pressed))
        if (charge := self._gauge.read(truth, self._robot.charge)) is not None:
            battery = BatteryState(percentage=charge, present=True)
            if is_charging:
                battery.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_CHARGING
            self._battery_out.publish(battery)
        if scan := self._scanner.read(truth):
            frame = self._outputs.prefix + (scan.frame or 'base_link')
            self._scan_out.publish(scan_message(scan, frame, self._start))


def main() -> int:
    """Run the node."""
    return run(SimNode)
