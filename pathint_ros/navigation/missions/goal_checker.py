"""The goal checker: whether the robot is there, and may say so.

A mission asks this at the moment that it would say `arrived`, whatever it believed before. Time
passes between reaching the goal and coming to rest, and in that time the robot may be moved or its
estimate corrected. At home or a place, the integrator also checks the scan against the spot's view.
"""

from typing import NamedTuple

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.exchange.status import Proof
from pathint_ros.navigation.settings import NavigatorSettings

_ROLL_OUT = 0.3  # m that a robot may roll on after home is detected


class Goal(NamedTuple):
    """A point in the frame `home`, and the way to face there if that matters."""

    position: complex
    heading: float | None = None
    is_home: bool = False
    place: str = ''  # its name, if it has one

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
) -> tuple[str, str]:
    """The state and the reason, for a robot that is at its goal by the estimate."""
    if proof and proof.confirmed:
        off = abs(proof.position - goal.position)
        return 'arrived', f'confirmed by the view there: it stopped {off:.2f} m from the goal'
    sigma = estimate.sigma
    off = abs(estimate.position - goal.position)
    if estimate.localization is Localization.DEGRADED and sigma > settings.arrival_radius:
        return 'failed', (
            'it is there by the estimate, but since a sensor fault or a gap in the odometry that '
            f"may be off by {sigma:.2f} m: see integrator_node's log"
        )
    return 'arrived', (
        f'by the estimate, which may be off by {max(sigma, 0.01):.2f} m; by that it stopped '
        f'{off:.2f} m from the goal, and no view confirmed it'
    )
