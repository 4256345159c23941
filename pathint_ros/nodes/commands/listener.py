"""Listening to a live robot, for `pathint doctor` and `pathint calibrate`. It sends no commands."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import BatteryState

from pathint_ros.nodes.runtime.loop import LoopNode, sensor_qos
from pathint_ros.nodes.runtime.mailbox import Mailbox
from pathint_ros.nodes.topics.driving.cmd_vel import takers
from pathint_ros.nodes.topics.driving.vendor_inputs import VendorInputs
from pathint_ros.nodes.topics.fix_inputs import FixInputs
from pathint_ros.nodes.topics.scan_input import ScanInput
from pathint_ros.nodes.topics.sensor_inputs import SensorInput, collect_all
from pathint_ros.nodes.topics.transforms import Mountings
from pathint_ros.recordings.doctor.fix_check import FixCheck
from pathint_ros.recordings.doctor.scanner_check import ScannerCheck
from pathint_ros.recordings.doctor.survey import Survey
from pathint_ros.recordings.obvious import absolute
from pathint_ros.recordings.topics import TYPES, Topics, is_ours
from pathint_ros.sensors.decoding.messages import LASER
from pathint_ros.sensors.health import IMU, ODOM, SCAN
from pathint_ros.sensors.samples import Sample

_DISCOVERY = 2.0  # s
_LONGEST_DISCOVERY = 6.0  # s, if the base or the IMU has not shown up: each is found on its own


class Listener(LoopNode):
    """Passes samples to `take` and the two checks for `duration` seconds, or until Ctrl-C."""

    def __init__(
        self,
        namespace: str,
        chosen: Mapping[str, str | None],
        duration: float,
        take: Callable[[Sample], None],
        scanner: ScannerCheck,
        fixes: FixCheck,
    ) -> None:
        super().__init__(f'pathint_listener_{os.getpid()}', {}, namespace=namespace)
        self._chosen = chosen
        self._duration = duration
        self._take = take
        self._mountings = Mountings(self)
        self._scanner = scanner
        self._scans: ScanInput | None = None
        self._fix_check = fixes
        self._fixes: FixInputs | None = None
        self._battery: Mailbox | None = None
        self._vendor: VendorInputs | None = None
        self._began = time.monotonic()
        self._inputs: dict[str, SensorInput] | None = None
        self.survey = Survey(Topics('the robot', {}), {}, live=True)

    def tick(self) -> float:
        elapsed = time.monotonic() - self._began
        if self._inputs is not None:
            self._read(self._inputs)
            self._read_power()
            self.done = self.done or elapsed > self._duration or not self._inputs
        elif elapsed > _DISCOVERY:
            self._discover()
            if {ODOM, IMU} <= self.survey.chosen.keys() or elapsed > _LONGEST_DISCOVERY:
                types = self.survey.topics.types
                self._began = time.monotonic()
                self._inputs = {
                    stream: SensorInput(self, topic, types[topic])
                    for stream, topic in self.survey.chosen.items()
                }
                self._listen_for_scans()
                self._listen_for_fixes()
                self._listen_for_power()
        return 0.05

    def _read(self, inputs: dict[str, SensorInput]) -> None:
        samples = collect_all(inputs)
        odometry = inputs.get(ODOM)
        base = (odometry.frame.lstrip('/') or 'base_link') if odometry and odometry.total else None
        for scan in self._scans.read(base) if self._scans else ():
            self._scanner.feed(scan)
        for sample in samples:
            self._take(sample)
            self._scanner.feed(sample)
            self._fix_check.feed(sample)
        for fix in self._fixes.read(base, odometry.parent) if self._fixes and odometry else ():
            self._fix_check.feed(fix)

    def _read_power(self) -> None:
        power = self.survey.power
        for _, message in self._battery.collect() if self._battery else ():
            power = power.with_battery(message)
        for _, signals in self._vendor.read() if self._vendor else ():
            if signals.is_docked is not None:
                power = power._replace(base_was_docked=power.base_was_docked or signals.is_docked)
        if power is not self.survey.power:
            self.survey = replace(self.survey, power=power).with_base()

    def _listen_for_power(self) -> None:
        if topic := self.survey.topics.battery():
            self._battery = self.mailbox(BatteryState, topic, sensor_qos(10))
        self._vendor = VendorInputs(self, self.survey.namespace)
        self._vendor.look()

    def _listen_for_fixes(self) -> None:
        check = self._fix_check
        check.begin(self.survey.topics, self.survey.chosen)
        self._fixes = FixInputs(self, self._mountings, check.localizer.fixes, check.topics)

    def _listen_for_scans(self) -> None:
        """Of several scan topics, the one that the nodes would take is the one to check."""
        survey = self.survey
        scanner = self._scanner
        ours = survey.namespace + SCAN
        named = scanner.named or (ours if survey.topics.types.get(ours) == LASER else None)
        scanner.begin(survey.topics.choose_scan(named)[0], survey.chosen)
        if scanner.topic:
            self._scans = ScanInput(self, self._mountings, scanner.front_end.mount, scanner.topic)

    def _discover(self) -> None:
        inside = self.get_namespace().rstrip('/') + '/'
        named = {
            absolute(topic) for topic in (*self._chosen.values(), self._scanner.named) if topic
        }
        types = {}
        best_effort = set()
        commands = {}
        for topic, _ in self.get_topic_names_and_types():
            the_robots = topic.startswith(inside) and not is_ours(topic)
            if not (the_robots or topic in named or topic == '/clock'):
                continue
            for info in self.get_publishers_info_by_topic(topic):
                types[topic] = info.topic_type
                if info.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT:
                    best_effort.add(topic)
            if kinds := takers(self, topic):
                commands[topic] = sorted(set(kinds))
        topics = Topics('the robot', types)
        chosen = topics.choose(list(TYPES), self._chosen, f'{inside}ground_truth')
        self.survey = Survey(topics, chosen, best_effort, commands, inside, live=True).with_base()
