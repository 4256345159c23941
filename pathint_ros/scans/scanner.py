"""One scanner of the front end: what its scans say, and whether they can be believed.

`accepts` checks that the driver is alive, and `read` puts a scan in the body frame. That is all
that scan matching needs. Steering needs more, so `find_obstacles` then takes out speckle and the
robot's own body, checks that the scanner still sees, and watches its blind zone.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.scans.calibration import CONTRADICTION, ScannerCalibration
from pathint_ros.scans.faults import ScanFault
from pathint_ros.scans.filters.blind_zone import BlindZoneWatch
from pathint_ros.scans.filters.blindness import BlindnessCheck
from pathint_ros.scans.filters.freeze import FreezeCheck
from pathint_ros.scans.filters.self_filter import SelfFilter
from pathint_ros.scans.filters.speckle import SpeckleFilter
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.projection import ProjectedScan
from pathint_ros.scans.sweep import Sweep, has_beams
from pathint_ros.sensors.samples import Scan

_COVERED = 0.8  # share of the beams that end on the robot, past which the scanner is covered


class Situation(NamedTuple):
    """What the navigator knows, that bears on how a scan is read."""

    clearances: Callable[[Points], Array]  # of points in the body frame, from the footprint
    obstacles: Points  # that it remembers
    blocked: bool  # it has stopped for one of them


class ObstacleScan(NamedTuple):
    """A sound scan, on the ground."""

    scan: ProjectedScan
    returns: Points  # all but speckle, in the body frame
    hits: Mask  # the beams that ended on an obstacle
    touching: Points  # obstacles within the footprint, or too near to place; in the body frame
    hidden: Points  # obstacles that have just gone into the blind zone


class Scanner:
    """The scanner with one frame.

    Attributes:
        stated: Its mounting by TF or `scan_mounting`, if either gives one.
        calibration: What motion has shown of it.
        mounting: The one in use, which comes of those two.
        fault: Why its latest scan was not believed.
    """

    def __init__(self, frame: str) -> None:
        self.frame = frame
        self.stated: ScanMounting | None = None
        self.calibration = ScannerCalibration()
        self.mounting = ScanMounting()
        self.fault: ScanFault | None = None
        self._freeze = FreezeCheck()
        self._reset_filters()

    @property
    def has_mounting(self) -> bool:
        """Whether `mounting` is known, and not merely assumed."""
        if self.stated and not self.calibration.contradicts(self.stated):
            return True
        return self.calibration.has_mounting

    def configure(self, stated: ScanMounting | None, calibration: ScannerCalibration) -> None:
        """Take the latest of both."""
        before = self.mounting
        self.stated = stated
        self.calibration = calibration
        self.mounting = calibration.mounting(stated)
        if self.mounting.distance_to(before) > CONTRADICTION / 3:
            self._reset_filters()

    def note_jump(self) -> None:
        """The estimate has moved, and the robot has not."""
        self._self_filter.note_jump()
        self._blind_zone = BlindZoneWatch()

    def is_alive(self, scan: Scan, *, at_rest: bool) -> bool:
        """The checks of the driver. They are cheap enough to run on each scan."""
        self.fault = None
        if not has_beams(scan):
            self.fault = ScanFault.NO_BEAMS
        elif self._freeze.is_frozen(scan, at_rest=at_rest):
            self.fault = ScanFault.FROZEN
        return self.fault is None

    def accepts(self, scan: Scan, *, at_rest: bool) -> bool:
        """The same, and the scanner is not known to be wrong."""
        if self.is_alive(scan, at_rest=at_rest) and self.calibration.rejected:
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

        # Take out speckle, and the robot's own body.
        real = ~self._speckle.find(projected, poses[1])
        inside = real & (situation.clearances(sweep.points) < 0)
        own = inside.copy()
        own[inside] = self._self_filter.find(now, sweep.points[inside], poses[1], projected.width)
        hits = np.zeros(len(sweep.ranges), bool)
        hits[sweep.beams[real & ~own]] = True

        # Check that it still sees.
        if np.count_nonzero(own) > _COVERED * len(hits):
            self.fault = ScanFault.COVERED
        else:
            too_near = not hits.any() and projected.is_blind_to(situation.obstacles)
            self.fault = self._blindness.check(
                now, projected, hits, blocked=situation.blocked, too_near=too_near
            )
        if self.fault:
            return None

        hidden = self._blind_zone.find(projected, hits)
        touching = real & ~own & (inside | sweep.too_near[sweep.beams])
        hits[sweep.beams[touching]] = False
        return ObstacleScan(projected, sweep.points[real], hits, sweep.points[touching], hidden)

    def _reset_filters(self) -> None:
        """What they remember was placed by another mounting."""
        self._blindness = BlindnessCheck()
        self._blind_zone = BlindZoneWatch()
        self._speckle = SpeckleFilter()
        self._self_filter: SelfFilter = SelfFilter()
