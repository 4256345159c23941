"""One request, from its start until it is done: follow a route, then perhaps park or search."""

from cmath import phase
from math import inf
from typing import NamedTuple

from pathint_ros.navigation.drive import Drive, Moment
from pathint_ros.navigation.parking import SQUARE, Berth
from pathint_ros.navigation.route import IN_THE_WAY, Lead, Route
from pathint_ros.navigation.search import Search
from pathint_ros.navigation.steering import STOP, Command

_ALIGNED = 0.2  # rad
_NEARER = 0.05  # m, the least that counts as progress
_AT_ENTRY = 0.08  # m from the start of a lane
_SETTLED, _SETTLING = 0.02, 0.5  # m/s and rad/s, and s, that a base may still move after a stop
_MOST_TURNS = 4  # to face a heading; a base that overshoots so often can do no better


class Move(NamedTuple):
    """What a mission wants: a command within the limits, the state, and any reason for it."""

    command: Command
    state: str
    reason: str = ''


class Mission:
    """`goal` is None for home. `label` is the state while it follows its route."""

    def __init__(
        self, goal: complex | None, heading: float | None, *, search: bool, label: str = 'homing'
    ) -> None:
        self.goal, self.heading, self.label, self._then_search = goal, heading, label, search
        self.may_search = True
        self.route: Route | None = None
        self.berth: Berth | None = None
        self.search: Search | None = None
        self.remaining = inf  # m, as last worked out
        self._drive = Drive()
        self._phase = self._travel
        self._nearest, self._stalled, self._detours = inf, 0.0, 0
        self._turns, self._rested = 0, 0.0
        self._turning = 0.0  # rad, of the present turn to face the berth's heading
        self._found = ''

    @property
    def on_route(self) -> bool:
        """It has yet to come to the end of it."""
        return self._phase == self._travel

    def plan(self, route: Route) -> None:
        """Follow this route from now on."""
        self.route, self._nearest, self._stalled = route, inf, 0.0

    def found(self, reason: str) -> None:
        """It is there, whatever the estimate says. Only the last turn is left."""
        self._found, self._then_search, self._phase = reason, False, self._face
        self._turns, self._turning, self._rested = 0, 0.0, 0.0

    def move(self, moment: Moment) -> Move:
        """One control step. Each phase returns None once it has handed over to the next."""
        while (move := self._phase(moment)) is None:
            self._nearest, self._stalled = inf, 0.0
        return move

    def _travel(self, moment: Moment) -> Move | None:
        now, _, fix, _, _, s = moment
        lane = abs(self.berth.entry - self.berth.position) if self.berth else 0.0
        lead = self.route.lead(now, fix, s) if self.route else Lead(0j, 0.0)
        in_lane = lane and self.berth and not s.min_turning_radius and self.berth.is_in_lane(fix)
        near = max(s.arrival_radius, _AT_ENTRY) if lane else s.arrival_radius
        if in_lane or (isinstance(lead, Lead) and lead.remaining <= near):
            self._phase = self._park
            return None
        if isinstance(lead, Lead):
            self.remaining = lead.remaining + lane
            return self._follow(lead, moment)
        command = self._drive.brake(moment)
        if lead.state and command == STOP:
            return Move(STOP, *lead)
        return self._check_progress(inf, moment) or Move(command, self.label)

    def _park(self, moment: Moment) -> Move | None:
        if self.berth and (lead := self.berth.lead(moment.fix, moment.settings)):
            self.remaining = lead.remaining
            return self._follow(lead, moment)
        self._phase, self.remaining = self._face, 0.0
        return None

    def _face(self, moment: Moment) -> Move | None:
        """Turn, let the base come to rest, and look again."""
        _, dt, fix, last, _, s = moment
        if self.berth and not s.min_turning_radius:
            left = self.berth.turn_left(fix)
            if self._drive.is_stiff(s):  # it cannot slow down, so it goes by what it has been sent
                self._turning -= last.turn_rate * dt * (self._turning * left > 0)
            if self._turning * left > 0 and abs(left) > SQUARE / 2:
                command = self._drive.turn(left, moment)
                return self._check_progress(abs(left), moment) or Move(command, self.label)
            moving = last != STOP or abs(fix.speed) + abs(fix.turn_rate) > _SETTLED
            self._turning, self._rested = 0.0, self._rested + dt * (last == STOP)
            if self._rested < _SETTLING * (1 + moving):
                return Move(STOP if self._found else self._drive.brake(moment), self.label)
            if abs(left) > SQUARE * (1 + 2 * bool(self._found)) and self._turns < _MOST_TURNS:
                self._turning, self._rested, self._turns = left, 0.0, self._turns + 1
                return None
        searches = self._then_search and self.may_search
        self._phase = self._search if searches else self._stop
        return None

    def _stop(self, moment: Moment) -> Move | None:
        if (command := self._drive.brake(moment)) != STOP:
            return Move(command, self.label)
        doubt = f'by the estimate, which may be off by {max(moment.fix.sigma, 0.01):.2f} m'
        return Move(STOP, 'arrived', self._found or doubt)

    def _search(self, moment: Moment) -> Move | None:
        _, dt, fix, _, _, s = moment
        search = self.search = self.search or Search(fix.position, fix.heading, fix.sigma)
        search.elapsed += dt
        if search.elapsed > s.search_timeout:
            return Move(STOP, 'failed', f'no home found in {s.search_timeout:g} s (search_timeout)')
        if abs(fix.position) > s.search_max_radius:
            reason = f'the search went past {s.search_max_radius:g} m (search_max_radius)'
            return Move(STOP, 'failed', reason)
        command = search.steer(self._drive, moment)
        if self._drive.hemmed_in and s.min_turning_radius:  # it cannot turn away on the spot
            return Move(STOP, *IN_THE_WAY)
        return Move(command, 'searching')

    def _follow(self, lead: Lead, moment: Moment) -> Move:
        drive = self._drive
        command = drive.toward(lead, moment)
        # Until it faces the target the robot may still turn on the spot, and so come clear.
        target = moment.fix.toward(lead.point) * (-1 if lead.backwards else 1)
        stuck = drive.stopped or abs(phase(target)) < _ALIGNED or moment.settings.min_turning_radius
        drive.stopped = drive.hemmed_in and not lead.avoids and bool(stuck)
        if drive.stopped:
            return Move(STOP, *IN_THE_WAY)
        return self._check_progress(lead.remaining, moment) or Move(command, self.label)

    def _check_progress(self, remaining: float, moment: Moment) -> Move | None:
        self._stalled += moment.dt
        if self.route and self.route.detours != self._detours and remaining < inf:
            self._nearest, self._detours = remaining, self.route.detours
        if remaining < self._nearest - _NEARER:
            self._nearest, self._stalled = remaining, 0.0
        if self._stalled <= (timeout := moment.settings.progress_timeout):
            return None
        reason = (
            f'no nearer for {timeout:g} s (progress_timeout): check that the base obeys cmd_vel, '
            'and run `pathint doctor`'
        )
        return Move(STOP, 'failed', reason)
