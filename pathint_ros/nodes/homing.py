"""`homing_node`: the estimate in, `cmd_vel` out."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from math import isnan
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Empty, String

from pathint_ros.core.reasons import Why
from pathint_ros.errors import UsageError
from pathint_ros.exchange.events import STARTED, Event
from pathint_ros.exchange.names import HOME, LONGEST_NAME
from pathint_ros.exchange.requests import BadRequestError, Request
from pathint_ros.navigation.context import InputNames
from pathint_ros.navigation.inputs import GaugeReading, NavigatorInputs
from pathint_ros.navigation.missions.request import NoEstimateError
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.navigation.outlook import Outlook
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.nodes.runtime.loop import LoopNode, run, sensor_qos
from pathint_ros.nodes.runtime.mailbox import Mailbox
from pathint_ros.nodes.runtime.settings import HOMING, PARAMETERS
from pathint_ros.nodes.topics import diagnostics, reports
from pathint_ros.nodes.topics.display import PlanDisplay
from pathint_ros.nodes.topics.driving.cmd_vel import Base
from pathint_ros.nodes.topics.driving.hold import HoldInput
from pathint_ros.nodes.topics.driving.progress import LEVELS, Progress
from pathint_ros.nodes.topics.driving.vendor_inputs import VendorInputs
from pathint_ros.nodes.topics.events import REQUEST
from pathint_ros.nodes.topics.exchange import KEPT, LEARNED, HomingEnd, LessonsEnd
from pathint_ros.nodes.topics.geometry import read_goal
from pathint_ros.nodes.topics.scan_input import ScanInput
from pathint_ros.nodes.topics.transforms import GoalFrames, Mountings
from pathint_ros.parameters.schema import build
from pathint_ros.scans.report import Remark
from pathint_ros.sensors.health import SCAN

if TYPE_CHECKING:
    from pathint_ros.nodes.topics.driving.navigate_action import NavigateAction

_ORIGIN = 1e-3  # m
_WATCHDOG = 0.07  # s; while driving, each estimate brings a tick before this runs out
_IDLE = 0.25  # s
_SLOWEST_GAUGE = 15.0  # s to its first message


class HomingNode(LoopNode):
    """Feeds a `Navigator`, and sends what it says."""

    def __init__(self, **options: Any) -> None:
        super().__init__(HOMING, PARAMETERS[HOMING], **options)
        self._base = Base(self, self.values['cmd_vel_type'])
        self._estimates = self.mailbox(Odometry, 'pathint/odom', sensor_qos(10))
        self._hold = HoldInput(self)
        self._gauge = self.mailbox(BatteryState, 'battery_state', sensor_qos(10))
        self._vendor = VendorInputs(self)
        scan = self.resolve_topic_name(SCAN)
        topics = InputNames(self._estimates.topic, scan, self._hold.topic, self._gauge.topic)
        self._navigator = navigator = Navigator(build(NavigatorSettings, self.values), topics)
        mountings = Mountings(self)
        self._goal_frames = GoalFrames(self, mountings)
        self._scans = ScanInput(self, mountings, navigator.surroundings.mount_scanner)
        self._detections = self.mailbox(Bool, 'pathint/home_detected', sensor_qos(100))
        self._bumps = self.mailbox(Bool, 'pathint/bump', sensor_qos(100))
        self._heartbeats = self.mailbox(Empty, 'pathint/heartbeat', sensor_qos(100), raw=True)
        self._exchange = HomingEnd(self)
        watched = (self._estimates, self._detections, self._heartbeats, self._gauge)
        self._inputs = {box: diagnostics.Input(box.topic) for box in watched}
        self._inputs[self._bumps] = diagnostics.Input(
            self._bumps.topic, lambda: self.count_publishers(self._bumps.topic)
        )
        self._lessons = LessonsEnd(self, reads=KEPT, sends=LEARNED)
        self._progress = Progress(self, navigator)
        self._plan = PlanDisplay(self)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._home_frame = 'home'
        self._log = diagnostics.WarningLog(self)
        self._patient_until = time.monotonic() + _SLOWEST_GAUGE
        self._report_due = 0.0
        self._look_due = 0.0
        self._poked = False

        self._progress.tell(Event(STARTED, 'homing_node'))
        self.create_subscription(String, REQUEST, self._on_request, 100)
        self.trigger('pathint/go_home', lambda: self._drive(navigator.go_home, HOME))
        self.trigger('pathint/search', lambda: self._drive(navigator.search, HOME))
        self.trigger('pathint/stop', self._stop_everything)
        self.create_subscription(String, 'pathint/go_to', self._on_place, 10)
        self.create_subscription(
            PoseStamped, 'pathint/goal', partial(self._go_to_pose, 'pathint/goal'), 10
        )
        self._action = self._offer_action()
        self.answer(reports.HOMING_STATUS, self._describe)
        self.answer(reports.HOMING_SCENE, lambda: reports.homing_scene(navigator))

    def tick(self) -> float:
        navigator = self._navigator
        self._poked = False
        if self._action:
            self._action.start_goals()
        if (command := navigator.step(self.now, self._read())) is not None:
            self._base.send(command)
            self._exchange.send_command(command.speed)
        self._exchange.send_orders(navigator.orders)
        self._lessons.send(navigator.experience.lessons)
        self._progress.publish()
        if self._action:
            self._action.tick(self._home_frame)
        navigator.replan()
        self._plan.publish(self.now, self._home_frame, lambda: navigator.plan)
        self._estimates.wake(navigator.active)
        wall = time.monotonic()
        if wall >= self._look_due:
            self._look_due = wall + (1.0 if self._base.listeners else 0.2)
            self._look()
        if wall >= self._report_due:
            self._report_due = wall + diagnostics.PERIOD
            self._report()
        return _WATCHDOG if navigator.active else _IDLE

    def urgent(self) -> bool:
        has_goal = bool(self._action and self._action.accepted)
        has_estimate = self._navigator.active and bool(self._estimates.delivered)
        return self._poked or has_goal or has_estimate

    def reconfigure(self, values: Mapping[str, Any]) -> None:
        self._navigator.base.reconfigure(build(NavigatorSettings, values))

    def close(self) -> None:
        """This stop is not handed to the integrator, since no operator has asked for it."""
        if self._navigator.active:
            self._base.halt()
            self._navigator.shut_down()
        self._progress.publish()
        self._progress.tell(Event('ended', 'homing_node'))
        if self._action and self._action.close():
            for _ in range(3):
                self.executor.spin_once(timeout_sec=0.05)

    def _look(self) -> None:
        """See who listens and who publishes."""
        self._base.look()
        self._hold.look()
        self._vendor.look()

    def _collect(self, box: Mailbox) -> list[tuple[float, Any]]:
        """Its new messages, each after its arrival."""
        messages = [(self.arrival(received), message) for received, message in box.collect()]
        if messages:
            self._inputs[box].count(len(messages), messages[-1][0])
        return messages

    def _read(self) -> NavigatorInputs:
        estimates = self._collect(self._estimates)
        for _, odom in estimates[-1:]:
            self._home_frame = odom.header.frame_id
            self._base.frame = odom.child_frame_id or self._base.frame
        base_frame = self._base.frame if self._inputs[self._estimates].total else None
        return NavigatorInputs(
            reports=self._exchange.read(estimates),
            scans=[(scan.arrival, scan) for scan in self._scans.read(base_frame)],
            heartbeats=[arrival for arrival, _ in self._collect(self._heartbeats)[-1:]],
            detections=[(at, message.data) for at, message in self._collect(self._detections)],
            bumps=[(at, message.data) for at, message in self._collect(self._bumps)],
            gauge=[(at, _read_gauge(message)) for at, message in self._collect(self._gauge)],
            holds=self._hold.read(),
            clock_stopped=self.clock_stopped(),
            signals=self._vendor.read(),
            lessons=self._lessons.read(),
        )

    def _drive(self, request: Callable[[float], None], to: str | None, sender: str = '') -> str:
        self._look()
        self._navigator.take(self._read())
        self._poked = True
        try:
            self._ask(request)
        except UsageError as error:
            self._navigator.says.refuse(to, str(error), sender)
            raise
        unheard = '' if self._base.listeners else f', but nothing listens to {self._base.topic}'
        return self._navigator.state + unheard

    def _ask(self, request: Callable[[float], None]) -> None:
        if self._base.mismatch and not self._base.listeners:
            raise UsageError(self._base.mismatch)
        try:
            request(self.now)
        except NoEstimateError as error:
            remedy = 'start integrator_node'
            if self.count_publishers(self._estimates.topic):
                remedy = '`pathint status` shows what integrator_node awaits'
            raise UsageError(f'{error}: {remedy}') from None

    def _stop(self, sender: str = '') -> str:
        self._navigator.take(self._read())
        self._navigator.stop(sender)
        self._exchange.send_orders(self._navigator.orders)
        self._poked = True
        return 'stopped'

    def _stop_everything(self, sender: str = '') -> str:
        if self._action:
            self._action.drop_accepted()
        return self._stop(sender)

    def _on_request(self, message: Any) -> None:
        try:
            request = Request.from_json(message.data)
        except BadRequestError:  # which the integrator answers
            return
        if request.command == 'go':
            self._go_to_place(REQUEST, request.name, request.id)
        elif request.command == 'stop':
            self.attempt(REQUEST, lambda: self._stop_everything(request.id))

    def _on_place(self, message: Any) -> None:
        self._go_to_place('pathint/go_to', message.data)

    def _go_to_place(self, topic: str, name: str, sender: str = '') -> None:
        def request(now: float) -> None:
            self._navigator.go_to_place(now, name, sender)

        self.attempt(topic, lambda: self._drive(request, name[:LONGEST_NAME], sender))

    def _go_to_pose(
        self, name: str, goal: Any, *, origin_is_home: bool = False
    ) -> tuple[bool, str]:
        def request(now: float) -> None:
            point, heading = self._in_home_frame(goal)
            if origin_is_home and abs(point) < _ORIGIN:
                self._navigator.go_home(now, 0.0 if isnan(heading) else heading)
            else:
                self._navigator.go_to(now, point, None if isnan(heading) else heading)

        return self.attempt(name, lambda: self._drive(request, None))

    def _in_home_frame(self, goal: Any) -> tuple[complex, float]:
        """A goal's position, and its yaw or else NaN."""
        if goal.header.frame_id.lstrip('/') in ('', self._home_frame):
            return read_goal(goal.pose)
        estimate = self._navigator.estimate
        point, yaw = self._goal_frames.in_body_frame(goal, self._base.frame, estimate.stamp)
        return estimate.in_home_frame(point), estimate.heading + yaw

    def _offer_action(self) -> 'NavigateAction | None':
        try:
            from pathint_ros.nodes.topics.driving.navigate_action import NAME, NavigateAction
        except ImportError:
            return None
        start = partial(self._go_to_pose, NAME, origin_is_home=True)
        return NavigateAction(self, self._navigator, start, self._stop)

    def _describe(self) -> dict[str, Any]:
        """For `pathint status`."""
        navigator = self._navigator
        optional = {'battery_state': self._gauge, 'pathint/bump': self._bumps}
        inputs = {name: self._inputs[box] for name, box in optional.items()} | self._vendor.inputs
        outlook = navigator.outlook(self.now)
        return {
            'state': navigator.state,
            'reason': navigator.reason,
            'destination': navigator.says.destination,
            'charge': outlook.charge,
            'charging': outlook.is_charging,
            'forecast': outlook.forecast,
            'triggers': outlook.triggers,
            'sensors': {
                name: each.describe(self.now) for name, each in inputs.items() if each.total
            },
            'warnings': [*self._own_warnings(outlook), *_warnings_among(self._remarks())],
        }

    def _remarks(self) -> list[Remark]:
        return self._scans.report_on(self._navigator.surroundings.front_end, log_learned=False)

    def _own_warnings(self, outlook: Outlook) -> list[str]:
        """Without the scanner's, which its input logs."""
        s = self._navigator.settings
        reserve = outlook.reserve_trouble
        if s.battery_reserve and not s.battery_voltages:
            is_turtlebot3 = 'turtlebot3_msgs' in self._vendor.packages
            reserve = Why.CUTS_OFF_EARLY() if is_turtlebot3 else reserve
        found = *outlook.warnings, reserve, self._base.mismatch, *self._vendor.warnings
        return [str(each) for each in found if each]

    def _report(self) -> None:
        navigator = self._navigator
        base = self._base
        is_patient = not self._inputs[self._gauge].total and time.monotonic() < self._patient_until
        outlook = navigator.outlook(self.now)
        due = outlook._replace(reserve_trouble=None) if is_patient else outlook
        for warning in self._log.tell(self._own_warnings(due)):
            self._progress.tell(Event('warning', warning))
        values = {
            'state': navigator.state,
            'reason': navigator.reason,
            'destination': navigator.says.destination or '',
            'cmd_vel type': base.kind or 'no subscriber yet',
        }
        if remarks := self._remarks():
            values['scanner'] = ' '.join(remark.text for remark in remarks)
        if navigator.settings.battery_reserve:
            known = navigator.battery.known(self.now)
            values['battery'] = (
                f'{known[0]:.1%}, less {known[1]:.3%} a metre' if known else 'unknown'
            )
        level = LEVELS.get(navigator.state, diagnostics.OK)
        warnings = [*self._own_warnings(outlook), *_warnings_among(remarks)]
        if warnings:
            level = max(level, diagnostics.WARN)
        words = '; '.join((self._progress.words, *warnings))
        inputs = [*self._inputs.values(), *self._vendor.inputs.values(), self._scans]
        self._diagnostics.publish(level, words, inputs, values)


def _warnings_among(remarks: list[Remark]) -> list[str]:
    return [remark.text for remark in remarks if remark.is_warning]


def _read_gauge(message: Any) -> GaugeReading:
    status = message.power_supply_status
    return GaugeReading(
        message.percentage,
        is_charging=status == BatteryState.POWER_SUPPLY_STATUS_CHARGING,
        is_full=status == BatteryState.POWER_SUPPLY_STATUS_FULL,
        voltage=message.voltage,
    )


def main() -> int:
    """Run the node."""
    return run(HomingNode)
