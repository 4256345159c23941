"""The goal checker: whether the robot is there, and may say so.

A mission asks this at the moment that it would say `arrived`, whatever it believed before. Time
passes between reaching the goal and coming to rest, and in that time the robot may be moved or its
estimate corrected. At home or a place, the integrator also checks the scan against the spot's view.
"""

from typing import NamedTuple

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.exchange.names import HOME
from pathint_ros.exchange.status import Proof
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.missions.contact import FLICKER, Contact
from pathint_ros.navigation.settings import NavigatorSettings

_ROLL_OUT = 0.3  # m that a robot may roll on after home is detected


class Goal(NamedTuple):
    """A point in the frame `home`, and the way to face there if that matters."""

    position: complex
    heading: float | None = None
    is_home: bool = False
    place: str = ''  # its name, if it has one

    @property
    def name(self) -> str:
        """For an outcome to say where it was."""
        point = f'({self.position.real:.2f}, {self.position.imag:.2f})'
        return HOME if self.is_home else self.place or point

    @property
    def may_have_a_view(self) -> bool:
        return self.is_home or bool(self.place)


def is_at_home(estimate: PoseEstimate, settings: NavigatorSettings) -> bool:
    """Whether the robot is as near to home as one that has arrived there may be."""
    return abs(estimate.position) < settings.arrival_radius + _ROLL_OUT


def is_at_goal(goal: Goal, estimate: PoseEstimate, settings: NavigatorSettings) -> bool:
    """The robot stops at `arrival_radius`. This allows a little more, so that it does not hunt."""
    return abs(estimate.position - goal.position) <= settings.arrival_radius + 2 * POSE_JITTER


def is_proven_off(goal: Goal, proof: Proof | None, settings: NavigatorSettings) -> bool:
    """Whether it is worth another try, now that the goal's own view has had its say."""
    off = abs(proof.position - goal.position) if proof else 0.0
    return off > settings.arrival_radius + POSE_JITTER


def outcome(
    goal: Goal, estimate: PoseEstimate, proof: Proof | None, settings: NavigatorSettings
) -> Reason:
    """For a robot that is at its goal by the estimate."""
    if proof and proof.confirmed:
        return Why.CONFIRMED_BY_VIEW(abs(proof.position - goal.position))
    if estimate.localization is Localization.DEGRADED and estimate.sigma > settings.arrival_radius:
        return Why.TOO_UNSURE(estimate.sigma)
    return Why.BY_THE_ESTIMATE(max(estimate.sigma, 0.01), abs(estimate.position - goal.position))


class Arrival:
    """A claim to have arrived, which is withdrawn once it is no longer true."""

    def __init__(self, estimate: PoseEstimate, base: BaseModel, contact: Contact | None) -> None:
        self._then = estimate
        self._leeway = (
            base.settings.arrival_radius + _ROLL_OUT + base.braking_distance(estimate.speed)
        )
        self._contact = contact
        self._touched_at: float | None = None

    def lapse(self, now: float, goal: Goal, estimate: PoseEstimate) -> Reason | None:
        """Why it no longer holds, if it does not."""
        if self._touched_at is None or not self._contact or self._contact.is_made(now):
            self._touched_at = now
        if abs(now - self._touched_at) > FLICKER:
            return Why.CONTACT_LOST()
        then = self._then
        allowed = self._leeway
        if abs(estimate.position - then.corrected_like(estimate).position) <= self._leeway:
            allowed += 2 * then.sigma  # it has only been corrected, and it said that it might be
        away = min(abs(estimate.position - spot) for spot in (then.position, goal.position))
        is_in_doubt = not estimate.localization.is_sound and estimate.sigma > allowed + then.sigma
        is_unchecked = estimate.localization is Localization.UNCHECKED  # which soon ends
        may_have_left = is_in_doubt and not (is_unchecked or self._contact)
        return Why.HAS_LEFT() if away > allowed or may_have_left else None
