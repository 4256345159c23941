"""What comes out of the estimator."""

from enum import Enum
from math import atan2, hypot, inf, sqrt
from typing import NamedTuple

from pathint_ros.core.pose import ORIGIN, Pose, Vector

Covariance = tuple[Vector, Vector, Vector]  # of x, y and heading
CHI_SQUARED_95 = 5.991  # the squared sigmas to the edge of a 95% ellipse
UNKNOWN_VARIANCE = 1e6  # marks an estimate that must not be driven on
UNKNOWN: Covariance = (
    (UNKNOWN_VARIANCE, 0.0, 0.0),
    (0.0, UNKNOWN_VARIANCE, 0.0),
    (0.0, 0.0, UNKNOWN_VARIANCE),
)


class Localization(Enum):
    """Whether the robot knows where it is. All that depends on that asks this, and nothing else."""

    CONFIRMED = 'confirmed'  # by a view, a dock or a known place, within the last metre
    DEAD_RECKONING = 'dead_reckoning'
    DEGRADED = 'degraded'  # too vague to arrive by, after a fault or what may have been a carry
    UNORIENTED = 'unoriented'  # fixes give its position, and only driving will show its heading
    UNCHECKED = 'unchecked'  # restored, and not to be driven on until the views have been asked
    LOST = 'lost'  # not to be driven on

    @property
    def is_sound(self) -> bool:
        return self in (Localization.CONFIRMED, Localization.DEAD_RECKONING)

    @property
    def forbids_driving(self) -> bool:
        return self in (Localization.UNCHECKED, Localization.LOST)

    @property
    def is_astray(self) -> bool:
        """Whether what the robot sees cannot be placed in the frame `home`."""
        return self.forbids_driving or self is Localization.UNORIENTED


class Correction(NamedTuple):
    """All that has been done to dead reckoning so far, as `map` to `odom` is in REP 105.

    Attributes:
        frame: Names the odometry frame, which is continuous for one run of the integrator.
        number: Counts the corrections.
        transform: Takes a pose from the odometry frame to `home`.
        drift: The sum of those that undid drift, and so also bear on the path behind the robot.
        turn: The same for the heading.
    """

    frame: str = ''
    number: int = 0
    transform: Pose = ORIGIN
    drift: complex = 0j
    turn: float = 0.0


class Estimate(NamedTuple):
    """The robot in the frame `home`. `time` never steps; `stamp` is on the odometry's clock."""

    time: float
    stamp: float
    x: float
    y: float
    heading: float
    speed: float
    turn_rate: float
    covariance: Covariance
    localization: Localization
    wheels_failed: bool = False  # the speed is unknown
    correction: Correction = Correction()

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.heading)

    @property
    def position(self) -> complex:
        return complex(self.x, self.y)

    @property
    def sigma(self) -> float:
        """The standard deviation of the position, along the direction in which it is largest."""
        return largest_sigma(self.covariance)

    def ellipse(self) -> Vector:
        """The length, the width and the direction of the 95% ellipse."""
        (xx, xy, _), (_, yy, _), _ = self.covariance
        longer = self.sigma**2
        length, width = (
            2 * sqrt(CHI_SQUARED_95 * max(v, 1e-6)) for v in (longer, xx + yy - longer)
        )
        return length, width, atan2(2 * xy, xx - yy) / 2

    @property
    def lost(self) -> bool:
        return self.localization is Localization.LOST


def largest_sigma(covariance: Covariance) -> float:
    """The longer half axis of the position's one-sigma ellipse."""
    (xx, xy, _), (_, yy, _), _ = covariance
    return sqrt(max((xx + yy) / 2 + hypot((xx - yy) / 2, xy), 0.0))


def widened(covariance: Covariance, sigma: float) -> Covariance:
    """With a further round error in the position."""
    (xx, xy, xh), (yx, yy, yh), heading = covariance
    return (xx + sigma**2, xy, xh), (yx, yy + sigma**2, yh), heading


def sigma_away(covariance: Covariance, offset: complex, sigma: float = 0.0) -> float:
    """The Mahalanobis distance of an offset, with a further round error of `sigma`."""
    (xx, xy, _), (_, yy, _), _ = covariance
    xx, yy, x, y = xx + sigma**2, yy + sigma**2, offset.real, offset.imag
    squared = yy * x * x - 2 * xy * x * y + xx * y * y
    size = xx * yy - xy * xy
    return sqrt(max(squared, 0.0) / size) if size > 0 else inf if offset else 0.0
