"""Ground truth from a bag, and the score of a track against it."""

from math import isfinite
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.globe import Geodetic
from pathint_ros.errors import UsageError
from pathint_ros.sensors.decoding.messages import NAVSAT, ODOMETRY, POSE, seconds

Array = NDArray[np.float64]
TRUTH_TYPES = (NAVSAT, ODOMETRY, POSE)


class Landmark(NamedTuple):
    """One true position: metres, or longitude and latitude. NaN where there was no fix."""

    stamp: float
    arrival: float
    x: float
    y: float

    @property
    def valid(self) -> bool:
        return isfinite(self.x + self.y)


def landmark(message: Any, arrival: float) -> Landmark:
    """From a message of one of `TRUTH_TYPES`."""
    stamp = seconds(message.header.stamp)
    if hasattr(message, 'latitude'):
        fixed = message.status.status >= 0 and (message.latitude or message.longitude)
        return Landmark(stamp, arrival, message.longitude if fixed else np.nan, message.latitude)
    position = getattr(message.pose, 'pose', message.pose).position
    return Landmark(stamp, arrival, position.x, position.y)


def to_plane(longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """Metres east and north of the first fix."""
    points = Geodetic(latitude[0], longitude[0]).offsets_to(latitude, longitude)
    return points.real, points.imag


class Score(NamedTuple):
    """Errors in metres, and the truth as rows of (x, y) turned into the track's frame."""

    end_error: float
    rms_error: float
    max_error: float
    truth: Array


def score(track: Array, truth: Array) -> Score:
    """Compare rows of (time, x, y): both start at the origin, then turn to fit by least squares."""
    truth = truth[np.argsort(truth[:, 0], kind='stable')]
    if len(truth) < 2 or truth[0, 0] >= track[-1, 0] or truth[-1, 0] <= track[0, 0]:
        raise UsageError('the truth has no valid positions during the track: choose another topic')
    track = track[(track[:, 0] >= truth[0, 0] - 1e-6) & (track[:, 0] <= truth[-1, 0] + 1e-6)]
    ours = track[:, 1] + 1j * track[:, 2]
    theirs = np.interp(track[:, 0], truth[:, 0], truth[:, 1] + 1j * truth[:, 2])
    start = ours[0]
    ours = ours - start
    theirs = theirs - theirs[0]
    theirs *= np.exp(1j * np.angle(np.vdot(theirs, ours)))
    errors = abs(ours - theirs)
    theirs += start
    return Score(
        float(errors[-1]),
        float(np.sqrt(np.mean(errors**2))),
        float(errors.max()),
        np.column_stack((theirs.real, theirs.imag)),
    )
