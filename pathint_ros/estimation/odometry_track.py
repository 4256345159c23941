"""The last seconds of dead reckoning, with no corrections: the counterpart of the frame `odom`.

The estimate jumps when it is corrected, and this does not. So it gives the motion between any two
recent times, which is what deskewing a scan needs.
"""

from cmath import rect

from pathint_ros.sensors.odometry import Step
from pathint_ros.sensors.samples import Pose
from pathint_ros.sensors.series import Series

_VELOCITY_SPAN = 0.1  # s


class OdometryTrack:
    """Its heading does not wrap. Outside its span it gives the nearest pose that it has."""

    def __init__(self) -> None:
        self._series = Series()  # time, x, y, heading and the wheels' own travel

    @property
    def start(self) -> float:
        """Infinite while it is empty."""
        return self._series.start

    def extend(self, step: Step, travel: complex, turn: float) -> None:
        """Add a step that was applied as `travel` and `turn`."""
        series = self._series
        if not series.rows:
            series.append((step.start, 0.0, 0.0, 0.0, 0.0))
        _, x, y, heading, driven = series.rows[-1]
        chord = (step.jump + travel * rect(1.0, turn / 2)) * rect(1.0, heading)
        driven += (step.travel + step.jump).real
        series.append((step.end, x + chord.real, y + chord.imag, heading + turn, driven))

    def forget_before(self, time: float) -> None:
        if self._series.rows:
            self._series.at(time)

    def pose_at(self, time: float) -> Pose:
        return Pose(*self._series.peek(time)[1:4])

    def wheel_travel_at(self, time: float) -> float:
        """It differs from the pose's while the wheels are known to spin."""
        return self._series.peek(time)[4]

    def velocity_at(self, time: float) -> tuple[float, float]:
        """The forward speed and the turn rate, just before that time."""
        motion = self.pose_at(time - _VELOCITY_SPAN).inverse().then(self.pose_at(time))
        return motion.x / _VELOCITY_SPAN, motion.yaw / _VELOCITY_SPAN
