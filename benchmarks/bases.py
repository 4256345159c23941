"""Cars, parking and batteries."""

from collections.abc import Iterator
from math import degrees
from multiprocessing import Pool
from random import Random
from statistics import median
from typing import Any

from benchmarks.buildings import MAPS, TRIALS, need_maps, run_trial, success_row
from benchmarks.row import Row
from pathint_ros.simulation import flat
from pathint_ros.simulation.clutter import box
from pathint_ros.simulation.trials.runner import cores

_MISSIONS, _RESERVE = 1000, 0.2
_DOCK = [(-0.25, -1.5, -0.25, 4.5), *box(-0.215 + 0j, 0.07 + 0.3j)]  # against a wall, behind home


def car(*, reverse: bool) -> dict[str, Any]:
    """In `depot`, with a turning radius of 1 m."""
    return {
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
    reach, speed = luck.uniform(200, 500), luck.uniform(0.8, 1.6)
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
    }


def rows() -> Iterator[Row]:
    """With typical sensors."""
    need_maps()
    with Pool(cores()) as pool:
        for reverse, name in ((False, 'forwards only'), (True, 'with reverse')):
            runs = pool.map(run_trial, [(car(reverse=reverse), seed) for seed in range(TRIALS)], 1)
            yield success_row(f'A car in `depot`, {name}: home', runs, 90)
        runs = pool.map(run_trial, [(parking(seed), seed) for seed in range(TRIALS)], 1)
        errors = [(run.miss, degrees(abs(run.heading_error))) for run in runs if run.success]
        metres, angles = zip(*errors, strict=True)
        detail = f'of {len(runs)}; at worst {max(metres):.3f} m and {max(angles):.1f} degrees'
        parked = sum(miss < 0.03 and angle < 3 for miss, angle in errors)
        yield Row('Parked within 3 cm and 3 degrees', parked, 95, detail=detail)
        runs = pool.map(run_trial, [(mission(seed), seed) for seed in range(_MISSIONS)], 5)
    kept = sum(run.state == 'arrived' and run.charge >= _RESERVE for run in runs)
    yield Row('Missions that arrive with the reserve left', kept, 990, detail=f'of {len(runs)}')
    surplus = 100 * median(run.charge - _RESERVE for run in runs)
    yield Row('Median surplus (% of a full charge)', surplus, high=10)
