"""The scan front end: what a scan says, and whether it can be believed.

Both nodes pass their scans through one of these. `accepts` checks that the driver is alive, and
`read` puts the scan in the body frame. That is all that scan matching needs. Steering needs more,
so `find_obstacles` then takes out the robot's own body and checks that the scanner still sees.

The integrator can tell that a mounting is wrong, and `homing_node` cannot. So the integrator's
`report` is sent to `homing_node`, whose front end takes it in `follow`.
"""

from typing import NamedTuple

import numpy as np

from pathint_ros.sensors.geometry import Mask, Points
from pathint_ros.sensors.samples import Pose, Scan
from pathint_ros.sensors.scanner.blindness import BlindnessCheck
from pathint_ros.sensors.scanner.faults import ScanFault
from pathint_ros.sensors.scanner.freeze import FreezeCheck
from pathint_ros.sensors.scanner.mounting import ScanMounting
from pathint_ros.sensors.scanner.projection import ProjectedScan
from pathint_ros.sensors.scanner.self_filter import SelfFilter
from pathint_ros.sensors.scanner.sweep import Beam, Sweep, has_beams

_COVERED = 0.8  # share of the beams that end on the robot, past which the scanner is covered


class ScannerReport(NamedTuple):
    """What the integrator tells `homing_node` of the scanner."""

    mounting: ScanMounting = ScanMounting()
    rejected: bool = False  # the scanner is not mounted so


class Situation(NamedTuple):
    """What the navigator knows, that bears on how a scan is read."""

    robot_radius: float
    obstacles: Points  # that it remembers
    blocked: bool  # it has stopped for one of them


class ObstacleScan(NamedTuple):
    """A sound scan, on the ground."""

    scan: ProjectedScan
    hits: Mask  # the beams that ended on an obstacle
    touching: Points  # obstacles within the robot's radius, or too near to place; in the body frame


class ScanFrontEnd:
    """`fault` says why the latest scan was not believed."""

    def __init__(self, scan_mounting: tuple[float, ...]) -> None:
        self.mounting = ScanMounting.from_numbers(scan_mounting)
        self.fault: ScanFault | None = None
        self._rejected: ScanMounting | None = None
        self._freeze, self._blindness = FreezeCheck(), BlindnessCheck()
        self.self_filter = SelfFilter()

    @property
    def report(self) -> ScannerReport:
        return ScannerReport(self.mounting, self.mounting == self._rejected)

    def mount(self, mounting: ScanMounting) -> bool:
        """Take a mounting from TF. True if it is new, so that earlier scans were misplaced."""
        if mounting == self.mounting:
            return False
        self.mounting = mounting
        self._blindness, self.self_filter = BlindnessCheck(), SelfFilter()
        return True

    def reject_mounting(self) -> None:
        """The scans do not move as the robot does."""
        self._rejected = self.mounting

    def follow(self, report: ScannerReport) -> None:
        """Take the integrator's report."""
        self._rejected = report.mounting if report.rejected else None

    def accepts(self, scan: Scan, *, at_rest: bool) -> bool:
        """The checks that every scan must pass. They are cheap enough to run on each."""
        self.fault = None
        if not has_beams(scan):
            self.fault = ScanFault.NO_BEAMS
        elif self._freeze.is_frozen(scan, at_rest=at_rest):
            self.fault = ScanFault.FROZEN
        elif self.mounting == self._rejected:
            self.fault = ScanFault.MISPLACED
        return self.fault is None

    def read(self, scan: Scan) -> Sweep:
        """An accepted scan, in the body frame."""
        return Sweep(scan, self.mounting)

    def find_obstacles(
        self, now: float, scan: Scan, poses: tuple[Pose, Pose], situation: Situation
    ) -> ObstacleScan | None:
        """From an accepted scan, and the robot's poses at its first beam and its last."""
        sweep = self.read(scan)
        projected = ProjectedScan(sweep, *poses)

        inside = abs(sweep.points) < situation.robot_radius
        own = inside.copy()
        own[inside] = self.self_filter.find(now, sweep.points[inside], poses[1], projected.width)
        hits = sweep.kinds == Beam.HIT
        hits[sweep.beams[own]] = False

        if np.count_nonzero(own) > _COVERED * len(hits):
            self.fault = ScanFault.COVERED
        else:
            too_near = not hits.any() and projected.is_blind_to(situation.obstacles)
            self.fault = self._blindness.check(
                now, projected, hits, blocked=situation.blocked, too_near=too_near
            )
        if self.fault:
            return None

        touching = ~own & (inside | sweep.too_near[sweep.beams])
        hits[sweep.beams[touching]] = False
        return ObstacleScan(projected, hits, sweep.points[touching])
