"""One request, from its start until it is done: follow a route, then perhaps search."""

from cmath import phase, rect
from math import copysign, inf
from typing import NamedTuple

from pathint_ros.navigation import steering
from pathint_ros.navigation.guard import free_distance, safe_speed
from pathint_ros.navigation.route import Route
from pathint_ros.navigation.search import Search
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import STOP, Command
from pathint_ros.sensors.scanner import Points

_CRAWL = 0.03  # m/s; any less room than this allows is none
_ALIGNED = 0.2  # rad
_SEARCH_GAIN = 2.4  # 1/s; tight enough for the search's loops, stable with 0.3 s of lag


class Fix(NamedTuple):
    """The estimate, as far as the navigator needs it."""

    position: complex
    heading: float
    sigma: float = 0.0
    trusted: bool = True
    wheels_out: bool = False  # the integrator does not believe the odometry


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
        self._nearest, self._stalled = inf, 0.0
        self._braking = self._blocked = False
        self._evading = 0.0  # the direction of a turn away from an obstacle

    def plan(self, route: Route) -> None:
        """Follow this route from now on."""
        self.route, self._nearest, self._stalled = route, inf, 0.0

    def move(
        self, fix: Fix, last: Command, points: Points | None, dt: float, s: NavigatorSettings
    ) -> Move:
        """One control step. `points` are nearby obstacles in the body frame."""
        if self.search is None and self.route is not None:
            target, remaining = self.route.lead(fix.position, max(0.3, 1.2 * s.max_speed))
            if remaining > s.arrival_radius and not self._braking:
                return self._travel(_seen_from(fix, target), remaining, last, points, dt, s)
            if self._then_search and self.may_search:
                self.search = Search(fix.position, fix.heading, fix.sigma)
        if self.search is not None:
            return self._search(self.search, fix, last, points, dt, s)
        self._braking = True
        command = steering.limit(STOP, last, dt, s)
        if command != STOP:
            return Move(command, self.label)
        return Move(STOP, 'arrived', f'by the estimate, which may be off by {fix.sigma:.2f} m')

    def _travel(
        self,
        target: complex,
        remaining: float,
        last: Command,
        points: Points | None,
        dt: float,
        s: NavigatorSettings,
    ) -> Move:
        pair, speed = (target.real, target.imag), steering.approach_speed(remaining, s)
        if not s.adapt_laws:
            radius = (s.search_radius or s.search_min_radius) * (s.controller == 'pendulum')
            wanted = steering.as_printed(pair, last.turn_rate, dt, s, search_radius=radius)
        elif s.controller == 'pendulum':
            wanted = steering.pendulum(pair, speed, last.turn_rate, dt, s)
        else:
            wanted = steering.mittelstaedt(pair, speed, s.turn_gain, s)
        command, hemmed_in = self._guarded(wanted, last, points, remaining, dt, s)
        # Until it faces the target the robot may still turn on the spot, and so come clear.
        self._blocked = hemmed_in and (self._blocked or abs(phase(target)) < _ALIGNED)
        if self._blocked:
            return Move(STOP, 'blocked', 'an obstacle is in the way')

        self._stalled += dt
        if remaining < self._nearest - 0.05:
            self._nearest, self._stalled = remaining, 0.0
        if self._stalled > s.progress_timeout:
            reason = (
                f'no nearer for {s.progress_timeout:g} s (progress_timeout): check that the base '
                'obeys cmd_vel, and run `pathint doctor`'
            )
            return Move(STOP, 'failed', reason)
        return Move(command, self.label)

    def _search(
        self,
        search: Search,
        fix: Fix,
        last: Command,
        points: Points | None,
        dt: float,
        s: NavigatorSettings,
    ) -> Move:
        search.elapsed += dt
        if search.elapsed > s.search_timeout:
            return Move(STOP, 'failed', f'no home found in {s.search_timeout:g} s (search_timeout)')
        if abs(fix.position) > s.search_max_radius:
            reason = f'the search went past {s.search_max_radius:g} m (search_max_radius)'
            return Move(STOP, 'failed', reason)
        if self._evading and points is not None:
            if (
                free_distance(points, Command(1.0, 0.0), s.robot_radius + 0.02)
                < s.stop_distance + 0.25
            ):
                turn = Command(0.0, self._evading * min(s.max_turn_rate, 1.0))
                return Move(steering.limit(turn, last, dt, s), 'searching')
            self._evading = 0.0
            search.restart(fix.position, fix.heading)

        point, speed = search.lead(fix.position, dt, s)
        target = _seen_from(fix, point if s.adapt_laws else 0j)
        pair = target.real, target.imag
        if s.adapt_laws:
            # Slow down with a low turn limit, or the loops could not be followed.
            speed = min(speed, s.max_turn_rate * abs(target))
            forward, turn_rate = steering.mittelstaedt(pair, speed, _SEARCH_GAIN, s)
            wanted = Command(max(forward, 0.0), turn_rate)
        else:
            radius = search.radius(s)
            wanted = steering.as_printed(pair, last.turn_rate, dt, s, search_radius=radius)
        command, hemmed_in = self._guarded(wanted, last, points, inf, dt, s)
        if hemmed_in and wanted.speed and points is not None:
            self._evading = -copysign(1.0, points[abs(points).argmin()].imag)
        return Move(command, 'searching')

    def _guarded(
        self,
        wanted: Command,
        last: Command,
        points: Points | None,
        remaining: float,
        dt: float,
        s: NavigatorSettings,
    ) -> tuple[Command, bool]:
        """The command within the limits and clear of obstacles, and whether there is no room."""
        command = steering.limit(wanted, last, dt, s)
        if points is None or not len(points):
            return command, False
        # A lagging base is somewhere between the arc that it is sent and a straight line.
        straight = Command(command.speed or 1.0, 0.0)
        free = min(free_distance(points, arc, s.robot_radius) for arc in (command, straight))
        if free > remaining:  # a wall behind the dock is not in the way
            return command, False
        allowed = safe_speed(free, s)
        hemmed_in = allowed < _CRAWL * (3 if self._blocked else 1)
        speed = 0.0 if hemmed_in else steering.clamp(command.speed, allowed)
        return Command(speed, command.turn_rate), hemmed_in


def _seen_from(fix: Fix, point: complex) -> complex:
    """Table 1, GC to EC, for any goal."""
    return (point - fix.position) * rect(1.0, -fix.heading)
