"""The dock approach, for parking and for contact: a straight lane from a staging point to the goal.

At home the lane is the line that the robot left by, which is known to be clear. A car needs a lane
at any goal, because it cannot turn to the heading once it is there.
"""

from cmath import phase, rect
from collections.abc import Sequence
from math import copysign, cos, pi
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Points, lengths_along
from pathint_ros.core.pose import JITTER
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.exchange.status import Tag
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import COAST_TIME, BaseModel
from pathint_ros.navigation.planning.route import Lookahead

LANE_WIDTH = 0.1  # m
_LONGEST_LANE = 0.6  # m; the shortest is half of this
_CAR_LANE = 1.5  # turning radii
_PACE = 0.7  # 1/s: speed for each metre that it looks ahead
CREEP = 1.2 * JITTER  # m/s, at which it feels for the contacts; slower would read as standing
BACKING_LANE = 0.4  # m, the most that it reverses at a dock without `allow_reverse`
_THERE = 0.005  # m along the lane
_STRAIGHT = 0.02  # rad


class DockApproach(NamedTuple):
    """The lane leads from `staging` to `goal`. It has no length if the two are the same."""

    goal: complex
    staging: complex
    direction: int = 1  # -1 to back in
    reach: float = 0.0  # m before the goal and past it, along which it feels for contact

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
        estimate = context.estimate
        base = context.base
        out = self.metres_out(estimate.position)
        if not self.length or out + self.reach < _THERE + COAST_TIME * abs(estimate.speed):
            return None
        ahead = max(_LONGEST_LANE / 4, _CAR_LANE / 3 * base.turning_radius)
        top_speed = _PACE * ahead
        found = Lookahead(
            self.point(out - ahead), out, top_speed, direction=self.direction, on_arc=base.is_car
        )
        if _is_a_tight_fit(context):  # it steers its nose onto the line, and may edge in
            point = self.point(out - max(ahead, base.radius))
            is_askew = abs(phase(self.direction * estimate.in_body_frame(point))) > _STRAIGHT
            found = found._replace(point=point, avoids=is_askew)
        if not self.reach:
            return found
        return found._replace(
            remaining=out + self.reach + CREEP,
            top_speed=min(top_speed, CREEP + _PACE * max(out - self.reach, 0.0)),
            touches=2 * self.reach + CREEP,
        )

    def metres_out(self, position: complex) -> float:
        """Along the lane from the goal."""
        return self._in_lane(position).real

    def metres_aside(self, position: complex) -> float:
        """To the left of the lane, looking out along it."""
        return self._in_lane(position).imag

    def point(self, out: float, aside: float = 0.0) -> complex:
        """The reverse of those two."""
        return self.goal + complex(out, aside) * (self.staging - self.goal) / self.length

    def _in_lane(self, position: complex) -> complex:
        """Out along the lane from the goal, and across it."""
        return (position - self.goal) * rect(1.0, -phase(self.staging - self.goal))


def plan_approach(
    goal: complex,
    heading: float,
    way_out: Sequence[complex],
    base: BaseModel,
    *,
    for_contact: bool = False,
    tag: Tag | None = None,
) -> DockApproach:
    """`way_out` leads from the goal to the robot, and is empty for any goal but home.

    Contacts are on one side of a robot, so `for_contact` it goes in facing as it did when it left.
    So it does to a `tag`, and from the side that the tag can be seen from.
    """
    length = _straight_part(np.array(way_out) * rect(1.0, -heading))
    if tag and tag.is_ahead and not length:
        length = -_LONGEST_LANE
    backs_in = length > 0 and -1 in base.gears
    if (for_contact or tag) and not base.is_car:
        length = length or BACKING_LANE
        backs_in = length > 0
        length = length if -1 in base.gears else min(length, BACKING_LANE)
    if base.is_car:
        length = _CAR_LANE * base.turning_radius * (1 if backs_in else -1)
    return DockApproach(goal, goal + rect(length, heading), -1 if backs_in else 1)


def _is_a_tight_fit(context: ControlContext) -> bool:
    """Whether a body that is not round has something within the reach of its corners."""
    base = context.base
    if base.is_car or base.footprint.is_round:
        return False
    return bool(len(context.surroundings.nearby(context.estimate, base.radius + LANE_WIDTH)))


def _straight_part(way: Points) -> float:
    """How far a way keeps to the x axis; negative if it leads backwards, and 0 if hardly at all."""
    along = lengths_along(way)
    if not along[-1]:
        return 0.0
    points = np.interp(np.arange(0.0, min(along[-1], 5 * _LONGEST_LANE), 0.02), along, way)
    outside = np.flatnonzero((abs(points.imag) > LANE_WIDTH) | (abs(points.real) > _LONGEST_LANE))
    end = float(points[outside[0] if len(outside) else -1].real)
    if abs(end) <= 1.5 * LANE_WIDTH:
        return 0.0
    return copysign(max(abs(end), _LONGEST_LANE / 2), end)
