"""Noticing that a docked robot has lost contact, and telling a nudge from being taken away.

A nudge is short, small, and followed by calm. A robot that was driven farther or for longer, was
lifted or carried, or has been lost, is where someone wants it, or may be on a table.
"""

from math import inf

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose import JITTER
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.missions.contact import FLICKER, Contact
from pathint_ros.navigation.recovery.interlocks import stale_estimate

_NUDGE = 0.35, 0.8  # m and rad, at the most
_STIR = 0.025, 0.15  # m and rad, at the least; a compass wanders
_ROLLED = 3.0  # s for which a nudge may turn the wheels
_TURNED = 1.2  # rad, to and fro
_HANDLED = 1.2  # s for which only the IMU may feel it, or no sensor may speak
_FADING = 0.2  # s of that forgiven in each second of docking, since a dock's ramp is felt too
_OVERRULED = 1.5  # s of moving against its command, which is longer than a base lags
_SETTLED = 1.0  # s of calm in contact, from which the robot is docked
_CALM = 5.0  # s of it after a nudge, before it docks again
_BY_THE_DOCK = 1.0  # m
_MOST_REDOCKS = 3  # in each `_HOUR`, so that a charger that comes and goes cannot keep it moving
_HOUR = 3600.0
_LONGEST_STEP = 0.6  # s


class DockKeeper:
    """`is_off` holds from the loss of contact until that is back, or the robot has gone."""

    def __init__(self, contact: Contact) -> None:
        self._contact = contact
        self.is_off = False
        self._docked: PoseEstimate | None = None  # where it was, for as long as it may dock again
        self._touched_at = -inf
        self._calm: PoseEstimate | None = None  # where it has stood since `_stirred_at`
        self._stirred_at = -inf
        self._updated_at = -inf
        self._rolled = 0.0  # s
        self._turned = 0.0  # rad
        self._handled = 0.0  # s
        self._overruled = 0.0  # s in a row
        self._redocked_at: list[float] = []

    def update(self, context: ControlContext, *, is_idle: bool, is_lifted: bool) -> Reason | None:
        """Call it at each step. Returns what there is to say, once, if the robot `is_idle`."""
        now = context.now
        estimate = context.estimate
        self._feel(context, is_idle=is_idle, is_lifted=is_lifted)
        if not is_idle:
            self._docked = None
            self.is_off &= abs(estimate.position) < _BY_THE_DOCK and not context.is_docked
            return None
        if self._contact.is_made(now):
            self._touched_at = now
            return self._on_contact(context)
        has_left = self._docked is not None and self._contact.has_ended(self._touched_at)
        is_news = has_left and not self.is_off and abs(now - self._touched_at) > FLICKER
        was_off = self.is_off
        self.is_off = (was_off or is_news) and abs(estimate.position) < _BY_THE_DOCK
        if self._docked and (was_off or is_news) and not self._is_nudge(self._docked, estimate):
            self._docked = None
            return Why.TAKEN_OFF()
        return Why.CONTACT_LOST() if is_news else None

    def stands_beside_it(self, now: float) -> bool:
        """Whether it is off its dock, and is not merely being driven away."""
        return self.is_off and abs(now - self._stirred_at) > _SETTLED

    def set_off_if_due(self, now: float) -> bool:
        """Whether to dock again now. Ask only if the robot may."""
        self._redocked_at = [at for at in self._redocked_at if abs(now - at) < _HOUR]
        is_calm = abs(now - max(self._stirred_at, self._touched_at)) > _CALM
        if not (self.is_off and self._docked and is_calm):
            return False
        self._docked = None
        self._handled = 0.0
        self._redocked_at.append(now)
        return len(self._redocked_at) <= _MOST_REDOCKS

    def is_taken_away(self, estimate: PoseEstimate) -> bool:
        """For a robot that is docking again."""
        is_driven = self._overruled > _OVERRULED or abs(estimate.position) > _BY_THE_DOCK
        return is_driven or self._is_carried(estimate)

    def _on_contact(self, context: ControlContext) -> Reason | None:
        calm_for = abs(context.now - self._stirred_at)
        is_news = self._contact.is_said_since(context.now, self._stirred_at)
        if not (context.is_docked and is_news and calm_for >= _SETTLED):
            return None
        self._docked = context.estimate
        self._rolled = 0.0
        self._turned = 0.0
        self._handled = 0.0
        was_off = self.is_off
        self.is_off = False
        return Why.CONTACT_BACK() if was_off else None

    def _feel(self, context: ControlContext, *, is_idle: bool, is_lifted: bool) -> None:
        estimate = context.estimate
        elapsed = min(abs(context.now - self._updated_at), _LONGEST_STEP)
        self._updated_at = context.now
        is_unseen = stale_estimate(context) is not None  # so anything may be done to it
        is_handled = context.status.is_handled or is_unseen
        rolls = abs(estimate.speed) > JITTER
        self._rolled += elapsed * rolls
        self._handled += elapsed * is_handled
        if not (is_idle or is_handled):
            self._handled = max(self._handled - _FADING * elapsed, 0.0)
        disobeys = rolls and estimate.speed * context.last_command.speed <= 0
        self._overruled = self._overruled + elapsed if disobeys and not is_idle else 0.0
        if is_lifted or estimate.localization is Localization.LOST:
            self._handled = inf
        calm = self._calm and self._calm.corrected_like(estimate)
        if is_lifted or is_handled or not (calm and _is_within(calm, estimate, *_STIR)):
            self._turned += abs(wrap(estimate.heading - calm.heading)) if calm else 0.0
            self._calm = estimate
            self._stirred_at = context.now

    def _is_carried(self, estimate: PoseEstimate) -> bool:
        return self._handled > _HANDLED or estimate.localization is Localization.UNORIENTED

    def _is_nudge(self, docked: PoseEstimate, estimate: PoseEstimate) -> bool:
        if self._is_carried(estimate) or self._rolled > _ROLLED or self._turned > _TURNED:
            return False
        return _is_within(docked, estimate, *_NUDGE)


def _is_within(a: PoseEstimate, b: PoseEstimate, distance: float, turn: float) -> bool:
    return abs(a.position - b.position) < distance and abs(wrap(a.heading - b.heading)) < turn
