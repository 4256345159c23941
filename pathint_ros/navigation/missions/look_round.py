"""Looking round: how a lost robot that is asked to go home gives its views more to go by.

This is active localisation of the simplest kind. The robot turns on the spot, and then creeps in
short legs over ground that its scanner shows to be free, toward what it has not yet been near. It
goes by its odometry frame alone, and the integrator ends it by finding itself.
"""

from math import inf, pi, tau

import numpy as np

from pathint_ros.core.geometry import Array, Points
from pathint_ros.core.pose import JITTER
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.controller import Controller
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.navigation.planning.route import Lookahead

_PAUSE = 2.0  # s for which it stands first and last, while the integrator searches
_SPEED = 0.3  # m/s
_TURN = 0.4  # rad of aim, which makes a slow turn at the usual gain
_LEG = 1.0  # m
_SHORTEST = 0.4  # m, of a leg
_SPARE = 0.1  # m beside the body
_LEG_TIME = 4.0  # times what a leg should take, after which it is given up
_BEARINGS = np.exp(1j * np.linspace(-pi, pi, 36, endpoint=False))
_ALONG = np.arange(0.1, 3.01, 0.1)  # m at which a way is tried
_FAMILIAR = 2.0  # m from where it has been, within which there is less that is new to see
_NEAR_BY = 4.0  # m from where it began, which is most likely on ground that it knows
_WALL = 1.2  # m from what it sees, at which that is in full view


class LookRound:
    """One look, which is bounded by `look_round_distance`. Points are in the odometry frame."""

    def __init__(self) -> None:
        self.controller = Controller()
        self._stood = 0.0
        self._turned = 0.0
        self._crept = 0.0
        self._visited: list[complex] = []
        self._target: complex | None = None
        self._leg_time = 0.0
        self._has_ended = False

    @property
    def is_under_way(self) -> bool:
        return self._stood > 0 and not self.is_over

    @property
    def is_over(self) -> bool:
        return self._has_ended and self._stood > 2 * _PAUSE

    def step(self, context: ControlContext) -> Command | None:
        """None once it is over. The bounds go by what was sent, whatever the sensors say."""
        sent = context.last_command
        self._turned += abs(sent.turn_rate) * context.dt
        self._crept += abs(sent.speed) * context.dt
        self._stood += context.dt * (sent == STOP)
        if self._stood > _PAUSE and not self._has_ended:
            if command := self._turn(context) or self._creep(context):
                return command
            self._has_ended = True
            self._stood = _PAUSE
        return None if self.is_over else self.controller.brake(context)

    def _turn(self, context: ControlContext) -> Command | None:
        """Until the scanner has faced every way."""
        if context.base.is_car or self._turned >= tau - context.surroundings.field_of_view:
            return None
        command = self.controller.turn(_TURN, context)
        if self.controller.cannot_turn:
            self._turned = inf
            return None
        return command

    def _creep(self, context: ControlContext) -> Command | None:
        s = context.settings
        left = s.look_round_distance - self._crept
        # It cannot keep to driven ground, nor avoid what it cannot place.
        if s.max_off_trail or context.surroundings.is_disoriented or left < _SHORTEST / 2:
            return None
        pose = context.estimate.odometry_pose
        self._leg_time += context.dt
        target = self._target
        is_stuck = self.controller.blocked or self._leg_time > _LEG_TIME * _LEG / _speed(context)
        if target is None or abs(target - pose.position) < _SHORTEST or is_stuck:
            self._visited.append(pose.position if target is None or not is_stuck else target)
            self._crept += _SHORTEST * is_stuck  # or it could try for ever
            self.controller = Controller()
            self._leg_time = 0.0
            target = self._target = self._choose_target(context)
        if target is None:
            return None
        point = context.estimate.correction.transform.then(
            pose._replace(x=target.real, y=target.imag)
        )
        remaining = min(abs(target - pose.position) + _SHORTEST, left)
        return self.controller.follow(
            Lookahead(point.position, remaining, _speed(context)), context
        )

    def _choose_target(self, context: ControlContext) -> complex | None:
        """The end of the leg that promises most; None if there is no room for any."""
        estimate = context.estimate
        pose = estimate.odometry_pose
        room = _room(context)
        obstacles = context.surroundings.nearby(estimate, _ALONG[-1] + _FAMILIAR)
        visited = (np.array(self._visited) - pose.position) * np.exp(-1j * pose.yaw)
        ends = _BEARINGS * np.minimum(room, _FAMILIAR)
        novelty = _nearest(ends, visited).clip(max=_FAMILIAR)
        astray = (_nearest(ends, obstacles) - _WALL).clip(0.0, _FAMILIAR)
        scores = novelty - astray / 2 + 0.1 * _BEARINGS.real + 0.1 * room
        scores -= (abs(ends - visited[0]) - _NEAR_BY).clip(min=0.0) / 2
        if (lookout := context.status.lookout) is not None:
            scores -= abs(ends - estimate.in_body_frame(lookout))
        scores[room < 1.5 * _SHORTEST] = -inf
        best = int(scores.argmax())
        if scores[best] == -inf:
            return None
        leg = _BEARINGS[best] * min(room[best], _LEG + _SHORTEST)
        return complex(pose.position + leg * np.exp(1j * pose.yaw))


def _speed(context: ControlContext) -> float:
    return max(min(_SPEED, context.settings.max_speed), context.base.dead_band.speed, JITTER)


def _room(context: ControlContext) -> Array:
    """How far the body could go at each bearing, by the latest scans."""
    estimate = context.estimate
    base = context.base
    spots = _BEARINGS[:, None] * _ALONG
    obstacles = context.surroundings.nearby(estimate, _ALONG[-1] + base.radius + _SPARE)
    is_free = context.surroundings.shows_free(estimate.in_home_frame(spots.ravel()))
    least = min(base.radius + _SPARE, float(abs(obstacles).min(initial=inf)))
    is_free &= _nearest(spots.ravel(), obstacles) >= least
    is_free = is_free.reshape(spots.shape)
    if base.is_car:
        is_free[abs(np.angle(_BEARINGS)) > _LEG / (4 * base.turning_radius)] = False
    steps = np.cumprod(is_free, axis=1).sum(axis=1)
    return np.asarray(steps * _ALONG[0] - context.settings.stop_distance)


def _nearest(points: Points, others: Points) -> Array:
    """The distance from each point to the nearest of the others."""
    others = np.unique(np.round(others / _SPARE * 4)) * _SPARE / 4
    return np.asarray(abs(points[:, None] - others).min(axis=1, initial=inf))
