"""The progress monitor's guard against a runaway: the robot must be seen to do what it is told.

With dead encoders the estimate stands still while the robot drives on. So this keeps account of the
travel and the turn that were commanded and that the estimate did not then show. A base that is only
slow or late runs up no debt, and one that is not seen to move soon reaches the limit.

The robot then stands, since it may only be overruled by a joystick or held for a while. At growing
intervals the limit is raised by one short try. The last limit is under a metre, and under a turn.
"""

from math import copysign

from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.control.base_model import REACTION_TIME
from pathint_ros.navigation.control.steering import STOP, Command

_TRY = Command(0.08, 0.5)  # m and rad. The debts and the limits are counted in tries
_FIRST_LIMIT = 8.0
_LAST_LIMIT = 12.0
_FRESH_START = 3.0  # tries that a new request is given, or a robot that is seen to move
_FIRST_WAIT = 3.0  # s before the first try; each wait is twice the one before
_VEER = 0.3  # rad/m of steering that it may take to hold a base straight


class UnconfirmedMotion:
    """The account, and the tries.

    Attributes:
        is_stalled: The robot must stand.
        is_exhausted: So it must, and no try is left.
    """

    def __init__(self) -> None:
        self._travel = 0.0
        self._turn = 0.0
        self._limit = _FIRST_LIMIT
        self._last: PoseEstimate | None = None
        self._direction = STOP  # of the last speed and the last turn rate that were sent
        self._stood = 0.0  # s of this stall
        self._rested_at: PoseEstimate | None = None
        self.is_stalled = False
        self.is_exhausted = False

    @property
    def tries(self) -> int:
        """Those that have been made."""
        return round(self._limit - _FIRST_LIMIT)

    @property
    def is_about_travel(self) -> bool:
        """Whether that is what was not seen, rather than a turn."""
        return self._travel >= self._turn

    def update(self, estimate: PoseEstimate, command: Command, dt: float) -> None:
        """Take the command that has been in force for `dt`."""
        last = self._last or estimate
        self._last = estimate
        self._account(last, estimate, command, dt)
        if estimate.wheels_failed and not last.wheels_failed:
            self._travel = max(self._travel, self._limit)
        elif last.wheels_failed and not estimate.wheels_failed:
            self.excuse()

        debt = max(self._travel, self._turn)
        self._limit = min(self._limit, max(_FIRST_LIMIT, debt + _FRESH_START))
        if self.is_stalled and debt < self._limit - 0.5:  # a base that lags has moved after all
            self._resume()
        elif self.is_stalled:
            self._wait(estimate, dt)
        else:
            self.is_stalled = debt >= self._limit

    def allow_a_try(self, estimate: PoseEstimate) -> None:
        """There is a new request. It renews none of the tries that have been used."""
        if estimate.wheels_failed:
            self._travel = max(self._travel, self._limit)
        self._limit = max(self._limit, max(self._travel, self._turn) + _FRESH_START)
        self._last = estimate
        self._resume()

    def excuse(self, tries: float = _FRESH_START) -> None:
        """A sensor has shown that the robot did not make so much of the motion."""
        self._travel = min(self._travel, self._limit - tries)
        self._turn = min(self._turn, self._limit - tries)
        self._resume()

    def _resume(self) -> None:
        self.is_stalled = False
        self.is_exhausted = False
        self._stood = 0.0
        self._rested_at = None

    def _wait(self, estimate: PoseEstimate, dt: float) -> None:
        self._stood += dt
        if self._stood < 2 * REACTION_TIME or estimate.wheels_failed:
            self._rested_at = estimate  # what moves the estimate so far is our own command
        elif self._rested_at and self._has_moved(self._rested_at, estimate):
            self.excuse()  # someone else moves it, and so the sensors work
        if self._limit >= _LAST_LIMIT:
            self.is_exhausted = self.is_stalled and self._stood > _FIRST_WAIT
        elif self._stood > _FIRST_WAIT * 2**self.tries:
            self._limit = min(self._limit + 1, _LAST_LIMIT)
            self._resume()

    def _account(
        self, last: PoseEstimate, estimate: PoseEstimate, command: Command, dt: float
    ) -> None:
        """Only motion in the commanded direction counts as seen, by odometry or by a fix."""
        self._direction = Command(
            copysign(1.0, command.speed or self._direction.speed),
            copysign(1.0, command.turn_rate or self._direction.turn_rate),
        )
        went = -estimate.in_body_frame(last.position).real * self._direction.speed
        went = 0.0 if estimate.wheels_failed or last.wheels_failed else max(went, 0.0)
        turned = max(wrap(estimate.heading - last.heading) * self._direction.turn_rate, 0.0)
        if self._stood >= 2 * REACTION_TIME:  # the noise of a long wait must not pay the debt
            return
        unseen_travel = _unseen(abs(command.speed) * dt, went)
        unseen_turn = _unseen(abs(command.turn_rate) * dt, turned) - _VEER * went
        self._travel = max(self._travel + unseen_travel / _TRY.speed, 0.0)
        self._turn = max(self._turn + unseen_turn / _TRY.turn_rate, 0.0)

    def _has_moved(self, then: PoseEstimate, now: PoseEstimate) -> bool:
        then = then.corrected_like(now)
        moved = abs(now.position - then.position)
        if self.is_about_travel:
            return moved > POSE_JITTER
        return abs(wrap(now.heading - then.heading)) > 3 * POSE_JITTER or moved > 5 * POSE_JITTER


def _unseen(sent: float, seen: float) -> float:
    """All of it if under a quarter was seen. From a half on, it is negative and repays the debt."""
    return min(sent, 2 * (sent - 2 * seen))
