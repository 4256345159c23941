"""What is wrong with a robot's topics, and which parameter mends it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import acos, degrees, hypot, inf
from statistics import median
from typing import Any

from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.recordings.doctor.base_findings import base_findings
from pathint_ros.recordings.doctor.finding import LEVELS, NOTE, OK, PROBLEM, WARNING, Finding
from pathint_ros.recordings.doctor.fix_check import FixCheck
from pathint_ros.recordings.doctor.fix_findings import fix_findings
from pathint_ros.recordings.doctor.scanner_check import ScannerCheck
from pathint_ros.recordings.doctor.scanner_findings import scanner_findings
from pathint_ros.recordings.doctor.survey import Survey
from pathint_ros.recordings.topics import LAUNCH_ARGUMENTS
from pathint_ros.sensors.health import (
    COMPASS_FAULTS,
    GYRO_FAULTS,
    IMU,
    MAG,
    ODOM,
    WHEEL_FAULTS,
    depth,
)
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion, Sample

_STREAMS = {Motion: ODOM, Inertial: IMU, Magnetic: MAG}
_COMPASSES = {'magnetometer': MAG, 'orientation': IMU}  # the stream of such a heading source
_SCALE_FAULTS = 'degrees', 'gyro_sign', 'gravity_sign'  # whose size is the gyro_scale to set
_OF_A_COMPASS = *COMPASS_FAULTS, 'disturbed', 'two_axis'
_SLOW = 5.0  # Hz
_FIELD_UNITS = {'tesla': 5e-5, 'gauss': 0.5, 'microtesla': 50.0, 'nanotesla': 5e4}
_WHEELS_AGREE = 0.15  # relative error of their turns
_LEAST_TURN = 0.5  # rad, from which the gyro can be checked against them
_TURNED_OVER = 170.0  # degrees
_KEPT = 2000  # samples of each stream, for the medians


class _Stream:
    def __init__(self) -> None:
        self.first: list[Sample] = []

    def add(self, sample: Sample) -> None:
        if len(self.first) < _KEPT:
            self.first.append(sample)

    def rate(self) -> float:
        """By the stamps, or by arrival where they do not advance."""
        for clock in ({s.stamp for s in self.first}, {s.arrival for s in self.first}):
            times = sorted(clock)
            if len(times) > len(self.first) / 2 > 1:
                return 1 / median(b - a for a, b in pairwise(times))
        return 0.0


def _timeout_for(rate: float) -> float:
    return round(min(2 / rate, 5.0), 1)


def _wheel_size(survey: Survey, scanner: ScannerCheck, fixes: FixCheck) -> list[Finding]:
    """Only a scanner or a fix shows that."""
    said = [check.localizer.estimator.health.sentences(survey.chosen) for check in (scanner, fixes)]
    key = ODOM, 'wheel_size'
    return [Finding(WARNING, key[1], each[key]) for each in said if key in each][:1]


class Doctor:
    """Takes samples, and then gives its findings."""

    def __init__(self, settings: EstimatorSettings, given: Mapping[str, Any]) -> None:
        self._settings = settings
        self._values = given
        self._fused = Estimator(replace(settings, heading_source='fused'))
        self._swing = 0.0  # rad from its first heading, at the most
        self._mended: Sequence[str] = ()
        self._streams = {name: _Stream() for name in (ODOM, IMU, MAG)}

    def feed(self, sample: Sample) -> None:
        """Take one sample."""
        self._streams[_STREAMS[type(sample)]].add(sample)
        self._fused.feed(sample)
        self._swing = max(self._swing, abs(self._fused.home_vector.heading))

    def finish(self) -> None:
        """There are no more samples."""
        self._fused.finish()

    def findings(
        self,
        survey: Survey,
        scanner: ScannerCheck,
        fixes: FixCheck,
        preset: Mapping[str, Any],
        choices: Sequence[str],
    ) -> list[Finding]:
        """Everything, the worst first. `choices` says what was chosen for the user."""
        found = [
            *(Finding(WARNING, 'bag', text) for text in survey.damage),
            *(Finding(NOTE, 'topics', text) for text in choices),
            *self._topics(survey),
            *self._faults(survey),
            *self._imu(),
            *self._signs(),
            *self._compass(),
            *base_findings(survey, self._values, preset),
            *_wheel_size(survey, scanner, fixes),
            *scanner_findings(survey, scanner),
            *fix_findings(survey, fixes),
        ]
        return sorted(found, key=lambda f: (LEVELS.index(f.level), depth(f.check)))

    def assume(self, values: Mapping[str, Any]) -> None:
        """From now on, judge the robot as it would be with these parameters."""
        self._settings = replace(self._settings, heading_source=values['heading_source'])
        self._values = values
        is_scaled = values.get('gyro_scale', 1.0) != self._settings.gyro_scale
        self._mended = _SCALE_FAULTS * is_scaled + ('no_gravity',) * ('imu_mounting' in values)

    def do_without_imu(self) -> None:
        """As `replay` does, for a bag that has none."""
        self._settings = replace(self._settings, heading_source='odometry')

    def rate_of(self, stream: str) -> float:
        """In Hz; zero if it was not heard."""
        return self._streams[stream].rate()

    def heading_parameters(self, wanted: str | None) -> dict[str, Any]:
        """The wanted `heading_source` if it works, or the best that does; and any `gyro_scale`."""
        health = self._fused.health
        values = {}
        scale = next((size for kind in _SCALE_FAULTS if (size := health.size(IMU, kind))), None)
        if scale:
            values['gyro_scale'] = float(f'{scale:.6g}')
        if not self.rate_of(IMU) or (self._has(GYRO_FAULTS) and not scale):
            return {'heading_source': 'odometry'}
        compass = self._sound_compass()
        needed = _COMPASSES.get(wanted or '')
        if wanted is None or (needed and not self._can_read_compass(needed)):
            wanted = 'fused' if compass == MAG else 'gyro'
        return {'heading_source': wanted, **values}

    def sensor_timeout(self, heading_source: str) -> float | None:
        """One that suits the slowest of the needed sensors; None if the default does."""
        slowest = min(
            map(self.rate_of, replace(self._settings, heading_source=heading_source).needs)
        )
        return _timeout_for(slowest) if 0 < slowest < _SLOW else None

    def _can_read_compass(self, stream: str) -> bool:
        is_there = self._has_orientation() if stream == IMU else bool(self.rate_of(MAG))
        return is_there and not self._has(COMPASS_FAULTS, stream)

    def _has_orientation(self) -> bool:
        samples = self._streams[IMU].first
        return any(
            isinstance(s, Inertial) and s.orientation and any(s.orientation) for s in samples
        )

    def _sound_compass(self) -> str | None:
        """The stream that `fused` read, if that showed no fault."""
        used = self._fused.corrector.compass_in_use
        return None if self._has((*COMPASS_FAULTS, 'disturbed'), used) else used

    def _has(self, kinds: Sequence[str], stream: str | None = None) -> bool:
        """Whether any of these faults was seen; given a stream, in that one."""
        return any(kind in kinds and stream in (None, of) for of, kind in self._fused.health.counts)

    def _topics(self, survey: Survey) -> Iterator[Finding]:
        source = self._settings.heading_source
        needs = self._settings.needs
        if not survey.chosen and survey.live:
            remedy = "start the robot's drivers, and check ROS_DOMAIN_ID and --namespace"
            yield Finding(PROBLEM, 'topics', f'No sensor is in sight: {remedy}.')
            return
        for name, stream in self._streams.items():
            topic = survey.chosen.get(name)
            level = PROBLEM if name in needs else NOTE
            if topic is None:
                if name in needs:
                    yield Finding(level, 'topics', f'{survey.topics.missing(name, source)}.')
                continue
            expected = survey.usual_name(name)
            if not survey.is_called(expected, topic):
                remedy = f'launch with {LAUNCH_ARGUMENTS[expected]}:={topic}'
                yield Finding(NOTE, 'topics', f'{topic} is not called {expected}: {remedy}.')
            if topic in survey.best_effort:
                yield Finding(OK, 'qos', f'{topic} is best-effort, which the nodes accept.')
            if not (rate := stream.rate()):
                yield Finding(level, 'rates', f'{topic} is silent: check its driver and network.')
                continue
            is_allowed_for = self._values.get('sensor_timeout', 0.0) >= _timeout_for(rate)
            if rate < _SLOW and name in needs and not is_allowed_for:
                remedy = f'raise it to 10 Hz, or set sensor_timeout to {_timeout_for(rate)}'
                yield Finding(WARNING, 'rates', f'{topic} comes at {rate:.1f} Hz: {remedy}.')
            else:
                yield Finding(OK, 'rates', f'{topic} comes at {rate:.0f} Hz.')
            lead = median(sample.stamp - sample.arrival for sample in stream.first)
            if abs(lead) > 0.2 and stream.first[-1].stamp and '/clock' not in survey.topics.types:
                yield Finding(
                    WARNING,
                    'stamps',
                    f'{topic} is stamped {abs(lead):.2f} s {"ahead of" if lead > 0 else "behind"} '
                    "the receiver's clock. The estimate copes, but a base that takes TwistStamped "
                    'may drop commands: synchronise the clocks, or set use_sim_time.',
                )
        if '/clock' in survey.topics.types:
            yield Finding(NOTE, 'stamps', 'There is a /clock: set use_sim_time to true.')

    def _faults(self, survey: Survey) -> Iterator[Finding]:
        source = self._settings.heading_source
        compass = _COMPASSES.get(source)
        for (stream, kind), text in self._fused.health.sentences(survey.chosen).items():
            fatal = (
                kind in WHEEL_FAULTS
                or (kind in GYRO_FAULTS and source != 'odometry')
                or (kind in COMPASS_FAULTS and stream == compass)
                or (kind == 'tie' and stream in self._settings.needs)
            )
            if kind in _OF_A_COMPASS and source in ('gyro', 'odometry'):
                yield Finding(
                    NOTE, kind, f'{text} It does no harm, since {source} does not use it.'
                )
            elif kind == 'mounting' and self._fused.health.size(stream, kind) > _TURNED_OVER:
                yield Finding(
                    NOTE, kind, f"{text} If that is right, the accelerometer's sign is not."
                )
            elif kind in self._mended:
                yield Finding(NOTE, kind, f'{text} The file does that.')
            else:
                yield Finding(PROBLEM if fatal else WARNING, kind, text)

    def _imu(self) -> Iterator[Finding]:
        samples = [s for s in self._streams[IMU].first if isinstance(s, Inertial)]
        if (
            self._settings.heading_source == 'orientation'
            and samples
            and not self._has_orientation()
        ):
            text = 'The IMU sends no orientation: use heading_source gyro.'
            yield Finding(PROBLEM, 'compass', text)
        accels = [s.accel for s in samples if 0 < hypot(*s.accel) < inf]
        if not accels:
            return
        gravity = [median(axis) for axis in zip(*accels, strict=True)]
        size = hypot(*gravity) or 1.0
        axis = max(range(3), key=lambda i: abs(gravity[i]))
        if not 8.5 < size < 11:
            yield Finding(NOTE, 'units', f'Gravity reads {size:.3g}, not 9.81. That does no harm.')
        up = '+-'[gravity[axis] < 0] + 'xyz'[axis]
        tilt = degrees(acos(abs(gravity[axis]) / size))
        pose = {'+z': 'upright', '-z': 'upside down'}.get(up, 'on its side')
        text = f'The IMU is {pose} ({up} is up), which is handled.'
        if tilt > 4 and not self._settings.imu_mounting:
            text += f' It leans by {tilt:.0f} degrees: if the ground was level, set imu_mounting.'
        yield Finding(OK if up == '+z' and tilt <= 4 else NOTE, 'mounting', text)
        bias = self._fused.corrector.gyro_bias
        if abs(bias) > 0.005 and not self._has(GYRO_FAULTS):
            text = (
                f'The gyro has a bias of {bias:.3f} rad/s: set gyro_bias with `pathint calibrate`.'
            )
            yield Finding(WARNING, 'gyro_bias', f'{text} Until then, stand for 5 s before leaving.')

    def _signs(self) -> Iterator[Finding]:
        if self._has((*GYRO_FAULTS, *WHEEL_FAULTS, 'tie')) or not self._streams[IMU].first:
            return
        turns = self._fused.corrector.faults.turns
        if self._swing > _LEAST_TURN and not self._fused.corrector.faults.wheels_report_turns:
            text = "The odometry gives no turns, so it cannot check the gyro's sign and unit."
            remedy = 'A quarter turn to the left should add 90 degrees in `pathint status`.'
            yield Finding(NOTE, 'signs', f'{text} {remedy}')
        elif turns.turned < _LEAST_TURN:
            text = "The wheels showed no turn, so the gyro's sign and unit were not checked."
            yield Finding(NOTE, 'signs', f'{text} Turn the robot by teleop while this listens.')
        elif turns.wheel_error < _WHEELS_AGREE:
            yield Finding(OK, 'signs', 'The gyro and the wheels agree on turns.')
        else:
            text = 'The wheels and the gyro disagree on turns, as when wheels skid:'
            level = PROBLEM if self._settings.heading_source == 'odometry' else NOTE
            yield Finding(level, 'signs', f'{text} avoid heading_source odometry.')

    def _compass(self) -> Iterator[Finding]:
        fields = [s.field for s in self._streams[MAG].first if isinstance(s, Magnetic)]
        if sizes := [hypot(*field) for field in fields if 0 < hypot(*field) < inf]:
            size = median(sizes)
            unit = min(
                _FIELD_UNITS, key=lambda u: max(size / _FIELD_UNITS[u], _FIELD_UNITS[u] / size)
            )
            if unit != 'tesla':
                text = f'The field reads {size:.3g}, so it seems to be in {unit}, not tesla.'
                yield Finding(NOTE, 'units', f'{text} That does no harm.')
        has_turned = self._fused.corrector.faults.turns.turned >= _LEAST_TURN
        if has_turned and (used := self._sound_compass()):
            what = 'magnetometer' if used == MAG else "IMU's orientation"
            yield Finding(OK, 'compass', f'The {what} agreed with the gyro over this drive.')
