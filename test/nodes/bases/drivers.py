"""The common bases as their drivers' source has them: names, types, QoS, rates, units, quirks.

None of this has been held against hardware.
"""

from math import cos, nan, sin
from random import Random

from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, Imu, LaserScan, MagneticField
from std_msgs.msg import Header
from support.rig import DT, Rig
from support.vendor_packages import messages_of

from pathint_ros.nodes.runtime.loop import sensor_qos
from pathint_ros.nodes.topics.driving.cmd_vel import TWISTS
from pathint_ros.nodes.topics.sensor_outputs import fill, scan_message
from pathint_ros.simulation.robots.robot import Robot
from pathint_ros.simulation.robots.scanner import SimulatedScanner
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.settings import RobotSettings, SensorSettings, WorldSettings
from pathint_ros.simulation.worlds.clutter import box
from pathint_ros.simulation.worlds.world import World

TICK = 0.01  # s
DISCHARGING, CHARGING, FULL = 2, 1, 4
ROOM = box(-1.5 + 0j, 6 + 5j) + box(-3.5 + 1.8j, 0.6 + 0.5j) + box(0.5 - 1.9j, 0.5 + 0.4j)


class Base(Rig):
    """`charge` is the share that is left before its motors stop. It faces any dock."""

    name = package = ''
    command = 'cmd_vel', 'twist'
    qos = 10
    has_dock = has_bumper = has_scanner = False
    battery_flags = ()  # that its owner must give `doctor`
    skid = 1.0
    top_speed = 0.3

    def __init__(self, folder):
        super().__init__()
        for publisher in [each for each in self.node.publishers if each is not self.clock]:
            if 'parameter_events' not in publisher.topic_name:
                self.node.destroy_publisher(publisher)
        self.node.destroy_subscription(self._commands.subscription)
        self._commands = self.listen(TWISTS[self.command[1]], self.command[0])
        self.vendor = self.package and messages_of(self.package, folder)
        self.world = World(WorldSettings(walls=ROOM, scanner=True, scanner_rate=7))
        self.robot = Robot(RobotSettings(lag=0.1, max_speed=self.top_speed), self.world)
        self.truth = self.robot.truth
        errors = SensorSettings(noise=0.3, wheel_turn_scale=self.skid)
        self.sensors = Sensors(errors, TICK, Random(0))
        self._scanner = SimulatedScanner(self.world, errors, Random(0))
        self.charge, self.drain = 1.0, 0.0
        self.is_pressed = self.is_plugged_in = False
        self._ticks = 0
        self._publishers = {}

    @property
    def is_docked(self):
        return self.has_dock and abs(self.truth.position) < 0.03

    @property
    def is_charging(self):
        return self.is_docked or self.is_plugged_in

    def step(self):
        for _ in range(round(DT / TICK)):
            self.robot.step(TICK)
            self.charge = min(
                self.charge + (0.005 if self.is_charging else -self.drain) * TICK, 1.0
            )
            self.inertial, _, self.motion = self.sensors.read(self.truth)
            self.publish()
            self._ticks += 1
            if self.has_scanner and (scan := self._scanner.read(self.truth)):
                self.send_scan(scan_message(scan, 'base_link', self.start_time))
        self.send(self.start_time + self.truth.time, ())

    def every(self, rate):
        return self._ticks % round(1 / rate / TICK) == 0

    def publisher_of(self, kind, topic):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, self.qos)
        return self._publishers[topic]

    def put(self, message, *topics):
        for topic in topics:
            self.publisher_of(type(message), topic).publish(message)

    def send_scan(self, message):
        self.put(message, 'scan')

    def odometry(self):
        message = Odometry(header=Header(frame_id='odom'), child_frame_id='base_link')
        fill(message, self.motion, self.start_time)
        return message

    def imu(self, **changes):
        """Its orientation is the sum of its gyro, from wherever it was switched on."""
        message = Imu(header=Header(frame_id='imu_link'))
        half = self.truth.heading / 2
        sample = self.inertial._replace(orientation=(cos(half), 0.0, 0.0, sin(half)), **changes)
        fill(message, sample, self.start_time)
        return message


class TurtleBot3(Base):
    name, package = 'TurtleBot3', 'turtlebot3_msgs'
    command = 'cmd_vel', 'twist_stamped'
    has_bumper = has_scanner = True
    top_speed = 0.22

    def publish(self):
        if self.every(20):
            volts = 11.0 + 1.6 * self.charge - 0.1 * bool(self.truth.velocity)
            self.put(self.odometry(), 'odom')
            self.put(self.imu(), 'imu')
            self.put(MagneticField(header=self.imu().header), 'magnetic_field')
            self.put(
                BatteryState(voltage=volts, percentage=(volts - 10.5) / 0.018), 'battery_state'
            )
            self.put(
                self.vendor.SensorState(bumper=int(self.is_pressed), cliff=600.0), 'sensor_state'
            )


class Create3(Base):
    name, package = 'Create 3', 'irobot_create_msgs'
    qos = sensor_qos(5)
    has_dock = has_bumper = True
    prefixes = ('',)

    def publish(self):
        if self.every(20):
            kinds = [0] * (self.truth.velocity.real < 0) + [1] * self.is_pressed  # 0 is no bump
            found = [self.vendor.HazardDetection(type=kind) for kind in kinds]
            self.put(self.vendor.HazardDetectionVector(detections=found), 'hazard_detection')
            self.put(self.odometry(), *(f'{prefix}odom' for prefix in self.prefixes))
        self.put(self.imu(), *(f'{prefix}imu' for prefix in self.prefixes))
        if self.every(1):
            self.put(self.vendor.DockStatus(is_docked=self.is_docked), 'dock_status')
        if self.every(0.1):
            battery = BatteryState(percentage=round(self.charge, 2), voltage=15.0, current=-0.3)
            self.put(battery, *(f'{prefix}battery_state' for prefix in self.prefixes))


class TurtleBot4(Create3):
    name = 'TurtleBot 4'
    command = 'cmd_vel', 'twist_stamped'
    has_scanner = True
    prefixes = '', '_do_not_use/'
    _wakes_at = 0.0

    def send_scan(self, message):
        self.publisher_of(LaserScan, 'scan')
        if self.is_docked:
            self._wakes_at = self.truth.time + 5
        elif self.truth.time > self._wakes_at:
            super().send_scan(message)


class Kobuki(Base):
    name, package = 'Kobuki', 'kobuki_ros_interfaces'
    command = 'commands/velocity', 'twist'
    has_dock = has_bumper = True
    _was_pressed = False

    def publish(self):
        vendor = self.vendor
        self.publisher_of(vendor.BumperEvent, 'events/bumper')
        self.publisher_of(vendor.CliffEvent, 'events/cliff')
        if self.is_pressed != self._was_pressed:
            self._was_pressed = self.is_pressed
            self.put(vendor.BumperEvent(bumper=1, state=int(self.is_pressed)), 'events/bumper')
        if self.every(50):
            rate = round(self.inertial.gyro[2], 3)
            status = (FULL if self.charge == 1 else CHARGING) if self.is_docked else DISCHARGING
            charger = {FULL: 2, CHARGING: 6, DISCHARGING: 0}[status]
            percent = max(100 * self.charge // 3 * 3, 0.0)
            self.put(self.odometry(), 'odom')
            self.put(self.imu(gyro=(0.0, 0.0, rate), accel=(0.0, 0.0, 0.0)), 'sensors/imu_data')
            self.put(self.imu(accel=(0.0, 0.0, 0.0)), 'sensors/imu_data_raw')
            self.put(
                vendor.SensorState(bumper=2 * self.is_pressed, charger=charger), 'sensors/core'
            )
            battery = BatteryState(percentage=percent, power_supply_status=status)
            self.put(battery, 'sensors/battery_state')


class Clearpath(Base):
    name = 'Clearpath base'
    command = 'cmd_vel', 'twist_stamped'
    skid = 1.3
    top_speed = 1.0

    def __init__(self, folder):
        super().__init__(folder)
        for topic in ('joy_teleop/cmd_vel', 'platform/cmd_vel'):
            self.listen(TWISTS['twist_stamped'], topic)

    def publish(self):
        if self.every(50):
            self.put(self.odometry(), 'platform/odom', 'platform/odom/filtered')
            self.put(self.imu(), 'sensors/imu_0/data', 'sensors/imu_0/data_raw')
        if self.every(1):
            status = CHARGING if self.is_charging else DISCHARGING
            battery = BatteryState(percentage=max(self.charge, 0.0), power_supply_status=status)
            self.put(battery, 'platform/bms/state')


class Linorobot2(Base):
    name = 'linorobot2'
    has_scanner = True
    battery_flags = '-p', 'battery_voltages:=[9.9, 12.6]'

    def publish(self):
        if self.every(50):
            self.put(self.odometry(), 'odom/unfiltered', 'odom')
            self.put(self.imu(), 'imu/data')
        if self.every(0.5):
            self.put(BatteryState(voltage=9.9 + 2.7 * self.charge, percentage=nan), 'battery')


BASES = {
    each.__name__: each for each in (TurtleBot3, Create3, TurtleBot4, Kobuki, Clearpath, Linorobot2)
}
