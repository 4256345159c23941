"""Samples in, an estimate out. It reads no clock, and nodes, replay and trials all use it."""

from cmath import rect
from collections.abc import Callable
from math import hypot, inf

from transforms3d.euler import euler2mat

from pathint_ros.estimation.attitude import Attitude
from pathint_ros.estimation.compass_feed import CompassFeed
from pathint_ros.estimation.corrector import Corrector
from pathint_ros.estimation.estimate import (
    UNKNOWN,
    Checkpoint,
    Estimate,
)
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import WINDOW, Window
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.compass import Compass, Magnetometer, Orientation
from pathint_ros.sensors.health import IMU, MAG, ODOM, Health
from pathint_ros.sensors.imu import FIRST_LOOK, NO_INCREMENT, Imu, Increment
from pathint_ros.sensors.odometry import Odometer, Step
from pathint_ros.sensors.samples import Inertial, Matrix, Motion, Pose, Sample, Vector
from pathint_ros.sensors.series import ROUNDING
from pathint_ros.sensors.timing import Timeline

_PATIENCE = 2.0  # s that a step waits for its heading before the wheels stand in
_SAME_SESSION = 60.0  # s; after more, a power cycle or a calibration may have changed the bias
_SLOPE_PATIENCE = 0.12  # s that it waits for an IMU that only gives the slope
_SHORTEST_SPAN = 0.1  # s over which to measure an acceleration; less is mostly noise
_NEARLY_WHOLE = 1e-3  # share of a step that the gyro may miss by rounding
_MOVING = 0.05  # m/s, more than wheels jitter
_LEAST_SKID = 0.2  # relative error of turns by wheels that stand in for the gyro
_LEAST_VEER, _SKID_VEER = 0.01, 0.1  # rad/m that they veer by: at best, and when they skid


class Estimator:
    """Integrates each odometry step once the heading source has caught up with it.

    The result depends on the order of samples within a stream, not on how the streams interleave.
    """

    def __init__(self, settings: EstimatorSettings) -> None:
        self.settings = settings
        self.health = Health()
        self.timeline = Timeline()
        self.home_vector = settings.home_vector()
        self.attitude = Attitude(self.health)
        self.path_length = 0.0
        self.on_step: Callable[[], None] | None = None
        self._odometer = Odometer(self.timeline, self.health)
        by_gyro = settings.heading_source in ('gyro', 'fused')
        self._imu = Imu(settings, self.timeline, self.health, needs_gyro=by_gyro)
        self._magnetometer = Magnetometer(settings, self.timeline, self.health)
        orientation = Orientation(settings, self.health)

        source = settings.heading_source
        self._by_wheels = source == 'odometry'
        self._compass: Compass | None = None
        self._feed: CompassFeed | None = None
        self.needs, self.reads = settings.needs, settings.reads
        if source == 'magnetometer':
            self._compass = self._magnetometer
        elif source == 'orientation':
            self._compass, self._imu.orientations = orientation, orientation.series
        elif source == 'fused':
            self._feed = CompassFeed(self._magnetometer, orientation, self._imu)
        self._needs_imu = IMU in self.needs
        self.corrector = Corrector(settings, self.health, self._compass, self._feed)

        self._stated: Matrix | None = None
        if settings.imu_mounting:
            self._stated = self.attitude.mounting = euler2mat(*settings.imu_mounting).tolist()
        self._mounted = False
        self._north: float | None = None  # heading minus compass
        self._window = Window(0.0)
        self._covariance = self.corrector.covariance()
        self._time = -inf
        self._speed = self._turn_rate = self._wheel_turn_error = 0.0
        self._pose: Pose | None = None
        self._started = False
        self.first_stamp_shift = 0.0  # stamp minus time, at the first estimate
        self.tracking = False  # the latest step had every sensor that it needs

    def feed(self, sample: Sample) -> None:
        """Take one sample."""
        if isinstance(sample, Inertial):
            self._imu.receive(sample)
        elif isinstance(sample, Motion):
            self._odometer.receive(sample)
        elif MAG in self.reads:
            self._magnetometer.receive(sample)
        if self._odometer.steps:
            self._advance(_PATIENCE)

    def finish(self) -> None:
        """There are no more samples: integrate all that has a heading."""
        for stream in (self._imu.stream, self._magnetometer.stream, self._odometer.stream):
            stream.flush()
        self._imu.settle()
        steps = self._odometer.steps
        if self._odometer.pose is None and not self._by_wheels:
            while steps and steps[-1].start >= self._heading_known_until():
                steps.pop()
        self._advance(-1.0)
        self._close_window()

    def estimate(self) -> Estimate | None:
        """The latest estimate; None until every needed sensor has spoken."""
        if not self._started:
            return None
        x, y = self.home_vector.position()
        return Estimate(
            self._time, self._time + self._odometer.stream.shift, x, y, self.home_vector.heading,
            self._speed, self._turn_rate,
            UNKNOWN if self.corrector.contradicted else self._covariance,
        )  # fmt: skip

    def suggest_mounting(self, mounting: Matrix) -> None:
        """Take the IMU's mounting from TF. `imu_mounting`, and gravity, overrule it."""
        if self._stated is None:
            self._stated, self._mounted = mounting, False
            if self._started:  # the compass's zero turns with the mounting
                self._north = None
                self.corrector.filter.forget_compass()

    def set_home(self) -> None:
        """Home is here, and its x axis is straight ahead."""
        self.fix_position(0.0, 0.0, 0.0)
        heading = self.home_vector.heading
        self.corrector.filter.turn_frame(heading)
        self.corrector.start_afresh()
        if self._north is not None:
            self._north -= heading
        self.home_vector.reset()
        self.path_length = 0.0
        self._window, self._covariance = Window(0.0), self.corrector.covariance()

    def fix_position(self, x: float, y: float, sigma: float) -> None:
        """The robot is known to be at this position. Its heading stays."""
        if not self._started:
            self._odometer.forget_travel()
        self._close_window()
        self.home_vector.reset(x, y, self.home_vector.heading)
        self.corrector.filter.fix_position(sigma)
        self._covariance = self.corrector.covariance()

    def checkpoint(self) -> Checkpoint:
        """What a restart needs, in no particular frame."""
        return Checkpoint(
            *self.home_vector.position(), self.home_vector.heading, self._covariance,
            self.path_length, self.corrector.gyro_bias, self._speed,
            self.settings.heading_source, self._north, self._pose,
        )  # fmt: skip

    def restore(self, saved: Checkpoint, age: float) -> None:
        """Carry on from a checkpoint; what happened since is treated as a gap in the data."""
        self.home_vector.reset(saved.x, saved.y, saved.heading)
        self.path_length = saved.path_length
        self._window, self._covariance = Window(saved.heading), saved.covariance
        self._speed, self._pose = saved.speed, saved.odometry_pose
        self.corrector.filter.restore(saved.covariance)
        if age < _SAME_SESSION:
            self.corrector.gyro_bias = saved.gyro_bias
        if saved.heading_source == self.settings.heading_source:
            self._north = saved.north
        self._odometer.resume(saved.odometry_pose, saved.speed, age)

    def _heading_known_until(self) -> float:
        until = self._compass.series.end if self._compass else inf
        if self._needs_imu:
            until = min(until, self._imu.series.end if self._imu.gravity else -inf)
        return until

    def _advance(self, patience: float) -> None:
        steps, known = self._odometer.steps, self._heading_known_until() + ROUNDING
        while steps:
            end = steps[0].end
            # An IMU that is only there for the slope is waited for while it is alive.
            imu, newest = self._imu.series.end + ROUNDING, steps[-1].end
            waiting = end > known or (end > imu and newest - imu < _SLOPE_PATIENCE)
            if waiting and newest - end < patience:
                return
            self._integrate(steps.popleft())

    def _mount(self, gravity: Vector, step: Step) -> None:
        until = self._imu.series.start + FIRST_LOOK
        queued = [step, *(s for s in self._odometer.steps if s.end <= until)]
        span = max(queued[-1].end - step.end, _SHORTEST_SPAN)
        rate = hypot(*self._imu.first_rate)
        own = hypot((queued[-1].speed - step.speed) / span, queued[-1].speed * rate)
        binding = bool(self.settings.imu_mounting)
        self.attitude.mount(gravity, self._stated, binding=binding, own=own)
        self._mounted = True

    def _integrate(self, step: Step) -> None:
        """The story of one step."""
        inertial = self._read_imu(step)
        gyro_turn = self.attitude.update(inertial, step.speed, self.corrector.gyro_bias)
        compass = self._read_compass(step)
        if not self._can_integrate(step, inertial, compass):
            return
        turn = self._choose_turn(step, inertial, gyro_turn, compass)
        self._move(step, turn)
        self._window.gyro_turn += gyro_turn
        self._window.gyro_time += inertial.duration
        self._note_step(step, turn)
        if self._window.duration >= WINDOW or step.gap:
            self._close_window()
        if self.on_step:
            self.on_step()

    def _read_imu(self, step: Step) -> Increment:
        if not self._mounted and self._imu.gravity:
            self._mount(self._imu.gravity, step)
        return self._imu.increment(step.start, step.end) if self._mounted else NO_INCREMENT

    def _read_compass(self, step: Step) -> float | None:
        if self._compass is None:
            return None
        return self._compass.at(step.end, self.attitude.mounting, self.attitude.up)

    def _can_integrate(self, step: Step, inertial: Increment, compass: float | None) -> bool:
        """Before the heading source begins, only an odometry pose can account for a step."""
        has_imu = _share_missed(step, inertial) < 1 or not self._needs_imu
        self.tracking = has_imu and (compass is not None or self._compass is None)
        if self._started or self.tracking or step.gap or step.pose:
            return True
        if abs(step.travel) > _MOVING * step.duration:
            self.health.note(ODOM, 'early')
        return False

    def _choose_turn(
        self, step: Step, inertial: Increment, gyro_turn: float, compass: float | None
    ) -> float:
        """By the heading source, with the wheels for whatever it missed."""
        if self._by_wheels:
            turn, missed = step.turn, 0.0
            self._window.turn_variance += step.turn_variance
        else:
            missed = _share_missed(step, inertial)
            turn = gyro_turn - self.corrector.gyro_bias * inertial.duration + step.turn * missed
        if compass is not None:
            heading = self.home_vector.heading
            if self._north is None:
                self._north = heading + turn - compass
            turn += wrap(compass + self._north - heading - turn)
            self._window.compass_time += step.duration
        elif missed:
            self._count_wheel_error(step, missed)
        else:
            self._wheel_turn_error = 0.0
        return turn

    def _move(self, step: Step, turn: float) -> None:
        """Update the home vector, and add the motion to the window."""
        home, window, travel = self.home_vector, self._window, step.travel
        if self.settings.slope_correction:
            travel *= self.attitude.level_share()
        if step.jump:
            jump = step.jump * rect(1.0, home.heading)
            home.shift(jump.real, jump.imag)
            window.displacement += jump
            self.path_length += abs(jump)
        window.add_step(step, travel, turn, home.heading)
        home.step(travel.real, turn, step.duration, sideways=travel.imag)
        self.path_length += abs(travel)

    def _note_step(self, step: Step, turn: float) -> None:
        """Keep what the estimate and the compass feed need of the latest step."""
        dt = step.duration
        self._time, self._speed, self._pose = step.end, step.speed, step.pose
        self._turn_rate = turn / dt if dt and not step.gap else 0.0
        if self.tracking and not self._started:
            self._started, self.first_stamp_shift = True, self._odometer.stream.shift
        if self._feed:
            self._feed.record(step.end, turn + self.corrector.gyro_bias * dt, self.attitude.up)

    def _count_wheel_error(self, step: Step, share: float) -> None:
        """The wheels gave this share of a turn, so count how wrong they may be."""
        window, skid = self._window, self.corrector.crosscheck.wheel_error()
        length, before = abs(step.travel) + abs(step.jump), self._wheel_turn_error
        veer = max(_LEAST_VEER, _SKID_VEER * skid) if step.pose else _SKID_VEER
        # It is one error for the whole outage, so it adds up as a deviation, not as a variance.
        self._wheel_turn_error += share * (max(_LEAST_SKID, skid) * abs(step.turn) + veer * length)
        window.turn_variance += self._wheel_turn_error**2 - before**2 + share * step.turn_variance
        window.position_variance += (skid * abs(step.jump)) ** 2
        window.broken = True

    def _close_window(self) -> None:
        window = self._window
        if not (window.duration or window.broken):
            return
        window.duration = window.duration or 1e-9
        self.corrector.close(
            window,
            self._time,
            self.home_vector,
            pose=self._pose,
            too_fast=self._imu.too_fast,
            mounting=self.attitude.mounting,
        )
        self._window = Window(self.home_vector.heading)
        self._covariance = self.corrector.covariance()


def _share_missed(step: Step, inertial: Increment) -> float:
    """The share of a step for which there is no IMU data."""
    missed = 1 - inertial.duration / step.duration if step.duration else 1.0
    return missed if missed >= _NEARLY_WHOLE else 0.0
