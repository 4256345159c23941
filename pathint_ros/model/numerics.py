"""Small numerical routines. A robot with no scanner does not load SciPy for them."""

from collections.abc import Callable, Sequence
from math import pi, sqrt, tan
from statistics import NormalDist

Z_95 = NormalDist().inv_cdf(0.975)
SOUND_SIGMAS = 3.0  # standard deviations that a sound sensor keeps within
GATE_SIGMAS = 4.0  # past which an innovation is an outlier


def minimise(cost: Callable[[float], float], grid: Sequence[float]) -> float:
    """The best point of an ascending grid, refined between its neighbours by ternary search."""
    best = min(range(len(grid)), key=lambda i: cost(grid[i]))
    low = grid[max(best - 1, 0)]
    high = grid[min(best + 1, len(grid) - 1)]
    for _ in range(60):
        left = low + (high - low) / 3
        right = high - (high - low) / 3
        low, high = (low, right) if cost(left) <= cost(right) else (left, high)
    return (low + high) / 2


def t_95(freedom: int) -> float:
    """Student's t for a two-sided 95% interval, to three figures (Cornish-Fisher past 2)."""
    if freedom == 1:
        return tan(0.475 * pi)
    if freedom == 2:
        return 0.95 * sqrt(2 / (1 - 0.95**2))
    z = Z_95
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return float(sum(term / freedom**power for power, term in enumerate(terms)))


def shrink(value: complex, by: float) -> complex:
    """The value moved toward zero by so much, but not past it."""
    size = abs(value)
    return value * (1 - by / size) if size > by else 0j
