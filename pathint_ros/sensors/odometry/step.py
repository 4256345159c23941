"""A step: the motion of the body between two times, by the odometry."""

from cmath import rect
from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from pathint_ros.core.pose import Pose
from pathint_ros.model.conversions import wrap

_PART = 0.1  # s, the longest part of a step that is split
_BRIDGE_ERROR = 0.1  # relative error of a gap's travel and turn by the pose


class Step(NamedTuple):
    """Travel along an arc (forward + i sideways) and the turn, by the wheels."""

    end: float
    duration: float
    travel: complex
    turn: float
    speed: float  # at its end
    pose: Pose | None  # the odometry's, likewise
    jump: complex = 0j  # a displacement in the body frame at its start
    position_variance: float = 0.0  # m^2
    turn_variance: float = 0.0  # rad^2, if the wheels' turn has to be used
    gap: bool = False
    unseen_travel: float = 0.0  # m that it is known to have driven in a gap, no one knows where
    bridged: bool = False  # the pose gave the motion in that gap
    stalled_for: float = 0.0  # s for which the pose was frozen, if it holds all the motion since
    is_teleport: bool = False  # the robot is somewhere else, and nothing says where

    @property
    def start(self) -> float:
        return self.end - self.duration


def in_parts(step: Step) -> Iterator[Step]:
    """A long step as several, each short enough to follow a faster heading source."""
    start = step.start
    parts = ceil(step.duration / _PART)
    part = step._replace(travel=step.travel / parts, turn=step.turn / parts)
    for left in reversed(range(parts)):
        end = step.end - step.duration * left / parts
        yield part._replace(end=end, duration=end - start)
        start = end
        part = part._replace(jump=0j)


def by_poses(end: float, duration: float, old: Pose, new: Pose, speed: float) -> Step:
    """One step across a gap, of which only the poses at its ends are known."""
    moved = new.position - old.position
    turn = wrap(new.yaw - old.yaw)
    jump = moved * rect(1.0, -old.yaw)
    variances = (_BRIDGE_ERROR * abs(moved)) ** 2, (_BRIDGE_ERROR * turn) ** 2
    return Step(end, duration, 0j, turn, speed, new, jump, *variances, gap=True)
