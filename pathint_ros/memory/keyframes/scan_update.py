"""The estimator's side of a scan match: one scan's pose, its uncertainty, and its updates.

The keyframes deal only in poses. This class turns what they find into fixes and filter events.
"""

from math import degrees

import numpy as np

from pathint_ros.core.fix import POSE_AXES, Datum, PoseFix, Source, Trust
from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import JITTER, Pose
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.landmarks import SLIP_SHAPE, NewAnchor, Slip
from pathint_ros.estimation.window import Window
from pathint_ros.memory.keyframes.scan_odometry import Odometry, well_constrained
from pathint_ros.model.conversions import wrap
from pathint_ros.scans.matching.icp import FINEST_MATCH, Match
from pathint_ros.sensors.health import ODOM

_SIDE_SLIP = 0.005  # m for each sqrt(m) driven or sqrt(rad) turned, which even good wheels have
_OWN_ERROR = 0.004  # m, of a keyframe's points, which no number of matches averages away
_MISSED = 3.0  # m of driving that put as much doubt in rough wheels as a scan that does not match
_CONTRADICTED = 40.0  # the same, where the scan looks through the walls that it should lie on
_SWEEP = 0.1  # s to either side of a scan's time, in which a turn may bend it
_BLUR_SHAPE = np.array((1.5, 1.5, 1.0))  # m, m and rad of error in a match, for each rad of that
_ROCKING = 0.1  # rad/s of roll and pitch
_MISCOUNT = 0.4  # rad by which scans and wheels must differ on a turn, for that to be a fault
_CARRIED = 1.0  # m^2 for each second, at a walking pace


class ScanUpdate:
    """For a scan made at `time`, give or take `sigma`, which is taken up after this `window`."""

    def __init__(self, estimator: Estimator, window: Window, time: float, sigma: float) -> None:
        self._estimator = estimator
        self._corrector = estimator.corrector
        self.time = time
        self._past = estimator.past_pose(time)
        self.window = window
        track = estimator.track
        self.odometry = Odometry(
            track.pose_at(time), track.wheel_travel_at(time), *track.velocity_at(time)
        )
        # A scan that is deskewed by the wrong times is turned, and bent.
        rates = (track.velocity_at(time + side)[1] for side in (-_SWEEP, _SWEEP))
        self._blur = (sigma * max(map(abs, (self.odometry.turn_rate, *rates))) * _BLUR_SHAPE) ** 2

    @property
    def pose(self) -> Pose:
        """The estimate of where the scan was made. It changes with each update."""
        return self._past.pose

    def covariance(self) -> Array:
        """Of that pose, against home."""
        return self._corrector.filter.spread(self._past.rows)

    def drift(self) -> Array:
        """Of that pose, against the anchor."""
        return self._corrector.filter.spread(self._past.rows_against(Datum.ANCHOR))

    def observe(self, match: Match, motion: float, timing: Array) -> None:
        """Correct the estimate.

        Args:
            match: Against the anchor.
            motion: The metres and radians since the last match.
            timing: The variances of x, y and heading that come of errors in the scans' times.
        """
        noise = (_SIDE_SLIP * SLIP_SHAPE) ** 2 * motion + timing
        if self.window.by_compass:
            noise[at.HEADING] += self._estimator.settings.compass_noise**2
        variances = match.variances + match.directions**2 @ self._blur
        fix = PoseFix(
            Source.VIEW, self.time, match.pose, match.directions, variances,
            Datum.ANCHOR, is_decisive=well_constrained(match), motion_variances=noise,
        )  # fmt: skip
        heading = self.pose.yaw
        self._estimator.observe(fix)
        turned = abs(wrap(self.pose.yaw - heading))
        if turned > _MISCOUNT and not self.window.still:
            self._estimator.health.note(ODOM, 'miscount', degrees(turned))

    def relocate(self, pose: Pose) -> None:
        """The scan was made at this pose, whatever the estimate says."""
        fix = PoseFix(Source.VIEW, self.time, pose, POSE_AXES, np.zeros(3), trust=Trust.REPLACE)
        self._estimator.observe(fix)

    def miss(self, *, contradicted: bool) -> None:
        """The scan did not match, though it should have. Rough wheels are the likely cause."""
        length = _CONTRADICTED if contradicted else _MISSED
        self._corrector.apply(Slip(self._corrector.filter.roughness * length, at.POSE))

    def doubt_turn(self, turn: float) -> bool:
        """The scan contradicts that turn, and does not show the true one. False for a small one."""
        if abs(turn) < _MISCOUNT or self.window.opening.heading_by is not TurnSensor.WHEELS:
            return False
        self._corrector.apply(Slip(np.array([_MISCOUNT**2]), slice(at.HEADING, at.BIAS)))
        self._estimator.health.note(ODOM, 'unchecked_turn', degrees(abs(turn)))
        return True

    def allow_for_being_carried(self) -> bool:
        """For a scan that fits nowhere: a body that rocks over still wheels is being carried."""
        window = self.window
        rocks = abs(window.tilt.turn) > _ROCKING * window.duration
        if rocks and abs(window.wheels.travel) < JITTER * window.duration:
            self._corrector.apply(Slip(np.array([_CARRIED * window.duration]), at.POSITION))
            return True
        return False

    def anchor_here(self) -> Array:
        """The scan becomes a keyframe, and the anchor. Returns the covariance of its pose."""
        noise = np.square((_OWN_ERROR, _OWN_ERROR, FINEST_MATCH))
        self._corrector.anchor_here(self.pose.position, NewAnchor(self._past.rows, noise))
        return np.asarray(self.covariance() + np.diag(noise))
