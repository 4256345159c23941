"""Detecting and diagnosing a fault among the three turn sensors: gyro, wheels and compass.

Each pair has a residual test. On an alarm, the ordinary causes are tried first, since they are not
faults: wheels that skid, a gyro bias that has moved, iron beside the compass. Otherwise the other
sensors vote on which of the two has failed. If they cannot tell, the fault is left ambiguous and
the covariance covers both. A verdict reaches back to where the disagreement began.
"""

from math import copysign, radians, sqrt, tau

from pathint_ros.estimation.fault_detection.isolation import Evidence
from pathint_ros.estimation.fault_detection.liveness import Liveness
from pathint_ros.estimation.fault_detection.residual_test import ResidualTest, TurnReading
from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor, Verdict
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window
from pathint_ros.model.numerics import SOUND_SIGMAS
from pathint_ros.sensors.health import IMU, MAG, ODOM, Note
from pathint_ros.sensors.samples import CLEAR_TURN, LARGEST_BIAS

GYRO, WHEELS, COMPASS = TurnSensor
_LIMIT = 0.2  # rad beyond the stated errors; a wheel that slips on a threshold does less
_COMPASS_LIMIT = 0.3  # rad; a compass that wanders does less, and steel going by up to twice this
_VERIFIED = 1.0  # rad through which a sensor must have agreed, to have been seen to work
_COMPASS_GAIN = 0.1  # relative error of a turn by a compass in a steady field
_COMPASS_CREEP = 0.01  # rad/s at which steel along the way may bend the field
_EVIDENCE = 30  # windows that a diagnosis looks back over
_YOUNG = 5  # windows in which an ambiguous fault may still turn out to be skid, with no vote
_WRONG_UNIT = 20.0  # times the turn; only deg/s for rad/s does that
_LEAST_RATIO = 0.3  # a compass that turns less than this is swamped, and no match for the gyro
_ERROR_MEMORY = 0.995  # of the sums that compare wheels and gyro, from one turn to the next


class TurnCheck:
    """Runs the three residual tests, and diagnoses each alarm.

    Attributes:
        suspected_bias: The rad/s by which gyro and wheels draw apart, until a rest explains it.
        turned: The radians through which gyro and wheels have been compared.
    """

    def __init__(self, settings: EstimatorSettings, log: VerdictLog, gyro: Liveness) -> None:
        self._settings = settings
        self._log = log
        self._gyro = gyro
        self._tests = [
            ResidualTest(GYRO, WHEELS, _LIMIT),
            ResidualTest(GYRO, COMPASS, _COMPASS_LIMIT),
            ResidualTest(WHEELS, COMPASS, _COMPASS_LIMIT),
        ]
        self._compass_stream = MAG
        self._bias_measured = False
        self.suspected_bias = 0.0
        self.turned = 0.0
        self._wheels_skid = False  # they have been outvoted in the way that skid is
        self._suspected_since = 0
        self._suspected_veer = 0.0  # rad/m, the other explanation
        self._veer = SOUND_SIGMAS * settings.wheel_veer_sigma
        self._compass_changed_in = -1
        self._compass_agreed = 0.0  # rad through which it has gone round with the robot
        self._squared_turns = self._squared_errors = 0.0

    @property
    def wheel_error(self) -> float:
        """The relative error of the wheels' turns, going by the gyro."""
        return min(sqrt(self._squared_errors / (self._squared_turns + _LIMIT**2)), 1.0)

    def update(self, compass_stream: str, *, bias_measured: bool) -> None:
        """Test the latest window. The compass reports late, so it is tested on the one before."""
        self._compass_stream = compass_stream
        self._bias_measured = bias_measured
        *earlier, latest = self._log.last(2)
        if latest.compass.changed:
            self._compass_changed_in = latest.number
        if earlier and earlier[0].verdict & Verdict.COMPASS_AMBIGUOUS:
            self._log.amend(earlier[0])
        for test in self._tests:
            if test.second is not COMPASS:
                self._run(test, self._log.latest)
            elif earlier and (earlier[0].compass.turn is not None or test.failing):
                self._run(test, self._log.window(earlier[0].number))
        self._measure_wheel_error()

    def restart(self) -> None:
        """Begin each residual test anew."""
        self._tests = [ResidualTest(*test.pair, test.limit) for test in self._tests]

    def settle_bias(self, change: float | None) -> bool:
        """A rest showed the change of bias, or a fault was found. True if it was no bias."""
        suspected = self.suspected_bias
        self.suspected_bias = 0.0
        if change is None or abs(change) > abs(suspected) / 2:
            return change is None
        # Wheels that veer do so all the way. What came and went may have been either sensor.
        driven = [w for w in self._log.last(_EVIDENCE) if w.whole and not w.still]
        driven = driven[-_EVIDENCE // 4 :]
        apart = sum(window.unbiased_turn - window.wheels.turn for window in driven)
        if apart / suspected > sum(window.duration for window in driven) / 3:
            self._veer = max(self._veer, 1.5 * self._suspected_veer)
        else:
            notes = Note(IMU, 'tie'), Note(ODOM, 'tie')
            self._log.declare_past('drift', Verdict.WHEELS_AMBIGUOUS, self._suspected_since, *notes)
        return True

    def _run(self, test: ResidualTest, window: Window) -> None:
        if not self._applies(test, window):
            return
        first = self._reading(window, test.first)
        second = self._reading(window, test.second)
        if first is None or second is None:
            return
        ambiguous = self._verdict_of(test) & Verdict.AMBIGUOUS
        alarm = test.update(window, first, second)
        may_be_settled = ambiguous and window.number - test.alarm_since < _EVIDENCE
        if alarm or (test.failing and may_be_settled):
            self._diagnose(test)
        elif not test.failing:
            self._log.clear(test.name)
            if test.second is COMPASS and abs(first.turn) > CLEAR_TURN * window.duration:
                self._compass_agreed += min(abs(first.turn), abs(second.turn))

    def _applies(self, test: ResidualTest, window: Window) -> bool:
        """A test is dropped if another check has failed one of its sensors.

        Wheels and compass are compared with each other only while there is no gyro.
        """
        has_gyro = window.whole
        if not (window.findings.verdicts or test.failing):
            return test.first is GYRO or not has_gyro
        others = Verdict.combined(
            v for check, v in window.findings.verdicts.items() if check != test.name
        )
        not_needed = test.first is not GYRO and has_gyro and not others & Verdict.GYRO_FAILED
        if not (not_needed or any(others & Verdict.failed(sensor) for sensor in test.pair)):
            return True
        if test.failing and not not_needed:  # the other check's fault explains this one
            self._log.declare(test.name, Verdict.HEALTHY, test.since)
        self._log.clear(test.name)
        test.reset()
        return False

    def _reading(self, window: Window, sensor: TurnSensor) -> TurnReading | None:
        s = self._settings
        dt = window.duration
        turn = window.turn_by(sensor)
        if turn is None or not window.full:
            return None
        if sensor is GYRO:
            sigma = s.gyro_scale_sigma * abs(turn) + window.opening.bias_sigma * dt
            return TurnReading(turn, SOUND_SIGMAS * sigma)
        if sensor is WHEELS:
            skid = SOUND_SIGMAS * s.wheel_turn_sigma * abs(turn)
            return TurnReading(turn, skid + self._veer * abs(window.wheels.travel))
        return TurnReading(turn, _COMPASS_GAIN * abs(turn) + _COMPASS_CREEP * dt)

    def _diagnose(self, test: ResidualTest) -> None:
        evidence = Evidence(self._log.last(_EVIDENCE), test)
        outvoted = self._outvoted(test, evidence)
        verdict = self._verdict_of(test)
        failed = next((sensor for sensor in test.pair if verdict == Verdict.failed(sensor)), None)
        if failed and outvoted not in (None, failed):  # one has recovered, and now the other fails
            self._log.clear(test.name)
            test.forget_earlier_alarms()
            failed = None
        ambiguous = bool(verdict & Verdict.AMBIGUOUS)
        young = self._log.latest.number - test.since < _YOUNG

        if failed:
            self._isolate(failed, test, evidence)
        elif (young or outvoted or not ambiguous) and self._is_skid(test, evidence, outvoted):
            self._excuse_skid(test, outvoted=outvoted is WHEELS)
        elif not ambiguous and self._is_slow_drift(test, evidence, outvoted):
            self._suspect_bias(test, evidence)
        elif test.second is COMPASS and (outvoted is COMPASS or not evidence.compass_is_credible()):
            beyond_steel = evidence.beyond_iron(test.first) > 2 * _COMPASS_LIMIT
            if verdict or beyond_steel or self._is_stuck(COMPASS, test):  # else the filter copes
                self._isolate(COMPASS, test, evidence)
        elif faulty := outvoted or self._likeliest_fault(test, evidence):
            self._isolate(faulty, test, evidence)
        else:
            self._leave_ambiguous(test, evidence)

    def _outvoted(self, test: ResidualTest, evidence: Evidence) -> TurnSensor | None:
        if self._up_is_wrong(test, evidence):
            return GYRO
        return evidence.outvoted(compass_in_imu=self._compass_stream == IMU)

    def _up_is_wrong(self, test: ResidualTest, evidence: Evidence) -> bool:
        """Whether an accelerometer of the wrong sign has turned the whole IMU over.

        The gyro, the compass and the accelerometer then all vote alike, so their votes say nothing.
        """
        turned_over = self._log.latest.felt.is_turned_over
        return turned_over and test.pair == (GYRO, WHEELS) and evidence.is_reversed()

    def _isolate(self, faulty: TurnSensor, test: ResidualTest, evidence: Evidence) -> None:
        log = self._log
        if faulty is COMPASS and self._verdict_of(test) is not Verdict.COMPASS_FAILED:
            if self._compass_agreed < tau and not self._is_stuck(COMPASS, test):
                log.reject_compass()
            self._compass_agreed = 0.0
        # A frozen sensor jumps as it comes back, which is no other fault.
        frozen = [note for note in log.notes(test.name) if 'frozen' in note.kind]
        advice = frozen[0] if frozen else self._advice(faulty, test, evidence)
        from_the_start = advice.kind == 'degrees' and self.turned < _VERIFIED
        log.declare(test.name, Verdict.failed(faulty), 0 if from_the_start else test.since, advice)

    def _excuse_skid(self, test: ResidualTest, *, outvoted: bool) -> None:
        notes = [Note(ODOM, 'skid')] if self._settings.heading_source == 'odometry' else []
        self._wheels_skid |= outvoted
        if self._wheels_skid:  # that is settled, so a later fault starts anew
            self._log.declare_past(test.name, Verdict.SKID, test.since, *notes)
            test.reset()
        else:
            self._log.declare(test.name, Verdict.SKID, test.since, *notes)

    def _leave_ambiguous(self, test: ResidualTest, evidence: Evidence) -> None:
        notes = [Note(self._stream(sensor), 'tie') for sensor in test.pair]
        by_wheels = test.second is WHEELS
        advice = self._advice(GYRO if by_wheels else COMPASS, test, evidence)
        if advice.kind.endswith('_sign'):
            notes.append(advice)
        verdict = Verdict.WHEELS_AMBIGUOUS if by_wheels else Verdict.COMPASS_AMBIGUOUS
        self._log.declare(test.name, verdict, test.since, *notes)

    def _is_skid(self, test: ResidualTest, evidence: Evidence, outvoted: TurnSensor | None) -> bool:
        if WHEELS not in test.pair or outvoted not in (None, WHEELS):
            return False
        if outvoted is WHEELS and evidence.wheels_are_stuck():
            return False
        other = test.other_than(WHEELS)
        spinning = outvoted is WHEELS or (self._wheels_skid and not self._is_stuck(other, test))
        return evidence.beyond_skid(other, spinning=spinning) < test.limit / 3

    def _is_slow_drift(
        self, test: ResidualTest, evidence: Evidence, outvoted: TurnSensor | None
    ) -> bool:
        """Whether they draw apart as slowly as a gyro bias would make them."""
        if test.first is not GYRO or abs(evidence.drift()) > LARGEST_BIAS:
            return False
        if test.second is WHEELS:
            return not (outvoted is GYRO and self._bias_measured)
        compass_is_stuck = outvoted is not GYRO and self._is_stuck(COMPASS, test)
        return not (self._bias_measured or compass_is_stuck)

    def _suspect_bias(self, test: ResidualTest, evidence: Evidence) -> None:
        """Leave it to the filter and the next rest. A compass alone gives no cause for doubt."""
        if test.second is not WHEELS:
            test.reset()
            return
        windows = self._log.since(test.alarm_since)
        if not self.suspected_bias:
            self._suspected_since = test.alarm_since
        self.suspected_bias = drift = evidence.drift()
        speed = sum(abs(w.wheels.travel) for w in windows) / sum(w.duration for w in windows)
        self._suspected_veer = min(abs(drift) / (speed or 1.0), LARGEST_BIAS)
        self._log.widen(windows[-1].number, bias=drift**2)

    def _likeliest_fault(self, test: ResidualTest, evidence: Evidence) -> TurnSensor | None:
        """With no vote to go by."""
        first, second = test.pair
        for sensor in (second, first):
            if self._is_stuck(sensor, test):
                return sensor
        ratio = evidence.ratio(second, first)
        if second is WHEELS:
            return GYRO if ratio and abs(ratio) < 1 / _WRONG_UNIT else None
        # A steady field speaks for a magnetometer that turns. An orientation has no such thing.
        turns = evidence.swing(COMPASS) > _LEAST_RATIO * evidence.swing(first)
        credible = self._compass_stream == MAG and (turns or self._compass_agreed > _VERIFIED)
        return None if credible or (ratio and turns) else COMPASS

    def _is_stuck(self, sensor: TurnSensor, test: ResidualTest) -> bool:
        """Whether its reading has not changed since the latest disagreement began."""
        if sensor is WHEELS:
            return False
        changed_in = self._gyro.changed_in if sensor is GYRO else self._compass_changed_in
        return changed_in < min(test.alarm_since + 1, self._log.latest.number)

    def _advice(self, faulty: TurnSensor, test: ResidualTest, evidence: Evidence) -> Note:
        """Name the parameter that mends it, where its error is of a kind that one does."""
        stream = self._stream(faulty)
        other = test.other_than(faulty)
        if faulty is WHEELS:
            return Note(stream, 'wheels_reversed' if evidence.is_reversed() else 'wheels_outvoted')
        if faulty is COMPASS:
            if self._compass_changed_in < self._log.latest.number - 1:
                return Note(stream, 'frozen')
            # Hard iron too can turn a compass backwards, but never through 2 rad.
            is_reversed = evidence.is_reversed() and evidence.swing(other) > 2.0
            return Note(stream, 'compass_sign' if is_reversed else 'hard_iron')
        ratio = evidence.ratio(GYRO, other)
        scale = self._settings.gyro_scale
        if self._gyro.flat_for:
            return Note(stream, 'frozen_imu')
        if not ratio:
            return Note(stream, 'gyro_outvoted')
        if abs(ratio) > _WRONG_UNIT:
            return Note(stream, 'degrees', scale * copysign(radians(1), ratio))
        if self._up_is_wrong(test, evidence):
            return Note(stream, 'gravity_sign', -scale)
        if evidence.is_reversed():
            return Note(stream, 'gyro_sign', -scale)
        return Note(stream, 'gyro_scale', scale / ratio)

    def _verdict_of(self, test: ResidualTest) -> Verdict:
        return self._log.active.get(test.name, Verdict.HEALTHY)

    def _stream(self, sensor: TurnSensor) -> str:
        return {GYRO: IMU, WHEELS: ODOM, COMPASS: self._compass_stream}[sensor]

    def _measure_wheel_error(self) -> None:
        """By a window old enough for any fault in it to have been found."""
        window = self._log.window(max(self._log.latest.number - _EVIDENCE // 4, 1))
        turning = abs(window.wheels.turn) > CLEAR_TURN * window.duration
        if turning and window.whole and not window.verdict.is_fault:
            error = window.unbiased_turn - window.wheels.turn
            self.turned += abs(window.wheels.turn)
            self._squared_turns = self._squared_turns * _ERROR_MEMORY + window.wheels.turn**2
            self._squared_errors = self._squared_errors * _ERROR_MEMORY + error**2
