"""Choosing a frame by name."""

from collections.abc import Sequence
from math import tau

from pathint_ros.model import standard, static_vectors
from pathint_ros.model.home_vector import HomeVector

FRAMES = ('gc', 'gp', 'ec', 'ep', 'gs', 'gs_ring', 'es')
DIRECTIONS = (0.0, tau / 3, 2 * tau / 3)
RING_UNITS = 16
RING_TUNING = 'von_mises'


def make_home_vector(
    frame: str = 'gc',
    *,
    leak_rate: float = 0.0,
    directions: Sequence[float] = DIRECTIONS,
    ring_units: int = RING_UNITS,
    ring_tuning: str = RING_TUNING,
) -> HomeVector:
    """A home vector at home, in one of `FRAMES`.

    `directions` (radians) is for `gs` and `es`; `ring_units` and `ring_tuning` for `gs_ring`.
    """
    match str(frame).lower():
        case 'gc':
            return standard.GeocentricCartesian(leak_rate)
        case 'gp':
            return standard.GeocentricPolar(leak_rate)
        case 'ec':
            return standard.EgocentricCartesian(leak_rate)
        case 'ep':
            return standard.EgocentricPolar(leak_rate)
        case 'gs':
            return static_vectors.GeocentricStatic(leak_rate, directions)
        case 'es':
            return static_vectors.EgocentricStatic(leak_rate, directions)
        case 'gs_ring':
            return static_vectors.GeocentricRing(leak_rate, ring_units, str(ring_tuning).lower())
    raise ValueError(f'frame is {frame!r}: use one of {", ".join(FRAMES)}')
