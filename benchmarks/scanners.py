"""Cheap scanners: late and swept, mounted nobody has said how, and speckled by the sun."""

from collections.abc import Iterator
from math import hypot, pi
from multiprocessing import Pool
from random import Random
from statistics import fmean, median
from typing import Any

from benchmarks.buildings import RECORDINGS, TRIALS, run_trial
from benchmarks.intervals import count_row, seeds
from benchmarks.row import Row
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.recordings.replay import replay
from pathint_ros.simulation.robots.scanner_models import MODELS
from pathint_ros.simulation.trials.runner import cores
from pathint_ros.simulation.worlds import flat
from pathint_ros.simulation.worlds.clutter import box

# The true end of each, and how near to it the estimate must be.
_RECORDED = {'turtlebot4_late_scans': (-5.94, -0.92, 0.3), 'mirrored_scanner': (3.21, 0.90, 0.1)}


def trip(seed: int, model: str) -> dict[str, Any]:
    """Out through the demo's flat to a seeded end, with turns of up to 1.5 rad/s."""
    luck = Random(seed)
    way = [1 + 0j, *flat.WAY_OUT[: luck.randint(1, len(flat.WAY_OUT))]]
    return {
        'rate': 20,
        'world.walls': flat.WALLS,
        'world.scanner_model': model,
        'route.waypoints': [[point.real, point.imag] for point in way],
        'route.turn_rate': 1.5,
        'parameters.route': luck.choice(('auto', 'retrace')),
        'parameters.controller': luck.choice(('mittelstaedt', 'pendulum')),
        'parameters.arrival_radius': 0.1,
    }


def late(seed: int, model: str) -> dict[str, Any]:
    """It is to park, with stamps from 0.3 s early to 0.5 s late."""
    delay = Random(f'{seed} delay').uniform(-0.3, 0.5)
    return trip(seed, model) | {'world.scanner_delay': delay, 'parameters.align_on_arrival': True}


def unstated(seed: int) -> dict[str, Any]:
    """Any preset, facing any way, up to 0.1 m off the centre. Half are mirrored."""
    luck = Random(f'{seed} mounting')
    return trip(seed, luck.choice(list(MODELS))) | {
        'world.scanner_yaw': luck.uniform(-pi, pi),
        'world.scanner_mirrored': bool(seed % 2),
        'world.scanner_offset': [luck.uniform(-0.1, 0.1), 0.0],
        'world.late_walls': box(2.2 + 0.15j, 0.3 + 0.3j),
        'parameters.route': 'auto',
    }


def _recordings() -> Iterator[Row]:
    for name, (x, y, limit) in _RECORDED.items():
        done = replay(RECORDINGS / name, EstimatorSettings(heading_source='odometry'))
        detail = f'{len(done.views.keyframes)} views; {done.scanners[0]}'
        error = hypot(done.end.x - x, done.end.y - y)
        yield Row(f'`{name}`: end error (m)', error, high=limit, detail=detail)


def _late(pool: Any, model: str, chosen: range) -> Iterator[Row]:
    runs, blind = (
        pool.map(run_trial, [(late(seed, model) | more, seed) for seed in chosen], 1)
        for more in ({}, {'parameters.use_views': False})
    )
    parked = [run.success and run.miss < 0.03 for run in runs]
    worst = f'; {sum(run.touched for run in runs)} touched; worst {max(r.miss for r in runs):.3f} m'
    yield count_row(f'`{model}`: parked within 3 cm', parked, 0.98, worst)
    with_views, without = (fmean(run.miss for run in each) for each in (runs, blind))
    detail = f'{with_views:.3f} and {without:.3f} m'
    yield Row(f'`{model}`: mean miss, views / none', with_views / without, high=1, detail=detail)


def _unstated(pool: Any, chosen: range) -> Iterator[Row]:
    runs = pool.map(run_trial, [(unstated(seed), seed) for seed in chosen], 1)
    home = sum(run.success for run in runs)
    refused = sum(run.state in ('blocked', 'waiting') for run in runs)
    detail = f'of {len(runs)}; {home} got home, {refused} refused'
    yield Row('Unstated mounting: touched', sum(run.touched for run in runs), high=0, detail=detail)


def _speckled(pool: Any, chosen: range) -> Iterator[Row]:
    models = list(MODELS)
    clean, speckled = (
        pool.map(run_trial, [(trip(s, models[s % len(models)]) | more, s) for s in chosen], 1)
        for more in ({}, {'world.scanner_speckle': 5})
    )
    ratios = [b.time / a.time for a, b in zip(clean, speckled, strict=True)]
    detail = (
        f'{sum(r.success for r in speckled)} of {len(ratios)} home; median {median(ratios):.2f}'
    )
    yield Row('Five strays a scan: worst time / clean time', max(ratios), high=1.3, detail=detail)


def rows(share: float) -> Iterator[Row]:
    """All with the default parameters, but for those in `ROBOT` and `trip`."""
    yield from _recordings()
    with Pool(cores()) as pool:
        yield from _unstated(pool, seeds(TRIALS, share))
        yield from _speckled(pool, seeds(TRIALS * 3 // 10, share))
        for model in MODELS:
            yield from _late(pool, model, seeds(TRIALS, share))
