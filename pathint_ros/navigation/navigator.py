"""The navigator: requests and estimates in, commands out.

It reads no clock and imports no ROS, so `homing_node` and the trials both use it. It turns requests
into missions and keeps the state. In each `step`, the arbiter says what is to be done.
"""

from collections.abc import Sequence
from functools import partial
from math import inf, isfinite

import numpy as np

from pathint_ros.core.estimate import Localization
from pathint_ros.core.home_detector import HomeDetector
from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.errors import UsageError
from pathint_ros.exchange.memory import HOME, Memory, Place, find_place, place_name
from pathint_ros.exchange.status import HEADING_UNKNOWN, Status
from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.navigation.missions.contact import Contact
from pathint_ros.navigation.missions.docking import Docking
from pathint_ros.navigation.missions.goal_checker import Goal, is_at_goal
from pathint_ros.navigation.missions.mission import HOME_DETECTED, Decision, Mission, Phase
from pathint_ros.navigation.planning.choice import load_planners
from pathint_ros.navigation.recovery.arbiter import Arbiter
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.surroundings.known_ground import KnownGround
from pathint_ros.navigation.surroundings.surroundings import Surroundings
from pathint_ros.navigation.triggers.auto_return import AutoReturn, Trigger
from pathint_ros.sensors.samples import Scan

_FINAL_ZEROS = 3  # so that one lost message does not leave the base moving
_LONGEST_STEP = 0.2  # s of acceleration that one command may use
_MAX_GOAL = 1e5  # m
_FELT_NEARBY = 2.0  # m within which a request to a blocked robot forgets what it ran into


class Navigator:
    """A request that cannot be met raises `UsageError`.

    Attributes:
        requests: Counts them, asked for or not.
    """

    def __init__(self, settings: NavigatorSettings) -> None:
        self.state = 'idle'
        self.reason = ''
        self.mission: Mission | None = None
        self.requests = 0
        self.estimate = PoseEstimate(0j, 0.0)
        self.base = BaseModel(settings)
        self.surroundings = Surroundings(self.base)
        self._ground = KnownGround(self.base, self.surroundings)
        self._arbiter = arbiter = Arbiter(self.base, self.surroundings, self._ground)
        self.interlocks = arbiter.interlocks
        self._bumps = arbiter.bumps
        self._monitor = arbiter.monitor
        self._auto_return = AutoReturn(self.base)
        self._contact = Contact()
        self.battery = self._auto_return.battery
        self._detector = HomeDetector()
        self._goal = Goal(0j, is_home=True)
        self._command = STOP
        self._zeros_to_send = 0
        self._stepped_at = -inf
        self._waited = 0.0
        self._replan_due = False

    @property
    def settings(self) -> NavigatorSettings:
        return self.base.settings

    @property
    def active(self) -> bool:
        """Whether `step` has commands to give."""
        return self.mission is not None or self._zeros_to_send > 0

    @property
    def plan(self) -> Sequence[complex]:
        """The points that it means to pass, from where it is."""
        return self.mission.plan_from(self.estimate.position) if self.mission else []

    @property
    def remaining(self) -> float:
        """The metres still to go: by the route while there is one, and else in a straight line."""
        by_route = self.mission.remaining if self.mission else inf
        return by_route if by_route < inf else abs(self._goal.position - self.estimate.position)

    @property
    def for_home(self) -> bool:
        """Whether that is where the latest request leads."""
        return self._goal.is_home

    # Inputs

    def observe(self, now: float, estimate: PoseEstimate) -> None:
        """Take an estimate. One that is not finite counts as silence."""
        numbers = estimate.heading, estimate.sigma, estimate.speed, estimate.turn_rate
        if isfinite(abs(estimate.position) + sum(numbers)):
            if (
                self.estimate.localization.forbids_driving
                and not estimate.localization.forbids_driving
            ):
                self._start_afresh(estimate)
            self.estimate = estimate
            self.interlocks.estimated_at = now
            self.surroundings.observe(now, estimate)
            self._auto_return.observe(now, estimate)
            self._bumps.observe(now, estimate)
            self._contact.observe(now, estimate)

    def observe_scan(self, now: float, scan: Scan) -> None:
        """Take a scan. From the first one on, the scanner is a needed sensor."""
        if not self.surroundings.has_scanner:
            load_planners(self.base)
            if self.mission:
                self.mission.route = None
        self.surroundings.observe_scan(now, scan, blocked=self.state == 'blocked')

    def follow(self, status: Status) -> None:
        """Take what the integrator knows besides the estimate."""
        self.interlocks.status = status
        self.surroundings.follow(status.scanners)

    def recall(self, memory: Memory) -> None:
        """Take the integrator's latest trail and places."""
        before = self._ground.memory
        self._ground.memory = memory
        if self.mission and (before is None or memory.driven != before.driven):
            self._ground.update_band(self.estimate.position)
        if before is None:
            return
        new_home = memory.origin != before.origin
        if new_home:
            self.surroundings.change_frame(self.estimate.position)
        if self.mission is None:
            return
        if new_home and not self.for_home:
            self._end('failed', 'home was set anew, so the goal has lost its meaning: ask again')
        elif new_home and not memory.revision:
            self._end('failed', 'the integrator restarted and has lost home: set its state_file')
        elif memory.revision != before.revision:
            self.mission.route = None
        if self.mission and (place := memory.places.get(self._goal.place)):
            self._follow_place(self.mission, place)

    def heartbeat(self, now: float) -> None:
        """The operator's link is alive."""
        self._auto_return.heartbeat(now)

    def home_detected(self, now: float, detected: bool) -> None:
        """Take a message from the detector. One that has stayed true says nothing new."""
        begins = self._detector.update(now, detected, self.estimate.position)
        self._contact.detector.report(now, detected and not self._detector.stuck)
        if not (begins and self.mission and self.for_home) or self.mission.docking:
            return
        if self.mission.approach and not self.base.is_car:
            self.mission.home_detected()
        else:
            self._end('arrived', HOME_DETECTED)

    def read_battery(self, now: float, percentage: float, *, charging: bool) -> None:
        """Take a reading of the gauge."""
        self.battery.read(now, percentage, charging=charging)
        self._contact.charger.report(now, charging)

    def bump(self, now: float, pressed: bool) -> None:
        """Take a message from the bumper, or from a cliff sensor."""
        if self._bumps.bumper.update(now, pressed):
            goal = self._goal if self.mission else Goal(0j)
            is_expected = is_at_goal(goal, self.estimate, self.settings)
            self._bumps.on_bump(now, self.estimate, is_expected=is_expected)

    # Requests

    def go_home(self, now: float, heading: float = 0.0) -> None:
        """Go home, and search there if `search` is set."""
        self._request(now, self._mission_home(heading, search=self.settings.search))

    def search(self, now: float) -> None:
        """Search about home, first going there."""
        self._request(now, self._mission_home(None, search=True, label='searching'))

    def go_to_place(self, now: float, name: str) -> None:
        """Go to a remembered place."""
        if place_name(name) == HOME:
            self.go_home(now)
        else:
            place = find_place(self._ground.memory.places if self._ground.memory else {}, name)
            self._go_to(now, Goal(place.position, place.heading, place=place_name(name)))

    def go_to(self, now: float, goal: complex, heading: float | None = None) -> None:
        """Go to a point in the frame `home`. The heading is for `align_on_arrival`."""
        if not abs(goal) <= _MAX_GOAL:
            raise UsageError(f'the goal must be a finite point within {_MAX_GOAL:g} m of home')
        self._go_to(now, Goal(goal, heading))

    def stop(self) -> None:
        """Stop at once, and stay stopped."""
        self._auto_return.inhibit(self.estimate, *Trigger)
        self._end('idle', 'stopped on request')

    # The control loop

    def step(self, now: float) -> Command | None:
        """The command to send now; None to stay silent."""
        self.replan()
        self._set_off_if_due(now)
        elapsed = max(now - self._stepped_at, 0.0)
        self._stepped_at = now
        if self.mission:
            self.mission.may_search = not self._detector.is_on(now)
            context = self._context(now, min(elapsed, _LONGEST_STEP))
            blocked_for = self._waited if self.state == 'blocked' else 0.0
            self._apply(self._arbiter.decide(self.mission, context, elapsed, blocked_for), elapsed)
        if self.mission:
            self._replan_due = True
            return self._command
        if self._zeros_to_send:
            self._zeros_to_send -= 1
            return STOP
        return None

    def replan(self) -> None:
        """Plan a little. Call it once the command is sent, or the next `step` will."""
        mission = self.mission
        due = self._replan_due
        self._replan_due = False
        if due and mission and mission.route and mission.phase is Phase.FOLLOW_ROUTE:
            mission.route.replan(self._context(self._stepped_at, 0.0))

    def _set_off_if_due(self, now: float) -> None:
        estimate = None if self.interlocks.stale_input(now) else self.estimate
        way_home = partial(self._ground.way_home, self.estimate.position)
        trigger = self._auto_return.check(now, estimate, way_home, idle=not self.mission)
        if trigger and not (self.mission and self.for_home):
            self._begin(now, self._mission_home(0.0, search=self.settings.search))
            self.reason = trigger.value

    def _apply(self, decision: Decision, elapsed: float) -> None:
        standing = decision.state in ('waiting', 'blocked')
        self._waited = self._waited + elapsed if standing else 0.0
        if self._waited > (timeout := self.settings.wait_timeout):
            self._end('failed', f'{decision.reason} for {timeout:g} s (wait_timeout)')
        elif self._waited > decision.patience:
            self._end('failed', decision.reason)
        elif decision.state in ('arrived', 'failed'):
            self._end(decision.state, decision.reason)
        else:
            self._command = decision.command
            if decision.state != self.state or decision.reason:  # or it keeps why it set off
                self.state = decision.state
                self.reason = decision.reason

    def _context(self, now: float, dt: float) -> ControlContext:
        return ControlContext(
            now,
            dt,
            self.estimate,
            self._command,
            self.surroundings,
            self.base,
            self.interlocks.status,
            self._monitor.budget,
        )

    def _mission_home(
        self, heading: float | None, *, search: bool, label: str = 'homing'
    ) -> Mission:
        docking = Docking(self._contact) if self.settings.dock_attempts else None
        goal = Goal(0j, 0.0 if docking else heading, is_home=True)
        return Mission(goal, search=search, label=label, docking=docking)

    def _start_afresh(self, estimate: PoseEstimate) -> None:
        """It knows where it is again. If that is elsewhere, all that it saw was misplaced."""
        was_lost = self.estimate.localization is Localization.LOST
        turn = abs(wrap(estimate.heading - self.estimate.heading))
        if was_lost or abs(estimate.position - self.estimate.position) + turn > self.base.radius:
            self.surroundings.start_afresh()
        if self.mission:
            self.mission.route = None
            self._monitor.start(estimate)

    def _follow_place(self, mission: Mission, place: Place) -> None:
        """A place moves with its view, when a loop is closed."""
        if abs(place.position - self._goal.position) > POSE_JITTER:
            mission.route = None
        mission.goal = self._goal = self._goal._replace(
            position=place.position, heading=place.heading
        )

    def _go_to(self, now: float, goal: Goal) -> None:
        if not self.interlocks.status.heading_known:
            raise UsageError(HEADING_UNKNOWN)
        self._ground.update_band(self.estimate.position)
        band = self.surroundings.band
        if band and band.room(np.array(goal.position)) < 0:
            raise UsageError(
                f'the goal is over {band.width:g} m (max_off_trail) from ground that the robot has '
                'been driven over: drive it there once by teleop, or choose a nearer goal'
            )
        self._request(now, Mission(goal, search=False))

    def _request(self, now: float, mission: Mission) -> None:
        if not abs(now - self.interlocks.estimated_at) <= max(self.settings.sensor_timeout, 1.0):
            raise UsageError(self.interlocks.refusal_without_estimate(now))
        if self.estimate.localization is Localization.LOST:
            raise UsageError(self.interlocks.lost_reason())
        self._auto_return.on_request()
        if self.state in ('blocked', 'failed'):
            self.surroundings.obstacles.drop_felt(self.estimate.position, _FELT_NEARBY)
        self._begin(now, mission)

    def _begin(self, now: float, mission: Mission) -> None:
        if self.mission is None:
            self._stepped_at = now
        self.mission = mission
        self._goal = mission.goal
        self._waited = 0.0
        self._zeros_to_send = 0
        self.state = mission.label
        self.reason = ''
        self.requests = self.requests + 1
        self.base.found_dead_band = STOP  # so that a base that was held is not mistaken for long
        self._monitor.start(self.estimate)
        self._bumps.on_request()
        if self._detector.stuck:
            self.reason = 'pathint/home_detected has stayed true away from home, so it is ignored'

    def _end(self, state: str, reason: str) -> None:
        if self.mission and self.for_home:  # or a battery that is still low would start it again
            self._auto_return.inhibit(self.estimate, Trigger.BATTERY)
        self.mission = None
        self._command = STOP
        self._zeros_to_send = _FINAL_ZEROS
        self.state = state
        self.reason = reason
