"""An error-state Kalman filter on the home vector, run as a bank with one for each hypothesis.

The home vector stays in its own frame. Each filter holds what it would add to the position, the
heading and the gyro bias, with the sensor errors behind them. Because position is in the state,
what is learned late about a bias also mends the path driven before.
"""

from collections.abc import Sequence
from math import exp, pi, sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.core.estimate import Covariance
from pathint_ros.core.geometry import Array, Indices, as_pairs, lever
from pathint_ros.estimation.fault_detection.validated_motion import ValidatedMotion
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.bank import Bank, BankState
from pathint_ros.estimation.filter.compass_model import CompassModel
from pathint_ros.estimation.filter.hypotheses import hypotheses
from pathint_ros.estimation.filter.landmarks import SLIP_SHAPE, Event, Measurement
from pathint_ros.estimation.filter.outside_model import OutsideModel, corrected_of_blocks
from pathint_ros.estimation.heading.rest import Rest
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window

_PLAUSIBLE = 0.01  # the weight from which a hypothesis counts in the covariance
_CURL_LIMIT = 2.0  # rad of heading correction at which the path is only half mended
_CURL_ERROR = 3.0  # rad of it at which the mending may be wholly wrong
_ALTERNATIVE_SIGMA = 0.5  # so that the other sensor's turn lies two standard deviations off
_LOST_HEADING = 1.0  # rad^2; past this, first-order errors mean nothing
FIT_TO_ARRIVE = 0.25  # m of sigma, up to which a fault leaves the estimate good enough for that
_RELOCATED = 0.1  # m, the error of a pose that a search has found, until the next match
_WEAR = 20_000.0  # m over which tyres, load and temperature undo what was learned of the scales
_BLIND_RATE = 0.3  # rad/s at which a robot may turn while no one sees


class Adjustment(NamedTuple):
    """What to add to the home vector and to the sensors' calibration."""

    errors: Array  # in the order of the filter's state
    north: float  # a compass that is the heading source turns with the heading
    blocks: Array  # a row for each outside frame


class FaultEffects(NamedTuple):
    """What faults have left behind. An outage is one error, so it adds up as a deviation."""

    lost: float = 0.0  # m, in the present outage of the wheels
    blind: float = 0.0  # rad, in the present outage of the heading
    all_lost: float = 0.0  # m^2, in every outage of the wheels, and every gap in the odometry
    faulty: bool = False  # a fault has widened the covariance since the last known position
    unknown: bool = False  # and so much that the heading was lost


class FilterState(NamedTuple):
    """A copy to go back to."""

    bank: BankState
    fault_effects: FaultEffects
    compass: tuple[bool, bool]


class ErrorFilter:
    """The covariance and the corrections, for every heading source."""

    def __init__(self, settings: EstimatorSettings) -> None:
        self._settings = s = settings
        kinds = hypotheses(settings)
        prior, most_evidence = np.array([(kind.weight, kind.most_evidence) for kind in kinds]).T
        self._bank = bank = Bank(prior, most_evidence, at.SIZE)
        self.compass = CompassModel(bank, kinds)
        self.outside = OutsideModel(bank, kinds)
        self._has_compass = s.heading_source not in ('gyro', 'odometry')
        self.fault_effects = FaultEffects()
        self._blend = bank.weights
        bank.variances[:, at.BIAS] = [kind.bias**2 for kind in kinds]
        bank.variances[:, at.ALTERNATIVE] = _ALTERNATIVE_SIGMA**2
        self._stated = bank.variances[:, at.SCALES] = np.square([kind.scales for kind in kinds])
        self.roughness = np.array([kind.wheel_noise for kind in kinds]) ** 2
        self._by_compass = False

    @property
    def size(self) -> int:
        """Of its state."""
        return len(self._bank.identity)

    def save(self) -> FilterState:
        return FilterState(self._bank.save(), self.fault_effects, self.compass.save())

    def load(self, state: FilterState) -> None:
        bank, self.fault_effects, compass = state
        self.compass.load(compass)
        self._bank.load(bank)

    def predict(self, window: Window, validated: ValidatedMotion, *, resting: bool) -> None:
        """Carry every filter through a window, by its validated motion."""
        s = self._settings
        bank = self._bank
        x = bank.x
        north = self.outside.north
        f = np.zeros((len(x), 3, self.size))  # the pose's rows of the transition matrix
        if validated.by_compass:
            self.compass.follow(
                window.opening.heading + window.applied.turn / 2, s.compass_noise**2
            )
        if window.findings.bias_variance:
            bank.variances[:, at.BIAS] += window.findings.bias_variance
        exposure = np.array((
            -validated.gyro_time, validated.gyro_turn, validated.wheel_turn, validated.wheel_travel,
            0.0, validated.alternative_turn,
        ))  # fmt: skip
        veer = x[:, at.MOTION_ERRORS] @ exposure
        shared = np.zeros(1) if north is None else x[:, north]
        moved = validated.displacement * np.exp(1j * (x[:, at.HEADING] - shared + veer / 2))
        moved *= 1 + x[:, at.SPEED_SCALE]
        self._by_compass = validated.by_compass
        kept = exp(-s.leak_rate * window.duration)
        ahead = as_pairs(moved)
        applied = window.applied.displacement
        x[:, at.POSITION] = kept * x[:, at.POSITION] + ahead - (applied.real, applied.imag)
        if north is not None:  # a fix turns the path as applied, and only to first order
            x[:, at.POSITION] += as_pairs(1j * shared * applied)
            f[:, at.POSITION, north] = as_pairs(1j * (applied - moved))
        x[:, at.HEADING] += veer + (validated.turn - window.applied.turn)

        f[:, at.X, at.X] = f[:, at.Y, at.Y] = kept
        f[:, at.HEADING, at.HEADING] = 1.0
        sideways = as_pairs(1j * moved)
        f[:, at.POSITION, at.HEADING] = sideways
        f[:, at.POSITION, at.MOTION_ERRORS] = sideways[:, :, None] * (exposure / 2)
        f[:, at.POSITION, at.SPEED_SCALE] = ahead
        f[:, at.HEADING, at.MOTION_ERRORS] = exposure
        if self.fault_effects.faulty:  # the alternative may be too far off for the first order
            apart = 1j * bank.p[:, at.HEADING, at.ALTERNATIVE] / bank.variances[:, at.ALTERNATIVE]
            f[:, at.POSITION, at.ALTERNATIVE] += as_pairs(moved * (np.exp(apart) - 1 - apart))
        bank.transform(at.POSE, f)
        if self._has_compass:
            self.compass.predict(window.duration, moving=not window.still)
        self._add_noise(window, validated, resting=resting)

    def _add_noise(self, window: Window, validated: ValidatedMotion, *, resting: bool) -> None:
        s = self._settings
        bank = self._bank
        before = self.fault_effects
        lost = before.lost + validated.lost_travel / 2 if validated.lost_travel else 0.0
        blind = before.blind + _BLIND_RATE * validated.blind_time if validated.blind_time else 0.0
        newly_lost = max(lost**2 - before.lost**2, 0.0)
        all_lost = before.all_lost + newly_lost + window.gap.unseen_travel**2 / 2
        faulty = before.faulty or validated.faulty or all_lost > FIT_TO_ARRIVE**2
        self.fault_effects = FaultEffects(lost, blind, all_lost, faulty, before.unknown)

        any_way = window.gap.position_variance + window.findings.position_variance + newly_lost
        along = (s.speed_noise**2 + window.opening.slip_variance) * window.applied.length
        across = (
            window.applied.squared_lengths * s.compass_noise**2 if validated.by_compass else 0.0
        )
        way = validated.displacement or 1 + 0j
        c, n = way.real / abs(way), way.imag / abs(way)
        shared = (along - across) * c * n
        bank.p[:, at.POSITION, at.POSITION] += (
            (along * c * c + across * n * n + any_way, shared),
            (shared, along * n * n + across * c * c + any_way),
        )
        gyro_time = 0.0 if resting else validated.gyro_time
        walk = s.gyro_noise**2 * (gyro_time + abs(validated.wheel_travel))
        unseen = min(max(blind**2 - before.blind**2, 0.0), _LOST_HEADING)
        bank.variances[:, at.HEADING] += (
            walk + validated.turn_variance + unseen + window.findings.turn_variance
        )
        bank.variances[:, at.BIAS] += s.gyro_bias_drift**2 * window.duration
        if steered := abs(validated.wheel_travel) + abs(validated.wheel_turn):
            bank.variances[:, at.POSE] += (self.roughness * steered)[:, None]
        if s.use_gps:
            self.outside.add_noise(window.applied.length, abs(validated.turn) * (not window.still))
        unlearned = np.maximum(self._stated - bank.variances[:, at.SCALES], 0.0)
        bank.variances[:, at.SCALES] += unlearned * min(window.applied.length / _WEAR, 1.0)

    def check_heading(self) -> None:
        """Once a fault has lost the heading, no later agreement brings the position back."""
        if (
            self.fault_effects.faulty
            and self._blend @ self._bank.variances[:, at.HEADING] > _LOST_HEADING
        ):
            self.fault_effects = self.fault_effects._replace(unknown=True)

    def observe_rest(self, rest: Rest, bias: float, *, counted: bool) -> None:
        """Learn the bias from a rest, and take back the turn if the gyro's was `counted`."""
        bank = self._bank
        x = bank.x
        innovation = rest.rate - bias - x[:, at.BIAS]
        if counted:
            undo = bank.identity[at.POSE].copy()
            undo[at.HEADING, at.BIAS] = rest.window.duration
            x[:, at.HEADING] -= innovation * rest.window.duration
            bank.transform(at.POSE, undo)
        before = x[:, at.POSE].copy()
        bank.weigh(bank.update(bank.identity[at.BIAS], innovation, rest.variance), lasting=True)

        # The path is mended to first order only, which fails once it has curled by a radian or two.
        moved = x[:, at.POSE] - before
        curl = abs(moved[:, at.HEADING :])
        x[:, at.POSITION] -= moved[:, at.POSITION] * (1 - 1 / (1 + (curl / _CURL_LIMIT) ** 4))
        distance = np.hypot(moved[:, at.X], moved[:, at.Y])[:, None]
        bank.variances[:, at.POSITION] += (np.minimum(curl / _CURL_ERROR, 1.0) * distance) ** 2

    def apply(self, event: Event) -> None:
        """Apply an update from a fix."""
        event.apply(self._bank)

    def take_adjustment(self, from_anchor: complex, held: Array | None) -> Adjustment:
        """The bank's mean, for the caller to apply, less what the robot shares with the anchor.

        It also leaves out what lies along `held`, if that is given: see `Ties.held_back`.
        """
        self._blend = self.compass.blend_weights() if self._has_compass else self._bank.weights
        mean = self._blend @ self._bank.x
        if np.count_nonzero(mean[at.ANCHOR]):
            mean[at.POSE] -= lever(from_anchor) @ mean[at.ANCHOR]
        if held is not None:
            mean -= held @ mean
        north = float(mean[at.HEADING]) if self._by_compass else 0.0
        adjustment = Adjustment(mean[at.CORRECTED], north, corrected_of_blocks(mean))
        self.discount(adjustment)
        return adjustment

    def discount(self, adjustment: Adjustment) -> None:
        """This has been applied, so it is no longer an error."""
        self._bank.x[:, at.CORRECTED] -= adjustment.errors
        self._bank.x[:, at.NORTH] += adjustment.north
        if len(adjustment.blocks):
            corrected_of_blocks(self._bank.x)[:] -= adjustment.blocks
            self.outside.move_levers(adjustment.errors, adjustment.blocks)

    def wheels_are_rough(self) -> bool:
        """Whether they steer, and have shown themselves far worse than is stated."""
        return bool(self._blend @ (self.roughness > 0) > 0.5)

    def anchor_error(self) -> Array:
        """The mean error of its x, y and heading."""
        return np.asarray(self._blend @ self._bank.x[:, at.ANCHOR])

    def spread(self, rows: Array) -> Array:
        """The covariance of `rows` times the state, over the plausible filters."""
        bank = self._bank
        weights = self._plausible_weights()
        mean_p = (weights @ bank.p.reshape(len(weights), -1)).reshape(bank.identity.shape)
        x = rows @ bank.x.T
        return np.asarray(rows @ mean_p @ rows.T + x * weights @ x.T)

    def rows_of(self, states: slice | Indices) -> Array:
        """That pick them out."""
        return self._bank.identity[states]

    def mean(self, rows: Array) -> Array:
        """Of `rows` times the state."""
        return np.asarray(rows @ (self._blend @ self._bank.x))

    def surprise(self, measurement: Measurement) -> float:
        """In standard deviations."""
        return measurement.surprise(self._bank)

    def travel_variance(self, metres: float) -> float:
        """Of so short a step, with twice the error of the wheel size that any filter has."""
        scale = float(self._bank.variances[:, at.SPEED_SCALE].max())
        return 4 * scale * metres**2 + self._settings.speed_noise**2 * metres

    def scale_sigmas(self) -> list[float]:
        """How well each of the learned scales is known."""
        squares = self._bank.variances[:, at.SCALES]
        if self._settings.use_gps:  # its filters may be far apart
            squares = squares + self._bank.x[:, at.SCALES] ** 2
        return [sqrt(max(v, 0.0)) for v in self._blend @ squares]

    def restore_scales(self, sigmas: Sequence[float]) -> None:
        """They were learned this well."""
        self._bank.variances[:, at.SCALES] = np.minimum(self._stated, np.square(sigmas))

    def release_anchor(self) -> None:
        """There is no longer an anchor."""
        self._bank.clear(at.ANCHOR)

    def covariance(self, factor: float, doubt: float) -> Covariance:
        """Of the pose, times `factor`, and with a further variance of `doubt` in x and y."""
        a, b, c = (self.spread(self._bank.identity[at.POSE]) * factor).tolist()
        kept = pi / sqrt(c[2]) if c[2] > pi**2 else 1.0  # no heading is more unsure than that
        with_x, with_y = a[2] * kept, b[2] * kept
        xx = a[0] + doubt
        yy = b[1] + doubt
        return (xx, a[1], with_x), (a[1], yy, with_y), (with_x, with_y, c[2] * kept**2)

    def bias_sigma(self) -> float:
        """Over the plausible filters."""
        squares = self._bank.variances[:, at.BIAS] + self._bank.x[:, at.BIAS] ** 2
        return sqrt(max(squares @ self._plausible_weights(), 0.0))

    def bias_lever(self) -> float:
        """The metres by which the position would be off for each rad/s of bias."""
        p = self._bank.p[self._blend.argmax()]
        return float(np.hypot(*p[at.POSITION, at.BIAS]) / p[at.BIAS, at.BIAS])

    def fix_position(self, sigma: float) -> None:
        """The position is now known from outside."""
        self._bank.clear(at.POSITION)
        self._bank.variances[:, at.POSITION] = sigma**2
        self.fault_effects = FaultEffects()

    def allow_for_carry(self, sigma: float) -> None:
        """The position may be off by so much more, which counts as a fault."""
        if sigma:
            self._bank.variances[:, at.POSITION] += sigma**2
            self.fault_effects = self.fault_effects._replace(faulty=True)

    def relocate(self) -> None:
        """The pose has been set from outside, and nothing from before bears on it."""
        self._bank.clear(at.POSE)
        self._bank.variances[:, at.POSE] = (_RELOCATED * SLIP_SHAPE) ** 2
        self.release_anchor()
        self.fault_effects = FaultEffects()

    def turn_frame(self, heading: float) -> None:
        """The robot's `heading` becomes zero, exactly; what was doubt in it moves to north."""
        bank = self._bank
        north = slice(at.NORTH, at.NORTH + 1)
        bank.map(north, bank.identity[north] + bank.identity[at.HEADING])
        bank.x[:, north] += heading
        bank.clear(at.HEADING)
        self.compass.turn_frame(heading, keeps_north=self._settings.heading_source == 'fused')

    def restore(self, covariance: Covariance, *, faulty: bool) -> None:
        """Start from a saved covariance."""
        self._bank.p[:, at.POSE, at.POSE] = covariance
        self.fault_effects = FaultEffects(faulty=faulty)

    def forgive_faults(self) -> None:
        """Fixes have undone what faults did to the pose."""
        self.fault_effects = FaultEffects()

    def _plausible_weights(self) -> Array:
        weights = self._blend * (self._blend > _PLAUSIBLE)
        return np.asarray(weights / weights.sum())
