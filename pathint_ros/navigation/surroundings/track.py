"""The last seconds of the estimate, so that a scan is placed where it was made."""

from cmath import rect
from math import inf, isfinite

from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.steering import clamp
from pathint_ros.sensors.samples import Pose, Scan
from pathint_ros.sensors.scanner import sweep_time
from pathint_ros.sensors.series import Series

_LENGTH = 2.0  # s
_LOST = 0.6  # s without an estimate, after which the robot may be anywhere
_SAME_CLOCK = 0.5  # s within which a scan's stamp must agree with its arrival
_AHEAD = 0.2  # s past the latest estimate for which the robot is taken to go on
_SLACK, _SLACK_TURN = 0.05, 0.03  # m and rad by which an estimate may differ from its own twist
_SURGE = 0.5  # m/s and rad/s by which that twist may be out of date
_TWIST_ERROR = 0.3  # relative


class Track:
    """Tells a correction of the estimate from a motion of the robot."""

    def __init__(self) -> None:
        self._poses = Series()  # time, x, y and a heading that does not wrap
        self._fix, self._heard = Fix(0j, 0.0), -inf

    def add(self, now: float, fix: Fix) -> Pose | None:
        """Take an estimate. If it has jumped, returns the move that takes the old to the new."""
        last, time = self._fix, fix.stamp if isfinite(fix.stamp) else now
        dt, jump = time - self._poses.end, None
        if 0 <= dt < _LOST:
            speed, rate = (last.speed + fix.speed) / 2, (last.turn_rate + fix.turn_rate) / 2
            due = last.pose.then(_arc(speed * dt, rate * dt))
            off, turned = abs(fix.position - due.position), abs(wrap(fix.heading - due.yaw))
            if (
                off > _SLACK + (_SURGE + _TWIST_ERROR * abs(speed)) * dt
                or turned > _SLACK_TURN + (_SURGE + _TWIST_ERROR * abs(rate)) * dt
            ):
                jump = fix.pose.then(due.inverse())
        if jump or not 0 < dt < _LOST:
            self._poses = Series()
        before = self._poses.rows[-1][3] if self._poses.rows else fix.heading
        self._poses.append((time, *fix.pose[:2], before + wrap(fix.heading - before)))
        self._poses.at(time - _LENGTH)
        self._fix, self._heard = fix, now
        return jump

    def during(self, now: float, scan: Scan) -> tuple[Pose, Pose] | None:
        """The poses at a scan's first beam and its last; None if there is no fresh estimate."""
        if not abs(now - self._heard) < _LOST:
            return None
        sweep = sweep_time(scan)
        start = self._poses.end + now - self._heard - sweep
        if isfinite(self._fix.stamp) and abs(scan.stamp - start) < _SAME_CLOCK:
            start = scan.stamp
        return self._at(start), self._at(start + sweep)

    def _at(self, time: float) -> Pose:
        known, x, y, heading = self._poses.peek(time)
        dt = clamp(time - known, _AHEAD)
        return Pose(x, y, heading).then(_arc(self._fix.speed * dt, self._fix.turn_rate * dt))


def _arc(travel: float, turn: float) -> Pose:
    chord = rect(travel, turn / 2)
    return Pose(chord.real, chord.imag, turn)
