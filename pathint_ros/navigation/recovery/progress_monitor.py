"""The progress monitor: whether the robot is getting anywhere.

It compares what was commanded with what the estimate then shows, and gives the reason for a stall.
`table.py` says what is done about it.
"""

from math import inf
from typing import NamedTuple

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.recovery.unconfirmed_motion import UnconfirmedMotion

_TRIES_BEFORE_BACKING = 2  # of wheels that stall, since a joystick at rest looks the same
_BACKING_TRIES = 5.0  # the motion that backing off takes, in tries
_OFF_PLAN_TIME = 6.0  # s that it may sidestep at one spot
_OFF_PLAN_RADIUS = 0.3  # m, of that spot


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
        self._was_caught = False
        self._backed_from: complex | None = None  # while backing off has not moved it
        self._last = Progress(inf, None)
        self._nearest = inf
        self._no_nearer_for = 0.0
        self._off_plan_since: tuple[float, complex] | None = None

    def start(self, estimate: PoseEstimate) -> None:
        """There is a new request."""
        self._unconfirmed.allow_a_try(estimate)
        self._was_caught = False
        self._last = Progress(inf, None)
        self._off_plan_since = None

    def check_response(
        self, context: ControlContext, dt: float, wrong_speed: Reason | None = None
    ) -> Reason | None:
        """Before each step: did the base obey the last command, which was in force for `dt`?"""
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
            return Why.RAN_INTO()
        if not unconfirmed.is_stalled:
            return None
        cause = _cause(context, of_travel=unconfirmed.is_about_travel)
        if wrong_speed and cause.why is Why.NOT_SEEN_TO_OBEY and unconfirmed.is_about_travel:
            cause = wrong_speed
        return Why.TRIED_IN_VAIN(cause) if unconfirmed.is_exhausted else cause

    def check_progress(self, progress: Progress, context: ControlContext) -> Reason | None:
        """After each step in which the robot should advance: is it doing so?"""
        timeout = context.settings.progress_timeout
        if self._time_without_progress(progress, context.dt) > timeout:
            return Why.NO_NEARER(timeout)
        if context.budget.left < 0:
            return Why.OVER_BUDGET(context.budget.spent)
        if self._time_off_plan(progress, context) > _OFF_PLAN_TIME:
            self._off_plan_since = None
            return Why.OFF_PLAN()
        return None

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


def _cause(context: ControlContext, *, of_travel: bool) -> Reason:
    """A sensor is blamed only if another has shown it to be wrong."""
    if context.estimate.wheels_failed:
        return Why.WHEELS_SPIN() if context.status.wheels_spin else Why.WHEELS_FAILED()
    what, sensor = ('move', 'encoders') if of_travel else ('turn', 'gyro')
    if _is_seen_to_stand(context):
        return Why.SEEN_TO_STAND(what)
    return Why.NOT_SEEN_TO_OBEY(what, sensor)
