"""Watching for an odometry that is frozen, and will later catch up in one leap."""

from collections import deque
from typing import NamedTuple

from pathint_ros.core.pose import Pose
from pathint_ros.estimation.corrector import Corrector
from pathint_ros.estimation.window import WINDOW
from pathint_ros.sensors.odometry.twist_and_pose import LONGEST_STALL


class Standstill(NamedTuple):
    """The first step of a window in which the odometry's pose stood still."""

    window: int
    pose: Pose  # in the odometry frame, which no correction and no new home can put out of date
    home_pose: Pose  # the estimate, before anything was concluded from the standstill
    turned: float  # the sum of the gyro's turns until then


class StallWatch:
    """Any pose that stands still may turn out to have been frozen, for the last few seconds.

    Attributes:
        stands: It did in the latest step.
    """

    def __init__(self, corrector: Corrector) -> None:
        self._corrector = corrector
        self._standstills: deque[Standstill] = deque(maxlen=round(LONGEST_STALL / WINDOW) + 2)
        self.stands = False
        self._turned = 0.0
        self._missed_in = -1  # the last window of which the gyro missed a part

    @property
    def standstill(self) -> Standstill | None:
        """The one that it would `rewind` to."""
        return self._standstills[0] if self._standstills else None

    def note_step(self, window: int, gyro_turn: float | None, *, stands: bool) -> None:
        """Take a step of that window, before it is applied. None if the gyro missed some of it."""
        standstills = self._standstills
        self.stands = stands
        if not stands:
            standstills.clear()
        elif not standstills or standstills[-1].window != window:
            poses = self._corrector.odometry_pose, self._corrector.pose
            standstills.append(Standstill(window, *poses, self._turned))
        if gyro_turn is None:
            self._missed_in = window
        else:
            self._turned += gyro_turn

    def note_bridge(self, window: int, lead: float, *, by_gyro: bool) -> None:
        """The pose has bridged a gap before that window, and may have frozen in it.

        If so, it belongs with the heading that the wheels gave, which is `lead` short of ours.
        """
        if not self._standstills:
            back = Pose(0.0, 0.0, -lead)
            poses = self._corrector.odometry_pose.then(back), self._corrector.pose.then(back)
            self._standstills.append(Standstill(window, *poses, self._turned - lead))
        if not by_gyro:
            self._missed_in = window

    def forget(self) -> None:
        """The pose has been given from outside, so there is no going back past now."""
        self._standstills.clear()

    def rewind(self) -> float | None:
        """It was frozen, so go back to where that began. Returns the gyro's whole turn since."""
        window, pose, _, turned = self._standstills[0]
        self.forget()
        self._corrector.withdraw(window, pose)
        return self._turned - turned if self._missed_in < window else None
