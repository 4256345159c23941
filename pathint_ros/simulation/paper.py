"""The numbers behind the paper's Figures 2 to 8."""

from dataclasses import dataclass
from math import degrees, pi
from typing import NamedTuple

import numpy as np

from pathint_ros.model import convert, ensemble, homing_angle, return_distance

ANT_SPEED = 0.33  # m/s
L_ROUTES = ((10, 5), (5, 10), (10, 10))  # m; Figures 2, 3 and 4
L_LEAK = 0.0185  # 1/s, for the L-shaped routes
STRAIGHT_LEAK = 0.00171  # 1/s, for the straight ones


class Row(NamedTuple):
    """One of our values, and what the paper says of it."""

    key: str
    label: str
    value: float
    paper: str


@dataclass(frozen=True)
class Paper:
    """`search` has rows (x', y', turn rate, heading) over the 400 s of Figures 6 and 8."""

    rows: list[Row]
    profile: ensemble.SearchProfile
    search: ensemble.Array
    duration: float


def compute(*, full: bool) -> Paper:
    """`full` takes the paper's million seconds of search, and otherwise a fifth of that."""
    duration = 1e6 if full else 2e5
    profile = ensemble.search_profile(duration)
    rows = [
        Row('search_median_radius', 'median search radius (m)', profile.median_radius, 'about 1'),
        Row('search_sigma', 'fitted sigma (m)', profile.sigma, '0.90028'),
        Row(
            'lyapunov_exponent', 'Lyapunov exponent (1/s)', ensemble.lyapunov_exponent(), 'above 0'
        ),
    ]
    for figure, (a, b) in enumerate(L_ROUTES, 2):
        for suffix, leak, line in (('', L_LEAK, 'solid'), ('_no_leak', 0.0, 'dashed')):
            angle = degrees(homing_angle(a, b, pi / 2, speed=ANT_SPEED, leak_rate=leak))
            label = f'homing angle, {a} m + {b} m at 90 degrees, k_D = {leak:g}'
            rows.append(
                Row(f'homing_angle_{a}_{b}{suffix}', label, angle, f'Figure {figure}, {line}')
            )
    for length in (50, 100, 150):
        back = return_distance(length, speed=ANT_SPEED, leak_rate=STRAIGHT_LEAK)
        label = f'distance back after {length} m, k_D = {STRAIGHT_LEAK:g} (m)'
        rows.append(Row(f'return_distance_{length}', label, back, 'Figure 5'))

    state = np.array([[value] for value in (*convert((10, 5), 'gc', 'ec', pi / 2), 0.0, pi / 2)])
    steps = [state.copy(), *(now.copy() for now in ensemble.snapshots(state, 400.0, 0.02))]
    return Paper(rows, profile, np.hstack(steps), duration)
