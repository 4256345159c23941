"""The slow half of the estimator, which runs once a window.

It checks the sensors' health, detects rest, runs the error-state filter, and applies the filter's
correction to the home vector. It also gives the covariance, and the localisation status.
"""

from math import inf
from operator import add
from typing import NamedTuple

from pathint_ros.core.estimate import UNKNOWN, Covariance, Localization, largest_sigma, sigma_away
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.checkpoint import Scales
from pathint_ros.estimation.fault_detection.compass_grade import CompassGrade
from pathint_ros.estimation.fault_detection.detector import FaultDetector
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor, Verdict, heading_sensor
from pathint_ros.estimation.filter.compass_model import CompassReading
from pathint_ros.estimation.filter.error_filter import FIT_TO_ARRIVE, ErrorFilter, FilterState
from pathint_ros.estimation.filter.history import History
from pathint_ros.estimation.filter.landmarks import Event, position_measurement
from pathint_ros.estimation.heading.bias_watch import BiasWatch
from pathint_ros.estimation.heading.compass_feed import CompassFeed
from pathint_ros.estimation.heading.rest import Rest, RestDetector
from pathint_ros.estimation.heading.source import Heading
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.slip import SlipRate
from pathint_ros.estimation.window import Window
from pathint_ros.model import HomeVector
from pathint_ros.sensors.health import IMU, MAG, Health

_CARRIED = 5.0  # standard deviations from the estimate; no error of the sensors is so large
_SETTLED = 4  # windows after which a verdict seldom changes
_CONFIRMED_FOR = 1.0  # m of driving after a match or a dock


class Bookmark(NamedTuple):
    """The estimate at one moment."""

    window: int
    pose: Pose
    filter: FilterState
    anchor: complex
    gyro_bias: float
    scales: Scales
    moved: complex
    turned: float


class Corrector:
    """Owns the verdicts, the gyro's bias and the covariance."""

    def __init__(
        self, settings: EstimatorSettings, health: Health, home: HomeVector, heading: Heading
    ) -> None:
        self._source = settings.heading_source
        self._health = health
        self._feed = heading.feed
        self.settings = settings
        self._home = home
        self._heading = heading
        self.faults = FaultDetector(settings, health)
        self.faults.turns.compass_stream = IMU if self._source == 'orientation' else MAG
        self.filter = ErrorFilter(settings)
        self._history = History(self.filter, self._source)
        self._rest = RestDetector(settings.gyro_noise, health)
        self._bias_watch = BiasWatch(settings, self.faults.log, self.filter, health)
        self._grade = CompassGrade(settings)
        self._poor_named = False
        self._bias_in_doubt = 0  # windows
        self._windows = 0
        self.covariance: Covariance = UNKNOWN  # of x, y and heading
        self.localization = Localization.CONFIRMED
        self.doubt: Localization | None = None  # what the keyframes say, where that is worse
        self._unconfirmed = 0.0  # m since the position was last confirmed
        self.gyro_bias = 0.0  # rad/s, about the vertical
        self.scales = Scales()
        self.slip = SlipRate()
        self.anchor = 0j  # the position of the keyframe that the robot is tracked against
        self.moved, self.turned = 0j, 0.0  # the sum of all corrections
        self.compass_in_use: str | None = None  # the stream that `fused` last read

    @property
    def has_measured_bias(self) -> bool:
        """Whether a rest has shown the gyro's bias."""
        return self._rest.measured

    @property
    def resting(self) -> bool:
        """Whether the bias is being learned."""
        return self._rest.resting

    @property
    def is_lost(self) -> bool:
        """By a sensor's fault, or by the keyframes."""
        return self.filter.fault_effects.unknown or self.doubt is Localization.LOST

    @property
    def verdict(self) -> Verdict:
        """What stands against the sensors now."""
        return self.faults.log.verdict

    def open_window(self, heading: float) -> Window:
        """An empty window, which says whose turns to integrate. Updates the uncertainty."""
        self._windows += 1
        by = heading_sensor(self._source, self.verdict)
        covariance, bias_sigma = self.filter.uncertainty(self._grade.excess**2)
        self.covariance = UNKNOWN if self.is_lost else covariance
        self.localization = self._localization()
        return Window(self._windows, heading, by, self.gyro_bias, bias_sigma, self.slip.variance)

    def close_window(self, window: Window, now: float, *, pose_moves: bool) -> None:
        """Check the sensors, undo what a faulty one has spoiled, and correct the home vector."""
        reading = (
            self._read_compass(self._feed, window, now, self._home.heading) if self._feed else None
        )
        self.faults.update(window, pose_moves=pose_moves)
        rest = self._detect_rest(window)
        if (amended := self.faults.log.take_amendment()) is not None:
            self._history.revise(amended)
        jumped = self._history.advance(window, rest, reading)
        self._correct()
        self._unconfirmed += window.length + abs(window.jump) + window.unseen_travel
        self._grade_compass(window, reading, jumped=jumped)
        self._warn_of_bias(window)

    def apply(self, event: Event) -> None:
        """Apply an update from a scan or a dock, and correct the home vector by it."""
        self._history.apply(event)
        self._correct()

    def learn_from(self, position: complex, sigma: float) -> None:
        """A dock or a place says where the robot is. One that was carried there teaches nothing."""
        off = position - complex(*self._home.position())
        if self.filter.fault_effects.faulty or sigma_away(self.covariance, off, sigma) > _CARRIED:
            return
        self.apply(position_measurement(off, sigma))

    def fix_position(self, sigma: float) -> None:
        """The position is now known from outside."""
        self.filter.fix_position(sigma)
        self.release_anchor()
        self.confirm()

    def relocate(self, pose: Pose) -> None:
        """The robot is at about this pose. A compass has been turned with it, or will be."""
        x, y, turn = Pose(*self._home.position(), self._home.heading).offset_to(pose)
        self._shift(complex(x, y), turn, turn)
        self.filter.relocate()
        self.forget_compass()

    def bookmark(self) -> Bookmark:
        """The present, to go back to."""
        pose = Pose(*self._home.position(), self._home.heading)
        learned = self.gyro_bias, self.scales, self.moved, self.turned
        return Bookmark(self._windows, pose, self.filter.save(), self.anchor, *learned)

    def go_back_to(self, mark: Bookmark) -> None:
        """The odometry was frozen since then, so all that was concluded from it is withdrawn."""
        self._home.reset(*mark.pose)
        self.moved = mark.moved
        self.turned = mark.turned
        self.faults.withdraw(mark.window)
        self._history.clear()
        if self.anchor == mark.anchor:  # or else the filter was of another keyframe
            self.filter.load(mark.filter)
            self.gyro_bias = mark.gyro_bias
            self.scales = mark.scales

    def confirm(self) -> None:
        """Something outside the robot agrees with the estimate."""
        self._unconfirmed = 0.0

    def restore(self, covariance: Covariance, *, faulty: bool) -> None:
        """Start from a saved covariance, which nothing has yet confirmed."""
        self.filter.restore(covariance, faulty=faulty)
        self._unconfirmed = inf

    def release_anchor(self) -> None:
        """The robot is no longer tracked against a keyframe."""
        self.filter.release_anchor()
        self._history.clear()

    def forget_compass(self) -> None:
        """The compass, or its zero, is another one from now on."""
        self.filter.compass.forget()
        self._history.clear()

    def _localization(self) -> Localization:
        effects = self.filter.fault_effects
        (xx, xy, _), (_, yy, _), _ = self.covariance
        if self.is_lost:
            return Localization.LOST
        if self.doubt:
            return self.doubt
        if effects.faulty and largest_sigma(xx, xy, yy) > FIT_TO_ARRIVE:
            return Localization.DEGRADED
        if self._unconfirmed < _CONFIRMED_FOR:
            return Localization.CONFIRMED
        return Localization.DEAD_RECKONING

    def _correct(self) -> None:
        change = self._history.take_correction(complex(*self._home.position()) - self.anchor)
        if change.x or change.y or change.turn:
            self._shift(complex(change.x, change.y), change.turn, change.north)
        self.gyro_bias += change.gyro_bias
        found = change.gyro_scale, change.wheel_scale, change.veer, change.speed_scale
        self.scales = Scales(*map(add, self.scales, found))

    def _shift(self, offset: complex, turn: float, north: float) -> None:
        self._home.shift(offset.real, offset.imag, turn)
        self._heading.turn_frame(-north)
        self.moved = self.moved + offset
        self.turned = self.turned + turn

    def _read_compass(
        self, feed: CompassFeed, window: Window, now: float, heading: float
    ) -> CompassReading | None:
        if feed.choose(now):
            self.forget_compass()
            self.faults.turns.compass_stream = feed.compass.name
        reading = feed.read(window, now, heading)
        # A reading that stands still is believed only where the wheels say that the robot does.
        straight = self.faults.wheels_report_turns and not window.wheel_turn
        return reading if window.compass_changed or straight else None

    def _detect_rest(self, window: Window) -> Rest | None:
        shakes = self.faults.encoders.shakes(window)
        verdict = window.verdict
        may_be_driving = bool(verdict & Verdict.WHEELS_FAILED) and shakes is not False
        rest = self._rest.detect(window, may_rest=not (self.faults.gyro_is_dead or may_be_driving))
        self._bias_watch.update(window, rest, by_gyro=window.heading_by is TurnSensor.GYRO)
        turns = self.faults.turns
        turns.bias_measured = self._rest.measured
        if turns.suspected_bias and (rest or verdict.is_fault):
            if turns.settle_bias(rest.rate - window.gyro_bias if rest else None):
                self._health.retract(IMU, 'bias_or_veer', self._bias_in_doubt)
            self._bias_in_doubt = 0
        return rest

    def _grade_compass(
        self, window: Window, reading: CompassReading | None, *, jumped: bool
    ) -> None:
        turns = self.faults.turns
        compass = self.filter.compass
        log = self.faults.log
        if reading and not window.verdict & Verdict.COMPASS_UNUSED:
            self.compass_in_use = turns.compass_stream
            if jumped:
                self._health.note(turns.compass_stream, 'disturbed')
            if self._feed and not self._poor_named and compass.is_poor(self._feed.levelling):
                self._poor_named = True
                self._health.note(turns.compass_stream, 'poor_compass')
        if len(log.windows) > _SETTLED:
            settled = log.windows[-1 - _SETTLED]
            before = self._grade.excess
            if (
                settled.by_compass
                and settled.whole
                and settled.gyro_turn
                and not settled.verdict.is_fault
            ):
                self._grade.compare(settled)
            if before == 1 < self._grade.excess:
                self._health.note(turns.compass_stream, 'unsteady_compass')

    def _warn_of_bias(self, window: Window) -> None:
        unaided = self.compass_in_use is None or window.verdict & Verdict.COMPASS_UNUSED
        if window.heading_by is not TurnSensor.GYRO or not unaided:
            return
        if suspected := self.faults.turns.suspected_bias:
            self._bias_in_doubt += 1
            self._health.note(IMU, 'bias_or_veer', suspected)
        elif not (self._rest.measured or self._rest.rounds_to_zero):
            self._bias_watch.warn_if_unmeasured(window)
