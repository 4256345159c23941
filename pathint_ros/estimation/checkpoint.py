"""What the estimator has learned, and what it needs after a restart."""

from collections.abc import Mapping
from typing import NamedTuple

from pathint_ros.core.estimate import Covariance
from pathint_ros.core.fix import Datum
from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.filter.tie import Tie
from pathint_ros.sensors.odometry.step import Step


class Scales(NamedTuple):
    """What has been learned: add each, times the reading or the travel, to the reading."""

    gyro: float = 0.0
    wheel_turn: float = 0.0
    veer: float = 0.0  # rad/m
    speed: float = 0.0

    def applied_to(self, step: Step) -> Step:
        """The step, with the wheels' errors taken out."""
        _, wheel_turn, veer, speed = self
        if not (wheel_turn or veer or speed):
            return step
        turn = step.turn * (1 + wheel_turn) + veer * (step.travel + step.jump).real
        return step._replace(
            travel=step.travel * (1 + speed), jump=step.jump * (1 + speed), turn=turn
        )


class Learned(NamedTuple):
    """The scales, their standard deviations, and the parameters that they go with."""

    scales: Scales
    sigmas: Scales
    gyro_scale: float
    wheel_scale: float


class SavedTies(NamedTuple):
    """The outside frames that last. The covariance is of the pose, and then of each of them."""

    ties: Mapping[Datum, Tie]
    covariance: Array


class Checkpoint(NamedTuple):
    """The estimator's part of the state."""

    x: float
    y: float
    heading: float
    covariance: Covariance
    path_length: float
    gyro_bias: float
    speed: float
    heading_source: str
    north: float | None
    odometry_pose: Pose | None
    learned: Learned | None
    faulty: bool  # a fault has widened the covariance since the last known position
    set_in_gap: bool  # the position was set while `odometry_pose` was out of date
    outside: SavedTies | None
