"""The progress monitor's guard against a runaway: the robot must be seen to do what it is told.

With dead encoders the estimate stands still while the robot drives on. So this keeps account of the
travel and the turn that were commanded, less twice what the estimate then showed. A base that is
only slow or late runs up no debt, and one that is not seen to move soon reaches the limit.
"""

from math import copysign

from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.navigation.steering import Command

_MAX_TRAVEL, _MAX_TURN = 0.7, 4.5  # m and rad; with one more try, under 1 m and a full turn
_TRY_TRAVEL, _TRY_TURN = 0.25, 1.0  # m and rad that a stalled robot is given to show that it moves
_VEER = 0.3  # rad/m of steering that it may take to hold a base straight


class UnconfirmedMotion:
    """Once at its limit, it stays there until the robot is seen to move or is asked again."""

    def __init__(self) -> None:
        self._travel = self._turn = 0.0
        self._last: PoseEstimate | None = None
        self._stalled_at: PoseEstimate | None = None

    def update(self, estimate: PoseEstimate, command: Command, dt: float) -> str:
        """Take the command that has been in force for `dt`. Returns any reason not to drive."""
        last, self._last = self._last or estimate, estimate
        if self._stalled_at is None:
            self._account(last, estimate, command, dt)
        elif estimate.wheels_failed:  # what moves the estimate now is our own command
            self._stalled_at = estimate
        elif last.wheels_failed or self._has_moved(self._stalled_at, estimate):
            self.allow_a_try(estimate)
        return self._cause(estimate) if self._stalled_at else ''

    def allow_a_try(self, estimate: PoseEstimate) -> None:
        """There is a new request, or a sign of life."""
        if estimate.wheels_failed:
            self._travel = _MAX_TRAVEL
        self._travel = min(self._travel, _MAX_TRAVEL - _TRY_TRAVEL)
        self._turn = min(self._turn, _MAX_TURN - _TRY_TURN)
        self._last, self._stalled_at = estimate, None

    def _account(
        self, last: PoseEstimate, estimate: PoseEstimate, command: Command, dt: float
    ) -> None:
        """Only motion in the commanded direction counts as seen."""
        went = -estimate.in_body_frame(last.position).real * copysign(1.0, command.speed)
        went = 0.0 if estimate.wheels_failed else max(went, 0.0)
        turned = max(wrap(estimate.heading - last.heading) * copysign(1.0, command.turn_rate), 0.0)
        self._travel = max(self._travel + abs(command.speed) * dt - 2 * went, 0.0)
        self._turn = max(self._turn + abs(command.turn_rate) * dt - 2 * turned - _VEER * went, 0.0)
        if estimate.wheels_failed and not last.wheels_failed:
            self._travel = _MAX_TRAVEL
        if self._travel >= _MAX_TRAVEL or self._turn >= _MAX_TURN:
            self._stalled_at = estimate

    def _has_moved(self, then: PoseEstimate, now: PoseEstimate) -> bool:
        moved = abs(now.position - then.position)
        if self._travel >= _MAX_TRAVEL:
            return moved > POSE_JITTER
        return abs(wrap(now.heading - then.heading)) > 3 * POSE_JITTER or moved > _TRY_TRAVEL

    def _cause(self, estimate: PoseEstimate) -> str:
        if estimate.wheels_failed:
            return 'the odometry does not show the motion that is felt: check the encoders'
        what, sensor = ('move', 'encoders') if self._travel >= _MAX_TRAVEL else ('turn', 'gyro')
        return (
            f'the robot was told to {what}, and the estimate does not show that it did: check '
            f'that the base is free and obeys cmd_vel, and check the {sensor}'
        )
