"""The point to steer for: as far along the way as a straight line is clear."""

from cmath import phase, rect
from math import inf

import numpy as np

from pathint_ros.memory.trail import nearest_on
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.planning.ways import Way
from pathint_ros.navigation.route import Lead
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.surroundings.sight import Array
from pathint_ros.sensors.scanner import Points

REACH = 2.0  # m
_CLOSER = 0.03  # m by which a line may pass nearer to an obstacle than the way itself does
_LEAST = 0.12  # m, the shortest step worth steering for
_SIDESTEPS: Points = np.asarray(_LEAST * np.exp(2j * np.pi * np.arange(32) / 32))
_PACE = 1.0  # 1/s: speed for each metre to the point
_STRAY = 0.02  # m that the robot may always stray while it turns


def aim(way: Way, fix: Fix, points: Points, comfort: float, s: NavigatorSettings) -> Lead | None:
    """`points` are the obstacles, in the body frame. None if no point of the way can be reached."""
    targets = fix.toward(way.points[: way.near])
    distances = abs(targets)
    first = int(distances.argmin())
    beyond = np.flatnonzero(distances[first:] > REACH)
    options = np.arange(first, first + beyond[0] if len(beyond) else way.near)
    is_goal = options == len(way.points) - 1
    if not len(options):
        return None
    own = float(abs(points).min(initial=inf))
    room = _room(targets[options], points)
    wanted = np.minimum.accumulate(way.clearances[options]).clip(max=min(comfort, own)) - _CLOSER
    # The goal may itself be near a wall.
    at_goal = float(abs(points - targets[-1]).min(initial=inf)) - _CLOSER
    wanted = np.where(
        is_goal & (distances[options] < 2 * comfort), wanted.clip(max=at_goal), wanted
    )
    open_ = ((room >= s.robot_radius) & (distances[options] >= _LEAST)) | (
        is_goal & (room >= wanted)
    )
    good = np.flatnonzero(open_ & (room >= wanted))
    if not open_.any():
        return None
    best = int(good[-1] if len(good) else np.where(open_, room, 0.0).argmax())
    index, target = int(options[best]), complex(targets[options[best]])
    slack = max(float(room[best]) - s.robot_radius, 0.0) + _STRAY
    top = min(_PACE * max(abs(target), 0.15), s.turn_gain * slack / (abs(phase(target)) + 1e-6))
    return Lead(complex(way.points[index]), abs(target) + way.length_from(index), top, avoids=True)


def sidestep(way: Way, fix: Fix, points: Points, s: NavigatorSettings) -> Lead | None:
    """From too near an obstacle: the short step that leads on, and gains the most room."""
    ends = abs(points - _SIDESTEPS[:, None]).min(axis=1, initial=inf).clip(max=2 * s.robot_radius)
    distances = abs(way.points[: way.near] - fix.position)
    onward = fix.toward(complex(way.points[min(int(distances.argmin()) + 1, way.near - 1)]))
    merits = 3 * ends - abs(_SIDESTEPS - onward) - 0.01 * abs(np.angle(_SIDESTEPS))
    merits[_room(_SIDESTEPS, points) < s.robot_radius] = -inf
    if merits.max() == -inf:
        return None
    point = fix.position + complex(_SIDESTEPS[merits.argmax()]) * rect(1.0, fix.heading)
    return Lead(point, float(distances[0]) + way.length_from(0), _PACE * _LEAST, avoids=True)


def _room(targets: Points, points: Points) -> Array:
    """The clearance of a line to each target, from all that it does not lead away from."""
    shares, distances = nearest_on(np.zeros(1, complex), targets[:, None], points)
    return np.asarray(np.where(shares > 0, distances, inf).min(axis=1, initial=inf))
