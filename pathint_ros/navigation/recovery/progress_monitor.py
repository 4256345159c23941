"""The progress monitor: whether the robot is getting anywhere, and what to do if it is not.

It compares what was commanded with what the estimate then shows, and names the cause of a stall
together with the recovery for it:

| Cause                                            | After      | Recovery                        |
|--------------------------------------------------|------------|---------------------------------|
| The motors ignore a small command                | 1.2 s      | Raise the command               |
| The base is not seen to obey, or its wheels fail | 0.6 m sent | Wait, try four times, then fail |
| The scanner shows that it is caught              | At once    | Back off                        |
| The plan cannot be followed from here            | 6 s        | Avoid that stretch              |
| It moves, but gets no nearer                     | A time-out | Fail                            |
| It has driven far more than it expected to       | Its budget | Fail                            |
"""

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.recovery.trip_budget import TripBudget
from pathint_ros.navigation.recovery.unconfirmed_motion import UnconfirmedMotion

_LONGEST_LAG = 1.2  # s; a command that does nothing for longer is within the dead band
_RESPONSE = Command(0.01, 0.02)  # m and rad that show that the base has responded
_RAISE_RATE = Command(0.15, 0.4)  # by which an ignored command grows each second
_WIDEST_DEAD_BAND = Command(0.25, 1.0)  # a base that ignores more is being held
_TRIES_BEFORE_BACKING = 2  # of wheels that stall, since a joystick at rest looks the same
_BACKING_TRIES = 5.0  # the motion that backing off takes, in tries
_OFF_PLAN_TIME, _OFF_PLAN_RADIUS = 6.0, 0.3  # s that it may sidestep, within so many metres


class Recovery(Enum):
    """What the navigator is to do about a stall."""

    WAIT = auto()
    BACK_OFF = auto()
    AVOID_STRETCH = auto()
    FAIL = auto()


class Stall(NamedTuple):
    """A recovery, and the cause in the user's words."""

    recovery: Recovery
    cause: str = ''


class Progress(NamedTuple):
    """How a mission is doing."""

    remaining: float  # m or rad; infinite during a pause
    task: object  # what that is measured along. A new task starts the count again
    detours: int = 0  # counts each change to a longer way
    off_plan: bool = False  # no point of the plan can be steered for


class ProgressMonitor:
    """Motion that was never confirmed carries over from one request to the next."""

    def __init__(self) -> None:
        self._unconfirmed = UnconfirmedMotion()
        self.budget = TripBudget()
        self._was_caught = False
        self._backed_from: complex | None = None  # while backing off has not moved it
        self._last = Progress(inf, None)
        self._nearest = inf
        self._no_nearer_for = 0.0
        self._off_plan_since: tuple[float, complex] | None = None
        self._responded_at: PoseEstimate | None = None
        self._ignored_for = 0.0
        self._was_driving = True

    def start(self, estimate: PoseEstimate) -> None:
        """There is a new request."""
        self._unconfirmed.allow_a_try(estimate)
        self.budget.start()
        self._was_caught = False
        self._last = Progress(inf, None)
        self._off_plan_since = None
        self._responded_at = None

    def check_response(self, context: ControlContext, dt: float, *, driving: bool) -> Stall | None:
        """Before each step: did the base obey the last command, which was in force for `dt`?"""
        self._raise_ignored_command(context, driving=driving)
        estimate = context.estimate
        unconfirmed = self._unconfirmed
        unconfirmed.update(estimate, context.last_command, dt)

        stalls = _is_seen_to_stand(context) and unconfirmed.is_about_travel
        spins = estimate.wheels_failed and context.status.wheels_spin
        if (
            self._backed_from is not None
            and abs(estimate.position - self._backed_from) > POSE_JITTER
        ):
            self._backed_from = None
        may_back = unconfirmed.tries >= _TRIES_BEFORE_BACKING and self._backed_from is None
        is_caught = spins or (stalls and may_back)
        was_caught = self._was_caught
        self._was_caught = is_caught
        if is_caught and not was_caught:
            unconfirmed.excuse(_BACKING_TRIES)
            self._backed_from = estimate.position
            return Stall(Recovery.BACK_OFF)
        if not unconfirmed.is_stalled:
            return None
        cause = _cause(context, of_travel=unconfirmed.is_about_travel)
        if unconfirmed.is_exhausted:
            return Stall(Recovery.FAIL, f'it has tried again in vain: {cause}')
        return Stall(Recovery.WAIT, cause)

    def check_progress(self, progress: Progress, context: ControlContext) -> Stall | None:
        """After each step in which the robot should advance: is it doing so?"""
        timeout = context.settings.progress_timeout
        if self._time_without_progress(progress, context.dt) > timeout:
            advice = 'check that the base obeys cmd_vel, and run `pathint doctor`'
            return Stall(Recovery.FAIL, f'no nearer for {timeout:g} s (progress_timeout): {advice}')
        self.budget.spend(context.estimate, context.dt)
        if self.budget.left < 0:
            cause = f'it has driven about {self.budget.spent:.0f} m, far more than the way that it'
            return Stall(Recovery.FAIL, f'{cause} expected, and has found none that stays open')
        if self._time_off_plan(progress, context) > _OFF_PLAN_TIME:
            self._off_plan_since = None
            return Stall(Recovery.AVOID_STRETCH)
        return None

    def _raise_ignored_command(self, context: ControlContext, *, driving: bool) -> None:
        """Watch the speed while it is driving, and otherwise the turn rate."""
        estimate = context.estimate
        then = self._responded_at
        part = 0 if driving else 1
        sent = abs(context.last_command[part])
        self._ignored_for += context.dt
        if then and sent and driving == self._was_driving:
            moved = (
                abs(estimate.position - then.position),
                abs(wrap(estimate.heading - then.heading)),
            )
            if moved[part] <= _RESPONSE[part]:
                if self._ignored_for > _LONGEST_LAG and sent < _WIDEST_DEAD_BAND[part]:
                    found = list(context.base.found_dead_band)
                    found[part] = min(
                        sent + _RAISE_RATE[part] * context.dt, _WIDEST_DEAD_BAND[part]
                    )
                    context.base.found_dead_band = Command(*found)
                return
        self._responded_at = estimate
        self._was_driving = driving
        self._ignored_for = 0.0

    def _time_without_progress(self, progress: Progress, dt: float) -> float:
        if progress.task is not self._last.task:
            self._last = progress
            self._nearest = inf
            self._no_nearer_for = 0.0
        if progress.detours != self._last.detours and progress.remaining < inf:
            self._last = progress
            self._nearest = progress.remaining
        self._no_nearer_for += dt
        if progress.remaining < self._nearest - POSE_JITTER:
            self._nearest = progress.remaining
            self._no_nearer_for = 0.0
        return self._no_nearer_for

    def _time_off_plan(self, progress: Progress, context: ControlContext) -> float:
        """Since it first was so at this spot."""
        position = context.estimate.position
        since = self._off_plan_since
        if since and abs(position - since[1]) > _OFF_PLAN_RADIUS:
            since = None
        if since is None and progress.off_plan:
            since = context.now, position
        self._off_plan_since = since
        return context.now - since[0] if since else 0.0


def _is_seen_to_stand(context: ControlContext) -> bool:
    """Whether the scanner vouches for an estimate that does not move."""
    estimate = context.estimate
    is_confirmed = context.status.has_views and estimate.localization is Localization.CONFIRMED
    return is_confirmed and not estimate.wheels_failed


def _cause(context: ControlContext, *, of_travel: bool) -> str:
    """A sensor is blamed only if another has shown it to be wrong."""
    if context.estimate.wheels_failed and context.status.wheels_spin:
        return 'the wheels spin, and the scanner shows that the robot stands: free it'
    if context.estimate.wheels_failed:
        return 'the odometry does not show the motion that is felt: check the encoders'
    what, sensor = ('move', 'encoders') if of_travel else ('turn', 'gyro')
    causes = 'something overrules cmd_vel, such as a joystick or a stop button, or holds the robot'
    if _is_seen_to_stand(context):
        return f'the robot was told to {what}, and the scanner shows that it did not: {causes}'
    return (
        f'the robot was told to {what}, and the estimate does not show that it did: {causes}. If '
        f'it did {what}, check the {sensor}'
    )
