"""The approximate discrete forms of Tables 4 to 6, for studying their error."""

from collections.abc import Sequence
from math import cos, sin

from pathint_ros.model.conversions import Pair


def first_order_step(
    frame: str, values: Sequence[float], *, distance: float, heading: float, turn: float
) -> Pair:
    """Tables 4 and 5: the home vector after a `turn` to `heading`, then a stride of `distance`.

    The polar forms divide by the radius, so they are refused at home itself.
    """
    if frame in ('gp', 'ep') and values[0] == 0:
        raise ValueError(f'the first-order {frame} update divides by r = 0: start away from home')
    s = distance
    phi = heading
    match frame:
        case 'gc':
            x, y = values
            return x + s * cos(phi), y + s * sin(phi)
        case 'gp':
            r, theta = values
            return r + s * cos(phi - theta), theta + s / r * sin(phi - theta)
        case 'ec':
            x, y = values
            return x + turn * y - s, y - turn * x
        case 'ep':
            r, theta = values
            return r - s * cos(theta), theta + s / r * sin(theta) - turn
    raise ValueError(f'frame is {frame!r}: use gc, gp, ec or ep')


def first_order_search(
    home: Pair, heading: float, previous_heading: float, *, dt: float, k1: float, k2: float
) -> float:
    """Table 6, searching: the next heading, given home as (x', y'). Headings are not wrapped."""
    damping = k2 * dt / 2
    return (k1 * home[1] * dt**2 - previous_heading * (1 - damping) + 2 * heading) / (1 + damping)
