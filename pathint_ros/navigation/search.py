"""The pendulum search, for a robot with lag and limits.

Closing the search law round a lagging robot turns the search into an orbit. So an ideal searcher
runs the law (Table 6) a short leash ahead, and the robot follows it. The pattern is then the
paper's at any speed, radius and lag.
"""

from cmath import phase, rect
from collections.abc import Callable
from math import inf

from pathint_ros.model import convert, first_order_search
from pathint_ros.model.laws import K1, K2
from pathint_ros.navigation import steering
from pathint_ros.navigation.drive import Drive, Moment
from pathint_ros.navigation.guard import free_distance, stopping_reach
from pathint_ros.navigation.route import Lead
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import Command
from pathint_ros.sensors.scanner import Points

_STEP = 0.02  # of the searcher, in k_R
_MEDIAN_PER_SIGMA = 1.1774  # the radius that holds half of a round Gaussian
_WIDENING = 12.0  # k_R of travel, after which the search is a fifth wider
_LEASH = 0.4  # in k_R
_LEASH_TIME = 0.7  # s; the least time that the robot may take to cover the leash
_SHORTEST_LEASH = 0.1  # m
_GAIN = 2.4  # 1/s; tight enough for the search's loops, stable with 0.3 s of lag
_SIGHT = 3.0  # m within which it looks for its next point
_SPARE = 0.03  # m that it leaves to an obstacle
_CAR_ROOM = 1.0  # turning radii of the way past that point, which must be clear for a car
_MOST_TRIES, _TRY_COST = 2000, 20  # steps in a control period, and what a look at the way counts as


class Search:
    """One search about the origin. Positions are complex numbers in the frame `home`."""

    def __init__(self, position: complex, heading: float, sigma: float) -> None:
        self._sigma = sigma
        self.elapsed = 0.0
        self._travelled = 0.0
        # It starts at the robot, already turning: dead ahead it would never turn.
        self._start: complex | None = position
        self._searcher = 0j  # in k_R
        self._heading, self._before = heading, heading - _STEP

    def radius(self, s: NavigatorSettings) -> float:
        """k_R. It widens as the fourth root of the effort, as a Gaussian's best search does."""
        if s.search_radius:
            return s.search_radius
        first = max(s.search_min_radius, _MEDIAN_PER_SIGMA * self._sigma)
        wider = first * (1 + self._travelled / (_WIDENING * first)) ** 0.25
        return float(min(wider, s.search_max_radius / 2))

    def steer(self, drive: Drive, moment: Moment) -> Command:
        """Follow the searcher, where the robot can."""
        _, dt, fix, last, around, s = moment
        reach = _SIGHT + stopping_reach(s) + 3 * s.min_turning_radius
        points = around.nearby(fix, reach) if around.seen else None
        point, speed = self._lead(fix.position, dt, s, lambda p: _is_open(fix.toward(p), points, s))
        if point is None:
            return drive.brake(moment)
        target = fix.toward(point if s.adapt_laws else 0j)
        pair = target.real, target.imag
        if s.adapt_laws:
            # Slow down with a low turn limit, or the loops could not be followed.
            speed = min(speed, s.max_turn_rate * abs(target))
            forward, turn_rate = steering.mittelstaedt(pair, speed, _GAIN, s)
            wanted = Command(speed if s.min_turning_radius else max(forward, 0.0), turn_rate)
        else:
            wanted = steering.as_printed(pair, last.turn_rate, dt, s, search_radius=self.radius(s))
        bearing = phase(target) * s.adapt_laws
        return drive.send(wanted, bearing, Lead(point, inf, avoids=s.adapt_laws), moment)

    def _lead(
        self, position: complex, dt: float, s: NavigatorSettings, is_open: Callable[[complex], bool]
    ) -> tuple[complex | None, float]:
        """The point to steer for, and the speed to go at.

        The searcher runs on through what is in the way, and the robot meets it where it comes out.
        """
        radius = self.radius(s)
        if self._start is not None:
            self._searcher, self._start = self._start / radius, None
        fence = 0.8 * s.search_max_radius
        leash = min(_LEASH * radius, 2 * _LEASH_TIME * s.max_speed)
        leash = min(max(leash, _SHORTEST_LEASH), fence / 2)
        tries, speed = 0, min(s.max_speed, leash / _LEASH_TIME)
        while tries < _MOST_TRIES:
            point = self._searcher * radius
            if abs(point) > fence:
                point *= fence / abs(point)
            if abs(point - position) >= leash:
                if is_open(point):
                    self._travelled += speed * dt
                    return point, speed
                tries += _TRY_COST
            tries += 1
            self._advance()
        return None, 0.0

    def _advance(self) -> None:
        home = convert((self._searcher.real, self._searcher.imag), 'gc', 'ec', self._heading)
        heading = first_order_search(home, self._heading, self._before, dt=_STEP, k1=K1, k2=K2)
        self._searcher += rect(_STEP, (heading + self._heading) / 2)
        self._before, self._heading = self._heading, heading


def _is_open(target: complex, points: Points | None, s: NavigatorSettings) -> bool:
    """Whether the robot can get to a target: straight, or for a car by a turn and then straight."""
    turning = s.min_turning_radius
    if turning and abs(complex(target.real, abs(target.imag) - turning)) < turning:
        return False
    if points is None or not len(points):
        return True
    radius, facing = s.robot_radius + _SPARE, points * rect(1.0, -phase(target))
    if turning and abs(phase(target)) > 0.1:
        lock = Command(turning, 1.0 if target.imag > 0 else -1.0)
        if free_distance(points, lock, radius) < turning * (abs(phase(target)) + _CAR_ROOM):
            return False
    free = free_distance(facing, Command(1.0, 0.0), radius) - _SPARE - 2 * _CAR_ROOM * turning
    return abs(target) < min(free, _SIGHT + 3 * turning)
