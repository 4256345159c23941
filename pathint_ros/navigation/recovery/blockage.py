"""Putting into words what blocks the robot, and what the user can do about it."""

from cmath import phase
from collections.abc import Sequence
from math import degrees, inf

import numpy as np

from pathint_ros.core.geometry import Array, Points, nearest_on, points_along
from pathint_ros.core.pose_estimate import POSE_JITTER
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.planning.route import IN_THE_WAY

_LOOK = 2.0  # m of the plan, and round the robot, that the obstacle is looked for in
_ON_TRAIL = 0.3  # m


def describe_blockage(
    reason: str, plan: Sequence[complex], trail: Sequence[complex], context: ControlContext
) -> str:
    """`reason` with the obstacle's bearing and range. `trail` leads from home to the robot."""
    estimate = context.estimate
    base = context.base
    band = context.surroundings.band
    ahead = estimate.in_body_frame(np.array(plan)) if len(plan) > 1 else np.array((0j, _LOOK))
    obstacles = context.surroundings.nearby(estimate, _LOOK + base.radius)
    on_plan = obstacles[
        _distances(points_along(ahead, POSE_JITTER, _LOOK), obstacles) < base.radius
    ]
    if not len(on_plan):  # a plan that finds no way ends short of what is on the trail
        on_trail = _distances(np.array(trail), estimate.in_home_frame(obstacles)) < base.radius
        on_plan = obstacles[on_trail]
    at_the_edge = band is not None and band.room(np.array(estimate.position)) < 2 * POSE_JITTER
    if at_the_edge and not len(on_plan) and reason == IN_THE_WAY.reason:
        return 'it is at the edge of the ground that max_off_trail allows'
    if not len(candidates := on_plan if len(on_plan) else obstacles):
        return reason

    nearest = complex(candidates[abs(candidates).argmin()])
    bearing = round(degrees(phase(nearest)))
    point = estimate.in_home_frame(nearest)
    side = f'{abs(bearing)} degrees to the {"left" if bearing > 0 else "right"}'
    where = f'{abs(nearest):.2f} m away, {side if bearing else "dead ahead"}'
    text = f'{reason}: there is something {where}'
    remembered = context.surroundings.obstacles
    if (abs(remembered.points[remembered.felt] - point) < POSE_JITTER).any():
        return f'{text}, which it ran into. If that is gone, ask again'
    was_passed = _distances(np.array(trail), np.array([point]))[0] < base.radius + _ON_TRAIL
    if was_passed and len(on_plan) and base.footprint.is_round:
        return (
            f'{text}. If it was there when the robot came this way, lower robot_radius, or give '
            'the true outline as footprint'
        )
    return text


def _distances(path: Points, points: Points) -> Array:
    """Of each point from a path."""
    return np.asarray(
        nearest_on(path[:-1, None], path[1:, None], points)[1].min(axis=0, initial=inf)
    )
