"""Home, the places and the robot as latitudes and longitudes."""

from cmath import rect
from collections.abc import Sequence
from math import inf

import numpy as np

from pathint_ros.core.fix import Datum
from pathint_ros.core.geometry import Array, Points, rotation
from pathint_ros.core.globe import Geodetic
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.filter import states as at

_NEAR_PIVOT = 1.0  # m within which a point is located before north is known


class Globe:
    """For one moment. Doubted fixes put the robot `rival` metres away."""

    def __init__(self, estimator: Estimator, origin: Geodetic, rival: float) -> None:
        self._estimator = estimator
        self._tie = estimator.corrector.ties[Datum.GLOBE]
        self.origin = origin
        self._rival = rival

    @property
    def has_north(self) -> bool:
        return self._tie.has_north

    def on_plane(self, points: Points) -> Points:
        """From the frame `home` to metres east and north of the `origin`."""
        back = self._tie.transform.inverse()
        return np.asarray(back.position + points * rect(1.0, back.yaw))

    def locate(self, points: Sequence[complex]) -> list[tuple[float, float] | None]:
        """The latitude and longitude of each that is known."""
        degrees = np.transpose(self.origin.degrees_of(self.on_plane(np.array(points)))).tolist()
        return [
            (latitude, longitude) if self._is_known(point) else None
            for point, (latitude, longitude) in zip(points, degrees, strict=True)
        ]

    def robot_on_plane(self, position: complex) -> complex:
        """For the estimate's position, with what the filter knows and has yet to apply to that."""
        position += complex(*self._estimator.corrector.filter.mean(self._rows()))
        return self._tie.transform.inverse().then(Pose.at(position)).position

    def robot(self, position: complex) -> tuple[Geodetic, Array] | None:
        """The same, with its covariance east and north. That leaves out the error of home."""
        if not self._is_known(position):
            return None
        rows = self._rows()
        spread = self._estimator.corrector.filter.spread(rows)
        mean = self._estimator.corrector.filter.mean(rows)
        turn = rotation(-self._tie.transform.yaw)
        doubt = (self._rival / 2) ** 2 + (
            0.0 if self.has_north else abs(position - self._tie.pivot) ** 2
        )
        covariance = turn @ (spread - np.outer(mean, mean)) @ turn.T + doubt * np.eye(2)
        return self.origin.moved_by(self.robot_on_plane(position)), covariance

    def _is_known(self, point: complex) -> bool:
        return self.has_north or abs(point - self._tie.pivot) < _NEAR_PIVOT

    def _rows(self) -> Array:
        """Of the base itself, and not of its antenna or of a fix."""
        block = self._tie.block
        rows = self._estimator.past_pose(inf).rows_against(Datum.GLOBE, -self._tie.antenna)
        rows[:, block.antenna.start : block.wander.stop] = 0.0
        return rows[at.POSITION]
