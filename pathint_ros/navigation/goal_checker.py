"""The goal checker: whether the robot is there, and may say so.

A mission asks this at the moment that it would say `arrived`, whatever it believed before. Time
passes between reaching the goal and coming to rest, and in that time the robot may be moved or its
estimate corrected.
"""

from typing import NamedTuple

from pathint_ros.estimation.estimate import Localization
from pathint_ros.navigation.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.navigation.settings import NavigatorSettings

_ROLL_OUT = 0.3  # m that a robot may roll on after home is detected


class Goal(NamedTuple):
    """A point in the frame `home`, and the way to face there if that matters."""

    position: complex
    heading: float | None = None
    is_home: bool = False


def is_at_home(estimate: PoseEstimate, settings: NavigatorSettings) -> bool:
    """Whether the robot is as near to home as one that has arrived there may be."""
    return abs(estimate.position) < settings.arrival_radius + _ROLL_OUT


def is_at_goal(goal: Goal, estimate: PoseEstimate, settings: NavigatorSettings) -> bool:
    """The robot stops at `arrival_radius`. This allows a little more, so that it does not hunt."""
    return abs(estimate.position - goal.position) <= settings.arrival_radius + 2 * POSE_JITTER


def outcome(estimate: PoseEstimate, settings: NavigatorSettings) -> tuple[str, str]:
    """The state and the reason, for a robot that is at its goal by the estimate."""
    sigma = estimate.sigma
    if estimate.localization is Localization.DEGRADED and sigma > settings.arrival_radius:
        return 'failed', (
            'it is there by the estimate, but since a sensor fault or a gap in the odometry that '
            f"may be off by {sigma:.2f} m: see integrator_node's log"
        )
    return 'arrived', f'by the estimate, which may be off by {max(sigma, 0.01):.2f} m'
