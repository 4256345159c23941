"""Time synchronisation: each odometry step is held until the other sensors have caught up with it.

The result therefore does not depend on the order in which the topics are read. A sensor that stays
silent is waited for only so long, and the wheels then stand in for it.
"""

from math import hypot, inf

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.sensors.compass import Compass, Magnetometer, Orientation
from pathint_ros.sensors.health import IMU, MAG, Health
from pathint_ros.sensors.imu import FIRST_LOOK, Imu
from pathint_ros.sensors.odometry.odometer import Odometer
from pathint_ros.sensors.odometry.step import Step
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion, Sample
from pathint_ros.sensors.series import ROUNDING
from pathint_ros.sensors.timing import Timeline

_PATIENCE = 2.0  # s that a step waits for its heading before the wheels stand in
_SILENCE = 1.0  # s by the receiver's clock without news, after which it is not merely queued
_LONGEST_WAIT = 30.0  # s of steps that may wait, in case that clock stands still
_SLOPE_PATIENCE = 0.12  # s that it waits for an IMU that only gives the slope
_OVERDUE = 0.25  # s; a heading that lags by more is not waited for across a new home or a fix
_SHORTEST_SPAN = 0.1  # s over which to measure an acceleration; less is mostly noise


class Inputs:
    """`compass` is the heading source, if that is one."""

    def __init__(self, settings: EstimatorSettings, health: Health) -> None:
        source = settings.heading_source
        self.timeline = line = Timeline()
        self.odometer = Odometer(line, health)
        self.magnetometer = Magnetometer(settings, line, health)
        self.orientation = Orientation(settings, health, is_needed=source == 'orientation')
        orientation = self.orientation if source in ('orientation', 'fused') else None
        self.imu = Imu(settings, line, health, orientation, needs_gyro=source in ('gyro', 'fused'))
        self.compass: Compass | None = None
        if source == 'magnetometer':
            self.compass = self.magnetometer
        elif source == 'orientation':
            self.compass = self.orientation
        self.needs_imu = IMU in settings.needs
        self._reads_field = MAG in settings.reads
        self._due = -inf  # steps that end by then wait for nothing
        self._stuck_at: float | None = None  # how far the heading was known, when a step waited
        self._stuck_since = 0.0  # by the receiver's clock

    def add_sample(self, sample: Sample) -> bool:
        """Hand it to its sensor. True if any step is queued, which may now be ready."""
        if isinstance(sample, Inertial):
            self.imu.add_inertial(sample)
        elif isinstance(sample, Motion):
            self.odometer.add_motion(sample)
        elif not isinstance(sample, Magnetic):
            raise TypeError(f'{sample!r} is of no sensor that the estimator reads')
        elif self._reads_field:
            self.magnetometer.add_field(sample)
        return bool(self.odometer.steps)

    def next_step(self) -> Step | None:
        """The oldest of the queued steps, if it need wait no longer."""
        steps = self.odometer.steps
        end = steps[0].end
        if end <= self._due:
            return steps.popleft()
        known = self._heading_known_until() + ROUNDING
        newest = steps[-1].end
        if end > known:
            if known != self._stuck_at:
                self._stuck_at = known
                self._stuck_since = self.timeline.arrival
            # After a stall, the IMU's samples may be queued behind seconds of odometry.
            silent = abs(self.timeline.arrival - self._stuck_since) > _SILENCE
            if newest - end < (_PATIENCE if silent else _LONGEST_WAIT):
                return None
        elif end > (imu := self.imu.series.end + ROUNDING) and newest - imu < _SLOPE_PATIENCE:
            return None
        return steps.popleft()

    @property
    def is_behind(self) -> bool:
        """Whether steps wait for a heading that is overdue, so that the estimate is out of date."""
        steps = self.odometer.steps
        return bool(steps) and steps[-1].end - self._heading_known_until() > _OVERDUE

    def flush(self) -> None:
        """Queue the travel up to the latest sample, and give up on a heading that is overdue."""
        self.odometer.mark()
        if self.is_behind:
            self._due = max(self._due, self.odometer.steps[-1].end)

    def finish(self) -> None:
        """There are no more samples: release every step that has a heading."""
        self.imu.stream.flush()
        self.magnetometer.stream.flush()
        self.imu.settle()
        self.odometer.finish()
        steps = self.odometer.steps
        self._due = inf
        while (
            self.odometer.pose is None and steps and steps[-1].start >= self._heading_known_until()
        ):
            steps.pop()

    def first_acceleration(self, step: Step) -> float:
        """The robot's own, in m/s^2, while the IMU took its first look at gravity."""
        until = self.imu.series.start + FIRST_LOOK
        last = [step, *(queued for queued in self.odometer.steps if queued.end <= until)][-1]
        surge = (last.speed - step.speed) / max(last.end - step.end, _SHORTEST_SPAN)
        return hypot(surge, last.speed * hypot(*self.imu.first_rate))

    def _heading_known_until(self) -> float:
        until = self.compass.series.end if self.compass else inf
        if self.needs_imu:
            until = min(until, self.imu.series.end if self.imu.gravity else -inf)
        return until
