"""The last seconds of dead reckoning, with no corrections: the counterpart of the frame `odom`.

The estimate jumps when it is corrected, and this does not. So it gives the motion between any two
recent times, which is what deskewing a scan needs.
"""

from cmath import rect
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Points
from pathint_ros.core.pose import Pose
from pathint_ros.sensors.odometry.step import Step
from pathint_ros.sensors.series import Series

_VELOCITY_SPAN = 0.1  # s


class TrackExcerpt(NamedTuple):
    """A copy of a stretch of the track, to be kept or to be read at many times at once."""

    times: Array
    positions: Points
    headings: Array

    def at(self, times: Array) -> tuple[Points, Array]:
        """The positions and the headings."""
        positions = np.interp(times, self.times, self.positions)
        return positions, np.interp(times, self.times, self.headings)

    def pose_at(self, time: float) -> Pose:
        (position,), (heading,) = self.at(np.array([time]))
        return Pose.at(complex(position), float(heading))

    def turn_rates(self, times: Array, span: float) -> Array:
        """The mean over so many seconds about each time."""
        before, after = (np.interp(times + s / 2, self.times, self.headings) for s in (-span, span))
        return np.asarray((after - before) / span)


class OdometryTrack:
    """Its heading does not wrap. Outside its span it gives the nearest pose that it has."""

    def __init__(self) -> None:
        self._series = Series()  # time, x, y, heading and the wheels' own travel in both directions

    @property
    def start(self) -> float:
        """Infinite while it is empty."""
        return self._series.start

    @property
    def end(self) -> float:
        return self._series.end

    def extend(self, step: Step, travel: complex, turn: float) -> None:
        """Add a step that was applied as `travel` and `turn`."""
        series = self._series
        if not series:
            series.append((step.start, 0.0, 0.0, 0.0, 0.0, 0.0))
        _, x, y, heading, ahead, aside = series[-1]
        chord = (step.jump + travel * rect(1.0, turn / 2)) * rect(1.0, heading)
        driven = complex(ahead, aside) + step.travel + step.jump
        pose = x + chord.real, y + chord.imag, heading + turn
        series.append((step.end, *pose, driven.real, driven.imag))

    def clear(self) -> None:
        if self._series:
            self._series = Series()

    def forget_before(self, time: float) -> None:
        if self._series:
            self._series.at(time)

    def excerpt(self, start: float, end: float) -> TrackExcerpt:
        """Between two times. The track must not be empty."""
        series = self._series
        inside = (row for row in series if start < row[0] < end)
        times, x, y, headings, *_ = np.array([series.peek(start), *inside, series.peek(end)]).T
        return TrackExcerpt(times, x + 1j * y, headings)

    def pose_at(self, time: float) -> Pose:
        return Pose(*self._series.peek(time)[1:4])

    def wheel_travel_at(self, time: float) -> complex:
        """Forward + i sideways. It differs from the pose's while the wheels are known to spin."""
        return complex(*self._series.peek(time)[4:])

    def velocity_at(self, time: float) -> tuple[float, float]:
        """The forward speed and the turn rate, just before that time."""
        motion = self.pose_at(time - _VELOCITY_SPAN).inverse().then(self.pose_at(time))
        return motion.x / _VELOCITY_SPAN, motion.yaw / _VELOCITY_SPAN
