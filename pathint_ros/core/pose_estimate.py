"""The estimate, as far as the navigator needs it."""

from cmath import rect
from math import isfinite, nan
from typing import NamedTuple, TypeVar

from pathint_ros.core.estimate import Correction, Estimate, Localization
from pathint_ros.core.geometry import Points
from pathint_ros.core.pose import JITTER, Pose, Vector

POSE_JITTER = 0.05  # m or rad; a smaller change in the estimate need not be motion
_Where = TypeVar('_Where', complex, Points)


class PoseEstimate(NamedTuple):
    """Positions are complex numbers in the frame `home`."""

    position: complex
    heading: float
    sigma: float = 0.0
    localization: Localization = Localization.DEAD_RECKONING
    wheels_failed: bool = False  # the integrator does not believe the odometry
    speed: float = 0.0
    turn_rate: float = 0.0
    stamp: float = nan  # on the sensors' clock
    correction: Correction = Correction()
    ellipse: Vector = 1.0, 1.0, 0.0  # its length, width and direction

    @staticmethod
    def of(estimate: Estimate) -> 'PoseEstimate':
        """Straight from the estimator, where no topic lies between the two."""
        return PoseEstimate(
            estimate.position,
            estimate.heading,
            estimate.sigma,
            estimate.localization,
            estimate.wheels_failed,
            estimate.speed,
            estimate.turn_rate,
            estimate.stamp,
            estimate.correction,
            estimate.ellipse(),
        )

    @property
    def pose(self) -> Pose:
        return Pose.at(self.position, self.heading)

    @property
    def odometry_pose(self) -> Pose:
        """In the odometry frame, where only driving changes it."""
        return self.correction.transform.inverse().then(self.pose)

    @property
    def is_finite(self) -> bool:
        numbers = abs(self.position), self.heading, self.sigma, self.speed, self.turn_rate
        return isfinite(sum(numbers))

    @property
    def at_rest(self) -> bool:
        return max(abs(self.speed), abs(self.turn_rate)) < JITTER

    def corrected_like(self, later: 'PoseEstimate') -> 'PoseEstimate':
        """This estimate with a later one's corrections, so that only driving lies between them."""
        new = later.correction
        if new == self.correction or new.frame != self.correction.frame:
            return self
        pose = new.transform.then(self.odometry_pose)
        return self._replace(position=pose.position, heading=pose.yaw, correction=new)

    def in_body_frame(self, point: _Where) -> _Where:
        """Table 1, GC to EC, for any point or points."""
        return (point - self.position) * rect(1.0, -self.heading)

    def in_home_frame(self, point: _Where) -> _Where:
        """The reverse."""
        return self.position + point * rect(1.0, self.heading)
