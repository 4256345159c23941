"""An outside frame as the ground has it, so that what is fixed to it keeps its place there."""

from pathint_ros.core.pose import Pose
from pathint_ros.estimation.filter.tie import Tie
from pathint_ros.memory.ground.anchors import RecentPath


class CarriedFrame:
    """It follows its tie in steps, since each move of it makes a new edition of the memory."""

    def __init__(self, tie: Tie) -> None:
        self._transform = tie.transform
        self._held = 0j  # where the robot was last held by it
        self._reach = 0.0  # m from home, of what it carries
        self._way_to_it: tuple[RecentPath, Pose] | None = None  # and where that ends in it

    @property
    def basis(self) -> Pose:
        return self._transform

    def place(self, pose: Pose) -> Pose:
        return self._transform.then(pose)

    def distance_to(self, position: complex) -> float:
        return abs(position - self._held)

    def hold(self, position: complex, way: RecentPath | None = None) -> None:
        """It carries something there. The way from home to there is to bend as the frame moves."""
        self._held = position
        self._reach = max(self._reach, abs(position))
        if way:
            self._way_to_it = way, self._transform.inverse().then(Pose.at(position))

    def follow(self, tie: Tie, tolerance: float) -> bool:
        """True if it has moved, which it does once that comes to more than this anywhere."""
        change = tie.transform.then(self._transform.inverse())
        if abs(change.position) + abs(change.yaw) * self._reach <= tolerance:
            return False
        if self._way_to_it:
            way, end = self._way_to_it
            way.bend(self.place(end).position, tie.transform.then(end).position, change.yaw)
        self._transform = tie.transform
        return True
