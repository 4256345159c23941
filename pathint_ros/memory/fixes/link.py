"""The estimator's side of an outside frame: what a fix there is held against, and its updates."""

from functools import cached_property
from math import inf, isfinite, sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.core.fix import (
    HEADING_AXIS,
    POSE_AXES,
    POSITION_AXES,
    Datum,
    PoseFix,
    Source,
    Trust,
)
from pathint_ros.core.geometry import Array
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.landmarks import Slip
from pathint_ros.estimation.filter.tie import Tie
from pathint_ros.estimation.localization import BeliefEvent


class Finding(NamedTuple):
    """The estimate is held by this frame. With an `event` it was put there, and not corrected."""

    datum: Datum
    event: BeliefEvent | None = None
    was_carried: bool = False
    sigma: float | None = None  # of its fixes, if they hold it more surely than home does


class Sigmas(NamedTuple):
    """Of the pose against an outside frame, and of its position against home."""

    position: float
    heading: float
    from_home: float


class Link:
    """For one fix, which was made at `time` by the point `offset` of the body."""

    def __init__(
        self, estimator: Estimator, source: Source, datum: Datum, time: float, offset: complex
    ) -> None:
        self._estimator = estimator
        self._corrector = estimator.corrector
        self._source = source
        self._datum = datum
        self._time = time
        self._offset = offset
        self._past = estimator.past_pose(time)

    @property
    def tie(self) -> Tie:
        return self._corrector.ties[self._datum]

    @property
    def pose(self) -> Pose:
        """Of that point at that time, in the frame `home`. It changes with each update."""
        return self._past.pose_of(self._datum, self._offset)

    @property
    def reckoned(self) -> Pose:
        """The same on the estimator's track, which no update changes."""
        point = Pose.at(self._offset + self.tie.antenna)
        return self._estimator.track.pose_at(self._time).then(point)

    @property
    def heading(self) -> float:
        """In the outside frame."""
        return self.pose.yaw - self.tie.transform.yaw

    @cached_property
    def sigmas(self) -> Sigmas:
        """As they were when they were first asked for."""
        own = self._past.rows_against(self._datum, self._offset)
        own[:, self.tie.block.wander] = 0.0
        spread = self._corrector.filter.spread(np.concatenate((own, self._past.rows)))
        x, y, heading, home_x, home_y, _ = np.maximum(spread.diagonal(), 0.0).tolist()
        return Sigmas(sqrt(x + y), sqrt(heading), sqrt(home_x + home_y))

    def offset_to(self, position: complex) -> complex:
        """From the estimate to a fix, in the frame `home`."""
        return self.tie.transform.then(Pose.at(position)).position - self.pose.position

    def fix(
        self, position: complex | None, variance: float, heading: float = 0.0, sigma: float = inf
    ) -> PoseFix:
        """Of a position, of a heading with that `sigma`, or of both.

        The caller judges the position. A heading that is far off, the filter leaves out.
        """
        axes: Array = POSE_AXES if isfinite(sigma) else POSITION_AXES
        if position is None:
            axes = HEADING_AXIS
        variances = axes @ (variance, variance, sigma**2 if isfinite(sigma) else 0.0)
        pose = Pose.at(position or 0j, heading if isfinite(sigma) else 0.0)
        return PoseFix(
            self._source, self._time, pose, axes, variances, self._datum,
            is_decisive=[not axis[at.HEADING] for axis in axes], offset=self._offset,
        )  # fmt: skip

    def surprise(self, fix: PoseFix, *, with_wander: bool = True) -> float:
        """In standard deviations. `with_wander`, it is expected to share the last one's error."""
        measurement = self._past.measurement(fix)
        measurement.rows[:, self.tie.block.wander] *= with_wander
        return self._corrector.filter.surprise(measurement)

    def observe(self, fix: PoseFix, trust: Trust = Trust.WEIGH) -> None:
        self._estimator.observe(fix._replace(trust=trust))

    def widen(self, states: slice, sigma: float) -> None:
        """Of the robot's pose, by an error that no sensor has shown."""
        self._corrector.apply(Slip(np.array([sigma**2]), states))
