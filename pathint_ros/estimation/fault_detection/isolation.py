"""Fault isolation: which of two sensors that disagree on turns is the faulty one.

Every other sensor has a vote: the third turn sensor, the scanner, outside fixes, and the
accelerometer, which feels a bend as the speed times the turn rate. A vote is a regression of that
sensor's readings on the gap between the two, so it is cast only when the gap stands out from its
noise. This class also measures how well ordinary causes, such as skid or iron beside a compass,
explain the gap.
"""

from collections.abc import Sequence
from itertools import compress
from math import nan, sqrt

import numpy as np

from pathint_ros.core.geometry import Array, Mask, fit_rigidly
from pathint_ros.estimation.fault_detection.residual_test import ResidualTest
from pathint_ros.estimation.fault_detection.seen_motion import fixes_of
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor, Verdict
from pathint_ros.estimation.window import SAME, Window
from pathint_ros.model.numerics import GATE_SIGMAS, SOUND_SIGMAS
from pathint_ros.sensors.samples import CLEAR_TURN

_OVERSHOOT = 0.6  # of the gap, by which a voter may lie beyond the second sensor
_FINEST = 0.01  # rad or m/s^2 in a window; no voter gets credit for agreeing better
_UNFORESEEN = 0.3  # of a bend that the gyro missed; the tilt soon soaks up the rest
_COMPASS_ERROR = 0.1  # rad by which a credible compass may stray meanwhile
_SHAKEN = 0.15  # rad more for each m/s^2 of vibration, which spoils the tilt
_IRON = 0.65, 1.45  # its turn for each true radian, with hard iron up to a third of the field
_STEADY_FIELD = 0.08  # relative range of the size of a field that is the Earth's alone
_SKID = 0.35, 1.5  # the true turn for each radian by the wheels, on tracks, tyres or carpet
_WORST_SKID = 0.15, 1.5  # the same, once a third sensor has shown that they skid
_SKID_VEER = 1.5  # rad/m by which wheels may spin in a turn that the body does not make
_FEWEST_FIXES = 5
_CLEARLY = 2.5  # times the other's misfit, and the fixes' noise, of a way that is not theirs
_PROPORTIONAL = 0.9  # squared correlation from which one sensor is a multiple of another


class Evidence:
    """The turns of the latest windows by each sensor, for one residual test that is failing."""

    def __init__(self, windows: Sequence[Window], test: ResidualTest) -> None:
        self._windows = windows
        self._test = test
        self._in_alarm = max(windows[-1].number - test.alarm_since, 1)  # so many of the latest
        self._failing = np.array([window.number >= test.since for window in windows])
        self._durations = np.array([window.duration for window in windows])
        self._speeds = np.array([window.wheels.travel.real for window in windows]) / self._durations
        self._turns = {  # NaN where a sensor was silent
            sensor: np.array([window.turn_by(sensor) for window in windows], dtype=float)
            for sensor in TurnSensor
        }

    def outvoted(self, *, compass_in_imu: bool) -> TurnSensor | None:
        """Whichever of the two the others vote against."""
        first = self._turns[self._test.first]
        gap = (self._turns[self._test.second] - first) * self._failing
        scanned = np.array([_scanned_turn(window) for window in self._windows])
        for_second = (
            self._third_sensor_vote(first, gap, compass_in_imu=compass_in_imu)
            + _vote_by_totals(gap, scanned - first, _COMPASS_ERROR)
            + self._accelerometer_vote(first, gap)
            + self._fix_vote(first, gap)
        )
        if not for_second:
            return None
        return self._test.first if for_second > 0 else self._test.second

    def compass_is_credible(self) -> bool:
        """Whether it is alive, and its field as steady in size as the Earth's."""
        heard = [window for window in self._windows if window.compass.turn is not None]
        if not any(window.compass.changed for window in heard[-self._in_alarm :]):
            return False
        sizes = [window.compass.magnitude for window in heard]
        return min(sizes) > (1 - _STEADY_FIELD) * max(sizes)

    def wheels_are_stuck(self) -> bool:
        """Whether they have said the very same of late, while the gyro saw a change."""
        windows = self._windows[-self._in_alarm - 2 :]
        rates = [window.wheels.turn / window.duration for window in windows]
        speeds = [speed for window in windows for speed in window.wheels.speeds]
        gyro_rates = [window.gyro.turn / window.duration for window in windows]
        return bool(np.ptp(gyro_rates) > CLEAR_TURN and np.ptp(speeds) + np.ptp(rates) < 1e-4)

    def beyond_skid(self, other: TurnSensor, *, spinning: bool) -> float:
        """The radians of disagreement that skid cannot explain; wheels may also be `spinning`."""
        wheels, true = self._pair(TurnSensor.WHEELS, other)
        beyond = _beyond(_WORST_SKID if spinning else _SKID, wheels, true)
        if spinning:
            lengths = abs(self._speeds * self._durations)[self._heard(TurnSensor.WHEELS, other)]
            beyond[(abs(wheels) > abs(true)) & (abs(beyond) < _SKID_VEER * lengths)] = 0.0
        return abs(float(beyond.sum()))

    def beyond_iron(self, other: TurnSensor) -> float:
        """The same for the iron that an uncalibrated compass has beside it."""
        true, compass = self._pair(other, TurnSensor.COMPASS)
        return float(abs(np.cumsum([0.0, *_beyond(_IRON, true, compass)])).max())

    def drift(self) -> float:
        """How fast the first sensor has lately drawn ahead of the second, in rad/s."""
        first, second = self._pair(*self._test.pair)
        rates = (first - second) / self._durations[self._heard(*self._test.pair)]
        return float(rates[-self._in_alarm :].mean()) if len(rates) else 0.0

    def ratio(self, sensor: TurnSensor, reference: TurnSensor) -> float | None:
        """One's turn for each radian of the other's, if it is a clear multiple."""
        turns, true = self._pair(sensor, reference)
        product = float(turns @ true)
        size = float(true @ true)
        return product / size if product**2 > _PROPORTIONAL * size * (turns @ turns) else None

    def is_reversed(self) -> bool:
        """Whether the two measure the same turns, with opposite signs."""
        ratio = self.ratio(*self._test.pair)
        return ratio is not None and abs(ratio + 1) < 0.25

    def swing(self, sensor: TurnSensor) -> float:
        """The range of headings that it has gone through since the test began to fail."""
        turns, _ = self._pair(sensor, sensor)
        return float(np.ptp(np.cumsum([0.0, *turns])))

    def _third_sensor_vote(self, first: Array, gap: Array, *, compass_in_imu: bool) -> int:
        (third,) = set(TurnSensor) - set(self._test.pair)
        if self._windows[-1].verdict & Verdict.failed(third):
            return 0
        residuals = self._turns[third] - first
        error = _COMPASS_ERROR + _SHAKEN * max(window.tilt.shake for window in self._windows)
        vote = _vote(gap, residuals, _FINEST, SOUND_SIGMAS) or _vote_by_totals(
            gap, residuals, error
        )
        if third is not TurnSensor.COMPASS:
            return vote
        # An IMU's orientation is made from its gyro, so it cannot vote for that.
        return vote if self.compass_is_credible() and not (compass_in_imu and vote < 0) else 0

    def _accelerometer_vote(self, first: Array, gap: Array) -> int:
        """Forces are differenced over two windows, which takes out the ground's slope."""
        failing = compress(self._windows[1:], self._failing[:-1])
        forces = [force for window in failing for force in window.tilt.forces]
        if forces and np.ptp(forces, axis=0).max() < SAME:  # it may be frozen, with its gyro
            return 0
        felt = np.array([window.felt.sideways_force for window in self._windows], dtype=float)
        to_force = self._speeds / self._durations
        latest = self._windows[-1]
        gap = gap * to_force
        residuals = felt - first * to_force
        gap = gap[2:] - gap[:-2]
        residuals = residuals[2:] - residuals[:-2]
        noise = max(_FINEST, latest.tilt.shake / sqrt(len(latest.wheels.speeds)) / 2)
        # It is asked in every skidding turn, so chance gets many tries.
        vote = _vote(gap, residuals, noise, GATE_SIGMAS)
        # A turn on a slope is felt sideways too, but a sound gyro foresees that.
        unforeseen = np.array([w.felt.swerve / w.duration for w in self._windows[2:]])
        if vote > 0 and np.nansum(gap * unforeseen) < _UNFORESEEN * np.nansum(gap**2):
            return 0
        return vote

    def _fix_vote(self, first: Array, gap: Array) -> int:
        """By which of the two ways has the shape of the fixes, once it is laid on them."""
        fixes = fixes_of(self._windows)
        if len(fixes) < _FEWEST_FIXES:
            return 0
        times = [time for time, _ in fixes]
        seen = np.array([fix.position for _, fix in fixes])
        ends = np.cumsum([0.0, *self._durations])
        misfits = []
        for turns in np.nan_to_num((first, first + np.nan_to_num(gap))):
            steps = self._speeds * self._durations * np.exp(1j * (turns.cumsum() - turns / 2))
            way = np.interp(times, ends, np.cumsum([0j, *steps]))
            misfits.append(float(abs(fit_rigidly(way, seen)[1]).max()))
        if max(misfits) < max(_CLEARLY * min(misfits), _CLEARLY * fixes[-1][1].noise):
            return 0
        return -1 if misfits[0] < misfits[1] else 1

    def _heard(self, a: TurnSensor, b: TurnSensor) -> Mask:
        return np.asarray(self._failing & np.isfinite(self._turns[a] + self._turns[b]))

    def _pair(self, a: TurnSensor, b: TurnSensor) -> tuple[Array, Array]:
        heard = self._heard(a, b)
        return self._turns[a][heard], self._turns[b][heard]


def _scanned_turn(window: Window) -> float:
    """Its scans are not quite a window apart, so only what they add to the steps is used."""
    seen = None if window.verdict & Verdict.SCANNER_FAILED else window.scan
    return window.applied.turn + seen.turn - seen.applied_turn if seen else nan


def _beyond(gains: tuple[float, float], given: Array, found: Array) -> Array:
    """What is left of each turn `found`, outside that range of multiples of the one `given`."""
    low, high = np.sort(np.outer(gains, given), axis=0)
    return np.asarray(found - found.clip(low, high))


def _vote(gap: Array, residuals: Array, noise: float, sigmas: float) -> int:
    """Regress a voter's residuals on the gap: -1 for the first sensor, 1 for the second, or 0."""
    heard = np.isfinite(gap + residuals)
    gap = gap[heard]
    residuals = residuals[heard]
    size = float(gap @ gap)
    if not size or len(residuals) < 2:
        return 0
    slope = float(gap @ residuals) / size
    scatter = float(np.sum((residuals - slope * gap) ** 2)) / (len(residuals) - 1)
    return _nearer(slope, sigmas * sqrt(max(scatter, noise**2) / size))


def _vote_by_totals(gap: Array, residuals: Array, error: float) -> int:
    """The same by the sums, in which the noise of an absolute heading does not add up."""
    heard = np.isfinite(gap + residuals) & (gap != 0)
    total = float(gap[heard].sum())
    return _nearer(float(residuals[heard].sum()) / total, error / abs(total)) if total else 0


def _nearer(slope: float, margin: float) -> int:
    if slope + margin < 0.5:
        return -1
    return 1 if 0.5 + margin < slope < 1 + _OVERSHOOT else 0
