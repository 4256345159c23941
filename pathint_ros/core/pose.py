"""A pose on the ground, which is also a motion and a change of frame."""

from cmath import rect
from typing import NamedTuple

from pathint_ros.model.conversions import wrap

Vector = tuple[float, float, float]

FARTHEST = 1e9  # m; a stored distance past this is damage
JITTER = 0.025  # m/s and rad/s that wheels may show at a standstill


class Pose(NamedTuple):
    """A place and a direction on the ground."""

    x: float
    y: float
    yaw: float

    @staticmethod
    def at(position: complex, yaw: float = 0.0) -> 'Pose':
        return Pose(position.real, position.imag, yaw)

    @property
    def position(self) -> complex:
        return complex(self.x, self.y)

    def then(self, motion: 'Pose') -> 'Pose':
        """Where a motion, given in the body frame, leads from here."""
        step = complex(motion.x, motion.y) * rect(1.0, self.yaw)
        return Pose(self.x + step.real, self.y + step.imag, self.yaw + motion.yaw)

    def inverse(self) -> 'Pose':
        """The motion that undoes this one."""
        back = -self.position * rect(1.0, -self.yaw)
        return Pose(back.real, back.imag, -self.yaw)

    def offset_to(self, other: 'Pose') -> Vector:
        """What must be added to x, y and yaw in order to reach another pose."""
        return other.x - self.x, other.y - self.y, wrap(other.yaw - self.yaw)


ORIGIN = Pose(0.0, 0.0, 0.0)
