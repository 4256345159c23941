"""The models in the filter bank: the kinds of gyro, wheels and compass that a robot might have.

Users seldom know how good their sensors are. So each kind has a filter and a prior weight, and the
measurements decide between them.
"""

from itertools import product
from math import inf
from typing import NamedTuple

from pathint_ros.estimation.settings import EstimatorSettings

WANDER_TIME = 10.0  # s, of `compass_wander`
RAW_BIAS = 0.04  # rad/s, of a gyro that was never zeroed
_UNCALIBRATED = 0.3  # rad of deviation
_ROUGH_WHEELS = 0.0, 0.1, 0.05, 0.05  # the scales of a base that was never calibrated
_ROUGH_NOISES = 0.01, 0.04  # of one with soft tyres and casters, or on carpet
_SENSOR_EVIDENCE, _GROUND_EVIDENCE = 25.0, 2.0
_ROUGH_GROUND = 0.1, 0.005, 0.06  # its slide, sway and lurch
_UNCALIBRATED_SCALES = 0.05, 0.1, 0.01, 0.1
_UNMEASURED = 5.0  # times `gyro_bias_sigma`, on the same robot
_REFLECTED = 3.0  # times its usual wander, of a receiver among buildings or trees
_REFLECTED_ODDS = 0.02
_ROUGH_ODDS = 0.005  # until there are fixes to tell
_BENT = 0.15, 40.0  # rad and s, as in a town or a steel-framed building
_WIDELY_BENT = 0.15, 200.0  # likewise, as along a railway or a bridge
_BADLY_BENT = 0.5, 40.0


class Hypothesis(NamedTuple):
    """One set of error sizes, as standard deviations."""

    weight: float
    scales: tuple[float, ...]  # of the gyro, the wheels' turns, their veer and their travel
    wheel_noise: float  # m and rad for each sqrt(m) or sqrt(rad) that they alone steer by
    bias: float  # rad/s
    deviation: float
    wander: float
    wander_time: float  # infinite for a compass that is not listened to
    bend: float = 0.0
    bend_time: float = 1.0  # s of driving in which steel along the way bends the field anew
    slide: float = 0.0  # m for each sqrt(m), by which the ground moves it unseen
    sway: float = 0.0  # rad for each sqrt(m), likewise
    lurch: float = 0.0  # rad for each sqrt(rad) that it turns
    fix_wander: float = 1.0  # times what the fixes are taken to have

    @property
    def most_evidence(self) -> float:
        """Against it. Sensors seldom change, but the next stretch of the way may be worse."""
        return _GROUND_EVIDENCE if self.slide or self.fix_wander > 1 else _SENSOR_EVIDENCE

    @property
    def outranked(self) -> bool:
        """Whether its compass yields to its gyro. A wide bend may be a good compass too."""
        return self.bias != RAW_BIAS and (self.bend, self.bend_time) != _WIDELY_BENT


def hypotheses(settings: EstimatorSettings) -> list[Hypothesis]:
    """The bank for a heading source. With a GPS, either it or the ground may be worse."""
    kinds = _sensor_kinds(settings)
    if not settings.use_gps:
        return kinds
    slide, sway, lurch = _ROUGH_GROUND
    usual = min(kind.bias for kind in kinds if kind.bias >= settings.gyro_bias_sigma)
    reflected = [
        kind._replace(weight=kind.weight * _REFLECTED_ODDS, fix_wander=_REFLECTED)
        for kind in kinds
        if kind.bias == usual
    ]
    rough = [
        kind._replace(
            weight=kind.weight * _ROUGH_ODDS,
            scales=tuple(map(max, kind.scales, _UNCALIBRATED_SCALES)),
            bias=max(kind.bias, _UNMEASURED * settings.gyro_bias_sigma),
            slide=slide,
            sway=sway,
            lurch=lurch,
        )
        for kind in kinds
        if kind.bias >= usual
    ]
    return kinds + reflected + rough


def _sensor_kinds(s: EstimatorSettings) -> list[Hypothesis]:
    as_stated = (s.compass_deviation, s.compass_wander, WANDER_TIME)
    scales = s.gyro_scale_sigma, s.wheel_turn_sigma, s.wheel_veer_sigma, s.speed_scale_sigma
    if s.heading_source not in ('gyro', 'fused'):
        wheels: list[tuple[float, tuple[float, ...], float]] = [(1.0, scales, 0.0)]
        if s.heading_source == 'odometry':  # only a scanner or a dock can show these
            rough = tuple(map(max, scales, _ROUGH_WHEELS))
            wheels += [(0.002, rough, noise) for noise in _ROUGH_NOISES]
        return [Hypothesis(*kind, s.gyro_bias_sigma, *as_stated) for kind in wheels]

    # Gyros come calibrated, roughly zeroed or raw. The first two average to `gyro_bias_sigma`.
    # With such heavy tails, weak evidence of a bias is ignored and strong evidence is taken whole.
    gyros = [(0.5, 0.1 * s.gyro_bias_sigma), (0.5, 1.41 * s.gyro_bias_sigma), (0.005, RAW_BIAS)]
    compasses: list[tuple[float, ...]] = [(1.0, *as_stated)]
    if s.heading_source == 'fused':
        # A slow bend passes for a gyro bias unless it has a hypothesis of its own, at every grade.
        uncalibrated = _UNCALIBRATED, s.compass_wander, WANDER_TIME
        compasses += [
            (0.3, *uncalibrated),
            (0.2, _UNCALIBRATED, 0.05, 3.0),
            (1.0, *as_stated, *_WIDELY_BENT),
            (1.0, *as_stated, *_BENT),
            (0.3, *uncalibrated, *_BENT),
            (0.2, _UNCALIBRATED, 0.05, 3.0, *_BENT),
            (0.2, _UNCALIBRATED, 0.12, 3.0, *_BADLY_BENT),
            (0.1, _UNCALIBRATED, 0.3, 10.0, *_BADLY_BENT),
            (0.1, _UNCALIBRATED, 0.3, 100.0, *_BADLY_BENT),
            (0.01, 0.0, 0.0, inf),
        ]
    return [
        Hypothesis(weight * compass[0], scales, 0.0, bias, *compass[1:])
        for (weight, bias), compass in product(gyros, compasses)
    ]
