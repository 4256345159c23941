"""The control context: all that one control step goes by."""

from typing import NamedTuple

from pathint_ros.memory.status import Status
from pathint_ros.navigation.base_model import BaseModel
from pathint_ros.navigation.pose_estimate import PoseEstimate
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import Command
from pathint_ros.navigation.surroundings.surroundings import Surroundings
from pathint_ros.navigation.trip_budget import TripBudget


class ControlContext(NamedTuple):
    """`last_command` has been in force for the `dt` seconds up to `now`."""

    now: float
    dt: float
    estimate: PoseEstimate
    last_command: Command
    surroundings: Surroundings
    base: BaseModel
    status: Status = Status()
    budget: TripBudget = TripBudget()

    @property
    def settings(self) -> NavigatorSettings:
        return self.base.settings
