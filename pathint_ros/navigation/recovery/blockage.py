"""Finding the thing that blocks the robot, so that the reason can say where it is."""

from cmath import phase
from collections.abc import Sequence

import numpy as np

from pathint_ros.core.geometry import distances_from, points_along
from pathint_ros.core.pose_estimate import POSE_JITTER
from pathint_ros.core.reasons import Reason, Why, bearing_in_words
from pathint_ros.navigation.context import ControlContext

_LOOK = 2.0  # m of the plan, and round the robot, that the obstacle is looked for in
_ON_TRAIL = 0.3  # m


def describe_blockage(reason: Reason, plan: Sequence[complex], context: ControlContext) -> Reason:
    """`reason` with the obstacle's bearing and range."""
    estimate = context.estimate
    base = context.base
    band = context.surroundings.band
    trail = np.array(context.trail)
    ahead = estimate.in_body_frame(np.array(plan)) if len(plan) > 1 else np.array((0j, _LOOK))
    obstacles = context.surroundings.nearby(estimate, _LOOK + base.radius)
    on_plan = obstacles[
        distances_from(points_along(ahead, POSE_JITTER, _LOOK), obstacles) < base.radius
    ]
    if not len(on_plan):  # a plan that finds no way ends short of what is on the trail
        on_trail = distances_from(trail, estimate.in_home_frame(obstacles)) < base.radius
        on_plan = obstacles[on_trail]
    at_the_edge = band is not None and band.room(np.array(estimate.position)) < 2 * POSE_JITTER
    if at_the_edge and not len(on_plan) and reason.why is Why.IN_THE_WAY:
        return Why.AT_THE_EDGE()
    if not len(candidates := on_plan if len(on_plan) else obstacles):
        return reason

    nearest = complex(candidates[abs(candidates).argmin()])
    point = estimate.in_home_frame(nearest)
    where = reason, abs(nearest), bearing_in_words(phase(nearest))
    remembered = context.surroundings.obstacles
    if (abs(remembered.points[remembered.felt] - point) < POSE_JITTER).any():
        return Why.FELT_AT(*where)
    was_passed = distances_from(trail, point)[0] < base.radius + _ON_TRAIL
    if was_passed and len(on_plan) and base.footprint.is_round:
        return Why.PASSED_AT(*where)
    return Why.SEEN_AT(*where)
