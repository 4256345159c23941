"""The last seconds of the estimate, so that a scan is placed where it was made.

It does the job of a TF buffer. The poses are kept in the odometry frame, which is continuous, and
the latest correction takes them to the frame `home`.
"""

from cmath import rect
from math import inf, isfinite

from pathint_ros.core.pose import Pose
from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.control.steering import clamp
from pathint_ros.scans.calibration import ScannerCalibration
from pathint_ros.scans.sweep import sweep_time
from pathint_ros.sensors.samples import Scan
from pathint_ros.sensors.series import Series
from pathint_ros.sensors.timing import STAMP_TOLERANCE

_LENGTH = 2.0  # s
_STALE = 0.6  # s; an older estimate places nothing, and a stamp so far off is on another clock
_EXTRAPOLATION = 0.2  # s past the latest estimate for which the robot is taken to go on


class PoseHistory:
    """`latest` is the last estimate that it was given."""

    def __init__(self) -> None:
        self._poses = Series()  # time, x, y and a heading that does not wrap
        self.latest = PoseEstimate(0j, 0.0)
        self._heard_at = -inf

    def add(self, now: float, estimate: PoseEstimate) -> Pose | None:
        """Take an estimate. If a correction has moved it notably, returns that move."""
        time = estimate.stamp if isfinite(estimate.stamp) else now
        last = self.latest.correction
        is_same_frame = last.frame == estimate.correction.frame
        if not (is_same_frame and 0 < time - self._poses.end < _STALE):
            self._poses = Series()
        pose = estimate.odometry_pose
        before = self._poses[-1][3] if self._poses else pose.yaw
        self._poses.append((time, pose.x, pose.y, before + wrap(pose.yaw - before)))
        self._poses.at(time - _LENGTH)
        self.latest = estimate
        self._heard_at = now
        if not is_same_frame or last.number == estimate.correction.number:
            return None
        uncorrected = last.transform.then(pose)
        if max(map(abs, uncorrected.offset_to(estimate.pose))) < POSE_JITTER:
            return None
        return estimate.pose.then(uncorrected.inverse())

    def during(
        self, now: float, scan: Scan, calibration: ScannerCalibration
    ) -> tuple[Pose, Pose] | None:
        """The poses at a scan's first beam and its last; None if there is no fresh estimate."""
        if not abs(now - self._heard_at) < _STALE:
            return None
        stamp = self._poses.end + now - self._heard_at
        tolerance = STAMP_TOLERANCE
        if calibration.delay is None:  # so its arrival says more than a stamp that is far off
            stamp -= sweep_time(scan)
            tolerance = _STALE
        if isfinite(self.latest.stamp) and abs(scan.stamp - stamp) < tolerance:
            stamp = scan.stamp
        first, last = calibration.beam_times(scan, stamp)
        return self._at(first), self._at(last)

    def _at(self, time: float) -> Pose:
        known, x, y, heading = self._poses.peek(time)
        dt = clamp(time - known, _EXTRAPOLATION)
        pose = self.latest.correction.transform.then(Pose(x, y, heading))
        turn = self.latest.turn_rate * dt
        return pose.then(Pose.at(rect(self.latest.speed * dt, turn / 2), turn))
