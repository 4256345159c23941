"""A robot that is switched off, carried, and switched on again among its views, or not."""

import tempfile
from cmath import rect
from collections.abc import Iterator
from itertools import chain
from math import pi, sqrt, tau
from multiprocessing import Pool
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from benchmarks.buildings import BUILDINGS, MAPS, ROBOT, need_maps
from benchmarks.intervals import count_row, seeds
from benchmarks.row import Row
from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.localization import Belief
from pathint_ros.model.conversions import wrap
from pathint_ros.simulation.routes import Driver
from pathint_ros.simulation.trials.runner import cores
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial
from pathint_ros.simulation.worlds.world import World

_MODELS = 'rplidar_a1', 'lds01'
_TRIPS, _RESTARTS = 5, 20  # in each building, and after each trip
_OFF_TRAIL, _ROOM = 1.5, 0.3  # m from the trail at the most, and from the walls at the least
_WAIT, _BY_HAND = 5.0, 3.0  # s and m
_WRONG = 1.0, 0.3  # m and rad; the views themselves have drifted by less


class Restarts(NamedTuple):
    """Those of one trip. Each is `found`, `driven`, `lost`, `unconfirmed` or `wrong`."""

    near_trail: list[str]
    on_dock: list[str]
    elsewhere: list[str]
    home: list[bool]  # it then got there by its new trail


def _values(building: str, model: str) -> dict[str, Any]:
    world = {'world.map': str(MAPS / f'{building}.yaml'), 'world.scanner_model': model}
    return {**ROBOT, **world, 'route.explore': [30, 100]}


def _verdict(trial: Trial) -> str:
    estimate, truth = trial.estimate, trial.robot.truth
    if estimate is None or estimate.localization is Localization.UNCHECKED or estimate.lost:
        return 'lost'
    if trial.localizer.monitor.belief is Belief.ON_TRIAL:
        return 'unconfirmed'
    near = abs(complex(estimate.x, estimate.y) - truth.position) < _WRONG[0]
    return 'found' if near and abs(wrap(estimate.heading - truth.heading)) < _WRONG[1] else 'wrong'


def _restart(trial: Trial, saved: Path, pose: Pose, way: list[complex]) -> str:
    """Stand for a while, and then be driven along a way, until it says where it is."""
    trial.restart(saved, pose)
    truth, robot = trial.robot.truth, trial.robot
    deadline = truth.time + _WAIT
    while truth.time < deadline:
        trial.wait(0.5)
        if (verdict := _verdict(trial)) in ('found', 'wrong'):
            return verdict
    driver, limit = Driver(way, 0.3), robot.distance + _BY_HAND
    while robot.distance < limit and truth.time < deadline + 60:
        if (command := driver.command(truth.position, truth.heading)) is None:
            break
        trial.step(command)
        if _verdict(trial) in ('found', 'wrong'):
            break
    trial.wait(2.0 if way else 0.0)
    return _verdict(trial).replace('found', 'driven')


def _spot(world: World, path: list[complex], luck: Random) -> tuple[Pose, list[complex]]:
    """One with a clear run to the trail, and that run with the longer part of the trail."""
    while True:
        i = luck.randrange(len(path))
        offset = rect(_OFF_TRAIL * sqrt(luck.random()), luck.uniform(0, tau))
        if min(world.clearance(path[i] + offset * k / 20) for k in range(21)) > _ROOM:
            spot, way = path[i] + offset, path[i:] if 2 * i < len(path) else path[i::-1]
            return Pose(spot.real, spot.imag, luck.uniform(-pi, pi)), way


def restarts(job: tuple[str, str, int]) -> Restarts:
    """Drive out through a building, and start again from that state many times."""
    building, model, seed = job
    trial, luck, path = Trial(make_setup(_values(building, model)), seed), Random(seed), [0j]

    def note(trial: Trial) -> None:
        if abs(trial.robot.truth.position - path[-1]) > 0.3:
            path.append(trial.robot.truth.position)

    trial.watch = note
    trial.drive_out()
    trial.watch, found = None, Restarts([], [], [], [])
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / 'state.json'
        trial.save(saved)
        for number in range(_RESTARTS):
            found.near_trail.append(_restart(trial, saved, *_spot(trial.world, path, luck)))
            if number == 0 and found.near_trail[0] in ('found', 'driven'):
                state, _ = trial.return_home()
                near = abs(trial.robot.truth.position) < 0.5 and not trial.robot.touched
                found.home.append(state == 'arrived' and near)
        for _ in range(2):
            pose = Pose(luck.gauss(0, 0.03), luck.gauss(0, 0.03), luck.gauss(0, 0.05))
            found.on_dock.append(_restart(trial, saved, pose, []))
        for other in sorted(set(BUILDINGS) - {building}):
            away = Trial(make_setup(_values(other, model)), seed + 100)
            way = [*away.world.wander(6.0, 0.4, Random(seed))]
            found.elsewhere.append(_restart(away, saved, Pose(0.0, 0.0, 0.0), way))
    return found


def _tally(verdicts: list[str]) -> str:
    return '; ' + ', '.join(f'{verdicts.count(kind)} {kind}' for kind in sorted(set(verdicts)))


def rows(share: float) -> Iterator[Row]:
    """With a scanner that reaches 12 m, and with one that reaches 3.5 m."""
    need_maps()
    for model in _MODELS:
        jobs = [(name, model, seed) for name in BUILDINGS for seed in seeds(_TRIPS, share)]
        with Pool(cores()) as pool:
            trips = pool.map(restarts, jobs, 1)
        near, dock, elsewhere, home = ([*chain(*part)] for part in zip(*trips, strict=True))
        found = [verdict in ('found', 'driven') for verdict in near]
        yield count_row(f'`{model}`: found near its trail', found, 0.95, _tally(near))
        yield Row(f'`{model}`: found wrongly', (near + dock).count('wrong'), high=0)
        on_dock = [verdict == 'found' for verdict in dock]
        yield count_row(f'`{model}`: found on its dock', on_dock, 1.0, _tally(dock))
        lost = [verdict == 'lost' for verdict in elsewhere]
        yield count_row(f'`{model}`: lost in another building', lost, 1.0, _tally(elsewhere))
        yield count_row(f'`{model}`: home by `retrace` once found', home, 0.9)
