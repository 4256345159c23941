"""Estimates in, commands out. It reads no clock, and the node and the trials both use it."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf, isfinite, tau

from pathint_ros.errors import UsageError
from pathint_ros.memory.contact import STUCK_DISTANCE, Contact
from pathint_ros.memory.places import HOME, Memory, find_place, place_name
from pathint_ros.navigation.drive import Moment
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.mission import Mission, Move
from pathint_ros.navigation.planning.choice import choose_route, load_planners, needs_trail
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import STOP, Command
from pathint_ros.navigation.surroundings.surroundings import Surroundings
from pathint_ros.navigation.triggers.battery import Battery
from pathint_ros.navigation.triggers.link import Link
from pathint_ros.navigation.watchdog import Watchdog
from pathint_ros.sensors.samples import Scan
from pathint_ros.sensors.scanner import ScanMounting

_FINAL_ZEROS = 3  # so that one lost message does not leave the base moving
_LONGEST_STEP = 0.2  # s of acceleration that one command may use
_SURE_ENOUGH = 0.25  # m of sigma, past which a robot that has had a fault does not say `arrived`
_BASE_TIMEOUT = 0.5  # s for which a base keeps to one command
_MAX_GOAL = 1e5  # m
_AT_HOME = 0.3  # m past `arrival_radius`, within which a low battery starts nothing


class Navigator:
    """The states and the reasons to stop. A request that cannot be met raises `UsageError`."""

    def __init__(self, settings: NavigatorSettings) -> None:
        self.settings = settings
        self.state, self.reason = 'idle', ''
        self.names = {'estimate': 'pathint/odom', 'scan': 'scan'}  # for the reasons
        self._mounting = ScanMounting.from_numbers(settings.scan_mounting)
        self.clock_stopped = False  # which only the caller can tell
        self.held = False  # by `pathint/hold`
        self.battery = Battery()
        self.mission: Mission | None = None
        self.requests = 0  # counts them, asked for or not
        self.fix = Fix(0j, 0.0)
        self._fix_time = -inf
        self._goal: complex | None = None
        self._memory: Memory | None = None
        self._around, self._link = Surroundings(planning=settings.route == 'auto'), Link()
        self._watchdog, self._contact = Watchdog(), Contact()
        self._command = STOP
        self._zeros = 0
        self._time = -inf
        self._waited = 0.0
        self._thought = True

    @property
    def active(self) -> bool:
        """Whether `step` has commands to give."""
        return self.mission is not None or self._zeros > 0

    @property
    def way(self) -> Sequence[complex]:
        """The points that it means to pass, from where it is."""
        route = self.mission.route if self.mission and self.mission.on_route else None
        return [self.fix.position, *route.points] if route else []

    @property
    def remaining(self) -> float:
        """The metres still to go: by the route while there is one, and else in a straight line."""
        by_route = self.mission.remaining if self.mission else inf
        return by_route if by_route < inf else abs((self._goal or 0j) - self.fix.position)

    @property
    def for_home(self) -> bool:
        """Whether that is where the latest request leads."""
        return self._goal is None

    def observe(self, now: float, fix: Fix) -> None:
        """Take an estimate. One that is not finite counts as silence."""
        if isfinite(abs(fix.position) + fix.heading + fix.sigma + fix.speed + fix.turn_rate):
            self.fix, self._fix_time = fix, now
            self._around.observe(now, fix)
            self.battery.move(now, fix.speed)

    def observe_scan(self, now: float, scan: Scan) -> None:
        """Take a scan. From the first one on, the scanner is a needed sensor."""
        around, blocked = self._around, self.state == 'blocked'
        if not around.seen:
            load_planners(self.settings)
            if self.mission:
                self.mission.route = None
        around.observe_scan(now, scan, self._mounting, self.settings, blocked=blocked)

    def mount_scanner(self, mounting: ScanMounting) -> None:
        """If the scanner turns out to be elsewhere, all that it has seen was misplaced."""
        if mounting != self._mounting and self._around.seen:
            self._around = Surroundings(planning=self.settings.route == 'auto')
        self._mounting = mounting

    def recall(self, memory: Memory) -> None:
        """Take the latest trail and places."""
        before, self._memory = self._memory, memory
        if before and memory.origin != before.origin:
            self._around.start_anew(self.fix.position)
        if before is None or self.mission is None:
            return
        if memory.origin != before.origin and self.mission.goal is not None:
            self._end('failed', 'home was set anew, so the goal has lost its meaning: ask again')
        elif memory.origin != before.origin and not memory.revision:
            self._end('failed', 'the integrator restarted and has lost home: set its state_file')
        elif memory.revision != before.revision:
            self.mission.route = None

    def heartbeat(self, now: float) -> None:
        """The operator's link is alive."""
        self._link.beat(now, self.fix.position)

    def home_detected(self, now: float, detected: bool) -> None:
        """Take a detector's word. One that has stayed true says nothing new."""
        begins = self._contact.begins(now, detected, self.fix.position)
        if not (begins and self.mission is not None and self.mission.goal is None):
            return
        if self.mission.berth and not self.settings.min_turning_radius:
            self.mission.found('home was detected')
        else:
            self._end('arrived', 'home was detected')

    def go_home(self, now: float, heading: float = 0.0) -> None:
        """Go home, and search there if `search` is set."""
        self._request(now, Mission(None, heading, search=self.settings.search))

    def search(self, now: float) -> None:
        """Search about home, first going there."""
        self._request(now, Mission(None, None, search=True, label='searching'))

    def go_to_place(self, now: float, name: str) -> None:
        """Go to a remembered place."""
        if place_name(name) == HOME:
            self.go_home(now)
        else:
            place = find_place(self._memory.places if self._memory else {}, name)
            self.go_to(now, place.position, place.heading)

    def go_to(self, now: float, goal: complex, heading: float | None = None) -> None:
        """Go to a point in the frame `home`. The heading is for `align_on_arrival`."""
        if not abs(goal) <= _MAX_GOAL:
            raise UsageError(f'the goal must be a finite point within {_MAX_GOAL:g} m of home')
        self._request(now, Mission(goal, heading, search=False))

    def stop(self) -> None:
        """Stop at once, and stay stopped."""
        self._link.stop(self.fix.position, self.fix.speed)
        self.battery.veto.cast(self.fix.speed)
        self._end('idle', 'stopped on request')

    def step(self, now: float) -> Command | None:
        """The command to send now; None to stay silent."""
        self.think()
        s, self._thought = self.settings, False
        elapsed, self._time = now - self._time, now
        cause = self._cause_to_go_home(now)
        if cause and (self.mission is None or self.mission.goal is not None):
            self._begin(now, Mission(None, 0.0, search=s.search))
            self.reason, elapsed = cause, 0.0
        if self.mission is not None:
            move = self._move(self.mission, now, max(elapsed, 0.0))
            stands = move.state in ('waiting', 'blocked')
            self._waited = self._waited + max(elapsed, 0.0) if stands else 0.0
            if self._waited > s.wait_timeout:
                self._end('failed', f'{move.reason} for {s.wait_timeout:g} s (wait_timeout)')
            elif move.state in ('arrived', 'failed'):
                self._end(move.state, move.reason)
            else:
                if move.state != self.state or move.reason:
                    self.state, self.reason = move.state, move.reason
                self._command = move.command
                return move.command
        if not self._zeros:
            return None
        self._zeros -= 1
        return STOP

    def think(self) -> None:
        """Plan a little. Call it once the command is sent, or the next `step` will."""
        mission, done, self._thought = self.mission, self._thought, True
        if mission and mission.route and mission.on_route and not done:
            mission.route.think(self._time, self.fix, self.settings)

    @property
    def _trail(self) -> list[complex]:
        return [*(self._memory.trail if self._memory else (0j,)), self.fix.position]

    def _cause_to_go_home(self, now: float) -> str:
        s, here = self.settings, self.fix.position
        if self._link.just_lost(now, s.heartbeat_timeout):
            return 'the heartbeat was lost'
        if not s.battery_reserve or abs(here) < s.arrival_radius + _AT_HOME or self._silent(now):
            return ''
        # `auto` may have to fall back on its trail, and a car to drive a loop.
        corners = (0j, here) if s.route == 'direct' else self._trail
        way = sum(abs(b - a) for a, b in pairwise(corners)) + tau * s.min_turning_radius
        if self.battery.is_due(now, way, s.max_speed, s.battery_reserve):
            return 'what is left in the battery just covers the way home'
        return ''

    def _move(self, mission: Mission, now: float, elapsed: float) -> Move:
        fix, s = self.fix, self.settings
        stalled = self._watchdog.check(fix, self._command, min(elapsed, _BASE_TIMEOUT))
        if self.held:
            return Move(STOP, 'waiting', 'pathint/hold is true')
        if silent := self._silent(now):
            return Move(STOP, 'waiting', silent)
        if not fix.trusted:
            return Move(STOP, 'failed', self._distrust())
        if stalled:
            return Move(STOP, 'waiting', stalled)
        if mission.route is None and mission.on_route:
            if self._memory is None and needs_trail(mission, s):
                return Move(STOP, 'waiting', 'no trail from integrator_node')
            mission.plan(choose_route(mission, self._trail, self._around, now, s))
        # A detector that is already on cannot end a search.
        mission.may_search = not self._contact.is_on(now)
        dt = min(elapsed, _LONGEST_STEP)
        move = mission.move(Moment(now, dt, fix, self._command, self._around, s))
        faulty = self._memory is not None and self._memory.faulty
        if move.state == 'arrived' and faulty and fix.sigma > max(_SURE_ENOUGH, s.arrival_radius):
            reason = (
                f'it is there by the estimate, but since a sensor fault that may be off by '
                f"{fix.sigma:.2f} m: see integrator_node's log"
            )
            return Move(STOP, 'failed', reason)
        return move

    def _silent(self, now: float) -> str:
        timeout = self.settings.sensor_timeout
        if self.clock_stopped:
            return 'use_sim_time is set and /clock stands still'
        if not abs(now - self._fix_time) <= timeout:
            return f'no fresh estimate on {self.names["estimate"]}'
        if self._around.seen and not self._around.is_fresh(now, timeout):
            why = f'; {self._around.doubt}' if self._around.doubt else ''
            return f'no usable scan on {self.names["scan"]}{why}'
        return ''

    def _distrust(self) -> str:
        return (
            f'the estimate on {self.names["estimate"]} is marked as unknown: '
            "see integrator_node's log, or run `pathint doctor`"
        )

    def _request(self, now: float, mission: Mission) -> None:
        if not abs(now - self._fix_time) <= max(self.settings.sensor_timeout, 1.0):
            raise UsageError(f'{self._silent(now)}: start integrator_node, and see what it awaits')
        if not self.fix.trusted:
            raise UsageError(self._distrust())
        self._link.veto.lift()
        self.battery.veto.lift()
        self._begin(now, mission)

    def _begin(self, now: float, mission: Mission) -> None:
        if self.mission is None:
            self._time = now
        self.mission, self._goal, self._waited, self._zeros = mission, mission.goal, 0.0, 0
        self.state, self.reason, self.requests = mission.label, '', self.requests + 1
        self._watchdog.try_again(self.fix)
        if self._contact.is_on(now) and abs(self.fix.position) > STUCK_DISTANCE:
            self.reason = 'pathint/home_detected has stayed true away from home, so it is ignored'

    def _end(self, state: str, reason: str) -> None:
        if self.mission and self.mission.goal is None:  # or a low battery would start it again
            self.battery.veto.cast(self.fix.speed)
        self.mission, self._command, self._zeros = None, STOP, _FINAL_ZEROS
        self.state, self.reason = state, reason
