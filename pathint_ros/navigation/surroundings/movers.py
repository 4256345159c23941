"""Moving obstacles, found by scan differencing: returns in a place that was free a moment ago.

They are not tracked. The robot only slows down near them, and waits a little before it plans round
them, since a person is soon past.
"""

from collections import deque
from math import inf

import numpy as np

from pathint_ros.core.geometry import Mask, Points
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.scans.projection import ProjectedScan
from pathint_ros.scans.sweep import RANGE_ERROR

_EARLIER = 0.5  # s between the two scans
_RANGE = 3.0  # m within which they matter
_FEWEST = 3  # returns that are more than noise
_ASIDE = 0.1  # m by which the nearest point of a round thing may seem to shift
_CLOSING = 3.0  # times the robot's own speed, at which it and someone who walks may meet


class Movers:
    """`seen_at` is the time of the last scan that had any.

    `mirrored_at` is that of the last in which the nearest moved as the robot's reflection would.
    """

    def __init__(self) -> None:
        self.seen_at = -inf
        self.mirrored_at = -inf
        self._nearest: tuple[float, complex, complex] | None = None  # time, scanner and mover
        self._points: Points = np.empty(0, complex)
        self._scans: deque[tuple[float, ProjectedScan]] = deque(maxlen=64)

    def note_jump(self) -> None:
        """The estimate has jumped, which makes everything seem to have moved."""
        self._scans.clear()

    def update(self, now: float, scan: ProjectedScan, hits: Mask) -> None:
        """Take a sound scan."""
        scans = self._scans
        scans.append((now, scan))
        while len(scans) > 1 and abs(now - scans[1][0]) >= _EARLIER:
            scans.popleft()
        earlier = scans[0][1]
        near = scan.ends[hits & (scan.ranges < _RANGE)]
        ranges, beams, in_view = earlier.bearings_of(near)
        measurable = in_view & (ranges > earlier.blind_zones.max())
        self._points = near[measurable & (earlier.free_to[beams] > ranges + 5 * RANGE_ERROR)]
        if len(self._points) >= _FEWEST:
            self.seen_at = now
            self._follow_nearest(now, scan.origin)
        else:
            self._points = near[:0]

    def _follow_nearest(self, now: float, origin: complex) -> None:
        """A reflection keeps its bearing, and comes as much nearer as the robot goes toward it."""
        point = complex(self._points[abs(self._points - origin).argmin()])
        then, origin_then, point_then = self._nearest or (-inf, origin, point)
        if abs(now - then) < _EARLIER / 2:
            return
        self._nearest = now, origin, point
        normal = (point - origin) / abs(point - origin)
        moved = (origin - origin_then) / normal
        off = (point - point_then) / normal + moved.conjugate()
        if moved.real > RANGE_ERROR and abs(off.real) < moved.real / 2 and abs(off.imag) < _ASIDE:
            self.mirrored_at = now

    def yielding_speed(self, estimate: PoseEstimate, base: BaseModel) -> float:
        """The speed from which the robot stands before someone who walks at it can get there."""
        points = estimate.in_body_frame(self._points)
        not_behind = points[points.real > -base.radius]
        gap = float(abs(not_behind).min(initial=inf)) - base.radius
        return base.safe_speed((gap - base.settings.stop_distance) / _CLOSING)
