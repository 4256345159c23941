"""Undocking, for `undock_distance`: the first stretch of a trip that starts on the dock.

The robot retraces the way that it came in, slowly. That way is known to be clear, so it needs no
scan, and a scanner may sleep until the robot is out.
"""

from math import copysign

from pathint_ros.core.pose_estimate import POSE_JITTER
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import COAST_TIME
from pathint_ros.navigation.planning.route import Lookahead

_SPEED = 0.1  # m/s
_LOOKAHEAD = 0.25  # m


class Undocking:
    """It plans in the body frame at the start, so that no correction can lengthen it."""

    def __init__(self, context: ControlContext) -> None:
        estimate = context.estimate
        self.began_in_contact = context.is_docked
        self._start = estimate
        self._length = context.settings.undock_distance
        came_by = context.surroundings.way.back_from(estimate)
        beyond = abs(estimate.position) + POSE_JITTER
        way = [estimate.in_body_frame(point) for point in came_by if abs(point) > beyond]
        self._way = [point for point in way if abs(point) > _LOOKAHEAD]
        if not self._way:  # it was started here, or has only been driven a little way off
            has_left = abs(estimate.position) > POSE_JITTER and not context.is_docked
            outward = -estimate.in_body_frame(0j).real if has_left else -1.0
            self._way = [complex(copysign(_LOOKAHEAD, outward))]
        self._direction = 1 if self._way[0].real > 0 else -1

    def lookahead(self, context: ControlContext) -> Lookahead | None:
        """None once it is out."""
        estimate = context.estimate
        start = self._start.corrected_like(estimate)
        out = abs(estimate.position - start.position)
        left = self._length - out
        if left <= COAST_TIME * abs(estimate.speed):
            return None
        reach = out + _LOOKAHEAD
        farthest = max(self._way, key=abs)
        straight_on = farthest * reach / abs(farthest)
        point = next((each for each in self._way if abs(each) >= reach), straight_on)
        target = start.in_home_frame(point)
        return Lookahead(target, left + _SPEED, _SPEED, direction=self._direction)
