"""One request, from its start until it is done: follow a route, then perhaps search."""

from cmath import phase, rect
from math import inf
from typing import NamedTuple

from pathint_ros.navigation import steering
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.guard import free_distance, safe_speed, stopping_reach
from pathint_ros.navigation.route import Hold, Lead, Route
from pathint_ros.navigation.search import Search
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import STOP, Command
from pathint_ros.navigation.surroundings.surroundings import Surroundings
from pathint_ros.sensors.scanner import Points

_CRAWL = 0.03  # m/s; any less room than this allows is none
_ALIGNED = 0.2  # rad
_NEARER = 0.05  # m, the least that counts as progress
_SEARCH_GAIN = 2.4  # 1/s; tight enough for the search's loops, stable with 0.3 s of lag
_SEARCH_SIGHT = 3.0  # m within which the search looks for its next point


class Moment(NamedTuple):
    """All that one control step goes by."""

    now: float
    dt: float
    fix: Fix
    last: Command
    around: Surroundings
    settings: NavigatorSettings


class Move(NamedTuple):
    """What a mission wants: a command within the limits, the state, and any reason for it."""

    command: Command
    state: str
    reason: str = ''


class Mission:
    """`goal` is None for home. `label` is the state while it follows its route."""

    def __init__(self, goal: complex | None, *, search: bool, label: str = 'homing') -> None:
        self.goal, self.label, self._then_search = goal, label, search
        self.may_search = True
        self.route: Route | None = None
        self.search: Search | None = None
        self._nearest, self._stalled, self._detours = inf, 0.0, 0
        self._braking = self._blocked = False

    def plan(self, route: Route) -> None:
        """Follow this route from now on."""
        self.route, self._nearest, self._stalled = route, inf, 0.0

    def move(self, moment: Moment) -> Move:
        """One control step."""
        now, dt, fix, last, _, s = moment
        if self.search is None and self.route is not None and not self._braking:
            lead = self.route.lead(now, fix, s)
            if isinstance(lead, Hold):
                return self._hold(lead, moment)
            if lead.remaining > s.arrival_radius:
                return self._travel(lead, moment)
            if self._then_search and self.may_search:
                self.search = Search(fix.position, fix.heading, fix.sigma)
        if self.search is not None:
            return self._search(self.search, moment)
        self._braking = True
        command = steering.limit(STOP, last, dt, s)
        if command != STOP:
            return Move(command, self.label)
        return Move(STOP, 'arrived', f'by the estimate, which may be off by {fix.sigma:.2f} m')

    def _hold(self, hold: Hold, moment: Moment) -> Move:
        command = self._guarded(STOP, Lead(0j, inf), moment)[0]
        if hold.state and command == STOP:
            return Move(STOP, *hold)
        return self._check_progress(inf, moment) or Move(command, self.label)

    def _travel(self, lead: Lead, moment: Moment) -> Move:
        _, dt, fix, last, _, s = moment
        target = fix.toward(lead.point)
        pair, speed = (target.real, target.imag), steering.approach_speed(lead.remaining, s)
        if not s.adapt_laws:
            radius = (s.search_radius or s.search_min_radius) * (s.controller == 'pendulum')
            wanted = steering.as_printed(pair, last.turn_rate, dt, s, search_radius=radius)
        elif s.controller == 'pendulum':
            wanted = steering.pendulum(pair, speed, last.turn_rate, dt, s)
        else:
            wanted = steering.mittelstaedt(pair, speed, s.turn_gain, s)
        command, hemmed_in = self._guarded(wanted, lead, moment)
        # Until it faces the target the robot may still turn on the spot, and so come clear.
        facing = abs(phase(target)) < _ALIGNED
        self._blocked = hemmed_in and not lead.avoids and (self._blocked or facing)
        if self._blocked:
            return Move(STOP, 'blocked', 'an obstacle is in the way')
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

    def _search(self, search: Search, moment: Moment) -> Move:
        _, dt, fix, last, around, s = moment
        search.elapsed += dt
        if search.elapsed > s.search_timeout:
            return Move(STOP, 'failed', f'no home found in {s.search_timeout:g} s (search_timeout)')
        if abs(fix.position) > s.search_max_radius:
            reason = f'the search went past {s.search_max_radius:g} m (search_max_radius)'
            return Move(STOP, 'failed', reason)
        points = around.nearby(fix, _SEARCH_SIGHT + stopping_reach(s)) if around.seen else None
        point, speed = search.lead(
            fix.position, dt, s, lambda p: _is_open(fix.toward(p), points, s)
        )
        if point is None:
            return Move(steering.limit(STOP, last, dt, s), 'searching')
        target = fix.toward(point if s.adapt_laws else 0j)
        pair = target.real, target.imag
        if s.adapt_laws:
            # Slow down with a low turn limit, or the loops could not be followed.
            speed = min(speed, s.max_turn_rate * abs(target))
            forward, turn_rate = steering.mittelstaedt(pair, speed, _SEARCH_GAIN, s)
            wanted = Command(max(forward, 0.0), turn_rate)
        else:
            radius = search.radius(s)
            wanted = steering.as_printed(pair, last.turn_rate, dt, s, search_radius=radius)
        lead = Lead(point, inf, avoids=s.adapt_laws)
        return Move(self._guarded(wanted, lead, moment)[0], 'searching')

    def _guarded(self, wanted: Command, lead: Lead, moment: Moment) -> tuple[Command, bool]:
        """The command within the limits and clear of obstacles, and whether there is no room."""
        _, dt, fix, last, around, s = moment
        wanted = wanted._replace(speed=steering.clamp(wanted.speed, lead.top_speed))
        command = steering.limit(wanted, last, dt, s)
        if not (around.seen and len(points := around.nearby(fix, stopping_reach(s)))):
            return command, False
        # A lagging base is somewhere between the arc that it is sent and a straight line.
        straight = Command(command.speed or 1.0, 0.0)
        free = min(free_distance(points, arc, s.robot_radius) for arc in (command, straight))
        if free > lead.remaining:  # a wall behind the dock is not in the way
            return command, False
        # A route that leads round an obstacle may turn nearer to it than `stop_distance`.
        gap = min(s.stop_distance, free / 3) if lead.avoids else s.stop_distance
        allowed = safe_speed(free - gap, s)
        hemmed_in = allowed < _CRAWL * (3 if self._blocked else 1)
        speed = 0.0 if hemmed_in else steering.clamp(command.speed, allowed)
        return Command(speed, command.turn_rate), hemmed_in


def _is_open(target: complex, points: Points | None, s: NavigatorSettings) -> bool:
    """Whether a straight line to a target is clear, with a little to spare."""
    if points is None or not len(points):
        return True
    facing = points * rect(1.0, -phase(target))
    free = free_distance(facing, Command(1.0, 0.0), s.robot_radius + 0.02)
    return abs(target) + 0.03 < min(free, _SEARCH_SIGHT)
