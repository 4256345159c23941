"""From a point to steer for, to a command that the base can follow and that hits nothing."""

from cmath import phase
from math import copysign, inf
from typing import NamedTuple

from pathint_ros.navigation import steering
from pathint_ros.navigation.dead_band import DeadBand
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.guard import free_distance, safe_speed, stopping_reach
from pathint_ros.navigation.route import Lead
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import STOP, Command
from pathint_ros.navigation.surroundings.surroundings import Surroundings

_CRAWL = 0.03  # m/s; any less room than this allows is none
_ROUGHLY_ALIGNED = 0.35  # rad, within which a base with a dead band drives rather than turns
_LEAST_TURN = 0.25  # s of its slowest turn; such a base cannot mend a smaller error


class Moment(NamedTuple):
    """All that one control step goes by."""

    now: float
    dt: float
    fix: Fix
    last: Command
    around: Surroundings
    settings: NavigatorSettings


class Drive:
    """`hemmed_in` says that the last command found no room."""

    def __init__(self) -> None:
        self.hemmed_in = False
        self.stopped = False  # it has stopped for an obstacle, so it asks for more room to start
        self._dead_band = DeadBand()

    def is_stiff(self, s: NavigatorSettings) -> bool:
        """Whether the base is known to ignore slow turns."""
        return self._dead_band.least(s).turn_rate > 0

    def toward(self, lead: Lead, moment: Moment) -> Command:
        """By the chosen controller."""
        _, dt, fix, last, _, s = moment
        sign = -1 if lead.backwards else 1
        target = sign * fix.toward(lead.point)
        pair = target.real, target.imag
        speed = min(steering.approach_speed(lead.remaining, s), lead.top_speed)
        gain = steering.pursuit_gain(pair, speed, s) if lead.on_arc else s.turn_gain
        if not s.adapt_laws:
            radius = (s.search_radius or s.search_min_radius) * (s.controller == 'pendulum')
            wanted = steering.as_printed(pair, last.turn_rate, dt, s, search_radius=radius)
        elif s.controller == 'pendulum':
            wanted = steering.pendulum(pair, speed, gain, last.turn_rate, dt, s)
        else:
            wanted = steering.mittelstaedt(pair, speed, gain, s)
        forward = speed if s.min_turning_radius else steering.clamp(wanted.speed, lead.top_speed)
        return self.send(Command(sign * forward, wanted.turn_rate), phase(target), lead, moment)

    def turn(self, angle: float, moment: Moment) -> Command:
        """On the spot, through this angle."""
        s = moment.settings
        rate = steering.clamp(s.turn_gain * angle, (s.max_turn_acceleration * abs(angle)) ** 0.5)
        return self.send(Command(0.0, rate), copysign(inf, angle), Lead(0j, inf), moment)

    def brake(self, moment: Moment) -> Command:
        """Within the limits, unless there is no room for that."""
        return self.send(STOP, 0.0, Lead(0j, inf), moment)

    def send(self, wanted: Command, bearing: float, lead: Lead, moment: Moment) -> Command:
        """What may be sent of a command that steers for a point at this bearing."""
        _, dt, fix, last, _, s = moment
        command = steering.limit(wanted, last, dt, s)
        driving = bool(s.min_turning_radius) or abs(bearing) < _ROUGHLY_ALIGNED
        self._dead_band.watch(fix, last, dt, driving=driving)
        turning = abs(bearing) > _LEAST_TURN * self._dead_band.least(s).turn_rate
        needed = Command(wanted.speed * driving, wanted.turn_rate * turning)
        command = steering.as_a_car(self._dead_band.lift(command, needed, s), s)
        allowed = self._allowed(command, lead, moment)
        least = max(_CRAWL * (3 if self.stopped else 1), self._dead_band.least(s).speed)
        self.hemmed_in = allowed < least
        speed = 0.0 if self.hemmed_in else steering.clamp(command.speed, allowed)
        if s.min_turning_radius and command.speed:  # the same arc, more slowly
            return Command(speed, command.turn_rate * speed / command.speed)
        return Command(speed, command.turn_rate)

    def _allowed(self, command: Command, lead: Lead, moment: Moment) -> float:
        """The guard's speed."""
        _, _, fix, _, around, s = moment
        if not around.seen:
            return inf
        # A lagging base is somewhere between the arc that it is sent and the one that it is on.
        speed = command.speed or (-1.0 if lead.backwards else 1.0)
        lagging = Command(speed, 0.0)
        if s.min_turning_radius:
            lagging = Command(fix.speed, fix.turn_rate) if fix.speed * speed > 0.01 else command
        arcs = (command, lagging) if command.speed else (lagging._replace(speed=speed),)
        free = min(
            free_distance(points, arc, radius)
            for points, radius in around.to_avoid(fix, stopping_reach(s), s.robot_radius)
            for arc in arcs
        )
        if free > lead.remaining:  # a wall behind the dock is not in the way
            return inf
        # A route that leads round an obstacle may turn nearer to it than `stop_distance`.
        gap = min(s.stop_distance, free / 3) if lead.avoids else s.stop_distance
        return safe_speed(free - gap, s)
