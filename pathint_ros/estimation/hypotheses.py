"""The kinds of gyro and compass that a robot might have, and how likely each is beforehand."""

from itertools import product
from math import inf
from typing import NamedTuple

from pathint_ros.estimation.settings import EstimatorSettings

WANDER_TIME = 10.0  # s, of `compass_wander`
RAW_BIAS = 0.04  # rad/s, of a gyro that was never zeroed
_UNCALIBRATED = 0.3  # rad of deviation


class Hypothesis(NamedTuple):
    """One set of error sizes, as standard deviations."""

    weight: float
    bias: float  # rad/s; for `odometry`, rad/m
    scale: float
    deviation: float
    wander: float
    wander_time: float  # infinite for a compass that is not listened to
    poor_compass: bool = False


def hypotheses(settings: EstimatorSettings) -> list[Hypothesis]:
    """The bank for a heading source."""
    s = settings
    as_stated = (s.compass_deviation, s.compass_wander, WANDER_TIME)
    if s.heading_source == 'odometry':
        return [Hypothesis(1.0, s.wheel_veer_sigma, s.wheel_turn_sigma, *as_stated)]
    if s.heading_source in ('magnetometer', 'orientation'):
        return [Hypothesis(1.0, s.gyro_bias_sigma, s.gyro_scale_sigma, *as_stated)]

    # Gyros come calibrated, roughly zeroed or raw. The first two average to `gyro_bias_sigma`.
    # With such heavy tails, weak evidence of a bias is ignored and strong evidence is taken whole.
    gyros = [(0.5, 0.1 * s.gyro_bias_sigma), (0.5, 1.41 * s.gyro_bias_sigma), (0.005, RAW_BIAS)]
    compasses = [(1.0, *as_stated, False)]
    if s.heading_source == 'fused':
        # A compass wanders either briefly or widely. One that wandered a little but slowly would
        # pass a drifting compass off as a gyro bias, so that kind is left to the widest.
        compasses += [
            (0.3, _UNCALIBRATED, s.compass_wander, WANDER_TIME, False),
            (0.1, s.compass_deviation, 0.05, 3.0, False),
            (0.1, _UNCALIBRATED, 0.05, 3.0, False),
            (0.1, _UNCALIBRATED, 0.12, 3.0, False),
            (0.1, _UNCALIBRATED, 0.3, 10.0, True),
            (0.1, _UNCALIBRATED, 0.3, 100.0, True),
            (0.01, 0.0, 0.0, inf, True),
        ]
    return [
        Hypothesis(weight * compass[0], bias, s.gyro_scale_sigma, *compass[1:])
        for (weight, bias), compass in product(gyros, compasses)
    ]
