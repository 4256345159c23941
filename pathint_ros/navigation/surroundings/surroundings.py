"""What is round the robot: the counterpart of Nav2's obstacle layer.

Scans and estimates go in. Each scan passes through the scan front end, is placed where the robot
was when it was made, and updates the remembered obstacles. With `route: auto` it also marks the
explored ground and finds what is moving. Every scan counts, whether or not there is a request.
"""

from collections import deque
from math import inf
from statistics import median_high

import numpy as np

from pathint_ros.navigation.base_model import BaseModel
from pathint_ros.navigation.pose_estimate import PoseEstimate
from pathint_ros.navigation.surroundings.dock import Dock
from pathint_ros.navigation.surroundings.explored_grid import HORIZON, SIGHT_RANGE, ExploredGrid
from pathint_ros.navigation.surroundings.movers import Movers
from pathint_ros.navigation.surroundings.obstacles import Obstacles
from pathint_ros.navigation.surroundings.pose_history import PoseHistory
from pathint_ros.sensors.geometry import Points
from pathint_ros.sensors.samples import Scan
from pathint_ros.sensors.scanner.front_end import ObstacleScan, ScanFrontEnd, Situation
from pathint_ros.sensors.scanner.mounting import ScanMounting

_MARGIN = 2.0  # m past the stopping reach, within which the other routes remember obstacles
_SKIP, _LONGEST_SKIP = 2.3, 1.55  # scan periods, and times `sensor_timeout`, to wait for a scan


class Surroundings:
    """`grid` is None unless the route is `auto`."""

    def __init__(self, base: BaseModel) -> None:
        self._base = base
        self.has_scanner = False
        self.front_end = ScanFrontEnd(base.settings.scan_mounting)
        self._poses = PoseHistory()
        self._periods: deque[float] = deque(maxlen=9)
        self._heard_at = self._sound_at = -inf
        self.grid: ExploredGrid | None
        self._forget()

    def is_fresh(self, now: float) -> bool:
        """Whether there has been a sound scan lately. A slow scanner may skip one."""
        timeout = self._base.settings.sensor_timeout
        period = median_high(self._periods) if self._periods else 0.0
        return abs(now - self._sound_at) <= max(
            timeout, min(_SKIP * period, _LONGEST_SKIP * timeout)
        )

    def nearby(self, estimate: PoseEstimate, reach: float) -> Points:
        """The obstacles within `reach`, in the body frame."""
        points = self.obstacles.points
        if not len(points):
            return self._touching
        near = points[abs(points - estimate.position) < reach]
        return np.concatenate((estimate.in_body_frame(near), self._touching))

    def to_avoid(self, estimate: PoseEstimate) -> list[tuple[Points, float]]:
        """Those that could matter, in groups, each with the radius to keep clear of it."""
        points, radius = self.nearby(estimate, self._base.stopping_reach), self._base.radius
        of_dock, dock_radius = self._dock.find(estimate.in_home_frame(points), radius)
        if dock_radius < radius:
            return [(points[~of_dock], radius), (points[of_dock], dock_radius)]
        return [(points, radius)]

    def observe(self, now: float, estimate: PoseEstimate) -> None:
        """Take an estimate."""
        jump = self._poses.add(now, estimate)
        if jump:
            self.obstacles.carry(jump, estimate.position)
            self.front_end.self_filter.note_jump()
            self.movers.note_jump()
        if self.grid:
            self.grid.follow(estimate.position, jumped=jump is not None)

    def observe_scan(self, now: float, scan: Scan, *, blocked: bool) -> None:
        """Take a scan. `blocked` says that the robot has stopped for an obstacle."""
        self._periods.append(now - self._heard_at if self.has_scanner else 0.0)
        self.has_scanner, self._heard_at = True, now
        if not self.front_end.accepts(scan, at_rest=self._poses.latest.at_rest):
            return
        poses = self._poses.during(now, scan)
        if poses is None:
            return
        situation = Situation(self._base.radius, self.obstacles.points, blocked)
        if found := self.front_end.find_obstacles(now, scan, poses, situation):
            self._sound_at = now
            self._remember(now, found, poses[1].position)

    def mount_scanner(self, mounting: ScanMounting) -> None:
        """If the scanner turns out to be elsewhere, all that it has seen was misplaced."""
        if self.front_end.mount(mounting):
            self._forget()

    def change_frame(self, position: complex) -> None:
        """The frame `home` is another one, so only what went with the robot is still true."""
        self.grid, self._dock = self.grid and ExploredGrid(), Dock()
        self.obstacles.keep_near(position)

    def _forget(self) -> None:
        self.obstacles, self.movers, self._dock = Obstacles(), Movers(), Dock()
        self.grid = ExploredGrid() if self._base.settings.route == 'auto' else None
        self._touching: Points = np.empty(0, complex)
        self._sound_at = -inf

    def _remember(self, now: float, found: ObstacleScan, position: complex) -> None:
        base, (scan, hits, self._touching) = self._base, found
        self._dock.see(position, scan.ends[scan.sweep.beams], base.radius)
        reach = base.stopping_reach + _MARGIN + 8 * base.turning_radius  # a car plans so far ahead
        if self.grid is None:
            self.obstacles.update(now, scan, hits, sight_range=reach, keep=reach)
        else:
            self.obstacles.update(
                now, scan, hits, sight_range=max(reach, SIGHT_RANGE), keep=max(reach, HORIZON)
            )
            self.movers.update(now, scan, hits)
            self.grid.see(now, scan, hits)
        self.obstacles.drop_within(position, base.radius / 2)
