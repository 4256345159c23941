"""Samples in, an estimate out. It reads no clock, and nodes, replay and trials all use it."""

from cmath import rect
from collections.abc import Callable
from math import hypot, inf

from transforms3d.euler import euler2mat

from pathint_ros.model.conversions import wrap
from pathint_ros.sensing.attitude import Attitude, Matrix
from pathint_ros.sensing.compass import Compass, Magnetometer, Orientation
from pathint_ros.sensing.corrector import Corrector
from pathint_ros.sensing.epoch import EPOCH, Epoch
from pathint_ros.sensing.fusion import CompassFeed
from pathint_ros.sensing.health import IMU, MAG, ODOM, Health
from pathint_ros.sensing.imu import NOTHING, Imu
from pathint_ros.sensing.samples import (
    UNKNOWN_VARIANCE,
    Covariance,
    Estimate,
    Inertial,
    Motion,
    Sample,
    Vector,
)
from pathint_ros.sensing.settings import EstimatorSettings
from pathint_ros.sensing.state_file import Checkpoint
from pathint_ros.sensing.timing import Timeline
from pathint_ros.sensing.wheels import Step, Wheels

_PATIENCE = 2.0  # s that a step waits for its heading before the wheels stand in
_SAME_SESSION = 60.0  # s; after more, a power cycle or a calibration may have changed the bias
_UNKNOWN: Covariance = (
    (UNKNOWN_VARIANCE, 0.0, 0.0),
    (0.0, UNKNOWN_VARIANCE, 0.0),
    (0.0, 0.0, UNKNOWN_VARIANCE),
)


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
        self._wheels = Wheels(self.timeline, self.health)
        self._imu = Imu(settings, self.timeline, self.health)
        self._magnetometer = Magnetometer(settings, self.attitude, self.timeline, self.health)
        orientation = Orientation(settings, self.attitude, self.health)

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
        self._epoch = Epoch(0.0)
        self._covariance = self.corrector.covariance()
        self._time = -inf
        self._speed = self._turn_rate = self._blind_turn = 0.0
        self._pose: Vector | None = None
        self._started = False
        self.first_stamp_shift = 0.0  # stamp minus time, at the first estimate
        self.guided = False  # the latest step had every sensor that it needs

    def add(self, sample: Sample) -> None:
        """Take one sample."""
        if isinstance(sample, Inertial):
            self._imu.add(sample)
        elif isinstance(sample, Motion):
            self._wheels.add(sample)
        elif MAG in self.reads:
            self._magnetometer.add(sample)
        if self._wheels.steps:
            self._advance(_PATIENCE)

    def finish(self) -> None:
        """There are no more samples: integrate all that has a heading."""
        for stream in (self._imu.stream, self._magnetometer.stream, self._wheels.stream):
            stream.flush()
        self._imu.settle()
        steps = self._wheels.steps
        if self._wheels.pose is None and not self._by_wheels:
            while steps and steps[-1].start >= self._heading_known_until():
                steps.pop()
        self._advance(-1.0)
        self._close_epoch()

    def estimate(self) -> Estimate | None:
        """The latest estimate; None until every needed sensor has spoken."""
        if not self._started:
            return None
        x, y = self.home_vector.position()
        return Estimate(
            self._time, self._time + self._wheels.stream.shift, x, y, self.home_vector.heading,
            self._speed, self._turn_rate,
            _UNKNOWN if self.corrector.contradicted else self._covariance,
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
        self._epoch, self._covariance = Epoch(0.0), self.corrector.covariance()

    def fix_position(self, x: float, y: float, sigma: float) -> None:
        """The robot is known to be at this position. Its heading stays."""
        if not self._started:
            self._wheels.forget_travel()
        self._close_epoch()
        self.home_vector.reset(x, y, self.home_vector.heading)
        self.corrector.filter.fix_position(sigma)
        self._covariance = self.corrector.covariance()

    def checkpoint(self) -> Checkpoint:
        """What a restart needs, in no particular frame."""
        return Checkpoint(
            *self.home_vector.position(), self.home_vector.heading, self._covariance,
            self.path_length, self.corrector.bias, self._speed,
            self.settings.heading_source, self._north, self._pose,
        )  # fmt: skip

    def restore(self, saved: Checkpoint, age: float) -> None:
        """Carry on from a checkpoint; what happened since is treated as a gap in the data."""
        self.home_vector.reset(saved.x, saved.y, saved.heading)
        self.path_length = saved.path_length
        self._epoch, self._covariance = Epoch(saved.heading), saved.covariance
        self._speed, self._pose = saved.speed, saved.odometry_pose
        self.corrector.filter.restore(saved.covariance)
        if age < _SAME_SESSION:
            self.corrector.bias = saved.gyro_bias
        if saved.heading_source == self.settings.heading_source:
            self._north = saved.north
        self._wheels.resume(saved.odometry_pose, saved.speed, age)

    def _heading_known_until(self) -> float:
        until = self._compass.series.end if self._compass else inf
        if self._needs_imu:
            until = min(until, self._imu.series.end if self._imu.gravity else -inf)
        return until

    def _advance(self, patience: float) -> None:
        steps, known = self._wheels.steps, self._heading_known_until() + 1e-6
        while steps:
            end = steps[0].end
            # An IMU that is only there for the slope is waited for while it is alive.
            imu, newest = self._imu.series.end + 1e-6, steps[-1].end
            waiting = end > known or (end > imu and newest - imu < 0.12)
            if waiting and newest - end < patience:
                return
            self._integrate(steps.popleft())

    def _mount(self, gravity: Vector, step: Step) -> None:
        rows = self._imu.series.rows
        queued = [step, *(s for s in self._wheels.steps if s.end <= rows[0][0] + 0.3)]
        span = max(queued[-1].end - step.end, 0.1)
        rate = hypot(*self._imu.first_rate)
        own = hypot((queued[-1].speed - step.speed) / span, queued[-1].speed * rate)
        binding = bool(self.settings.imu_mounting)
        self.attitude.mount(gravity, self._stated, binding=binding, own=own)
        self._mounted = True

    def _integrate(self, step: Step) -> None:
        dt, home, epoch = step.end - step.start, self.home_vector, self._epoch
        if not self._mounted and self._imu.gravity:
            self._mount(self._imu.gravity, step)
        integrals = self._imu.take(step.start, step.end) if self._mounted else NOTHING
        gyro_turn = self.attitude.update(integrals, step.speed, self.corrector.bias)
        covered = integrals[6]
        missing = 1 - covered / dt if dt else 1.0
        if missing < 1e-3:
            missing = 0.0
        reading = self._compass.at(step.end) if self._compass else None
        self.guided = (missing < 1 or not self._needs_imu) and (
            reading is not None or self._compass is None
        )
        if not (self._started or self.guided or step.gap or step.pose):
            if abs(step.travel) > 0.05 * dt:
                self.health.note(ODOM, 'early')
            return

        if self._by_wheels:
            turn, missing = step.turn, 0.0
            epoch.turn_doubt += step.turn_doubt
        else:
            turn = gyro_turn - self.corrector.bias * covered + step.turn * missing
        if reading is not None:
            if self._north is None:
                self._north = home.heading + turn - reading
            turn += wrap(reading + self._north - home.heading - turn)
            epoch.compass_time += dt
        elif missing:
            self._stand_in(step, missing)
        else:
            self._blind_turn = 0.0

        travel = step.travel
        if self.settings.slope_correction:
            travel *= self.attitude.level_share()
        if step.jump:
            jump = step.jump * rect(1.0, home.heading)
            home.shift(jump.real, jump.imag)
            epoch.displacement += jump
            self.path_length += abs(jump)
        length = abs(travel)
        epoch.displacement += travel * rect(1.0, home.heading + turn / 2)
        home.step(travel.real, turn, dt, sideways=travel.imag)

        self.path_length += length
        self._time, self._speed, self._pose = step.end, step.speed, step.pose
        self._turn_rate = turn / dt if dt and not step.gap else 0.0
        if self.guided and not self._started:
            self._started, self.first_stamp_shift = True, self._wheels.stream.shift
        if self._feed:
            raw_turn = turn + self.corrector.bias * dt
            self._feed.record(step.end, raw_turn, self.attitude.up)
        epoch.duration += dt
        epoch.travel += travel.real
        epoch.length += length
        epoch.squared_lengths += length * length
        epoch.turn += turn
        epoch.wheel_turn += step.turn
        epoch.gyro_turn += gyro_turn
        epoch.gyro_time += covered
        if step.gap:
            epoch.position_doubt += step.position_doubt
            epoch.broken = True
        if epoch.duration >= EPOCH or step.gap:
            self._close_epoch()
        if self.on_step:
            self.on_step()

    def _stand_in(self, step: Step, share: float) -> None:
        """The wheels gave this share of a turn, so count how wrong they may be."""
        epoch, skid = self._epoch, self.corrector.crosscheck.wheel_error()
        length, before = abs(step.travel) + abs(step.jump), self._blind_turn
        veer = max(0.01, 0.1 * skid) if step.pose else 0.1
        # It is one error for the whole outage, so it adds up as a deviation, not as a variance.
        self._blind_turn += share * (max(0.2, skid) * abs(step.turn) + veer * length)
        epoch.turn_doubt += self._blind_turn**2 - before**2 + share * step.turn_doubt
        epoch.position_doubt += (skid * abs(step.jump)) ** 2
        epoch.broken = True

    def _close_epoch(self) -> None:
        epoch = self._epoch
        if not (epoch.duration or epoch.broken):
            return
        epoch.duration = epoch.duration or 1e-9
        self.corrector.close(
            epoch,
            self._time,
            self.home_vector,
            pose=self._pose,
            too_fast=self._imu.too_fast,
        )
        self._epoch = Epoch(self.home_vector.heading)
        self._covariance = self.corrector.covariance()
