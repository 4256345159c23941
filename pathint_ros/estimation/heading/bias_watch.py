"""Change detection on the gyro's bias: that it has moved, or that it was never measured.

A CUSUM adds up how far each rest's measurement is from the bias that the filter expected. On an
alarm, as when the IMU warms up, the filter's recent windows are run again with a faster random
walk, so that the new bias also mends the path.
"""

from math import hypot, sqrt

from pathint_ros.estimation.fault_detection.detector import FaultDetector
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor, Verdict
from pathint_ros.estimation.filter.error_filter import ErrorFilter
from pathint_ros.estimation.heading.rest import Rest, RestDetector
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window
from pathint_ros.model.numerics import shrink
from pathint_ros.sensors.health import IMU, Health

_SLACK, _LIMIT = 1.0, 6.0  # standard deviations, of a CUSUM of what the rests did not expect
_SETTLING = 0.7  # of a warming gyro's drift that is still expected after each quiet window
_WORTH_SAYING = 0.05  # rad of heading that a change of bias has put at stake
_UNMEASURED = 3.0, 10.0  # times `gyro_bias_sigma` that it may be, with and without wheels to check
_MATTERS = 2.0  # m of error that such a bias would have caused


class BiasWatch:
    """Tells the filter, after the event, that the bias wandered faster than is stated."""

    def __init__(
        self,
        settings: EstimatorSettings,
        rests: RestDetector,
        faults: FaultDetector,
        error_filter: ErrorFilter,
        health: Health,
    ) -> None:
        self._settings = settings
        self._rests = rests
        self._faults = faults
        self._log = faults.log
        self._filter = error_filter
        self._health = health
        self._excess = 0.0
        self._drift = 0.0  # (rad/s)^2 a second, on top of `gyro_bias_drift`
        # The last rest at which the bias was as expected, and the seconds and metres since then.
        self._number = -1
        self._bias = 0.0
        self._time = 0.0
        self._length = 0.0
        self._warned = any(settings.gyro_bias)  # a calibration has measured it
        self._in_doubt = 0  # windows

    def detect_rest(self) -> Rest | None:
        """Take the latest window, once it has been checked. Returns any rest that it confirms."""
        faults = self._faults
        window = self._log.latest
        verdict = window.verdict
        shakes = faults.encoders.shakes(window)
        may_be_driving = Verdict.WHEELS_FAILED in verdict and shakes is not False
        rest = self._rests.detect(window, may_rest=not (faults.gyro_is_dead or may_be_driving))
        self._detect_change(window, rest, by_gyro=window.opening.heading_by is TurnSensor.GYRO)
        if faults.turns.suspected_bias and (rest or verdict.is_fault):
            if faults.turns.settle_bias(rest.rate - window.opening.gyro_bias if rest else None):
                self._health.retract(IMU, 'bias_or_veer', self._in_doubt)
            self._in_doubt = 0
        return rest

    def warn(self, window: Window) -> None:
        """Take a window in which no compass could show the bias."""
        if window.opening.heading_by is not TurnSensor.GYRO:
            return
        if suspected := self._faults.turns.suspected_bias:
            self._in_doubt += 1
            self._health.note(IMU, 'bias_or_veer', suspected)
        elif not (self._rests.measured or self._rests.rounds_to_zero):
            self._warn_if_unmeasured(window)

    def _detect_change(self, window: Window, rest: Rest | None, *, by_gyro: bool) -> None:
        self._time += window.duration
        self._length += window.applied.length
        if self._drift:
            self._log.widen(window.number, bias=self._drift * window.duration)
        if rest is None:
            return
        if self._number < 0:  # the path has now been mended by it
            self._health.retract(IMU, 'unmeasured_bias', 1)
        innovation = (rest.rate - window.opening.gyro_bias) / hypot(
            window.opening.bias_sigma, sqrt(rest.variance)
        )
        self._excess = shrink(self._excess + innovation, _SLACK).real
        if self._number < 0 and by_gyro:  # the filter's hypotheses allow for any first bias
            self._excess = 0.0
        if abs(self._excess) > _LIMIT:
            self._reopen(rest.rate - self._bias, by_gyro=by_gyro)
            self._excess = 0.0
        elif not self._excess:
            self._drift *= _SETTLING
        if not self._excess:
            self._number = rest.window.number
            self._bias = rest.rate
            self._time = 0.0
            self._length = 0.0

    def _warn_if_unmeasured(self, window: Window) -> None:
        if self._warned or not window.applied.length:
            return
        checked, unchecked = _UNMEASURED
        times = unchecked if window.findings.wheel_error is None else checked
        if times * self._settings.gyro_bias_sigma * self._filter.bias_lever() > _MATTERS:
            self._warned = True
            self._health.note(IMU, 'unmeasured_bias')

    def _reopen(self, change: float, *, by_gyro: bool) -> None:
        """Spread the change over the time since that rest, as a random walk."""
        windows = self._log.since(self._number + 1)
        span = self._time
        self._drift = change**2 / span
        for window in windows:
            self._log.widen(window.number, bias=self._drift * window.duration)
        oldest = windows[-1].number
        earlier = max(span - sum(window.duration for window in windows), 0.0)
        self._log.widen(oldest, bias=self._drift * earlier)
        if by_gyro:
            # What came before the log cannot be mended, only allowed for.
            turn = change * earlier**2 / span / 2
            sideways = turn * self._length / 3
            self._log.widen(oldest, turn=turn**2, position=sideways**2)
            if abs(change) * span > _WORTH_SAYING:
                self._health.note(IMU, 'bias_moved', change)
