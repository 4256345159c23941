"""A measured pose: the one form in which anything outside the robot corrects its estimate."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import Pose

POSE_AXES = np.eye(3)
POSITION_AXES = POSE_AXES[:2]
HEADING_AXIS = POSE_AXES[2:]


class Source(Enum):
    """What measured it."""

    DOCK = auto()
    PLACE = auto()
    VIEW = auto()
    GPS = auto()
    LOCALIZER = auto()
    TAG = auto()


class Datum(Enum):
    """What it was measured against."""

    HOME = auto()
    ANCHOR = auto()  # the keyframe that the robot is tracked against, whose error it shares
    # The outside frames, whose offsets from home are learned
    GLOBE = auto()
    MAP = auto()  # of a localiser
    DOCK = auto()  # of the tag on it

    @property
    def is_outside(self) -> bool:
        return self not in (Datum.HOME, Datum.ANCHOR)


class Trust(Enum):
    """What the estimator is to do with it."""

    WEIGH = auto()  # against the estimate
    ADOPT = auto()  # learn from it, and then take it as it is, since it defines the spot
    REPLACE = auto()  # take it as it is and learn nothing, since the robot did not drive there
    TIE = auto()  # put its outside frame where the fix agrees with the estimate


class PoseFix(NamedTuple):
    """Where the robot was, along the axes that the source can see.

    Attributes:
        pose: In the datum's frame if that is an outside one, and else in the frame `home`.
        offset: The point of the body that it is of, such as an antenna.
        stamp: On the estimator's time line. A time that has not come yet means the present.
        axes: One row for each direction in x, y and heading that it constrains.
        variances: Its covariance, which is diagonal along those axes.
        spot_variance: Of the spot that it defines, against home.
        is_decisive: For each axis, whether it is believed even against the other sensors.
        motion_variances: Of x, y and heading, for errors since the last fix that only a source so
            sharp can show.
    """

    source: Source
    stamp: float
    pose: Pose
    axes: Array
    variances: Array
    datum: Datum = Datum.HOME
    trust: Trust = Trust.WEIGH
    spot_variance: float = 0.0
    is_decisive: Sequence[bool] | bool = False
    motion_variances: Array = np.zeros(3)
    offset: complex = 0j
