"""The lookahead point on a local plan: as far along it as a straight line is clear.

This smooths the plan as it is driven (string pulling). The line may not pass much nearer to an
obstacle than the plan itself does, so the robot keeps the clearance that the planner chose.
"""

from cmath import phase
from math import inf

import numpy as np

from pathint_ros.core.geometry import Array, Points, nearest_on
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.planning.cost_map import comfortable_clearance
from pathint_ros.navigation.planning.plans import LocalPlan
from pathint_ros.navigation.planning.route import Lookahead
from pathint_ros.navigation.surroundings.band import EASY_DEPTH, Band
from pathint_ros.scans.sweep import RANGE_ERROR

REACH = 2.0  # m
_SHORTEST_STEP = 0.12  # m, that is worth steering for
_PACE = 1.0  # 1/s: speed for each metre to the point
_STRAY = 0.02  # m that the robot may always stray while it turns


def farthest_clear_point(
    plan: LocalPlan,
    estimate: PoseEstimate,
    obstacles: Points,
    base: BaseModel,
    band: Band | None,
    reach: float,
) -> Lookahead | None:
    """`obstacles` are in the body frame. None if no point of the plan can be reached."""
    comfort = comfortable_clearance(base)
    targets = estimate.in_body_frame(plan.points[: plan.open_count])
    distances = abs(targets)
    first = int(distances.argmin())
    too_far = np.flatnonzero(distances[first:] > reach)
    options = np.arange(first, first + too_far[0] if len(too_far) else plan.open_count)
    if not len(options):
        return None
    is_goal = options == len(plan.points) - 1
    clearances = _line_clearances(targets[options], obstacles)

    # The clearance to keep is the plan's own so far, or less where the robot or its goal has less.
    own_clearance = float(abs(obstacles).min(initial=inf))
    wanted = np.minimum.accumulate(plan.clearances[options]).clip(max=min(comfort, own_clearance))
    goal_clearance = float(abs(obstacles - targets[-1]).min(initial=inf))
    goal_is_near = is_goal & (distances[options] < 2 * comfort)
    wanted = np.where(goal_is_near, wanted.clip(max=goal_clearance), wanted) - RANGE_ERROR

    comfortable = clearances >= wanted
    possible = (clearances >= base.half_width) & (distances[options] >= _SHORTEST_STEP)
    possible |= is_goal & comfortable
    if band:
        possible &= band.holds_lines(estimate.position, plan.points[options])
        comfortable &= band.holds_lines(estimate.position, plan.points[options], EASY_DEPTH)
    if not possible.any():
        return None
    good = np.flatnonzero(possible & comfortable)
    best = int(good[-1] if len(good) else np.where(possible, clearances, -inf).argmax())

    # While it turns toward the point it strays from the line, by more the faster it goes.
    index = int(options[best])
    target = complex(targets[index])
    room_to_stray = max(float(clearances[best]) - base.half_width, 0.0) + _STRAY
    top_speed = min(
        _PACE * max(abs(target), _SHORTEST_STEP),
        base.settings.turn_gain * room_to_stray / (abs(phase(target)) + 1e-6),
    )
    remaining = abs(target) + plan.length_from(index)
    return Lookahead(complex(plan.points[index]), remaining, top_speed, avoids=True)


def sidestep(
    plan: LocalPlan, estimate: PoseEstimate, obstacles: Points, base: BaseModel, band: Band | None
) -> Lookahead | None:
    """From too near an obstacle or the edge: a short step that leads on and gains room."""
    steps: Points = np.asarray(_SHORTEST_STEP * np.exp(2j * np.pi * np.arange(32) / 32))
    room = abs(obstacles - steps[:, None]).min(axis=1, initial=inf).clip(max=2 * base.radius)
    if band:
        room += band.room(estimate.in_home_frame(steps)).clip(-base.radius, base.radius)
    distances = abs(plan.points[: plan.open_count] - estimate.position)
    next_index = min(int(distances.argmin()) + 1, plan.open_count - 1)
    onward = estimate.in_body_frame(complex(plan.points[next_index]))
    scores = 3 * room - abs(steps - onward) - 0.01 * abs(np.angle(steps))
    scores[_line_clearances(steps, obstacles) < base.half_width] = -inf
    if scores.max() == -inf:
        return None
    point = estimate.in_home_frame(complex(steps[scores.argmax()]))
    remaining = float(distances[0]) + plan.length_from(0)
    return Lookahead(point, remaining, _PACE * _SHORTEST_STEP, avoids=True)


def _line_clearances(targets: Points, obstacles: Points) -> Array:
    """The clearance of a line to each target, from all that it does not lead away from."""
    shares, distances = nearest_on(np.zeros(1, complex), targets[:, None], obstacles)
    return np.asarray(np.where(shares > 0, distances, inf).min(axis=1, initial=inf))
