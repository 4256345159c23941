"""The last seconds of the estimate, so that a scan is placed where it was made.

It does the job of a TF buffer. It also tells a correction of the estimate from a motion of the
robot, since nearby obstacles must move with the first and not with the second.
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
_TWIST_ERROR = 0.5, 0.3  # m/s or rad/s by which a twist may be out of date, and a share of it more


class PoseHistory:
    """`latest` is the last estimate that it was given."""

    def __init__(self) -> None:
        self._poses = Series()  # time, x, y and a heading that does not wrap
        self.latest = PoseEstimate(0j, 0.0)
        self._heard_at = -inf

    def add(self, now: float, estimate: PoseEstimate) -> Pose | None:
        """Take an estimate. If it has jumped, returns the move that takes the old to the new."""
        time = estimate.stamp if isfinite(estimate.stamp) else now
        dt = time - self._poses.end
        jump = _jump(self.latest, estimate, dt) if 0 <= dt < _STALE else None
        if jump or not 0 < dt < _STALE:
            self._poses = Series()
        before = self._poses.rows[-1][3] if self._poses.rows else estimate.heading
        self._poses.append((time, *estimate.pose[:2], before + wrap(estimate.heading - before)))
        self._poses.at(time - _LENGTH)
        self.latest = estimate
        self._heard_at = now
        return jump

    def during(
        self, now: float, scan: Scan, calibration: ScannerCalibration
    ) -> tuple[Pose, Pose] | None:
        """The poses at a scan's first beam and its last; None if there is no fresh estimate."""
        if not abs(now - self._heard_at) < _STALE:
            return None
        stamp = self._poses.end + now - self._heard_at
        tolerance = STAMP_TOLERANCE
        if calibration.delay is None:  # so its arrival says more than a stamp that is far off
            stamp = stamp - sweep_time(scan)
            tolerance = _STALE
        if isfinite(self.latest.stamp) and abs(scan.stamp - stamp) < tolerance:
            stamp = scan.stamp
        first, last = calibration.beam_times(scan, stamp)
        return self._at(first), self._at(last)

    def _at(self, time: float) -> Pose:
        known, x, y, heading = self._poses.peek(time)
        dt = clamp(time - known, _EXTRAPOLATION)
        return Pose(x, y, heading).then(_arc(self.latest.speed * dt, self.latest.turn_rate * dt))


def _jump(last: PoseEstimate, new: PoseEstimate, dt: float) -> Pose | None:
    """The move from where the twist would have put the robot, if that is too far off."""
    speed = (last.speed + new.speed) / 2
    rate = (last.turn_rate + new.turn_rate) / 2
    expected = last.pose.then(_arc(speed * dt, rate * dt))
    errors = abs(new.position - expected.position), abs(wrap(new.heading - expected.yaw))
    fixed, relative = _TWIST_ERROR
    for error, velocity in zip(errors, (speed, rate), strict=True):
        if error > POSE_JITTER + (fixed + relative * abs(velocity)) * dt:
            return new.pose.then(expected.inverse())
    return None


def _arc(travel: float, turn: float) -> Pose:
    chord = rect(travel, turn / 2)
    return Pose(chord.real, chord.imag, turn)
