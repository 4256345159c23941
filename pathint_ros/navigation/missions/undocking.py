"""Undocking, for `undock_distance`: the first stretch of a trip that starts on the dock.

The robot retraces the way that it came in, slowly. That way is known to be clear, so it needs no
scan, and a scanner may sleep until the robot is out.
"""

from math import copysign

from pathint_ros.core.pose_estimate import POSE_JITTER
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import COAST_TIME
from pathint_ros.navigation.planning.choice import way_out
from pathint_ros.navigation.planning.route import Lookahead

_SPEED = 0.1  # m/s
_LOOKAHEAD = 0.25  # m
_ASIDE = 0.7  # the tangent of the angle by which that way may lead off to one side


def plan_undocking(context: ControlContext) -> 'Undocking | None':
    """None if the robot has turned aside since it came, and so is not held by any dock."""
    estimate = context.estimate
    recent = context.surroundings.way
    came_by = recent.back_from(estimate, recent.since_put_down)
    beyond = abs(estimate.position) + POSE_JITTER
    way = [estimate.in_body_frame(point) for point in came_by if abs(point) > beyond]
    way = [point for point in way if abs(point) > _LOOKAHEAD]
    if way and abs(way[0].imag) < _ASIDE * abs(way[0].real):
        return Undocking(way, context)
    if way and not context.is_docked:
        return None
    return Undocking([complex(copysign(_LOOKAHEAD, _outward(context)))], context)


def _outward(context: ControlContext) -> float:
    """Positive if that is ahead, for a robot that was started or put down here."""
    estimate = context.estimate
    if abs(estimate.position) > POSE_JITTER and not context.is_docked:
        return -estimate.in_body_frame(0j).real
    left_by = (p for p in way_out(context.trail, context.memory.driven) if abs(p) > _LOOKAHEAD)
    point = next(left_by, None)
    return -1.0 if point is None else estimate.in_body_frame(point).real


class Undocking:
    """`way` is in the body frame at the start, so that no correction can lengthen it."""

    def __init__(self, way: list[complex], context: ControlContext) -> None:
        self.began_in_contact = context.is_docked
        self._start = context.estimate
        self._length = context.settings.undock_distance
        self._way = way
        self._direction = 1 if way[0].real > 0 else -1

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
