"""Any route, as a car must drive it: in arcs, with a loop or by backing up where it has to."""

from cmath import phase
from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from pathint_ros.memory.trail import lengths_along, nearest_on
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.guard import stopping_reach
from pathint_ros.navigation.planning.arcs import Arcs, Car, Errand, horizon, plan_arcs
from pathint_ros.navigation.route import IN_THE_WAY, PAUSE, Hold, Lead, Line, Route
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import approach_speed
from pathint_ros.navigation.surroundings.sight import Array
from pathint_ros.navigation.surroundings.surroundings import Surroundings
from pathint_ros.sensors.scanner import Points

_EASY = 1.15  # times the turning radius, which leaves the controller something to correct with
_LOOKAHEAD, _LOOKAHEAD_TIME = 0.35, 0.9  # turning radii, and s at its speed
_ASTRAY = 0.12  # turning radii off the plan, past which it needs a new one
_USED = 0.15  # share of a plan, after which it is extended
_SOONEST, _RETRY = 0.3, 1.0  # s between two plans, and after one that failed
_SPARE, _CRAMPED, _ELBOW_ROOM = 0.04, 3.0, 0.3  # m; and the cost of having none of so many m
_GRID = 0.045  # turning radii to a cell of the clearances
_ON_TRAIL, _ON_WAY = 10.0, 0.3  # cost for each metre driven a metre off a trail, or another way
_AHEAD = 0.25  # rad; a far goal that is no more to the side needs no manoeuvre
_SWERVE = 1.5  # turning radii short of an obstacle
_AT_CUSP, _CREEP = 0.03, 0.05  # m and m/s
_NO_ROOM = Hold('blocked', 'it has no room to turn: see min_turning_radius and allow_reverse')


class Manoeuvres:
    """`heading` is the way that it must face at the end of the route, if any."""

    def __init__(self, route: Route, around: Surroundings, heading: float | None) -> None:
        self._route, self._around, self._heading = route, around, heading
        self._arcs: Arcs | None = None
        self._index, self._planned, self._failed = 0, -inf, False
        self._straight = False
        self._detours = 0

    @property
    def detours(self) -> int:
        return self._detours + self._route.detours

    @property
    def points(self) -> Sequence[complex]:
        return self._arcs.points[self._index :].tolist() if self._arcs else self._route.points

    def lead(self, now: float, fix: Fix, s: NavigatorSettings) -> Lead | Hold:
        lead = self._route.lead(now, fix, s)
        if isinstance(lead, Hold) and (lead.state or not self._arcs):
            return lead
        if isinstance(lead, Lead):
            target, bee_line = fix.toward(lead.point), len(self._route.points) == 1
            far = abs(target) > 2 * horizon(s.min_turning_radius)
            self._straight = bee_line and far and abs(phase(target)) < _AHEAD
            if self._straight or (lead.remaining <= s.arrival_radius and self._heading is None):
                self._arcs = None
                return lead
            if isinstance(self._route, Line) and self._is_in_the_way(self._route, fix, s):
                return IN_THE_WAY
        if self._arcs is None or (ours := self._follow(self._arcs, fix, s)) is None:
            self._arcs = None
            return _NO_ROOM if self._failed else PAUSE
        return ours._replace(top_speed=min(ours.top_speed, self._around.give_way(fix, s)))

    def think(self, now: float, fix: Fix, s: NavigatorSettings) -> None:
        self._route.think(now, fix, s)
        if self._straight or abs(now - self._planned) < (_RETRY if self._failed else _SOONEST):
            return
        way, arcs = np.array(self._route.points, complex), self._arcs
        if not len(way):
            return
        sound = arcs is not None and self._is_sound(arcs, fix, s)
        if arcs and sound and not (arcs.beyond and self._index > _USED * len(arcs.points)):
            return
        trail = self._route.line if isinstance(self._route, Line) else ()
        way = np.array(trail) if len(trail) > 1 else way
        errand = Errand(
            way, self._heading, _ON_TRAIL if len(trail) > 1 else _ON_WAY * (len(way) > 1)
        )
        radius, gear = s.min_turning_radius, int(np.sign(fix.speed)) * (abs(fix.speed) > _CREEP)
        toll = self._toll(fix, complex(way[-1]), s)
        car = Car(_EASY * radius, radius, (1, -1) if s.allow_reverse else (1,), toll)
        new = plan_arcs(fix.pose, gear, car, errand)
        self._planned, self._failed = now, new is None
        if new or not sound:
            self._arcs, self._index, self._detours = new, 0, self._detours + (not sound)

    def _follow(self, arcs: Arcs, fix: Fix, s: NavigatorSettings) -> Lead | None:
        """None past the end."""
        points, gears = arcs.points, arcs.gears
        while self._index < len(points) - 1:
            gear = gears[self._index + 1]
            changes = np.flatnonzero(gears[self._index + 1 :] != gear)
            end = self._index + changes[0] if len(changes) else len(points) - 1
            leg = points[self._index : end + 1]
            shares, off = nearest_on(leg[:-1][:8], leg[1:][:8], fix.position)
            nearest = int(off.argmin())
            along = lengths_along(leg)
            done = float(np.interp(nearest + shares[nearest], np.arange(len(leg)), along))
            left, final = along[-1] - done, end == len(points) - 1
            if left > (0.0 if final else _AT_CUSP):
                break
            self._index = end
        else:
            return None
        self._index += nearest
        ahead = max(_LOOKAHEAD * s.min_turning_radius, _LOOKAHEAD_TIME * abs(fix.speed), 0.2)
        onward = (leg[-1] - leg[-2]) / (abs(leg[-1] - leg[-2]) or 1.0)
        point = np.interp(done + ahead, along, leg) + onward * max(ahead - left, 0.0)
        remaining = max(left, float(off[nearest])) + abs(np.diff(points[end:])).sum() + arcs.beyond
        top = min(approach_speed(left, s) + _CREEP, s.max_turn_rate * s.min_turning_radius)
        return Lead(complex(point), float(remaining), top, True, bool(gear < 0), on_arc=True)

    def _is_sound(self, arcs: Arcs, fix: Fix, s: NavigatorSettings) -> bool:
        ahead = arcs.points[self._index :]
        if (
            nearest_on(ahead[:1], ahead[1:2], fix.position)[1].min(initial=0.0)
            > _ASTRAY * s.min_turning_radius
        ):
            return False
        obstacles = self._obstacles(fix, s)
        near = ahead[2:][abs(ahead[2:] - ahead[-1]) > s.robot_radius]
        return bool(abs(obstacles[:, None] - near).min(initial=inf) > s.robot_radius)

    def _is_in_the_way(self, line: Line, fix: Fix, s: NavigatorSettings) -> bool:
        """Whether something is on it, near enough that the car would begin to swerve."""
        way = np.array(line.line if len(line.line) > 1 else [fix.position, *line.line])
        along = lengths_along(way)
        reach = stopping_reach(s) + _SWERVE * s.min_turning_radius
        steps = np.arange(0.0, min(reach, along[-1] - s.robot_radius), s.robot_radius / 2)[1:]
        spots = fix.toward(np.interp(steps, along, way))
        near = self._around.nearby(fix, reach + s.robot_radius)
        return bool(abs(near[:, None] - spots).min(initial=inf) < s.robot_radius)

    def _obstacles(self, fix: Fix, s: NavigatorSettings) -> Points:
        points = self._around.obstacles.points
        return points[abs(points - fix.position) < horizon(_EASY * s.min_turning_radius)]

    def _toll(self, fix: Fix, goal: complex, s: NavigatorSettings) -> Callable[[Points], Array]:
        if not len(points := self._obstacles(fix, s)):
            return lambda places: np.ones(places.shape)
        from scipy import ndimage

        cell = max(_GRID * s.min_turning_radius, 0.03)
        half = int(0.7 * horizon(_EASY * s.min_turning_radius) / cell)

        def cells(places: Points) -> tuple[np.ndarray, ...]:
            offsets = (places - fix.position) / cell + (half + 0.5) * (1 + 1j)
            return tuple(
                part.clip(0, 2 * half).astype(int) for part in (offsets.real, offsets.imag)
            )

        free = np.ones((2 * half + 1, 2 * half + 1), bool)
        free[cells(points)] = False
        free[[0, -1], :] = free[:, [0, -1]] = True
        room = ndimage.distance_transform_edt(free) * cell if not free.all() else free * inf
        tolls = (
            1 + _CRAMPED * ((s.robot_radius + _ELBOW_ROOM - room) / _ELBOW_ROOM).clip(0.0, 1.0) ** 2
        )
        # It may start, and end, nearer to something than it would choose to pass.
        ends = room[cells(np.array((fix.position, goal)))]
        tolls[room < min(s.robot_radius + _SPARE, max(ends.min() - cell / 2, s.robot_radius))] = inf
        tolls[[0, -1], :] = tolls[:, [0, -1]] = 1.0
        return lambda places: tolls[cells(places)]
