"""An outside frame as it is known: where it lies, and what has been learned of its sensor."""

from cmath import rect
from collections.abc import Sequence
from typing import NamedTuple

from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.estimation.filter.states import Block


class Tie(NamedTuple):
    """The filter holds its errors in `block`.

    Attributes:
        transform: Takes a pose from that frame to `home`.
        pivot: The point, in `home`, about which an error in its direction turns it.
        antenna: To add to where its sensor is said to be on the body.
        delay: The seconds by which a fix is older than its stamp.
        has_north: Until then only the pivot means anything.
        is_sound: It was made before any fault had spoiled the estimate.
        number: Changes when it is put somewhere else, and not merely corrected.
    """

    block: Block
    transform: Pose = ORIGIN
    pivot: complex = 0j
    antenna: complex = 0j
    delay: float = 0.0
    has_north: bool = False
    is_sound: bool = True
    number: int = 0

    def moved(self, offset: complex, turn: float) -> 'Tie':
        """Turned about its pivot, and then shifted."""
        arm = (self.transform.position - self.pivot) * rect(1.0, turn)
        transform = Pose.at(self.pivot + arm + offset, self.transform.yaw + turn)
        return self._replace(transform=transform, pivot=self.pivot + offset)

    def corrected(self, errors: Sequence[float], robot_shift: complex) -> 'Tie':
        """By its block's mean. With no north, the pivot is a point of the robot's own path."""
        x, y, turn, forward, left, delay = errors
        moved = self.moved(complex(x, y), turn)
        return moved._replace(
            pivot=moved.pivot if self.has_north else self.pivot + robot_shift,
            antenna=self.antenna + complex(forward, left),
            delay=self.delay + delay,
        )
