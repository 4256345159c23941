"""Estimates in, commands out. It reads no clock, and the node and the trials both use it."""

from math import inf, isfinite

from pathint_ros.errors import UsageError
from pathint_ros.memory.contact import STUCK_DISTANCE, Contact
from pathint_ros.memory.places import HOME, Memory, find_place, place_name
from pathint_ros.navigation.guard import Guard
from pathint_ros.navigation.link import Link
from pathint_ros.navigation.mission import Fix, Mission, Move
from pathint_ros.navigation.route import Route
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import STOP, Command
from pathint_ros.navigation.watchdog import Watchdog
from pathint_ros.sensors.samples import Scan
from pathint_ros.sensors.scanner import ScanMounting, returns

_FINAL_ZEROS = 3  # so that one lost message does not leave the base moving
_LONGEST_STEP = 0.2  # s of acceleration that one command may use
_SURE_ENOUGH = 0.25  # m of sigma, past which a robot that has had a fault does not say `arrived`
_BASE_TIMEOUT = 0.5  # s for which a base keeps to one command
_MAX_GOAL = 1e5  # m


class Navigator:
    """The states and the reasons to stop. A request that cannot be met raises `UsageError`."""

    def __init__(self, settings: NavigatorSettings) -> None:
        self.settings = settings
        self.state, self.reason = 'idle', ''
        self.names = {'estimate': 'pathint/odom', 'scan': 'scan'}  # for the reasons
        self.scan_mounting = ScanMounting.from_numbers(settings.scan_mounting)
        self.clock_stopped = False  # which only the caller can tell
        self.mission: Mission | None = None
        self.fix = Fix(0j, 0.0)
        self._fix_time = -inf
        self._memory: Memory | None = None
        self._guard, self._link = Guard(), Link()
        self._watchdog, self._contact = Watchdog(), Contact()
        self._command = STOP
        self._zeros = 0
        self._time = -inf
        self._held = 0.0

    @property
    def active(self) -> bool:
        """Whether `step` has commands to give."""
        return self.mission is not None or self._zeros > 0

    def observe(self, now: float, fix: Fix) -> None:
        """Take an estimate. One that is not finite counts as silence."""
        if isfinite(abs(fix.position) + fix.heading + fix.sigma):
            self.fix, self._fix_time = fix, now

    def observe_scan(self, now: float, scan: Scan) -> None:
        """Take a scan. From the first one on, the scanner is a needed sensor."""
        found = returns(scan, self.scan_mounting)
        points = found.points if found else None
        self._guard.observe(now, points, self.fix.position, self.fix.heading)

    def recall(self, memory: Memory) -> None:
        """Take the latest trail and places."""
        before, self._memory = self._memory, memory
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
        if begins and self.mission is not None and self.mission.goal is None:
            self._end('arrived', 'home was detected')

    def go_home(self, now: float) -> None:
        """Go home, and search there if `search` is set."""
        self._request(now, Mission(None, search=self.settings.search))

    def search(self, now: float) -> None:
        """Search about home, first going there."""
        self._request(now, Mission(None, search=True, label='searching'))

    def go_to_place(self, now: float, name: str) -> None:
        """Go straight to a remembered place."""
        if place_name(name) == HOME:
            self.go_home(now)
        else:
            self.go_to(now, find_place(self._memory.places if self._memory else {}, name).position)

    def go_to(self, now: float, goal: complex) -> None:
        """Go straight to a point in the frame `home`."""
        if not abs(goal) <= _MAX_GOAL:
            raise UsageError(f'the goal must be a finite point within {_MAX_GOAL:g} m of home')
        self._request(now, Mission(goal, search=False))

    def stop(self) -> None:
        """Stop at once, and stay stopped."""
        self._link.stop(self.fix.position)
        self._end('idle', 'stopped on request')

    def step(self, now: float) -> Command | None:
        """The command to send now; None to stay silent."""
        s = self.settings
        elapsed, self._time = now - self._time, now
        lost = self._link.just_lost(now, s.heartbeat_timeout)
        if lost and (self.mission is None or self.mission.goal is not None):
            self._begin(now, Mission(None, search=s.search))
            self.reason, elapsed = 'the heartbeat was lost', 0.0
        if self.mission is not None:
            move = self._move(self.mission, now, max(elapsed, 0.0))
            self._held = self._held + max(elapsed, 0) if move.state in ('waiting', 'blocked') else 0
            if self._held > s.wait_timeout:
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

    def _move(self, mission: Mission, now: float, elapsed: float) -> Move:
        fix, s = self.fix, self.settings
        stalled = self._watchdog.check(fix, self._command, min(elapsed, _BASE_TIMEOUT))
        if silent := self._silent(now):
            return Move(STOP, 'waiting', silent)
        if not fix.trusted:
            return Move(STOP, 'failed', self._distrust())
        if stalled:
            return Move(STOP, 'waiting', stalled)
        if mission.route is None:
            if mission.goal is not None or s.route == 'direct':
                mission.plan(Route([mission.goal or 0j]))
            elif self._memory is None:
                return Move(STOP, 'waiting', 'no trail from integrator_node')
            else:
                mission.plan(Route([fix.position, *reversed(self._memory.trail)]))
        points = self._guard.nearby(fix.position, fix.heading, s) if self._guard.seen else None
        # A detector that is already on cannot end a search.
        mission.may_search = not self._contact.is_on(now)
        move = mission.move(fix, self._command, points, min(elapsed, _LONGEST_STEP), s)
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
        if self._guard.seen and not abs(now - self._guard.time) <= timeout:
            return f'no usable scan on {self.names["scan"]}'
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
        self._link.carry_on()
        self._begin(now, mission)

    def _begin(self, now: float, mission: Mission) -> None:
        if self.mission is None:
            self._time = now
        self.mission, self._held, self._zeros = mission, 0.0, 0
        self.state, self.reason = mission.label, ''
        self._watchdog.try_again(self.fix)
        if self._contact.is_on(now) and abs(self.fix.position) > STUCK_DISTANCE:
            self.reason = 'pathint/home_detected has stayed true away from home, so it is ignored'

    def _end(self, state: str, reason: str) -> None:
        self.mission, self._command, self._zeros = None, STOP, _FINAL_ZEROS
        self.state, self.reason = state, reason
