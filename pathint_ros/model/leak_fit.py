"""Fitting k_D to measured homing angles or distances."""

from collections.abc import Callable, Sequence
from math import isfinite, sqrt
from typing import NamedTuple

from pathint_ros.model.conversions import wrap
from pathint_ros.model.leak import homing_angle, return_distance
from pathint_ros.model.numerics import minimise, t_95


class LeakFit(NamedTuple):
    """A least-squares k_D in 1/s, its 95% interval, and the residuals' standard deviation."""

    leak_rate: float
    low: float
    high: float
    residual: float


def fit_leak_to_angles(
    routes: Sequence[Sequence[float]], angles: Sequence[float], *, speed: float
) -> LeakFit:
    """Fit k_D to homing angles. Each route is the (first, second, turn) of `homing_angle`."""
    _check([value for route in routes for value in route], len(routes), angles)

    def residuals(k: float) -> list[float]:
        return [
            wrap(angle - homing_angle(first, second, turn, speed=speed, leak_rate=k))
            for (first, second, turn), angle in zip(routes, angles, strict=True)
        ]

    return _fit(residuals, max(first + second for first, second, _ in routes), speed)


def fit_leak_to_distances(
    outward: Sequence[float], returned: Sequence[float], *, speed: float
) -> LeakFit:
    """Fit k_D to the distances walked back after straight ways out."""
    _check(outward, len(outward), returned)

    def residuals(k: float) -> list[float]:
        return [
            back - return_distance(out, speed=speed, leak_rate=k)
            for out, back in zip(outward, returned, strict=True)
        ]

    return _fit(residuals, max(outward), speed)


def _check(inputs: Sequence[float], routes: int, measured: Sequence[float]) -> None:
    if routes != len(measured) or routes < 2:
        raise ValueError(
            f'{routes} routes and {len(measured)} measurements: give 2 or more, one for each route'
        )
    if not all(map(isfinite, [*inputs, *measured])):
        raise ValueError('the data holds NaN or infinity: leave those routes out')


def _fit(residuals: Callable[[float], list[float]], longest: float, speed: float) -> LeakFit:
    if not (longest > 0 and speed > 0):
        raise ValueError(f'route lengths and speed must be above 0, not {longest} and {speed}')
    unit = speed / longest
    grid = [0.0] + [unit * 10 ** (power / 10) for power in range(-40, 21)]
    k = minimise(lambda k: sum(r * r for r in residuals(k)), grid)
    errors = residuals(k)
    step = unit * 1e-6
    slope = sqrt(sum((a - b) ** 2 for a, b in zip(residuals(k + step), errors, strict=True))) / step
    if slope * unit < 1e-6:
        raise ValueError('these routes give the same result for any leak: vary the turn or length')
    freedom = len(errors) - 1
    spread = sqrt(sum(r * r for r in errors) / freedom)
    margin = t_95(freedom) * spread / slope
    return LeakFit(k, max(k - margin, 0.0), k + margin, spread)
