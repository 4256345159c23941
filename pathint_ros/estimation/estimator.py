"""The estimator: samples in, an estimate out.

Its fast half is dead reckoning, which moves the paper's home vector by each step of the odometry
and of the heading source. Every half second it hands the sums of those steps to the slow half, in
`corrector.py`. It reads no clock, so the node, `replay` and the trials all use it.
"""

from cmath import rect
from collections.abc import Callable, Iterable
from math import inf

from pathint_ros.core.estimate import Estimate
from pathint_ros.core.pose import JITTER, Pose
from pathint_ros.estimation.checkpoint import Checkpoint, Learned, Scales
from pathint_ros.estimation.corrector import Bookmark, Corrector
from pathint_ros.estimation.fault_detection.scan_motion import SPIN
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.heading.attitude import Attitude
from pathint_ros.estimation.heading.mounting import Mounting
from pathint_ros.estimation.heading.source import Heading
from pathint_ros.estimation.inputs import Inputs
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import WINDOW, Window
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.health import ODOM, Health
from pathint_ros.sensors.imu import NO_INCREMENT, Increment
from pathint_ros.sensors.odometry.odometer import Step
from pathint_ros.sensors.odometry.track import OdometryTrack
from pathint_ros.sensors.samples import COMMAND_LIFE, Matrix, Sample

_SAME_SESSION = 60.0  # s; after more, a power cycle or a calibration may have changed the bias


class Estimator:
    """Integrates each odometry step once the heading source has caught up with it.

    The result depends on the order of samples within a stream, not on how the streams interleave.
    """

    def __init__(self, settings: EstimatorSettings) -> None:
        self.settings = settings
        self.health = Health()
        self.home_vector = settings.home_vector()
        self.attitude = Attitude()
        self.path_length = 0.0
        self.on_step: Callable[[], None] | None = None
        # For the scanner: a call after each window, and a track to add the steps to.
        self.on_window: Callable[[Window, float], None] | None = None
        self.track: OdometryTrack | None = None
        self.tracking = False  # the latest step had every sensor that it needs
        self.first_stamp_shift = 0.0  # stamp minus time, at the first estimate
        self._inputs = Inputs(settings, self.health)
        self.timeline = self._inputs.timeline
        self._mounting = Mounting(self.attitude, settings.imu_mounting, self.health)
        self._heading = Heading(settings, self._inputs, self.attitude)
        self.corrector = Corrector(settings, self.health, self.home_vector, self._heading)
        self._started = False
        self._time = -inf
        self._speed = self._turn_rate = 0.0
        self._pose: Pose | None = None
        self._command = 0.0
        self._command_ends = -inf
        self._before_stall: Bookmark | None = None  # at which the pose last began to stand still
        self._turned_in_stall = 0.0  # by the gyro, since then
        self._open_window()

    def feed(self, sample: Sample) -> None:
        """Take one sample."""
        self._inputs.receive(sample)
        if self._inputs.odometer.steps:
            self._catch_up()

    def feed_all(self, samples: Iterable[Sample]) -> None:
        """Take samples that came together: none is given up on before all are read."""
        for sample in samples:
            self._inputs.receive(sample)
        self._catch_up()

    def note_command(self, speed: float) -> None:
        """The navigator has asked the base for this speed."""
        self._command = speed
        self._command_ends = self._time + COMMAND_LIFE

    @property
    def is_commanded(self) -> bool:
        """Whether the navigator is driving the robot."""
        return self._time < self._command_ends

    @property
    def wheels_spin(self) -> bool:
        """Whether the scanner shows that the robot stands while its wheels turn."""
        return self._spinning

    def finish(self) -> None:
        """There are no more samples: integrate all that has a heading."""
        self._inputs.finish()
        self._catch_up()
        self._close_window()

    def estimate(self) -> Estimate | None:
        """The latest estimate; None until every needed sensor has spoken."""
        if not self._started:
            return None
        x, y = self.home_vector.position()
        return Estimate(
            self._time, self._time + self._inputs.odometer.stream.shift, x, y,
            self.home_vector.heading, self._speed, self._turn_rate, self.corrector.covariance,
            self.corrector.localization, self._wheels_failed,
        )  # fmt: skip

    def latest(self) -> Estimate | None:
        """The estimate, carried on to the newest odometry.

        Fast odometry is joined into steps by its stamps alone, so that a node and a replay cut the
        same steps. What is published should not wait for a step to fill.
        """
        estimate = self.estimate()
        step = self._inputs.odometer.unfinished
        if estimate is None or step is None or self._inputs.odometer.steps or self._wheels_failed:
            return estimate
        turn = self._turn_rate * step.duration
        ahead = step.end - estimate.time
        moved = self._calibrated(step).travel * rect(1.0, estimate.heading + turn / 2)
        return estimate._replace(
            time=step.end, stamp=estimate.stamp + ahead, x=estimate.x + moved.real,
            y=estimate.y + moved.imag, heading=wrap(estimate.heading + turn), speed=step.speed,
        )  # fmt: skip

    def suggest_mounting(self, mounting: Matrix) -> None:
        """Take the IMU's mounting from TF. `imu_mounting`, and gravity, overrule it."""
        if self._mounting.suggest(mounting) and self._started:
            self._forget_north()

    def set_home(self) -> None:
        """Home is here, and its x axis is straight ahead."""
        self.fix_position(0.0, 0.0, 0.0)
        self.corrector.filter.turn_frame(self.home_vector.heading)
        self._heading.turn_frame(self.home_vector.heading)
        self.home_vector.reset()
        self.path_length = 0.0
        self._open_window()

    def fix_position(self, x: float, y: float, sigma: float, error: float | None = None) -> None:
        """The robot is known to be at this position.

        Given the `error` of whatever says so, the filter also learns from how far off it was.
        """
        if not self._started:
            self._inputs.odometer.forget_travel()
        self._inputs.odometer.flush()
        self._catch_up()
        self._close_window()
        if error is not None and self._started:
            self.corrector.learn_from(complex(x, y), error)
        self.home_vector.reset(x, y, self.home_vector.heading)
        self.corrector.fix_position(sigma)
        self._open_window()

    def checkpoint(self) -> Checkpoint:
        """What a restart needs, in no particular frame."""
        corrector = self.corrector
        sigmas = Scales(*corrector.filter.scale_sigmas())
        return Checkpoint(
            *self.home_vector.position(), self.home_vector.heading, self.corrector.covariance,
            self.path_length, self.corrector.gyro_bias, self._speed,
            self.settings.heading_source, self._heading.north, self._pose,
            Learned(corrector.scales, sigmas, self.settings.gyro_scale),
            corrector.filter.fault_effects.faulty,
        )  # fmt: skip

    def restore(self, saved: Checkpoint, age: float) -> None:
        """Carry on from a checkpoint; what happened since is treated as a gap in the data."""
        self.home_vector.reset(saved.x, saved.y, saved.heading)
        self.path_length = saved.path_length
        self._speed = saved.speed
        self._pose = saved.odometry_pose
        self.corrector.restore(saved.covariance, faulty=saved.faulty)
        if saved.learned and saved.learned.gyro_scale == self.settings.gyro_scale:
            self.corrector.scales = saved.learned.scales
            self.corrector.filter.restore_scales(saved.learned.sigmas)
        if age < _SAME_SESSION:
            self.corrector.gyro_bias = saved.gyro_bias
        if saved.heading_source == self.settings.heading_source:
            self._heading.north = saved.north
        self._inputs.odometer.resume(saved.odometry_pose, saved.speed, age)
        self._open_window()

    def _catch_up(self) -> None:
        inputs = self._inputs
        while inputs.odometer.steps and (step := inputs.next_step()):
            self._integrate(step)

    def _integrate(self, step: Step) -> None:
        step, inertial = self._calibrated(step), self._read_imu(step)
        gyro_turn = self.attitude.update(inertial, step.speed, self._window)
        gyro_turn *= 1 + self.corrector.scales.gyro
        self.tracking = self._heading.read(step, inertial, self._window)
        if not self._has_begun(step):
            return
        if step.stalled_for:
            turn = self._end_stall(step, gyro_turn)
        else:
            self._watch_for_stall(step, gyro_turn - self._window.gyro_bias * inertial.duration)
            heading = self.home_vector.heading
            turn = self._heading.turn(step, inertial, gyro_turn, self._window, heading)
        self._move(step, turn)
        self._note_step(step, turn)
        if self._window.duration >= WINDOW or step.gap:
            self._close_window()
        if self.on_step:
            self.on_step()

    def _watch_for_stall(self, step: Step, gyro_turn: float) -> None:
        """Any pose that stands still may turn out to have been frozen."""
        if step.pose is None or step.pose != self._pose:
            self._before_stall = None
        elif self._before_stall is None:
            self._before_stall = self.corrector.bookmark()
            self._turned_in_stall = gyro_turn
        else:
            self._turned_in_stall += gyro_turn

    def _end_stall(self, step: Step, gyro_turn: float) -> float:
        """Go back to where it began, since the step holds all the motion. Returns the turn."""
        has_gyro = (
            self._inputs.needs_imu and self.tracking and not self.corrector.faults.gyro_is_dead
        )
        mark = self._before_stall
        self._before_stall = None
        if mark is None:
            return step.turn
        self.corrector.go_back_to(mark)
        self._open_window()
        return self._turned_in_stall + gyro_turn if has_gyro else step.turn

    def _calibrated(self, step: Step) -> Step:
        _, wheel_turn, veer, speed = self.corrector.scales
        if not (wheel_turn or veer or speed):
            return step
        turn = step.turn * (1 + wheel_turn) + veer * (step.travel + step.jump).real
        return step._replace(
            travel=step.travel * (1 + speed), jump=step.jump * (1 + speed), turn=turn
        )

    def _read_imu(self, step: Step) -> Increment:
        imu = self._inputs.imu
        if not self._mounting.settled and imu.gravity:
            self._mounting.settle(imu.gravity, self._inputs.first_acceleration(step))
        return imu.increment(step.start, step.end) if self._mounting.settled else NO_INCREMENT

    def _has_begun(self, step: Step) -> bool:
        """Before the heading source begins, only an odometry pose can account for a step."""
        if self._started or self.tracking or step.gap or step.pose:
            return True
        if abs(step.travel) > 2 * JITTER * step.duration:
            self.health.note(ODOM, 'early')
        return False

    def _move(self, step: Step, turn: float) -> None:
        """Update the home vector, and add the motion to the window."""
        home = self.home_vector
        window = self._window
        travel = step.travel
        if self.settings.slope_correction:
            travel *= self.attitude.level_share()
        if self._spinning:
            travel = 0j
        if self.track is not None:
            self.track.extend(step, travel, turn)
        if step.jump:
            jump = step.jump * rect(1.0, home.heading)
            home.shift(jump.real, jump.imag)
            window.displacement += jump
            window.jump += step.jump * rect(1.0, window.wheel_turn)
            self.path_length += abs(jump)
        window.add_step(step, travel, turn, home.heading)
        home.step(travel.real, turn, step.duration, sideways=travel.imag)
        self.path_length += abs(travel)

    def _note_step(self, step: Step, turn: float) -> None:
        dt = step.duration
        window = self._window
        self._time = step.end
        self._speed = step.speed
        self._pose = step.pose
        self._turn_rate = turn / dt if dt and not step.gap else 0.0
        if step.end < self._command_ends:
            window.commanded = (window.commanded or 0.0) + self._command * dt
        if self.tracking and not self._started:
            self._started = True
            self.first_stamp_shift = self._inputs.odometer.stream.shift

    def _close_window(self) -> None:
        window = self._window
        inputs = self._inputs
        corrector = self.corrector
        if not window.speeds:
            return
        window.close()
        window.over_range = inputs.imu.over_range
        inputs.imu.over_range = 0
        if self._mounting.watch(window, gyro_failed=bool(corrector.verdict & Verdict.GYRO_FAILED)):
            self._forget_north()
        if self._heading.close(window):
            corrector.forget_compass()
        corrector.close_window(window, self._time, pose_moves=inputs.odometer.pose_moves)
        if self.on_window:
            self.on_window(window, self._time)
            if window.scan:
                corrector.faults.scanner.update(window, window.scan)
        self._open_window()

    def _open_window(self) -> None:
        self._window = self.corrector.open_window(self.home_vector.heading)
        self._spinning = SPIN in self.corrector.faults.log.active
        self._wheels_failed = bool(self.corrector.verdict & Verdict.WHEELS_FAILED)

    def _forget_north(self) -> None:
        """The compass's zero turns with the mounting."""
        self._heading.north = None
        self.corrector.forget_compass()
