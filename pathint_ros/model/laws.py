"""Table 3: homing and searching. In every frame both laws read only (x', y')."""

from pathint_ros.model.conversions import Pair

K1 = 2.7973
K2 = 1.308


def homing_law(home: Pair, *, k_s: float, k_phi: float) -> Pair:
    """Table 3, homing: (speed, turn rate), given home as (x', y')."""
    x, y = home
    return k_s * x, k_phi * y


def search_law(home: Pair, turn_rate: float, *, k1: float, k2: float) -> float:
    """Table 3, searching: the angular acceleration, given home as (x', y')."""
    return k1 * home[1] - k2 * turn_rate


def search_gains(speed: float, radius: float) -> Pair:
    """Table 3's scaling rule: (k1, k2) for a search that spends half its time within `radius`."""
    if not (speed > 0 and radius > 0):
        raise ValueError(f'speed and radius must be above 0, not {speed} and {radius}')
    return K1 * speed**2 / radius**3, K2 * speed / radius
