"""One request's way to its goal: when to search again, and what to make of the result."""

from collections.abc import Generator, Sequence
from math import inf

import numpy as np

from pathint_ros.memory.trail import nearest_on
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.planning import aim, ways
from pathint_ros.navigation.planning.roadmap import Scene
from pathint_ros.navigation.route import PAUSE, Hold, Lead
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.surroundings.ground import Ground
from pathint_ros.navigation.surroundings.surroundings import HORIZON, Surroundings

_FENCE = 10.0 + 10.0j  # m beyond the start, the goal and the trail, past which it does not look
_SPARE = 0.01  # m beyond `robot_radius`, so that the guard lets pass what is planned
_ELBOW_ROOM = 0.15  # m beyond `stop_distance`, past which an obstacle costs nothing
_OPEN = 0.15  # share of beams that hit something, up to which the ground counts as a field
_NEAR_PERIOD, _SURVEY_PERIOD, _RETRY_PERIOD = 0.5, 10.0, 2.0  # s
_DETOUR = 2.0  # of cost, past which a way is another way
_PATIENCE, _STILL = 8.0, 2.0  # s to wait for someone to pass, who has moved within so many
_STAND_OFF = 0.5  # m short of where the only way is shut, at which it waits
_STUCK, _SHUNNED = 6.0, 30.0  # s on the spot after which a way is given up, and for how long
_ON_THE_SPOT = 0.3  # m
NO_WAY = Hold('blocked', 'it knows of no open way')


class Planner:
    """`lead` is quick. `think` does a slice of the searching, and is for after the command."""

    def __init__(
        self,
        around: Surroundings,
        ground: Ground,
        goal: complex,
        trail: Sequence[complex],
        now: float,
        *,
        for_home: bool,
    ) -> None:
        """`trail` ends at the robot."""
        self._around, self._ground, self._goal, self._began = around, ground, goal, now
        self._trail = trail if for_home else ()
        ground.drive(trail, HORIZON)
        corners = np.array([*trail, goal])
        low = complex(corners.real.min(), corners.imag.min())
        self._fence = low - _FENCE, complex(corners.real.max(), corners.imag.max()) + _FENCE
        self.way: ways.Way | None = None
        self._bee_line = self._searched = False
        self._survey: ways.Survey | None = None
        self._surveying: Generator[None, None, ways.Survey] | None = None
        self._surveyed = self._thought = -inf
        self._waiting_since = inf
        self._stuck: tuple[float, complex] | None = None
        self._shunned: list[tuple[float, complex]] = []
        self.detours = 0  # counts each change to a longer way

    @property
    def points(self) -> Sequence[complex]:
        """What is planned, to be shown."""
        return [self._goal] if self._bee_line else self.way.points.tolist() if self.way else []

    def lead(self, now: float, fix: Fix, s: NavigatorSettings) -> Lead | Hold:
        """Where to steer, or why to stand."""
        distance, way = abs(self._goal - fix.position), self.way
        if self._bee_line or distance <= s.arrival_radius:
            return Lead(self._goal, distance, self._around.give_way(fix, s), avoids=True)
        if way is None:
            return NO_WAY if self._searched else PAUSE
        if way.shut and abs(way.points[way.near - 1] - fix.position) < _STAND_OFF:
            return NO_WAY
        points = self._around.nearby(fix, aim.REACH + _comfort(s))
        lead = aim.aim(way, fix, points, _comfort(s), s)
        if self._stuck and abs(fix.position - self._stuck[1]) > _ON_THE_SPOT:
            self._stuck = None
        if lead is None and self._waiting_since == inf:
            self._stuck = self._stuck or (now, fix.position)
            lead = aim.sidestep(way, fix, points, s)
        if lead is None:
            return PAUSE
        return lead._replace(top_speed=min(lead.top_speed, self._around.give_way(fix, s)))

    def think(self, now: float, fix: Fix, s: NavigatorSettings) -> None:
        """Do the next thing that is due."""
        if abs(now - self._thought) >= _NEAR_PERIOD:
            self._thought, self._bee_line = now, self._is_open_field(fix, s)
            if self._survey and not self._bee_line:
                self._shun(now, fix)
                self._look_near(now, fix, s, self._survey)
                return
        period = _SURVEY_PERIOD if self.way and not self.way.shut else _RETRY_PERIOD
        if self._bee_line:
            self._survey = self._surveying = self.way = None
            self._searched, self._surveyed = False, -inf
        elif self._surveying:
            try:
                next(self._surveying)
            except StopIteration as done:
                self._survey, self._surveying = done.value, None
                self._surveyed, self._thought = now, -inf
        elif abs(now - self._surveyed) >= period and self._waiting_since == inf:
            scene = self._scene(s)
            self._surveying = ways.survey(scene, fix.position, self._goal, self._fence, self._trail)

    def _look_near(self, now: float, fix: Fix, s: NavigatorSettings, survey: ways.Survey) -> None:
        old = self.way
        new = ways.near_way(self._scene(s), fix.position, self._goal, survey, old)
        longer = old is not None and (new is None or new.cost > old.cost + _DETOUR)
        if longer and abs(now - self._around.movers_seen) < _STILL:
            self._waiting_since = min(self._waiting_since, now)
            if now - self._waiting_since < _PATIENCE:
                return
        self._waiting_since, up_to_date = inf, abs(now - self._surveyed) < _NEAR_PERIOD
        if not up_to_date and (longer if new is None else new.lagging > _DETOUR):
            self._surveyed = -inf
        self.way, self.detours = new, self.detours + longer
        self._searched = new is None and (up_to_date or self._searched)

    def _shun(self, now: float, fix: Fix) -> None:
        """A way that the robot cannot follow is shut, whatever the roadmap says."""
        self._shunned = [(then, point) for then, point in self._shunned if now - then < _SHUNNED]
        if self.way and self._stuck and now - self._stuck[0] > _STUCK:
            ahead = self.way.points[abs(self.way.points - fix.position) > _STAND_OFF]
            self._shunned += [(now, complex(point)) for point in ahead[:1]]
            self._stuck = None

    def _is_open_field(self, fix: Fix, s: NavigatorSettings) -> bool:
        if self._ground.clutter > _OPEN:
            return False
        ends = np.array(fix.position), np.array(self._goal)
        return bool(
            nearest_on(*ends, self._around.obstacles.points)[1].min(initial=inf) > _comfort(s)
        )

    def _scene(self, s: NavigatorSettings) -> Scene:
        obstacles, shunned = self._around.obstacles, [point for _, point in self._shunned]
        points = np.concatenate((obstacles.points, shunned))
        fresh = np.concatenate((obstacles.seen > self._began - 1.0, np.ones(len(shunned), bool)))
        return Scene(points, fresh, self._ground, s.robot_radius + _SPARE, _comfort(s))


def _comfort(s: NavigatorSettings) -> float:
    return s.robot_radius + s.stop_distance + _ELBOW_ROOM
