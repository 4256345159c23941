"""Cars, parking and batteries."""

from collections.abc import Iterator
from math import degrees
from multiprocessing import Pool
from random import Random
from statistics import median
from typing import Any

import numpy as np

from benchmarks.buildings import IDEAL_SCANNER, MAPS, TRIALS, need_maps, run_trial, success_row
from benchmarks.intervals import bootstrap, count_row, seeds
from benchmarks.row import Row
from pathint_ros.simulation.trials.outcome import Outcome
from pathint_ros.simulation.trials.runner import cores
from pathint_ros.simulation.worlds import flat
from pathint_ros.simulation.worlds.clutter import box

_MISSIONS, _RESERVE = 1000, 0.2
_DOCK = [(-0.25, -1.5, -0.25, 4.5), *box(-0.215 + 0j, 0.07 + 0.3j)]  # against a wall, behind home


def car(*, reverse: bool) -> dict[str, Any]:
    """In `depot`, with a turning radius of 1 m."""
    return {
        **IDEAL_SCANNER,
        'world.map': str(MAPS / 'depot.yaml'),
        'route.explore': [30, 100],
        'robot.min_turning_radius': 1.0,
        'parameters.min_turning_radius': 1.0,
        'parameters.route': 'auto',
        'parameters.arrival_radius': 0.1,
        'parameters.allow_reverse': reverse,
    }


def parking(seed: int) -> dict[str, Any]:
    """Out through the demo's flat to a seeded end. Every other robot may back in."""
    luck = Random(seed)
    way = [1 + 0j, *flat.WAY_OUT[: luck.randint(1, len(flat.WAY_OUT))]]
    return {
        **IDEAL_SCANNER,
        'world.walls': flat.WALLS + _DOCK,
        'route.waypoints': [[point.real, point.imag] for point in way],
        'parameters.route': luck.choice(('auto', 'retrace')),
        'parameters.controller': luck.choice(('mittelstaedt', 'pendulum')),
        'parameters.arrival_radius': 0.1,
        'parameters.align_on_arrival': True,
        'parameters.allow_reverse': bool(seed % 2),
    }


def mission(seed: int) -> dict[str, Any]:
    """It forages until its battery sends it home. The robot and its gauge are seeded."""
    luck = Random(seed)
    reach, speed = luck.uniform(30, 500), luck.uniform(0.8, 1.6)
    return {
        'rate': 5,
        'world.scanner': False,
        'route.forage': reach,
        'route.speed': speed,
        'route.tortuosity': luck.uniform(0.05, 0.4),
        'robot.battery_range': reach,
        'robot.battery_time': reach / speed * luck.choice((5, 20, 1000)),
        'sensors.gauge_noise': luck.uniform(0.01, 0.03),
        'parameters.route': luck.choice(('direct', 'retrace')),
        'parameters.max_speed': luck.uniform(0.8, 1.6),
        'parameters.arrival_radius': 0.1,
        'parameters.battery_reserve': _RESERVE,
        'robot.battery_sag': luck.uniform(0.0, 0.15),
    }


def _is_parked(run: Outcome) -> bool:
    return run.success and run.miss < 0.03 and degrees(abs(run.heading_error)) < 3


def rows(share: float) -> Iterator[Row]:
    """With typical sensors."""
    need_maps()
    chosen = seeds(TRIALS, share)
    with Pool(cores()) as pool:
        for reverse, name in ((False, 'forwards only'), (True, 'with reverse')):
            runs = pool.map(run_trial, [(car(reverse=reverse), seed) for seed in chosen], 1)
            yield success_row(f'A car in `depot`, {name}: home', runs, 0.9)
        runs = pool.map(run_trial, [(parking(seed), seed) for seed in chosen], 1)
        metres = max(run.miss for run in runs)
        angle = degrees(max(abs(run.heading_error) for run in runs))
        worst = f'; at worst {metres:.3f} m and {angle:.1f} degrees'
        yield count_row('Parked within 3 cm and 3 degrees', [*map(_is_parked, runs)], 0.95, worst)
        runs = pool.map(run_trial, [(mission(seed), seed) for seed in seeds(_MISSIONS, share)], 5)
    kept = [run.state == 'arrived' and run.charge >= _RESERVE for run in runs]
    yield count_row('Missions that arrive with the reserve left', kept, 0.99)
    surplus = [100 * (run.charge - _RESERVE) for run in runs]
    detail = bootstrap(np.median, surplus)
    yield Row('Median surplus (% of a full charge)', median(surplus), high=10, detail=detail)
