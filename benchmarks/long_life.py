"""That a step costs no more after 5 km than after 500 m, in the lives that are hardest on it.

Each robot is driven by hand, names a place every 10 m, and is then sent back to one of them.
"""

import gc
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from random import Random
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from benchmarks.buildings import MAPS, need_maps
from benchmarks.row import Row
from benchmarks.views import corridor
from pathint_ros.simulation.routes import Driver, waypoints
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial

_LONG, _SHORT = 5000.0, 500.0  # m
_PLACES_APART = 10.0  # m
_BACK = 7  # places, to the one that it is sent to
_TRIP = 90.0  # s at the most
_AISLE = 100  # m long
_AISLES = range(0, 250, 5)  # m
_BLOCKS = range(0, 241, 20)  # m, each way
_ROBOT = {
    'rate': 5,
    'route.speed': 1.0,
    'world.scanner_rate': 2.5,
    'parameters.route': 'auto',
    'parameters.max_speed': 1.0,
}


class _Life(NamedTuple):
    name: str
    values: dict[str, Any]


class _Steps(NamedTuple):
    """The ms of CPU of each, after the metres that the robot had come."""

    localizer: list[tuple[float, float]]
    navigator: list[tuple[float, float]]
    trip: list[float]  # the navigator's, once it has been sent
    views: int


def _streets(path: Path, xs: range, ys: range) -> dict[str, Any]:
    """A world with a corridor at each of these metres."""
    random = np.random.default_rng(0)
    free = np.zeros((ys[-1] * 10 + 60, xs[-1] * 10 + 60), np.uint8)
    for y in ys:
        free[y * 10 : y * 10 + 30] |= corridor(xs[-1], random)
    for x in xs:
        free[:, x * 10 : x * 10 + 30] |= corridor(ys[-1], random).T
    Image.fromarray(free[::-1] * 254).save(path.with_suffix('.png'))
    path.write_text(f'image: {path.stem}.png\nresolution: 0.1\norigin: [-1.5, -1.5, 0]\n')
    return {'world.map': str(path), 'world.scanner_model': 'rplidar_a1'}


def _round_the_blocks() -> list[list[float]]:
    """Any way but back, at each crossing."""
    random = Random(0)
    way = [0j, complex(_BLOCKS.step)]
    while len(way) < 1.1 * _LONG / _BLOCKS.step:
        onward = (way[-1] + (way[-1] - way[-2]) * turn for turn in (1, 1j, -1j))
        way.append(random.choice([p for p in onward if p.real in _BLOCKS and p.imag in _BLOCKS]))
    return [[point.real, point.imag] for point in way[1:]]


def _lives(folder: Path) -> Iterator[_Life]:
    warehouse = _streets(folder / 'warehouse.yaml', range(0, _AISLE + 1, _AISLE), _AISLES)
    ends = (0, _AISLE), (_AISLE, 0)
    aisles = [[x, y] for i, y in enumerate(_AISLES) for x in ends[i % 2]]
    yield _Life('Aisle after aisle', warehouse | {'route.waypoints': aisles[1:]})
    patrol = [[50, 0], [0, 0]] * 51
    yield _Life('Up and down one aisle', warehouse | {'route.waypoints': patrol})
    town = _streets(folder / 'town.yaml', _BLOCKS, _BLOCKS)
    yield _Life('Round 144 blocks', town | {'route.waypoints': _round_the_blocks()})
    willow = {
        'world.map': str(MAPS / 'willow.yaml'),
        'world.scanner_model': 'lds01',
        'route.explore': [_LONG, _LONG],
        'parameters.max_off_trail': 0.5,
    }
    yield _Life('`willow` with an `lds01`', willow)
    yield _Life('A field, with no scanner', {'route.forage': _LONG})


def _live(life: _Life, length: float) -> _Steps:
    trial = Trial(make_setup(_ROBOT | life.values), 0)
    robot, truth, route = trial.robot, trial.robot.truth, trial.setup.route
    steps: dict[object, list[tuple[float, float]]] = {trial.localizer: [], trial.navigator: []}

    def timed(owner: object, call: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            began = time.process_time()
            result = call(*arguments)
            steps[owner].append((robot.distance, (time.process_time() - began) * 1e3))
            return result

        return run

    for owner in steps:  # each step also does the `work` or the `replan` that the last one left
        owner.step = timed(owner, owner.step)  # type: ignore[attr-defined]
    driver = Driver(waypoints(route, Random(0), trial.world), route.speed)
    places = 0
    trial.wait(3.0)
    while robot.distance < length:
        trial.step(driver.command(truth.position, truth.heading))
        if robot.distance > (places + 1) * _PLACES_APART and trial.localizer.monitor.is_placed:
            places += 1
            trial.localizer.remember(f'place {places}')
        if truth.time > 10 * length:
            sys.exit(f'{life.name}: the robot is stuck')
    trial.wait(2.0)
    by_hand = len(steps[trial.navigator])
    timed(trial.navigator, trial.navigator.go_to_place)(truth.time, f'place {places - _BACK}')
    deadline = truth.time + _TRIP
    while trial.navigator.mission and truth.time < deadline:
        trial.step()
    navigator = steps[trial.navigator]
    trip = [each for _, each in navigator[by_hand:]]
    views = len(trial.localizer.views.tree.keyframes)
    return _Steps(steps[trial.localizer], navigator[:by_hand], trip, views)


def _ratio(name: str, late: list[float], early: list[float]) -> Row:
    detail = f'{fmean(late):.2f} and {fmean(early):.2f} ms'
    return Row(name, fmean(late) / fmean(early), high=1.5, detail=detail)


def _rows_of(life: _Life) -> Iterator[Row]:
    short = _live(life, _SHORT)
    long = _live(life, _LONG)
    for node, steps in (('localiser', long.localizer), ('navigator', long.navigator)):
        late = [each for metres, each in steps if _LONG - _SHORT < metres < _LONG]
        early = [each for metres, each in steps if metres < _SHORT]
        yield _ratio(f"{life.name}: the {node}'s mean step, last / first 500 m", late, early)
    yield _ratio(f'{life.name}: the same on a trip, after 5 km / 500 m', long.trip, short.trip)
    longest = max(each for _, each in long.localizer)
    detail = f'{long.views} views'
    yield Row(f"{life.name}: the localiser's longest step (ms)", longest, high=50, detail=detail)
    longest = max([*long.trip, *(each for _, each in long.navigator)])
    yield Row(f"{life.name}: the navigator's longest step (ms)", longest, high=50)


def rows() -> Iterator[Row]:
    """SciPy is loaded first: the first scan pays for that once, however long the life."""
    need_maps()
    import_module('pathint_ros.navigation.planning.planner')
    gc.freeze()  # as the nodes do
    try:
        with tempfile.TemporaryDirectory() as folder:
            for life in _lives(Path(folder)):
                yield from _rows_of(life)
                gc.collect()
    finally:
        gc.unfreeze()
