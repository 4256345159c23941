"""Scans and estimates in; what is round the robot, and whether the scanner can be relied on."""

from cmath import rect
from collections import deque
from math import inf

import numpy as np

from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.guard import safe_speed, stopping_reach
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.surroundings.blindness import Blindness
from pathint_ros.navigation.surroundings.body import Body
from pathint_ros.navigation.surroundings.dock import Dock
from pathint_ros.navigation.surroundings.freeze import Freeze
from pathint_ros.navigation.surroundings.ground import CELL, Ground
from pathint_ros.navigation.surroundings.obstacles import Obstacles
from pathint_ros.navigation.surroundings.sight import Beam, Mask, Sight
from pathint_ros.navigation.surroundings.track import Track
from pathint_ros.sensors.samples import JITTER, Scan
from pathint_ros.sensors.scanner import Points, ScanMounting, returns

HORIZON = 40.0  # m from the robot, within which `auto` remembers and plans
_SIGHT_RANGE = 10.0  # m; farther returns are too sparse to plan by
_MARGIN = 2.0  # m past the guard's reach, within which the other routes remember
_COVERED = 0.8  # share of the beams that end within the robot, past which the scanner is covered
_SKIP, _LONGEST_SKIP = 2.3, 1.55  # scan periods, and times `sensor_timeout`, to wait for a scan
_LOOK_AGAIN, _LOOK_AGAIN_TIME = 0.5, 2.0  # m and s after which the free ground is marked anew
_EARLIER = 0.5  # s between the two scans that show a thing to be moving
_MOVED = 0.15  # m by which it must stand in what was free
_MOVER_RANGE, _MOVER_RETURNS = 3.0, 3  # m, and the fewest returns that are more than noise
_CLOSING = 3.0  # times the robot's own speed, at which it and someone who walks may meet
_TURNING_ROOM = 8.0  # turning radii within which a car remembers


class Surroundings:
    """Every scan counts, whether or not the robot has a request."""

    def __init__(self, *, planning: bool) -> None:
        self.seen = False  # there is a scanner
        self.doubt = ''  # why its latest scan was not believed
        self.obstacles = Obstacles()
        self.ground = Ground() if planning else None
        self._movers: Points = np.empty(0, complex)  # the near returns that stand in what was free
        self.movers_seen = -inf
        self._track, self._body, self._blindness = Track(), Body(), Blindness()
        self._dock, self._freeze, self._at_rest = Dock(), Freeze(), True
        self._touching: Points = np.empty(0, complex)  # too near to place, in the body frame
        self._sound = self._heard = -inf
        self._periods: deque[float] = deque(maxlen=9)
        self._sights: deque[tuple[float, Sight]] = deque(maxlen=64)
        self._looked = -inf, 0j
        self._driven: complex | None = None

    def is_fresh(self, now: float, timeout: float) -> bool:
        """Whether there has been a sound scan lately. A slow scanner may skip one."""
        period = sorted(self._periods)[len(self._periods) // 2] if self._periods else 0.0
        return abs(now - self._sound) <= max(timeout, min(_SKIP * period, _LONGEST_SKIP * timeout))

    def nearby(self, fix: Fix, reach: float) -> Points:
        """The obstacles within `reach`, in the body frame."""
        offsets = self.obstacles.points - fix.position
        near = offsets[abs(offsets) < reach] * rect(1.0, -fix.heading)
        return np.concatenate((near, self._touching))

    def to_avoid(self, fix: Fix, reach: float, radius: float) -> list[tuple[Points, float]]:
        """The same in groups, each with the distance that the robot's centre must keep from it."""
        points = self.nearby(fix, reach)
        docked, nearer = self._dock.find(fix.position + points * rect(1.0, fix.heading), radius)
        return (
            [(points[~docked], radius), (points[docked], nearer)]
            if nearer < radius
            else [(points, radius)]
        )

    def give_way(self, fix: Fix, s: NavigatorSettings) -> float:
        """The speed from which it stands before someone who walks at it can get there."""
        movers = fix.toward(self._movers)
        gap = float(abs(movers[movers.real > -s.robot_radius]).min(initial=inf)) - s.robot_radius
        return safe_speed((gap - s.stop_distance) / _CLOSING, s)

    def observe(self, now: float, fix: Fix) -> None:
        """Take an estimate."""
        self._at_rest = max(abs(fix.speed), abs(fix.turn_rate)) < JITTER
        if jump := self._track.add(now, fix):
            self.obstacles.carry(jump, fix.position)
            self._body.note_jump()
            self._sights.clear()
        last = fix.position if jump or self._driven is None else self._driven
        if self.ground and (stride := abs(fix.position - last)) > CELL:
            self.ground.drive((last, fix.position) if stride < _MARGIN else (), HORIZON)
            last = fix.position
        self._driven = last

    def start_anew(self, position: complex) -> None:
        """The frame `home` is another one, so only what went with the robot is still true."""
        self.ground, self._dock = self.ground and Ground(), Dock()
        self.obstacles.keep_near(position)

    def observe_scan(
        self, now: float, scan: Scan, mounting: ScanMounting, s: NavigatorSettings, *, blocked: bool
    ) -> None:
        """Take a scan. `blocked` says that the robot has stopped for an obstacle."""
        self._periods.append(now - self._heard if self.seen else 0.0)
        self.seen, self._heard = True, now
        found, poses = returns(scan, mounting), self._track.during(now, scan)
        if found is None or poses is None:
            self.doubt = 'its scans have no beams' if found is None else self.doubt
            return
        sight = Sight(scan, found, mounting, *poses)
        inside = abs(found.points) < s.robot_radius
        own = inside.copy()
        own[inside] = self._body.owns(now, found.points[inside], poses[1], sight.width)
        hits = sight.kinds == Beam.HIT
        hits[found.beams[own]] = False
        if np.count_nonzero(own) > _COVERED * len(hits):
            self.doubt = 'it sees only the robot itself: uncover it, or lower robot_radius'
        elif frozen := self._freeze.judge(sight.lengths, hits, at_rest=self._at_rest):
            self.doubt = frozen
        else:
            too_near = not hits.any() and self.obstacles.hidden_from(sight)
            self.doubt = self._blindness.judge(now, sight, hits, blocked=blocked, too_near=too_near)
        if self.doubt:
            return
        self._dock.see(poses[1].position, sight.ends[found.beams], s.robot_radius)
        touching = ~own & (inside | ~sight.measured[found.beams])
        self._sound, self._touching = now, found.points[touching]
        hits[found.beams[touching]] = False
        self._remember(now, sight, hits, s)
        self.obstacles.drop_within(poses[1].position, s.robot_radius / 2)

    def _remember(self, now: float, sight: Sight, hits: Mask, s: NavigatorSettings) -> None:
        reach = stopping_reach(s) + _MARGIN + _TURNING_ROOM * s.min_turning_radius
        if self.ground is None:
            self.obstacles.take(now, sight, hits, reach, reach)
            return
        self.obstacles.take(now, sight, hits, max(reach, _SIGHT_RANGE), max(reach, HORIZON))
        self._find_movers(now, sight, hits)
        then, there = self._looked
        if abs(now - then) > _LOOK_AGAIN_TIME or abs(sight.origin - there) > _LOOK_AGAIN:
            self._looked = now, sight.origin
            self.ground.see(sight, _SIGHT_RANGE, float(hits.mean()))

    def _find_movers(self, now: float, sight: Sight, hits: Mask) -> None:
        sights = self._sights
        sights.append((now, sight))
        while len(sights) > 1 and abs(now - sights[1][0]) >= _EARLIER:
            sights.popleft()
        before, near = sights[0][1], sight.ends[hits & (sight.lengths < _MOVER_RANGE)]
        ranges, beams, in_view = before.look(near)
        seeable = in_view & (ranges > before.blind_zone.max())
        movers = near[seeable & (before.clear_to[beams] > ranges + _MOVED)]
        self._movers = movers if len(movers) >= _MOVER_RETURNS else movers[:0]
        self.movers_seen = now if len(self._movers) else self.movers_seen
