"""The estimate as it was a moment ago, when a fix was measured.

A fix is a little older than the estimate, so each row of its measurement also carries the error
back through the motion since then.
"""

from cmath import rect
from math import sqrt

import numpy as np

from pathint_ros.core.estimate import sigma_away
from pathint_ros.core.fix import POSE_AXES, Datum, PoseFix
from pathint_ros.core.geometry import Array, lever, rotation
from pathint_ros.core.pose import Pose, Vector
from pathint_ros.estimation.corrector import Corrector
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.landmarks import SLIP_SHAPE, Measurement

_CARRIED = 5.0  # standard deviations from the estimate; no error of the sensors is so large


class PastPose:
    """`since` is the motion from then until now, which took `lag` seconds.

    `twist` is the speed and the turn rate that the robot had then.

    Attributes:
        rows: Pick the error of that pose out of the filter's state.
    """

    def __init__(
        self,
        corrector: Corrector,
        since: Pose,
        lag: float,
        twist: tuple[float, float],
        heading_by: TurnSensor | None,
    ) -> None:
        self._corrector = corrector
        self.since = since
        self._back = since.inverse()
        self._twist = twist
        moved = corrector.pose.position - self.pose.position
        self.rows = rows = np.zeros((3, corrector.filter.size))
        rows[:, at.POSE] = lever(-moved)
        rows[at.POSITION, at.SPEED_SCALE] = -moved.real, -moved.imag
        if heading_by is TurnSensor.GYRO:
            rows[at.HEADING, [at.BIAS, at.GYRO_SCALE]] = lag, -since.yaw
        elif heading_by is TurnSensor.WHEELS:
            rows[at.HEADING, [at.WHEEL_SCALE, at.VEER]] = -since.yaw, -since.x

    @property
    def pose(self) -> Pose:
        """It changes with each correction."""
        return self._corrector.pose.then(self._back)

    def pose_of(self, datum: Datum, offset: complex) -> Pose:
        """That of a point on the body, which is the sensor of an outside frame."""
        return self.pose.then(Pose.at(offset + self._corrector.ties[datum].antenna))

    def offset_to(self, fix: PoseFix) -> Vector:
        """By how much a fix differs, in x, y and heading of the frame `home`."""
        if not fix.datum.is_outside:
            return self.pose.offset_to(fix.pose)
        seen = self._corrector.ties[fix.datum].transform.then(fix.pose)
        return self.pose_of(fix.datum, fix.offset).offset_to(seen)

    def rows_against(self, datum: Datum, offset: complex = 0j) -> Array:
        """The same as `rows`, less any error that the datum shares."""
        if datum.is_outside:
            return self._rows_of_sensor(datum, offset)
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
        if len(axes) < 3 and fix.motion_variances.any():
            onto_seen = np.linalg.pinv(axes * SLIP_SHAPE) * SLIP_SHAPE[:, None] @ axes
        return Measurement(
            rows=axes @ self.rows_against(fix.datum, fix.offset),
            values=axes @ self.offset_to(fix),
            variances=fix.variances + fix.spot_variance,
            motion_noise=onto_seen * fix.motion_variances @ onto_seen.T,
            is_decisive=fix.is_decisive,
            datum=fix.datum,
        )

    def _rows_of_sensor(self, datum: Datum, offset: complex) -> Array:
        tie = self._corrector.ties[datum]
        block = tie.block
        pose = self.pose
        forward = rect(1.0, pose.yaw)
        arm = (offset + tie.antenna) * forward
        speed, turn_rate = self._twist
        velocity = speed * forward + 1j * turn_rate * arm
        rows = lever(arm) @ self.rows
        rows[:, block.frame] = -lever(pose.position + arm - tie.pivot)
        rows[at.POSITION, block.antenna] = rotation(pose.yaw)
        rows[:, block.delay.start] = -velocity.real, -velocity.imag, -turn_rate
        rows[at.POSITION, block.wander] = POSE_AXES[:2, :2]
        return np.asarray(rows)
