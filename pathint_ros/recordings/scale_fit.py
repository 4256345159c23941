"""The gyro's scale and the wheels', as a GPS or a localiser has taught them to the filter."""

from typing import NamedTuple

from pathint_ros.core.fix import Datum
from pathint_ros.estimation.estimator import Estimator

_WELL_KNOWN = 0.7  # of the stated error, to which a scale's must have fallen


class ScaleFit(NamedTuple):
    """Parameters by name, and what there is to say of those that the drive did not show."""

    parameters: dict[str, float]
    notes: list[str]


def fit_scales(estimator: Estimator) -> ScaleFit | None:
    """From one that has been through the whole drive. None if no fixes were held against it."""
    corrector = estimator.corrector
    if not any(tie.has_north for datum, tie in corrector.ties.items() if datum is not Datum.DOCK):
        return None
    s = estimator.settings
    gyro_sigma, _, _, wheel_sigma = corrector.filter.scale_sigmas()
    learned = corrector.scales
    gyro = s.gyro_scale * (1 + learned.gyro)
    wheels = 1 + learned.speed
    fit = ScaleFit({}, [])
    for name, value, change, sigma, stated, remedy in (
        (
            'gyro_scale',
            gyro,
            learned.gyro,
            gyro_sigma,
            s.gyro_scale_sigma,
            'some wide laps one way, and some the other',
        ),
        (
            'wheel_scale',
            wheels,
            wheels / s.wheel_scale - 1,
            wheel_sigma,
            s.speed_scale_sigma,
            'farther in one direction',
        ),
    ):
        if sigma < max(_WELL_KNOWN * stated, abs(change) / 3):
            fit.parameters[name] = value
        else:
            fit.notes.append(f'The fixes did not show {name}: drive {remedy}.')
    return fit
