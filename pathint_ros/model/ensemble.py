"""Many pendulum searches at once, by RK4 on the EC equations of Table 3, at 1 m/s."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pathint_ros.model.laws import K1, K2
from pathint_ros.model.numerics import minimise

Array = NDArray[np.float64]
STEP = 0.01  # s, as in the paper
SEARCHES = 2000  # enough to hide the cost of a NumPy call, and few enough to stay in the cache
_SETTLE = 60.0  # s for a search to forget its start
_HALF_WIDTH = 4.0  # m, Figure 7's grid


def _slope(state: Array, out: Array) -> None:
    x, y, rate, _ = state
    np.multiply(rate, y, out=out[0])
    out[0] -= 1.0
    np.multiply(rate, x, out=out[1])
    np.negative(out[1], out=out[1])
    np.multiply(y, K1, out=out[2])
    out[2] -= K2 * rate
    out[3] = rate


def advance(state: Array, steps: int) -> None:
    """Step rows (x', y', turn rate, heading) in place; each column is one search."""
    slope, probe, total = (np.empty_like(state) for _ in range(3))
    for _ in range(steps):
        _slope(state, total)
        np.multiply(total, STEP / 2, out=probe)
        for fraction in (0.5, 1.0):
            probe += state
            _slope(probe, slope)
            total += slope
            total += slope
            np.multiply(slope, STEP * fraction, out=probe)
        probe += state
        _slope(probe, slope)
        total += slope
        total *= STEP / 6
        state += total


def snapshots(state: Array, duration: float, every: float) -> Iterator[Array]:
    """Advance `state` in place for `duration` seconds, yielding it at intervals."""
    for _ in range(round(duration / every)):
        advance(state, round(every / STEP))
        yield state


def geocentric(state: Array) -> tuple[Array, Array]:
    """Table 1, EC to GC."""
    x, y, _, phi = state
    return -x * np.cos(phi) + y * np.sin(phi), -x * np.sin(phi) - y * np.cos(phi)


def _settled(searches: int, seed: int) -> Array:
    state = np.random.default_rng(seed).uniform(-1.0, 1.0, (4, searches))
    state[3] *= np.pi
    advance(state, round(_SETTLE / STEP))
    return state


@dataclass(frozen=True)
class SearchProfile:
    """Where a search spends its time. Densities are in 1/m^2."""

    median_radius: float
    sigma: float
    peak: float
    slice_x: Array
    slice_density: Array


def search_profile(duration: float, searches: int = SEARCHES, seed: int = 0) -> SearchProfile:
    """Figure 7, from `duration` seconds shared among many searches."""
    bins = 800
    reach = 2 * _HALF_WIDTH
    strip = 0.05
    rings = np.zeros(bins)
    across = np.zeros(160)
    samples = 0
    for state in snapshots(_settled(searches, seed), duration / searches, 0.05):
        x, y = geocentric(state)
        rings += np.histogram(np.hypot(x, y), bins, (0.0, reach))[0]
        across += np.histogram(x[abs(y) < strip / 2], 160, (-_HALF_WIDTH, _HALF_WIDTH))[0]
        samples += searches
    edges = np.linspace(0.0, reach, bins + 1)
    inside = edges[1:] <= _HALF_WIDTH
    radii = ((edges[1:] + edges[:-1]) / 2)[inside]
    density = (rings / samples / (np.pi * np.diff(edges**2)))[inside]

    def bell(sigma: float) -> Array:
        return np.asarray(np.exp(-(radii**2) / (2 * sigma**2)) / (2 * np.pi * sigma**2))

    sigma = minimise(lambda s: float(np.sum((bell(s) - density) ** 2)), [0.3, 0.6, 1.2, 2.4])
    return SearchProfile(
        median_radius=float(np.interp(0.5, np.cumsum(rings) / samples, edges[1:])),
        sigma=sigma,
        peak=1 / (2 * np.pi * sigma**2),
        slice_x=np.arange(160) * strip - _HALF_WIDTH + strip / 2,
        slice_density=across / samples / strip**2,
    )


def lyapunov_exponent(searches: int = 200, duration: int = 100, seed: int = 0) -> float:
    """The largest exponent in 1/s, from twin searches whose gap is rescaled every second."""
    gap = 1e-8
    warm_up = 20
    state = np.tile(_settled(searches, seed), 2)
    state[0, searches:] += gap
    growth = []
    for _ in snapshots(state, duration + warm_up, 1.0):
        apart = state[:3, searches:] - state[:3, :searches]
        stretch = np.linalg.norm(apart, axis=0) / gap
        state[:3, searches:] = state[:3, :searches] + apart / stretch
        growth.append(np.log(stretch).mean())
    return float(np.mean(growth[warm_up:]))
