"""What the robot does when it meets something that the scanner does not see.

A bumper or a cliff sensor says so, or the progress monitor finds that the robot is caught. It
stops, marks an obstacle across its leading side, and backs off along the way that it came. The
route then deals with that obstacle as with any other. This is the counterpart of Nav2's back-up
behaviour.
"""

from cmath import phase
from collections import deque
from collections.abc import Mapping
from math import inf, radians

import numpy as np

from pathint_ros.core.pose import JITTER
from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import REACTION_TIME, BaseModel
from pathint_ros.navigation.control.controller import Controller
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.navigation.planning.route import Lookahead
from pathint_ros.navigation.recovery.touches import Touches
from pathint_ros.navigation.surroundings.surroundings import Surroundings
from pathint_ros.sensors.decoding.vendors import WHEEL_DROP

_FARTHEST = 0.25  # m of backing off
_LEAST = 0.1  # m, likewise
_SPEED = 0.2  # m/s
_SIDE = np.exp(1j * np.radians(np.linspace(-60, 60, 17)))  # where on the leading side it may be
_BEHIND = radians(60)  # to each side, within which it backs toward where it has been
_CRUMBS = 12  # positions of its recent way that it goes by
_SWEPT = 0.7  # half widths from those, where nothing can be since the body has just been there
_RETRY_AFTER = 5.0  # s of being blocked by where it was caught, which may only have been slippery


class Bumper:
    """Several sensors may share the topic, so one's false does not undo another's true at once.

    The base's own sensors have names, and each stays pressed until it says otherwise.
    """

    def __init__(self) -> None:
        self._true_at = -inf
        self._is_true = False
        self._sends_false = False
        self._hazards: dict[str, bool] = {}

    @property
    def is_lifted(self) -> bool:
        return self._hazards.get(WHEEL_DROP, False)

    def update(self, now: float, pressed: bool) -> bool:
        """Take a message on the topic. True if it begins a bump."""
        begins = self._note(now, pressed=pressed)
        self._is_true = pressed
        self._sends_false |= not pressed
        return begins

    def update_hazards(self, now: float, hazards: Mapping[str, bool]) -> bool:
        """Likewise, a message of the base."""
        begins = self._note(
            now, pressed=any(is_on and n != WHEEL_DROP for n, is_on in hazards.items())
        )
        self._hazards.update(hazards)
        return begins

    def is_pressed(self, now: float) -> bool:
        """A topic that never says false is released by its silence."""
        is_held = (self._is_true and self._sends_false) or any(self._hazards.values())
        return is_held or abs(now - self._true_at) < REACTION_TIME

    def _note(self, now: float, *, pressed: bool) -> bool:
        begins = pressed and not self.is_pressed(now)
        if pressed:
            self._true_at = now
        return begins


class _BackOff:
    """It stands until the base has stopped, backs along `way`, and stands again."""

    def __init__(self, start: PoseEstimate, way: complex, direction: int) -> None:
        self._start = start
        self._target = way / abs(way) * 2 * _FARTHEST  # in the body frame at the start
        self._length = min(abs(way), _FARTHEST)
        self.direction = direction
        self._controller = Controller()
        self._elapsed = 0.0
        self._sent = 0.0
        self._has_ended = False

    def step(self, context: ControlContext) -> Command | None:
        """None when it is done."""
        self._elapsed += context.dt
        if self._elapsed < REACTION_TIME:
            return STOP
        # It goes by what it has sent, since the wheels may be spinning.
        self._sent += abs(context.last_command.speed) * context.dt
        if not self._has_ended:
            left = self._length - self._sent
            target = self._start.corrected_like(context.estimate).in_home_frame(self._target)
            lookahead = Lookahead(
                target, left + _LEAST, _SPEED, direction=self.direction, retraces=True
            )
            command = self._controller.follow(lookahead, context)
            is_held = self._controller.blocked or self._elapsed > 5 * _FARTHEST / _SPEED
            self._has_ended = is_held or left <= 0
            if not self._has_ended:
                return command
        command = self._controller.brake(context)
        return None if command == STOP else command


class Bumps:
    """Keeps the bumper, and the present back-off."""

    def __init__(self, base: BaseModel, surroundings: Surroundings) -> None:
        self._base = base
        self._surroundings = surroundings
        self.bumper = Bumper()
        self._touches = Touches(base, surroundings)
        self._direction = 1
        self._drove_at = -inf
        self._backing: _BackOff | None = None
        self._has_backed = False  # for the present bump
        self._caught_at: deque[complex] = deque(maxlen=8)
        self._unproven: complex | None = None  # where it has been caught only once

    @property
    def is_backing(self) -> bool:
        return self._backing is not None

    def observe(self, now: float, estimate: PoseEstimate) -> None:
        """Take an estimate."""
        if abs(estimate.speed) > 2 * JITTER:
            self._direction = 1 if estimate.speed > 0 else -1
            self._drove_at = now

    def on_bump(self, now: float, estimate: PoseEstimate, *, is_expected: bool) -> None:
        """A bump begins. Nothing is marked for a parked robot that is kicked, or for its dock."""
        self._has_backed = self.is_backing  # if so, there is something behind it too
        self._backing = None
        if abs(now - self._drove_at) < 2 * REACTION_TIME and not is_expected:
            self._mark(estimate)

    def on_caught(self, estimate: PoseEstimate, last_command: Command) -> None:
        """The scanner shows that the robot does not get along."""
        if self._backing:
            return
        if last_command.speed:
            self._direction = 1 if last_command.speed > 0 else -1
        position = estimate.position
        again = any(abs(position - then) < 2 * self._base.radius for then in self._caught_at)
        self._unproven = None if again else position
        self._caught_at.append(position)
        self._mark(estimate)
        self._backing = self._plan(estimate)

    def on_blocked(self, seconds: float, context: ControlContext) -> bool:
        """With no way round, it doubts what it has marked. True if it now has a new guess at that.

        Being caught once does not prove an obstacle, so it then tries once more.
        """
        if seconds > _RETRY_AFTER and self._unproven is not None:
            self._forget_unproven()
        elif seconds > _RETRY_AFTER and context.settings.route == 'auto':
            return self._touches.guess_again(context.now, context.estimate)
        return False

    def on_request(self) -> None:
        """A bumper that is still pressed earns one more back-off."""
        self._backing = None
        self._has_backed = False
        self._touches.forget()

    def back_off(self, context: ControlContext) -> Command | None:
        """The command, while it should be backing off."""
        if self.bumper.is_pressed(context.now) and not (self._has_backed or self._backing):
            self._backing = self._plan(context.estimate)
            self._has_backed = True
        command = self._backing.step(context) if self._backing else None
        if command is None and self._backing:
            self._direction = -self._backing.direction
            self._backing = None
            self._drove_at = -inf
            if (
                self._unproven is not None
                and abs(context.estimate.position - self._unproven) < POSE_JITTER
            ):
                self._forget_unproven()  # it cannot go back either, so it is held and not blocked
        return command

    def _forget_unproven(self) -> None:
        if self._unproven is not None:
            self._surroundings.obstacles.drop_felt(self._unproven, 2 * self._base.radius)
            self._touches.forget()
            self._unproven = None

    def _way(self, estimate: PoseEstimate) -> list[complex]:
        """Where it has just been, latest first."""
        return self._surroundings.way.back_from(estimate, _CRUMBS)

    def _mark(self, estimate: PoseEstimate) -> None:
        side = self._base.footprint.rim(self._direction * _SIDE)
        from_way = abs(estimate.in_home_frame(side)[:, None] - self._way(estimate))
        is_possible = from_way.min(axis=1, initial=inf) > _SWEPT * self._base.half_width
        self._touches.add(estimate, side[is_possible] if is_possible.any() else side)

    def _plan(self, estimate: PoseEstimate) -> _BackOff:
        """Toward the latest spot that is far enough behind it, or else the one farthest behind."""
        direction = -self._direction
        way = direction * _LEAST + 0j
        for crumb in self._way(estimate):
            offset = estimate.in_body_frame(crumb)
            if abs(phase(offset * direction)) < _BEHIND and abs(offset) > abs(way):
                way = offset
                if abs(way) >= _FARTHEST:
                    break
        return _BackOff(estimate, way, direction)
