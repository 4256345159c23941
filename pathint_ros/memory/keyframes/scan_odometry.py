"""The odometry between two scans, and what it says of a match.

It tells whether the scene has only kept pace with the robot. In return, two full matches in a
row measure the motion, which checks the wheels.
"""

from cmath import rect
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.window import ScanMotion
from pathint_ros.model.conversions import wrap
from pathint_ros.scans.matching.icp import Match
from pathint_ros.scans.self_calibration.fit import STAMP_JITTER

SPIN = 1.0  # m since the last match, which the wheels may have spun, or counted backwards
PARKED = 0.02  # m and rad; a robot that has moved less learns nothing from another match
_WELL_CONSTRAINED = 6.0  # points that face along a direction, to overrule the wheels along it


class Odometry(NamedTuple):
    """The sums of the steps at the time of a scan, which no correction changes."""

    pose: Pose
    wheel_travel: complex
    speed: float
    turn_rate: float

    def timing_variances(self) -> Array:
        """Of x, y and heading, from jitter in the stamps."""
        return np.asarray((STAMP_JITTER * np.array((self.speed, self.speed, self.turn_rate))) ** 2)

    def motion_since(self, then: Pose | None) -> float:
        """In metres and radians, up to `SPIN`."""
        if then is None:
            return SPIN
        return min(abs(self.pose.position - then.position) + abs(self.pose.yaw - then.yaw), SPIN)


class LastScan(NamedTuple):
    """The last one that was matched, or became a keyframe."""

    odometry: Odometry
    pose: Pose | None  # where that put the robot; None if the map has moved since
    is_full: bool = False  # it was the scan just before, and was matched in every direction

    def motion_to(self, match: Match, odometry: Odometry) -> ScanMotion | None:
        """By the scans and by the wheels. None unless both matches are full."""
        if not (match.is_full and self.is_full and self.pose):
            return None
        seen = self.pose.inverse().then(match.pose)
        turn = wrap(seen.yaw)
        return ScanMotion(
            travel=seen.position * rect(1.0, -turn / 2),
            turn=turn,
            wheel_travel=odometry.wheel_travel - self.odometry.wheel_travel,
            applied_turn=odometry.pose.yaw - self.odometry.pose.yaw,
        )


def moves_with_the_robot(match: Match, last: LastScan, odometry: Odometry) -> bool:
    """Whether it sees one surface ahead that keeps pace, as a beam on the ground does."""
    if last.pose is None or match.is_full or np.linalg.norm(_forward_parts(match)) <= 0.5:
        return False
    driven = last.odometry.pose.inverse().then(odometry.pose).x
    seen = last.pose.inverse().then(match.pose).x
    return abs(driven) > PARKED and seen / driven < 0.5


def well_constrained(match: Match) -> list[bool]:
    """Which directions could not be faked by someone walking along, or by a beam on the ground."""
    shows_turn = np.hypot(*match.directions[:, :2].T) < 0.85
    shows_travel = abs(_forward_parts(match)) > 0.5
    strong = (match.strengths > _WELL_CONSTRAINED) & (~shows_travel | match.is_full)
    return list(shows_turn | strong)


def _forward_parts(match: Match) -> Array:
    """How much each of its directions shows of the robot's travel."""
    return np.asarray(match.directions[:, :2] @ (np.cos(match.pose.yaw), np.sin(match.pose.yaw)))
