"""The slow half of the estimator: once a window, weigh the evidence and mend the home vector."""

from operator import add

from pathint_ros.estimation.bias_watch import BiasWatch
from pathint_ros.estimation.compass_feed import CompassFeed
from pathint_ros.estimation.estimate import UNKNOWN, Covariance, Scales, sigma_away
from pathint_ros.estimation.filter.compass_model import CompassReading
from pathint_ros.estimation.filter.error_filter import ErrorFilter
from pathint_ros.estimation.filter.history import History
from pathint_ros.estimation.filter.landmarks import Event, position_measurement
from pathint_ros.estimation.heading import Heading
from pathint_ros.estimation.rest import Rest, RestDetector
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.compass_grade import CompassGrade
from pathint_ros.estimation.witnesses.rulings import (
    COMPASS_UNUSED,
    Ruling,
    Witness,
    heading_witness,
)
from pathint_ros.estimation.witnesses.voter import Voter
from pathint_ros.model import HomeVector
from pathint_ros.sensors.health import IMU, MAG, Health

_CARRIED = 5.0  # standard deviations from the estimate; no error of the sensors is so large
_SETTLED = 4  # windows after which a ruling seldom changes


class Corrector:
    """Owns the rulings, the gyro's bias and the covariance."""

    def __init__(
        self, settings: EstimatorSettings, health: Health, home: HomeVector, heading: Heading
    ) -> None:
        self._source, self._health, self._feed = settings.heading_source, health, heading.feed
        self._home, self._heading = home, heading
        self.voter = Voter(settings, health)
        self.voter.turns.compass_stream = IMU if self._source == 'orientation' else MAG
        self.filter = ErrorFilter(settings)
        self._history = History(self.filter, self._source)
        self._rest = RestDetector(settings.gyro_noise, health)
        self._bias_watch = BiasWatch(settings, self.voter.record, self.filter, health)
        self._grade = CompassGrade(settings)
        self._poor_named = False
        self._bias_in_doubt = 0  # windows
        self._windows = 0
        self.covariance: Covariance = UNKNOWN  # of x, y and heading
        self.gyro_bias = 0.0  # rad/s, about the vertical
        self.scales = Scales()
        self.anchor = 0j  # the position of the view that the robot goes by
        self.moved, self.turned = 0j, 0.0  # the sum of all corrections
        self.compass_in_use: str | None = None  # the stream that `fused` last read

    @property
    def resting(self) -> bool:
        """Whether the bias is being learned."""
        return self._rest.resting

    @property
    def ruling(self) -> Ruling:
        """What stands against the sensors now."""
        return self.voter.record.ruling

    def open_window(self, heading: float) -> Window:
        """An empty window, which says whose turns to integrate. Updates `covariance`."""
        self._windows += 1
        by = heading_witness(self._source, self.ruling)
        covariance, bias_sigma = self.filter.uncertainty(self._grade.excess**2)
        self.covariance = UNKNOWN if self.filter.doubts.unknown else covariance
        return Window(self._windows, heading, by, self.gyro_bias, bias_sigma)

    def close_window(self, window: Window, now: float, *, pose_moves: bool) -> None:
        """Hear the witnesses, take back what they overturn, and correct the home vector."""
        reading = (
            self._read_compass(self._feed, window, now, self._home.heading) if self._feed else None
        )
        self.voter.hear(window, pose_moves=pose_moves)
        rest = self._detect_rest(window)
        if (amended := self.voter.record.take_amendment()) is not None:
            self._history.revise(amended)
        jumped = self._history.advance(window, rest, reading)
        self._correct()
        self._doubt_compass(window, reading, jumped=jumped)
        self._doubt_bias(window)

    def apply(self, event: Event) -> None:
        """Take what a view has to say, and correct the home vector by it."""
        self._history.apply(event)
        self._correct()

    def learn_from(self, position: complex, sigma: float) -> None:
        """A dock or a place says where the robot is. One that was carried there teaches nothing."""
        off = position - complex(*self._home.position())
        if self.filter.doubts.faulty or sigma_away(self.covariance, off, sigma) > _CARRIED:
            return
        self.apply(position_measurement(off, sigma))

    def fix_position(self, sigma: float) -> None:
        """The position is now known from outside."""
        self.filter.fix_position(sigma)
        self.let_go()

    def let_go(self) -> None:
        """The robot no longer goes by a view."""
        self.filter.let_go()
        self._history.clear()

    def forget_compass(self) -> None:
        """The compass, or its zero, is another one from now on."""
        self.filter.compass.forget()
        self._history.clear()

    def _correct(self) -> None:
        change = self._history.take_correction(complex(*self._home.position()) - self.anchor)
        if change.x or change.y or change.turn:
            self._home.shift(change.x, change.y, change.turn)
            self._heading.turn_frame(-change.north)
            self.moved, self.turned = self.moved + complex(*change[:2]), self.turned + change.turn
        self.gyro_bias += change.gyro_bias
        found = change.gyro_scale, change.wheel_scale, change.veer, change.speed_scale
        self.scales = Scales(*map(add, self.scales, found))

    def _read_compass(
        self, feed: CompassFeed, window: Window, now: float, heading: float
    ) -> CompassReading | None:
        if feed.choose(now):
            self.forget_compass()
            self.voter.turns.compass_stream = feed.compass.name
        reading = feed.read(window, now, heading)
        # A reading that stands still is believed only where the wheels say that the robot does.
        straight = self.voter.wheels_report_turns and not window.wheel_turn
        return reading if window.compass_changed or straight else None

    def _detect_rest(self, window: Window) -> Rest | None:
        shakes, ruling = self.voter.travel.shakes(window), window.ruling
        dead = self.voter.gyro_is_dead or (ruling & Ruling.WHEELS_OUT and shakes is not False)
        rest = self._rest.detect(window, may_rest=not dead)
        self._bias_watch.hear(window, rest, by_gyro=window.heading_by is Witness.GYRO)
        turns = self.voter.turns
        turns.bias_measured = self._rest.measured
        if turns.suspected_bias and (rest or ruling & ~Ruling.SKID):
            if turns.settle_bias(rest.rate - window.gyro_bias if rest else None):
                self._health.retract(IMU, 'bias_or_veer', self._bias_in_doubt)
            self._bias_in_doubt = 0
        return rest

    def _doubt_compass(
        self, window: Window, reading: CompassReading | None, *, jumped: bool
    ) -> None:
        turns, compass, record = self.voter.turns, self.filter.compass, self.voter.record
        if reading and not window.ruling & COMPASS_UNUSED:
            self.compass_in_use = turns.compass_stream
            if jumped:
                self._health.note(turns.compass_stream, 'disturbed')
            if self._feed and not self._poor_named and compass.is_poor(self._feed.levelling):
                self._poor_named = True
                self._health.note(turns.compass_stream, 'poor_compass')
        if len(record.windows) > _SETTLED:
            settled, before = record.windows[-1 - _SETTLED], self._grade.excess
            if (
                settled.by_compass
                and settled.whole
                and settled.gyro_turn
                and not settled.ruling & ~Ruling.SKID
            ):
                self._grade.compare(settled)
            if before == 1 < self._grade.excess:
                self._health.note(turns.compass_stream, 'unsteady_compass')

    def _doubt_bias(self, window: Window) -> None:
        unaided = self.compass_in_use is None or window.ruling & COMPASS_UNUSED
        if window.heading_by is not Witness.GYRO or not unaided:
            return
        if suspected := self.voter.turns.suspected_bias:
            self._bias_in_doubt += 1
            self._health.note(IMU, 'bias_or_veer', suspected)
        elif not (self._rest.measured or self._rest.rounds_to_zero):
            self._bias_watch.warn_if_unmeasured(window)
