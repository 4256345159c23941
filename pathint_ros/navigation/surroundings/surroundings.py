"""What is round the robot: the counterpart of Nav2's obstacle layer.

Scans and estimates go in. Each scan passes through the scan front end, is placed where the robot
was when it was made, and updates the remembered obstacles. With `route: auto` it also marks the
explored ground and finds what is moving. Every scan counts, whether or not there is a request.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from pathint_ros.core.geometry import Mask, Points
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.exchange.memory import Track
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.surroundings.dock import Dock
from pathint_ros.navigation.surroundings.explored_grid import HORIZON, SIGHT_RANGE, ExploredGrid
from pathint_ros.navigation.surroundings.obstacles import Obstacles
from pathint_ros.navigation.surroundings.pose_history import PoseHistory
from pathint_ros.navigation.surroundings.recent_way import RecentWay
from pathint_ros.navigation.surroundings.scanner_watch import ScannerWatch
from pathint_ros.scans.calibration import ScannerCalibration
from pathint_ros.scans.front_end import ScanFrontEnd
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.projection import ProjectedScan
from pathint_ros.scans.scanner import ObstacleScan, Situation
from pathint_ros.sensors.samples import Scan

if TYPE_CHECKING:
    from pathint_ros.navigation.surroundings.band import Band

_MARGIN = 2.0  # m past the stopping reach, within which the other routes remember obstacles


class Surroundings:
    """`grid` is None unless the route is `auto`, and `band` unless `max_off_trail` is set."""

    def __init__(self, base: BaseModel) -> None:
        self._base = base
        self.front_end = ScanFrontEnd(base.settings.scan_mounting)
        self._watches: dict[str, ScannerWatch] = {}  # of the scanners in use
        self._poses = PoseHistory()
        self.dock = Dock()
        self.way = RecentWay()
        self.grid: ExploredGrid | None
        self.band: Band | None = None
        if base.settings.max_off_trail:  # or SciPy would load in the first step of a trip
            import_module('pathint_ros.navigation.surroundings.band')
        self._forget()

    @property
    def has_scanner(self) -> bool:
        return bool(self._watches)

    @property
    def may_have_obstacles(self) -> bool:
        """Without a scanner it knows only those that it has bumped into."""
        return self.has_scanner or bool(len(self.obstacles.points))

    @property
    def is_disoriented(self) -> bool:
        """Whether it knows how near the obstacles are, but not in which direction."""
        return not all(watch.scanner.has_mounting for watch in self._watches.values())

    @property
    def needs_only_a_turn(self) -> bool:
        """Whether the way that each scanner faces is known, if not whether it is mirrored."""
        return all(each.scanner.calibration.forward is not None for each in self._watches.values())

    @property
    def mover_seen_at(self) -> float:
        """The time of the last scan in which something moved."""
        return max((watch.movers.seen_at for watch in self._watches.values()), default=-inf)

    @property
    def reflection_seen_at(self) -> float:
        """The time of the last scan in which something mirrored the robot's own approach."""
        return max((watch.movers.mirrored_at for watch in self._watches.values()), default=-inf)

    @property
    def field_of_view(self) -> float:
        """Of the widest scanner, in radians."""
        return max((scan.width * len(scan.ranges) for scan in self._latest_scans()), default=0.0)

    def shows_free(self, points: Points) -> Mask:
        """Which of these the latest scans have seen past."""
        free = np.zeros(len(points), bool)
        for scan in self._latest_scans():
            free |= scan.shows_free(points)
        return free

    def yielding_speed(self, estimate: PoseEstimate) -> float:
        """The most that is safe near whatever moves."""
        speeds = (w.movers.yielding_speed(estimate, self._base) for w in self._watches.values())
        return min(speeds, default=inf)

    def scanner_trouble(self, now: float) -> str | None:
        """None if every scanner in use has given a sound scan lately. Else what more is known."""
        for frame, watch in self._watches.items():
            if not watch.is_fresh(now, self._base.settings.sensor_timeout):
                which = f' in the frame {frame!r}' if len(self.front_end.scanners) > 1 else ''
                return which + (f'; {watch.scanner.fault.value}' if watch.scanner.fault else '')
        return None

    def nearby(self, estimate: PoseEstimate, reach: float, *, felt: bool = True) -> Points:
        """The obstacles within `reach`, in the body frame. Without `felt`, only the seen ones."""
        points = self.obstacles.points if felt else self.obstacles.points[~self.obstacles.felt]
        near = estimate.in_body_frame(points[abs(points - estimate.position) < reach])
        return np.concatenate((near, *(watch.touching for watch in self._watches.values())))

    def to_avoid(self, estimate: PoseEstimate, *, felt: bool) -> list[tuple[Points, float]]:
        """Those that could matter, in groups, each with how far the footprint may overlap it."""
        points = self.nearby(estimate, self._base.stopping_reach, felt=felt)
        of_dock, overlap = self.dock.find(estimate.in_home_frame(points), self._base.footprint)
        if overlap:
            return [(points[~of_dock], 0.0), (points[of_dock], overlap)]
        return [(points, 0.0)]

    def observe(self, now: float, estimate: PoseEstimate) -> None:
        """Take an estimate."""
        self.way.observe(estimate)
        self.dock.follow(estimate.position, is_sure=estimate.localization.is_sound)
        jump = self._poses.add(now, estimate)
        if jump:
            self.obstacles.carry(jump, estimate.position)
            for watch in self._watches.values():
                watch.scanner.note_jump()
                watch.movers.note_jump()
        if not self.has_scanner and self.may_have_obstacles:
            self._clear_underfoot(estimate.position)
        if self.grid:
            self.grid.follow(estimate.position, jumped=jump is not None)

    def observe_scan(self, now: float, scan: Scan, *, blocked: bool) -> None:
        """Take a scan. `blocked` says that the robot has stopped for an obstacle."""
        if scan.frame not in self.front_end.scanners:
            self.front_end.scanner_of(scan)
            self._follow_front_end()
        watch = self._watches.get(scan.frame)
        if watch is None:
            return
        watch.hear(now)
        scanner = watch.scanner
        if not scanner.accepts(scan, at_rest=self._poses.latest.at_rest):
            return
        poses = self._poses.during(now, scan, scanner.calibration)
        if poses is None:
            return
        situation = Situation(self._base.footprint.clearances, self.obstacles.points, blocked)
        if found := scanner.find_obstacles(now, scan, poses, situation):
            watch.see(now, found)
            self.dock.see(scanner, poses[1], found.returns, self._base.radius)
            if scanner.has_mounting:
                self._remember(now, watch, found, poses[1].position)

    def keep_to(self, driven: Sequence[Track], trail: Sequence[complex]) -> None:
        """Lay the band over that ground, if `max_off_trail` asks for one."""
        if width := self._base.settings.max_off_trail:
            from pathint_ros.navigation.surroundings.band import Band  # which loads SciPy

            self.band = Band(driven, trail, width)

    def mount_scanner(self, frame: str, mounting: ScanMounting) -> None:
        """Take a mounting from TF."""
        self.front_end.mount(frame, mounting)
        self._follow_front_end()

    def follow(self, calibrations: Mapping[str, ScannerCalibration]) -> None:
        """Take what the integrator has learned."""
        if calibrations != self.front_end.calibrations:
            self.front_end.follow(calibrations)
            self._follow_front_end()

    def change_frame(self, position: complex) -> None:
        """The frame `home` is another one, so only what went with the robot is still true."""
        self.grid = self.grid and ExploredGrid()
        self.obstacles.keep_near(position)

    def start_afresh(self) -> None:
        """It has been carried, or has lost home, so nothing that it saw is where it was put."""
        self.dock.start_afresh()
        self.way = RecentWay()
        self._forget()

    def _latest_scans(self) -> list[ProjectedScan]:
        return [watch.latest for watch in self._watches.values() if watch.latest]

    def _follow_front_end(self) -> None:
        """If a scanner turns out to be elsewhere, or late, all that it has seen was misplaced."""
        # One that it has been steering by is still needed after it has been rejected.
        rejected = [w.scanner for w in self._watches.values() if w.scanner.calibration.rejected]
        self._watches = {
            scanner.frame: self._watches.get(scanner.frame) or ScannerWatch(scanner)
            for scanner in (*self.front_end.in_use, *rejected)
        }
        for watch in self._watches.values():
            self.dock.remount(watch.scanner)
            if watch.has_been_misplaced():
                self._forget()

    def _forget(self) -> None:
        self.obstacles = Obstacles()
        self.grid = ExploredGrid() if self._base.settings.route == 'auto' else None
        for watch in self._watches.values():
            watch.forget()

    def _remember(
        self, now: float, watch: ScannerWatch, found: ObstacleScan, position: complex
    ) -> None:
        base = self._base
        scan = found.scan
        hits = found.hits
        reach = base.stopping_reach + _MARGIN + 8 * base.turning_radius  # a car plans so far ahead
        if self.grid is None:
            self.obstacles.update(now, scan, hits, sight_range=reach, keep=reach)
        else:
            self.obstacles.update(
                now, scan, hits, sight_range=max(reach, SIGHT_RANGE), keep=max(reach, HORIZON)
            )
            watch.movers.update(now, scan, hits)
            self.grid.see(now, scan, hits)
        self.obstacles.add(now, found.hidden)
        self._clear_underfoot(position)

    def _clear_underfoot(self, position: complex) -> None:
        self.obstacles.drop_within(position, self._base.half_width / 2)
