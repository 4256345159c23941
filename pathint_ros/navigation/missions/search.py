"""The pendulum search, for a robot with lag and limits.

Closing the search law round a lagging robot turns the search into an orbit. So an ideal searcher
runs the law (Table 6) a short leash ahead, and the robot follows it. The pattern is then the
paper's at any speed, radius and lag. The searcher runs on through what is in the way, and the robot
meets it where it comes out.

Fixes teach the wheel size far better than the heading, which leaves a long, thin error ellipse. The
pattern is then narrowed to that shape.
"""

from cmath import phase, rect
from math import cos, inf, log, sqrt

import numpy as np

from pathint_ros.core.geometry import Points
from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.model import convert, first_order_search
from pathint_ros.model.laws import K1, K2
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control import steering
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.control.controller import Controller
from pathint_ros.navigation.control.footprint import free_distance
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.planning.route import Lookahead
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.scans.sweep import RANGE_ERROR

_STEP = 0.02  # of the searcher, in k_R
_WIDENING = 12.0  # k_R of travel, after which the search is a fifth wider
_THINNEST = 0.2  # of its length, since wheels may have slipped unseen
_LEASH = 0.4  # in k_R
_LEASH_TIME = 0.7  # s; the least time that the robot may take to cover the leash
_GAIN = 2.4  # 1/s; tight enough for the search's loops, stable with 0.3 s of lag
_SIGHT = 3.0  # m within which it looks for its next point
_MOST_STEPS = 2000  # of the searcher, in one control period
_MOST_LOOKS = 100  # at the way to it, likewise


class Search:
    """One search about the origin. Positions are complex numbers in the frame `home`."""

    def __init__(
        self, estimate: PoseEstimate, s: NavigatorSettings, *, is_shaped: bool = False
    ) -> None:
        length, width, direction = estimate.ellipse if is_shaped else (1.0, 1.0, 0.0)
        self._sigma = estimate.sigma
        self._narrow_sigma = estimate.sigma * max(width / length, _THINNEST)
        self._axis = rect(1.0, direction)
        self._elapsed = 0.0
        self._strayed = 0.0  # m that it has driven outward, past its bound
        self._travelled = 0.0
        # It starts at the robot, already turning: dead ahead it would never turn.
        start = estimate.position / self._axis
        along, across = self._radii(s)
        self._searcher = complex(start.real / along, start.imag / across)  # in k_R
        self._heading = estimate.heading - direction
        self._heading_before = self._heading - _STEP

    def radius(self, s: NavigatorSettings) -> float:
        """k_R. It widens as the fourth root of the effort, as a Gaussian's best search does."""
        return self._radius_for(self._sigma, s)

    def _radii(self, s: NavigatorSettings) -> tuple[float, float]:
        """Along its axis, and across."""
        return self.radius(s), self._radius_for(self._narrow_sigma, s)

    def _radius_for(self, sigma: float, s: NavigatorSettings) -> float:
        if s.search_radius:
            return s.search_radius
        holds_half = sqrt(2 * log(2)) * sigma  # of a round Gaussian
        first = max(s.search_min_radius, holds_half)
        wider = first * (1 + self._travelled / (_WIDENING * first)) ** 0.25
        return float(min(wider, s.search_max_radius / 2))

    def check_limits(self, context: ControlContext) -> Reason | None:
        """Call it at each step. Why the search has failed, if it has."""
        s = context.settings
        self._elapsed += context.dt
        if self._elapsed > s.search_timeout:
            return Why.SEARCHED_TOO_LONG(s.search_timeout)
        # A correction may put it outside. It then turns back, and fails only if it drives on out.
        estimate = context.estimate
        outward = estimate.speed * cos(estimate.heading - phase(estimate.position))
        self._strayed = max(self._strayed + outward * context.dt, 0.0)
        if abs(estimate.position) < s.search_max_radius:
            self._strayed = 0.0
        if (
            self._strayed
            > context.base.braking_distance(s.max_speed) + context.base.loop_length / 2
        ):
            return Why.SEARCHED_TOO_FAR(s.search_max_radius)
        return None

    def steer(self, controller: Controller, context: ControlContext) -> Command:
        """Follow the searcher, where the robot can."""
        s = context.settings
        estimate = context.estimate
        fence = 0.8 * s.search_max_radius
        leash = min(_LEASH * min(self._radii(s)), 2 * _LEASH_TIME * s.max_speed)
        leash = min(max(leash, 2 * POSE_JITTER), fence / 2)
        speed = min(s.max_speed, leash / _LEASH_TIME)
        point = self._next_open_point(leash, fence, context)
        if point is None:
            return controller.brake(context)
        self._travelled += speed * context.dt

        if not s.adapt_laws:
            home = estimate.in_body_frame(0j)
            turn_rate = context.last_command.turn_rate
            wanted = steering.as_printed(
                home, turn_rate, context.dt, s, search_radius=self.radius(s)
            )
            return controller.send(wanted, 0.0, Lookahead(point, inf), context)
        target = estimate.in_body_frame(point)
        speed = min(speed, s.max_turn_rate * abs(target))  # or it could not follow the loops
        forward, turn_rate = steering.mittelstaedt(target, speed, _GAIN, s)
        wanted = Command(speed if context.base.is_car else max(forward, 0.0), turn_rate)
        return controller.send(wanted, phase(target), Lookahead(point, inf, avoids=True), context)

    def _next_open_point(
        self, leash: float, fence: float, context: ControlContext
    ) -> complex | None:
        """Run the searcher until it is a leash from the robot, at a point that can be reached."""
        estimate = context.estimate
        base = context.base
        along, across = self._radii(context.settings)
        obstacles = context.surroundings.nearby(estimate, _sight(base) + base.stopping_reach)
        looks = 0
        band = context.surroundings.band
        for _ in range(_MOST_STEPS):
            point = complex(self._searcher.real * along, self._searcher.imag * across) * self._axis
            if abs(point) > fence:
                point *= fence / abs(point)
            if abs(point - estimate.position) >= leash:
                is_safe = band is None or band.holds_lines(estimate.position, np.array([point]))[0]
                if is_safe and _can_reach(estimate.in_body_frame(point), obstacles, base):
                    return point
                looks += 1
            self._advance()
            if looks == _MOST_LOOKS:
                break
        return None

    def _advance(self) -> None:
        home = convert((self._searcher.real, self._searcher.imag), 'gc', 'ec', self._heading)
        heading = first_order_search(
            home, self._heading, self._heading_before, dt=_STEP, k1=K1, k2=K2
        )
        self._searcher += rect(_STEP, (heading + self._heading) / 2)
        self._heading_before = self._heading
        self._heading = heading


def _sight(base: BaseModel) -> float:
    return _SIGHT + 3 * base.turning_radius


def _can_reach(target: complex, obstacles: Points, base: BaseModel) -> bool:
    """Straight, or for a car by a turn and then straight, with room to drive on past the target."""
    if base.is_inside_turning_circle(target):
        return False
    if not len(obstacles):
        return True
    radius = base.radius + RANGE_ERROR
    bearing = phase(target)
    if base.is_car and abs(bearing) > 0.1:
        full_lock = Command(base.turning_radius, 1.0 if bearing > 0 else -1.0)
        if free_distance(obstacles, full_lock, radius) < base.turning_radius * (abs(bearing) + 1):
            return False
    free = free_distance(obstacles * rect(1.0, -bearing), Command(1.0, 0.0), radius)
    return abs(target) < min(free - RANGE_ERROR - 2 * base.turning_radius, _sight(base))
