"""Fixes from a known spot: a detection of home, or someone's word that the robot is at a place.

Such a fix gives the position and not the heading. So it matters whether the robot drove there: if
it was carried, it may face any way, and the fix has nothing to teach of its sensors.
"""

from cmath import phase
from math import inf

import numpy as np

from pathint_ros.core.fix import POSE_AXES, POSITION_AXES, PoseFix, Source, Trust
from pathint_ros.core.pose import Pose
from pathint_ros.errors import UsageError
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.localization import Belief
from pathint_ros.exchange.memory import Place

_NUDGE = 0.5  # m that a robot may be moved while it is off, and yet be taken to face as it did
_SAME_RANGE = 0.25  # of a place's distance from home, by which the estimate's may differ
_SPOT_ERROR = 0.15  # m between where a detector, or a person, says "here" one time and the next


def spot_fix(source: Source, place: Place, trust: Trust) -> PoseFix:
    """The robot is there now."""
    variances = np.full(2, _SPOT_ERROR**2)
    pose = Pose.at(place.position)
    return PoseFix(
        source, inf, pose, POSITION_AXES, variances, trust=trust, spot_variance=place.sigma**2
    )


def is_far_from(estimator: Estimator, place: Place) -> bool:
    """Whether the estimate is farther from there than it can be wrong."""
    estimate = estimator.estimate()
    if estimate is None:
        return False
    return abs(estimate.position - place.position) > _NUDGE + 2 * place.sigma + 3 * estimate.sigma


def was_carried_to(estimator: Estimator, place: Place) -> bool:
    """Whether it is lost, or was switched off farther off than its driving since can explain."""
    driven = estimator.monitor.driven_since_restart
    is_adrift = estimator.monitor.is_lost or estimator.monitor.belief is Belief.UNORIENTED
    if is_adrift or driven is None:
        return is_adrift
    if driven > _NUDGE:
        return is_far_from(estimator, place)
    return abs(estimator.corrector.pose.position - place.position) > _NUDGE + 2 * place.sigma


def turned_to_meet(pose: Pose, place: complex) -> PoseFix:
    """For a robot that left its dock facing any way: the whole trip, turned to end at the place."""
    come = abs(pose.position)
    if abs(place) < 2 * _NUDGE or abs(come - abs(place)) > _SAME_RANGE * abs(place):
        raise UsageError(
            f'the robot has come {come:.1f} m from home, and that place is '
            f'{abs(place):.1f} m from it, so it cannot give the heading: drive from the dock '
            f'to a place at least {2 * _NUDGE:g} m away'
        )
    turned = Pose(0.0, 0.0, phase(place / pose.position)).then(pose)
    return PoseFix(Source.PLACE, inf, turned, POSE_AXES, np.zeros(3), trust=Trust.REPLACE)
