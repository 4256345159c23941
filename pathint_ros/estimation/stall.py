"""Watching for an odometry that is frozen, and will later catch up in one leap."""

from typing import NamedTuple

from pathint_ros.core.pose import Pose
from pathint_ros.estimation.corrector import Corrector


class Standstill(NamedTuple):
    """Where the odometry's pose began to stand still."""

    window: int
    pose: Pose  # in the odometry frame, which no correction and no new home can put out of date


class StallWatch:
    """Any pose that stands still may turn out to have been frozen.

    Attributes:
        turned: By the gyro, since the standstill began.
    """

    def __init__(self, corrector: Corrector) -> None:
        self._corrector = corrector
        self._standstill: Standstill | None = None
        self.turned = 0.0

    def note_step(self, window: int, gyro_turn: float, *, stands: bool) -> None:
        """Take a step of that window, before it is applied."""
        if not stands:
            self._standstill = None
        elif self._standstill is None:
            self._standstill = Standstill(window, self._corrector.odometry_pose)
            self.turned = gyro_turn
        else:
            self.turned += gyro_turn

    def rewind(self) -> bool:
        """It was frozen, so go back to where that began. False if it was not seen to begin."""
        standstill = self._standstill
        self._standstill = None
        if standstill:
            self._corrector.withdraw(*standstill)
        return standstill is not None
