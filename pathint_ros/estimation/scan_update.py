"""The filter's side of a scan match: one scan's pose, its uncertainty, and its updates.

The keyframes are in `memory/`, and deal only in poses. This class turns those into rows of the
filter's state. A scan is a little older than the estimate, so each row also carries the error back
through the motion since then.
"""

from math import hypot
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, lever
from pathint_ros.core.pose import JITTER, Pose
from pathint_ros.estimation.corrector import Corrector
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.landmarks import (
    SLIP_SHAPE,
    Measurement,
    MovedAnchor,
    NewAnchor,
    OldAnchor,
    Slip,
)
from pathint_ros.estimation.window import ScanMotion, Window
from pathint_ros.model import HomeVector
from pathint_ros.scans.matching.icp import FINEST_MATCH

_SIDE_SLIP = 0.005  # m for each sqrt(m) driven or sqrt(rad) turned, which even good wheels have
_MISSED = 3.0  # m of driving that put as much doubt in rough wheels as a scan that does not match
_CONTRADICTED = 40.0  # the same, where the scan looks through the walls that it should lie on
_ROCKING = 0.1  # rad/s of roll and pitch
_CARRIED = 1.0  # m^2 for each second, at a walking pace


class PoseMeasurement(NamedTuple):
    """Where a scan puts the robot, along those `directions` of x, y and heading that it can see."""

    pose: Pose
    directions: Array
    variances: Array
    well_constrained: list[bool]  # each direction: it is believed even against the wheels


class ScanUpdate:
    """`since` is the motion from the scan until now, which took `lag` seconds."""

    def __init__(
        self, corrector: Corrector, home: HomeVector, window: Window, since: Pose, lag: float
    ) -> None:
        self._corrector = corrector
        self._home = home
        self._since = since
        self.window = window
        moved = complex(*home.position()) - self.pose.position
        self._rows = rows = np.zeros((3, at.SIZE))
        rows[:, at.POSE] = lever(-moved)
        rows[at.POSITION, at.SPEED_SCALE] = -moved.real, -moved.imag
        if window.heading_by is TurnSensor.GYRO:
            rows[at.HEADING, [at.BIAS, at.GYRO_SCALE]] = lag, -since.yaw
        elif window.heading_by is TurnSensor.WHEELS:
            rows[at.HEADING, [at.WHEEL_SCALE, at.VEER]] = -since.yaw, -since.x

    @property
    def pose(self) -> Pose:
        """The estimate of where the scan was made. It changes with each update."""
        return Pose(*self._home.position(), self._home.heading).then(self._since.inverse())

    def covariance(self) -> Array:
        """Of that pose, against home."""
        return self._corrector.filter.spread(self._rows)

    def drift(self) -> Array:
        """Of that pose, against the anchor."""
        return self._corrector.filter.spread(self._relative_rows())

    def observe(self, measured: PoseMeasurement, motion: float, timing: Array) -> None:
        """Correct the estimate.

        Args:
            measured: The match.
            motion: The metres and radians since the last one.
            timing: The variances of x, y and heading that come of errors in the scans' times.
        """
        noise = (_SIDE_SLIP * SLIP_SHAPE) ** 2 * motion + timing
        if self.window.by_compass:
            noise[at.HEADING] += self._corrector.settings.compass_noise**2
        # That noise is added only along the directions that this match can take it out of again.
        directions = measured.directions
        onto_seen = np.eye(3)
        if len(directions) < 3:
            onto_seen = np.linalg.pinv(directions * SLIP_SHAPE) * SLIP_SHAPE[:, None] @ directions
        rows = directions @ self._relative_rows()
        values = directions @ self.pose.offset_to(measured.pose)
        motion_noise = onto_seen * noise @ onto_seen.T
        self._corrector.apply(
            Measurement(rows, values, measured.variances, motion_noise, measured.well_constrained)
        )

    def note_slip(self, seen: ScanMotion) -> None:
        """The scans have measured the travel that the wheels reported."""
        if abs(seen.wheel_travel) > JITTER and not self.window.verdict.is_fault:
            error = seen.travel.real - seen.wheel_travel
            self._corrector.slip.observe(abs(seen.wheel_travel), error)

    def confirm(self) -> None:
        """A match in every direction agrees with the estimate."""
        self._corrector.confirm()

    def miss(self, *, contradicted: bool) -> None:
        """The scan did not match, though it should have. Rough wheels are the likely cause."""
        length = _CONTRADICTED if contradicted else _MISSED
        self._corrector.apply(Slip(self._corrector.filter.roughness * length, at.POSE))

    def allow_for_being_carried(self) -> bool:
        """For a scan that fits nowhere: a body that rocks over still wheels is being carried."""
        window = self.window
        rocks = abs(window.tilt_turn) > _ROCKING * window.duration
        if rocks and abs(window.travel) < JITTER * window.duration:
            self._corrector.apply(Slip(np.array([_CARRIED * window.duration]), at.POSITION))
            return True
        return False

    def relocate(self, pose: Pose) -> None:
        """The scan was made at this pose, whatever the estimate says."""
        self._corrector.relocate(pose.then(self._since))

    def anchor_here(self) -> Array:
        """The scan becomes a keyframe, and the anchor. Returns the covariance of its pose."""
        noise = np.full(3, FINEST_MATCH**2)
        self._corrector.anchor = self.pose.position
        self._corrector.apply(NewAnchor(self._rows, noise))
        return np.asarray(self.covariance() + np.diag(noise))

    def anchor_to(self, position: complex, covariance: Array, between: Array) -> None:
        """An old keyframe becomes the anchor. `between` is the drift from the last one to it."""
        corrector = self._corrector
        robot = complex(*self._home.position())
        from_last = lever(robot - corrector.anchor)
        corrector.anchor = position
        corrector.apply(OldAnchor(from_last, lever(robot - position), covariance, between))

    def correct_anchor(self, tolerance: float, reach: float) -> Pose | None:
        """Apply what has been learned of the anchor's error, once it would show within `reach`.

        The estimate moves with it. Returns the shift in x, y and heading, for the keyframes.
        """
        error_filter = self._corrector.filter
        x, y, turn = shift = error_filter.anchor_error()
        if hypot(x, y) + abs(turn) * reach < tolerance:
            return None
        if error_filter.wheels_are_rough():  # what they do now says little of what they did before
            return None
        self._corrector.apply(MovedAnchor(shift))
        self._corrector.anchor += complex(x, y)
        return Pose(float(x), float(y), float(turn))

    def _relative_rows(self) -> Array:
        rows = self._rows.copy()
        rows[:, at.ANCHOR] = -lever(self.pose.position - self._corrector.anchor)
        return rows
