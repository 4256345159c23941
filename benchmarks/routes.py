"""Finding the way with `route: auto`: through furnished buildings, and through the BARN worlds."""

from collections.abc import Iterator
from math import ceil
from multiprocessing import Pool
from statistics import median
from typing import Any

import numpy as np

from benchmarks.buildings import (
    BUILDINGS,
    IDEAL_SCANNER,
    MAPS,
    ROBOT,
    TRIALS,
    need_maps,
    run_trial,
    success_row,
)
from benchmarks.intervals import bootstrap, seeds
from benchmarks.row import Row
from pathint_ros.navigation.settings import CONTROLLERS
from pathint_ros.simulation.trials.runner import cores

_AUTO = {'parameters.route': 'auto', 'parameters.arrival_radius': 0.1}
_BARN = {
    **IDEAL_SCANNER,
    'world.scanner_speckle': 5,
    'route.goal': [10, 0],
    'time_limit': 100,
    'robot.body_radius': 0.27,
    'parameters.robot_radius': 0.31,
    'world.scanner_view': 4.712,
}


def furnished(name: str) -> dict[str, Any]:
    """A trip through a building, with boxes and people on the way back."""
    world = {'world.map': str(MAPS / f'{name}.yaml'), 'world.boxes': 3, 'world.people': 2}
    return {**ROBOT, **_AUTO, **world, 'route.explore': [30, 100]}


def rows(share: float) -> Iterator[Row]:
    """Success is `arrived`, within 0.5 m, with no touch."""
    need_maps()
    with Pool(cores()) as pool:
        for name in BUILDINGS:
            jobs = [(furnished(name), seed) for seed in seeds(TRIALS, share)]
            runs = pool.map(run_trial, jobs, 1)
            yield success_row(f'`{name}`: home', runs, 0.98)
            ratios = [run.trail_ratio for run in runs]
            detail = f'median ({bootstrap(np.median, ratios)}); {max(ratios):.1f} at worst'
            yield Row(f'`{name}`: way back / trail', median(ratios), high=1, detail=detail)
        for controller in CONTROLLERS:
            robot = {**_AUTO, **_BARN, 'parameters.controller': controller}
            worlds = sorted((MAPS / 'barn').glob('*.yaml'))
            jobs = [({**robot, 'world.map': str(path)}, seed) for seed, path in enumerate(worlds)]
            runs = pool.map(run_trial, jobs[:: ceil(0.5 / share)], 1)
            yield success_row(f'BARN, `{controller}`: to the goal and back', runs, 0.94)
