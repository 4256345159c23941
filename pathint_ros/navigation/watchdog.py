"""No runaway: the robot must be seen to do what it is told."""

from cmath import rect
from math import copysign

from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.steering import Command

_TRAVEL, _TURN = 0.7, 4.5  # m and rad unconfirmed; with one more try, under 1 m and a full turn
_TRY, _TRY_TURN = 0.25, 1.0  # m and rad that a stalled robot is given to show that it moves
_CREDIT = 2.0  # a base that does half of what it is told is slow or late, not dead
_VEER = 0.3  # rad/m of steering that it may take to hold a base straight
_MOVED, _TURNED = 0.05, 0.15  # m and rad, more than an estimate jitters


class Watchdog:
    """Keeps account of the travel and the turn that were commanded, less what was then seen."""

    def __init__(self) -> None:
        self._travel = self._turn = 0.0
        self._last: Fix | None = None
        self._stalled_at: Fix | None = None
        self._wheels_were_out = False

    def check(self, fix: Fix, command: Command, dt: float) -> str:
        """Take the command that has been in force for `dt`. Returns any reason not to drive."""
        last, self._last = self._last or fix, fix
        went = ((fix.position - last.position) * rect(1.0, -fix.heading)).real
        seen = 0.0 if fix.wheels_out else max(went * copysign(1.0, command.speed), 0.0)
        turned = max(wrap(fix.heading - last.heading) * copysign(1.0, command.turn_rate), 0.0)
        if self._stalled_at is None:
            self._travel = max(self._travel + abs(command.speed) * dt - _CREDIT * seen, 0.0)
            self._turn += abs(command.turn_rate) * dt - _CREDIT * turned - _VEER * seen
            self._turn = max(self._turn, 0.0)
            if fix.wheels_out and not self._wheels_were_out:
                self._travel = _TRAVEL
            if self._travel >= _TRAVEL or self._turn >= _TURN:
                self._stalled_at = fix
        elif fix.wheels_out:  # what moves the estimate now is our own command
            self._stalled_at = fix
        elif self._wheels_were_out or self._has_moved(self._stalled_at, fix):
            self.try_again(fix)
        self._wheels_were_out = fix.wheels_out
        return '' if self._stalled_at is None else self._reason(fix)

    def try_again(self, fix: Fix) -> None:
        """There is a new request, or a sign of life: allow a little more."""
        self._travel = min(self._travel, _TRAVEL - _TRY)
        self._turn = min(self._turn, _TURN - _TRY_TURN)
        if fix.wheels_out:
            self._travel = _TRAVEL - _TRY
        self._last, self._stalled_at, self._wheels_were_out = fix, None, fix.wheels_out

    def _has_moved(self, then: Fix, now: Fix) -> bool:
        moved = abs(now.position - then.position)
        if self._travel >= _TRAVEL:
            return moved > _MOVED
        return abs(wrap(now.heading - then.heading)) > _TURNED or moved > _TRY

    def _reason(self, fix: Fix) -> str:
        if fix.wheels_out:
            return 'the odometry does not show the motion that is felt: check the encoders'
        what, sensor = ('move', 'encoders') if self._travel >= _TRAVEL else ('turn', 'gyro')
        return (
            f'the robot was told to {what}, and the estimate does not show that it did: check '
            f'that the base is free and obeys cmd_vel, and check the {sensor}'
        )
