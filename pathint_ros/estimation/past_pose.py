"""The estimate as it was a moment ago, when a fix was measured.

A fix is a little older than the estimate, so each row of its measurement also carries the error
back through the motion since then.
"""

from math import sqrt

import numpy as np

from pathint_ros.core.estimate import sigma_away
from pathint_ros.core.fix import POSE_AXES, Datum, PoseFix
from pathint_ros.core.geometry import Array, lever
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.corrector import Corrector
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.landmarks import SLIP_SHAPE, Measurement

_CARRIED = 5.0  # standard deviations from the estimate; no error of the sensors is so large


class PastPose:
    """`since` is the motion from then until now, which took `lag` seconds.

    Attributes:
        rows: Pick the error of that pose out of the filter's state.
    """

    def __init__(
        self, corrector: Corrector, since: Pose, lag: float, heading_by: TurnSensor | None
    ) -> None:
        self._corrector = corrector
        self.since = since
        moved = corrector.pose.position - self.pose.position
        self.rows = rows = np.zeros((3, at.SIZE))
        rows[:, at.POSE] = lever(-moved)
        rows[at.POSITION, at.SPEED_SCALE] = -moved.real, -moved.imag
        if heading_by is TurnSensor.GYRO:
            rows[at.HEADING, [at.BIAS, at.GYRO_SCALE]] = lag, -since.yaw
        elif heading_by is TurnSensor.WHEELS:
            rows[at.HEADING, [at.WHEEL_SCALE, at.VEER]] = -since.yaw, -since.x

    @property
    def pose(self) -> Pose:
        """It changes with each correction."""
        return self._corrector.pose.then(self.since.inverse())

    def rows_against(self, datum: Datum) -> Array:
        """The same as `rows`, less any error that the datum shares."""
        rows = self.rows.copy()
        if datum is Datum.ANCHOR:
            rows[:, at.ANCHOR] = -lever(self.pose.position - self._corrector.anchor)
        return rows

    def explains(self, fix: PoseFix) -> bool:
        """Whether sound sensors could be so far off. If not, the fix has nothing to teach."""
        if self._corrector.filter.fault_effects.faulty:
            return False
        sigma = sqrt(fix.variances.max() + fix.spot_variance)
        off = fix.pose.position - self.pose.position
        return sigma_away(self._corrector.covariance, off, sigma) <= _CARRIED

    def measurement(self, fix: PoseFix) -> Measurement:
        """A fix of that moment, as the filter takes it."""
        axes = fix.axes
        # The motion's noise is added only along the axes that this fix can take it out of again.
        onto_seen = POSE_AXES
        if len(axes) < 3:
            onto_seen = np.linalg.pinv(axes * SLIP_SHAPE) * SLIP_SHAPE[:, None] @ axes
        return Measurement(
            rows=axes @ self.rows_against(fix.datum),
            values=axes @ self.pose.offset_to(fix.pose),
            variances=fix.variances + fix.spot_variance,
            motion_noise=onto_seen * fix.motion_variances @ onto_seen.T,
            is_decisive=fix.is_decisive,
        )
