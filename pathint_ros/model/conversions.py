"""Table 1: conversions between the four standard frames."""

from collections.abc import Callable, Sequence
from math import atan2, cos, hypot, pi, remainder, sin, tau

Pair = tuple[float, float]
STANDARD_FRAMES = ('gc', 'gp', 'ec', 'ep')


def wrap(angle: float) -> float:
    """The same angle, between -pi and pi."""
    return remainder(angle, tau)


_TABLE_1: dict[tuple[str, str], Callable[[float, float, float], Pair]] = {
    ('gc', 'gp'): lambda x, y, phi: (hypot(x, y), atan2(y, x)),
    ('gc', 'ec'): lambda x, y, phi: (-x * cos(phi) - y * sin(phi), x * sin(phi) - y * cos(phi)),
    ('gc', 'ep'): lambda x, y, phi: (hypot(x, y), wrap(atan2(y, x) + pi - phi)),
    ('gp', 'gc'): lambda r, theta, phi: (r * cos(theta), r * sin(theta)),
    ('gp', 'ec'): lambda r, theta, phi: (-r * cos(phi - theta), r * sin(phi - theta)),
    ('gp', 'ep'): lambda r, theta, phi: (r, wrap(theta + pi - phi)),
    ('ec', 'gc'): lambda x, y, phi: (-x * cos(phi) + y * sin(phi), -x * sin(phi) - y * cos(phi)),
    ('ec', 'gp'): lambda x, y, phi: (hypot(x, y), wrap(atan2(y, x) + pi + phi)),
    ('ec', 'ep'): lambda x, y, phi: (hypot(x, y), atan2(y, x)),
    ('ep', 'gc'): lambda r, theta, phi: (-r * cos(theta + phi), -r * sin(theta + phi)),
    ('ep', 'gp'): lambda r, theta, phi: (r, wrap(theta + pi + phi)),
    ('ep', 'ec'): lambda r, theta, phi: (r * cos(theta), r * sin(theta)),
}


def convert(values: Sequence[float], source: str, target: str, heading: float) -> Pair:
    """Table 1: a home vector in frame `source`, expressed in frame `target`."""
    first, second = values
    if conversion := _TABLE_1.get((source, target)):
        return conversion(first, second, heading)
    if source == target and source in STANDARD_FRAMES:
        return first, second
    if (lower := (str(source).lower(), str(target).lower())) != (source, target):
        return convert(values, *lower, heading)
    raise ValueError(f'cannot convert {source!r} to {target!r}: use gc, gp, ec or ep')
