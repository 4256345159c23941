"""What the views ask of the estimator, and tell it: all in poses, and none in states."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.estimation.corrector import Corrector
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.bank import Array
from pathint_ros.estimation.filter.landmarks import (
    Measurement,
    MovedAnchor,
    NewAnchor,
    OldAnchor,
    Slip,
    lever,
)
from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.rulings import Witness
from pathint_ros.model import HomeVector
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.samples import JITTER, Pose

_SIDE_SLIP = 0.005  # m for each sqrt(m) driven or sqrt(rad) turned, which even good wheels have
_YAW_SLIP = 0.001  # rad, likewise
_METRIC = np.array((1.0, 1.0, 0.2))  # m, m and rad that count alike
_MISSED = 3.0  # m of driving that put as much doubt in rough wheels as one such miss
_CONTRADICTED = 40.0  # the same, where the scan looks through the walls that it should lie on
_ROCKING = 0.1  # rad/s of roll and pitch
_CARRIED = 1.0  # m^2 for each second, at a walking pace
_VIEW_NOISE = np.array((0.001, 0.001, 0.001)) ** 2  # m, m and rad, from a scan's own noise


class Sighting(NamedTuple):
    """Where a scan puts the robot, along those `directions` of x, y and heading that it can see."""

    pose: Pose
    directions: Array
    variances: Array
    outvotes: list[bool]


class Anchoring:
    """The estimate at the time of one scan. `since` is the motion from then until now."""

    def __init__(
        self, corrector: Corrector, home: HomeVector, window: Window, since: Pose, lag: float
    ) -> None:
        self._corrector, self._home, self._since = corrector, home, since
        self.window = window
        moved = complex(*home.position()) - self.pose.position
        self._rows = rows = np.zeros((3, at.SIZE))
        rows[:, at.POSE] = lever(-moved)
        rows[at.POSITION, at.SPEED_SCALE] = -moved.real, -moved.imag
        if window.heading_by is Witness.GYRO:
            rows[at.HEADING, [at.BIAS, at.GYRO_SCALE]] = lag, -since.yaw
        elif window.heading_by is Witness.WHEELS:
            rows[at.HEADING, [at.WHEEL_SCALE, at.VEER]] = -since.yaw, -since.x

    @property
    def pose(self) -> Pose:
        """The estimate of where the scan was made."""
        return Pose(*self._home.position(), self._home.heading).then(self._since.inverse())

    def covariance(self) -> Array:
        """Of that pose, against home."""
        return self._corrector.filter.spread(self._rows)

    def drift(self) -> Array:
        """Of that pose, against the anchor."""
        return self._corrector.filter.spread(self._relative_rows())

    def observe(self, sighting: Sighting, motion: float, skew: Array, compass_noise: float) -> None:
        """Correct the estimate.

        `motion` is the metres and radians since the last sighting, and `skew` the variances by
        which stamps that differ misplace the steps against the scans.
        """
        here, found = self.pose, sighting.pose
        off = found.x - here.x, found.y - here.y, wrap(found.yaw - here.yaw)
        noise = np.array((_SIDE_SLIP, _SIDE_SLIP, _YAW_SLIP)) ** 2 * motion + skew
        noise[at.HEADING] += compass_noise**2 * self.window.by_compass
        seen = (
            np.linalg.pinv(sighting.directions * _METRIC) * _METRIC[:, None] @ sighting.directions
        )
        noise = seen * noise @ seen.T
        rows, values = sighting.directions @ self._relative_rows(), sighting.directions @ off
        self._corrector.apply(
            Measurement(rows, values, sighting.variances, noise, sighting.outvotes)
        )

    def miss(self, *, contradicted: bool) -> None:
        """The scan did not match, though it should have. Rough wheels are the likely cause."""
        length = _CONTRADICTED if contradicted else _MISSED
        self._corrector.apply(Slip(self._corrector.filter.roughness * length, at.POSE))

    def allow_for_lift(self) -> bool:
        """For a scan that fits nowhere: a body that rocks over still wheels is being carried."""
        window = self.window
        rocks = abs(window.tilt_turn) > _ROCKING * window.duration
        if rocks and abs(window.travel) < JITTER * window.duration:
            self._corrector.apply(Slip(np.array([_CARRIED * window.duration]), at.POSITION))
            return True
        return False

    def take_view(self) -> Array:
        """The scan becomes the anchor. Returns the covariance of its pose."""
        self._corrector.anchor = self.pose.position
        self._corrector.apply(NewAnchor(self._rows, _VIEW_NOISE))
        return np.asarray(self.covariance() + np.diag(_VIEW_NOISE))

    def go_by(self, position: complex, covariance: Array, between: Array) -> None:
        """An old view becomes the anchor. `between` is the drift from the last one to it."""
        corrector, robot = self._corrector, complex(*self._home.position())
        from_last, corrector.anchor = lever(robot - corrector.anchor), position
        corrector.apply(OldAnchor(from_last, lever(robot - position), covariance, between))

    def mend_anchor(self, tolerance: float, reach: float) -> Pose | None:
        """Take up what has been learned of the anchor's error, once it would show within `reach`.

        The estimate moves with it. Returns the shift in x, y and heading, for the views to follow.
        """
        x, y, turn = shift = self._corrector.filter.anchor_error()
        # What rough wheels do now says little of what they did before.
        if (
            sqrt(x * x + y * y) + abs(turn) * reach < tolerance
            or self._corrector.filter.wheels_are_rough()
        ):
            return None
        self._corrector.apply(MovedAnchor(shift))
        self._corrector.anchor += complex(x, y)
        return Pose(float(x), float(y), float(turn))

    def _relative_rows(self) -> Array:
        rows = self._rows.copy()
        rows[:, at.ANCHOR] = -lever(self.pose.position - self._corrector.anchor)
        return rows
