"""The dock approach, for `align_on_arrival`: a straight lane from a staging point to the goal.

At home the lane is the line that the robot left by, which is known to be clear. A car needs a lane
at any goal, because it cannot turn to the heading once it is there.
"""

from cmath import phase, rect
from collections.abc import Sequence
from math import copysign, cos, pi
from typing import NamedTuple

import numpy as np

from pathint_ros.navigation.base_model import COAST_TIME, BaseModel
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.pose_estimate import PoseEstimate
from pathint_ros.navigation.route import Lookahead
from pathint_ros.sensors.geometry import Points, lengths_along
from pathint_ros.sensors.samples import JITTER

LANE_WIDTH = 0.1  # m
_LONGEST_LANE = 0.6  # m; the shortest is half of this
_CAR_LANE = 1.5  # turning radii
_PACE = 0.7  # 1/s: speed for each metre that it looks ahead
_THERE = 0.005  # m along the lane


class DockApproach(NamedTuple):
    """The lane leads from `staging` to `goal`. It has no length if the two are the same."""

    goal: complex
    staging: complex
    direction: int = 1  # -1 to back in

    @property
    def length(self) -> float:
        return abs(self.staging - self.goal)

    @property
    def staging_heading(self) -> float:
        """The way that the robot faces in the lane."""
        return phase(self.goal - self.staging) + (pi if self.direction < 0 else 0.0)

    def distance_from(self, position: complex) -> float:
        """How far a position is from the lane."""
        offset = self._in_lane(position)
        return abs(offset - min(max(offset.real, 0.0), self.length))

    def is_entered(self, estimate: PoseEstimate) -> bool:
        """Whether the robot is in the lane, and is not merely passing out along it."""
        offset = self._in_lane(estimate.position)
        outward_speed = estimate.speed * cos(estimate.heading - phase(self.staging - self.goal))
        inside = abs(offset.imag) < LANE_WIDTH / 2 and 0 <= offset.real < self.length
        return inside and outward_speed < JITTER

    def lookahead(self, context: ControlContext) -> Lookahead | None:
        """A point on the lane's line, which may lie past the goal. None once the robot is there."""
        estimate, base = context.estimate, context.base
        left = self._in_lane(estimate.position).real
        if not self.length or left < _THERE + COAST_TIME * abs(estimate.speed):
            return None
        ahead = max(_LONGEST_LANE / 4, _CAR_LANE / 3 * base.turning_radius)
        outward = (self.staging - self.goal) / self.length
        point = self.goal + outward * (left - ahead)
        return Lookahead(point, left, _PACE * ahead, direction=self.direction, on_arc=base.is_car)

    def _in_lane(self, position: complex) -> complex:
        """Out along the lane from the goal, and across it."""
        return (position - self.goal) * rect(1.0, -phase(self.staging - self.goal))


def plan_approach(
    goal: complex, heading: float, way_out: Sequence[complex], base: BaseModel
) -> DockApproach:
    """`way_out` leads from the goal to the robot, and is empty for any goal but home."""
    length = _straight_part(np.array(way_out) * rect(1.0, -heading))
    backs_in = length > 0 and -1 in base.gears
    if base.is_car:
        length = _CAR_LANE * base.turning_radius * (1 if backs_in else -1)
    return DockApproach(goal, goal + rect(length, heading), -1 if backs_in else 1)


def _straight_part(way: Points) -> float:
    """How far a way keeps to the x axis; negative if it leads backwards, and 0 if hardly at all."""
    if len(way) < 2:
        return 0.0
    along = lengths_along(way)
    points = np.interp(np.arange(0.0, min(along[-1], 5 * _LONGEST_LANE), 0.02), along, way)
    if not len(points):
        return 0.0
    outside = np.flatnonzero((abs(points.imag) > LANE_WIDTH) | (abs(points.real) > _LONGEST_LANE))
    end = float(points[outside[0] if len(outside) else -1].real)
    if abs(end) <= 1.5 * LANE_WIDTH:
        return 0.0
    return copysign(max(abs(end), _LONGEST_LANE / 2), end)
