"""A robot that is carried among its views, or away from them: switched off, or running."""

import tempfile
from cmath import rect
from collections.abc import Iterator
from enum import Enum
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
from pathint_ros.core.reasons import Why
from pathint_ros.navigation.control.steering import Command
from pathint_ros.simulation.trials.runner import cores
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial
from pathint_ros.simulation.worlds.world import World

_TRIPS = {'rplidar_a1': 5, 'lds01': 17}  # in each building
_RESTARTS, _CARRIES, _DOCKINGS = 20, 5, 2  # after each trip
_OFF_TRAIL, _ROOM = 1.5, 0.3  # m from the trail at the most, and from the walls at the least
_NOTICE, _WAIT, _LONGEST = 2.5, 5.0, 150.0  # s to notice a carry, to stand, and to look round


class Verdict(Enum):
    """What came of one move."""

    AT_ONCE = 'found where it stood'
    LOOKED = 'found on the move'
    LOST = 'lost'
    UNSURE = 'unsure'
    WRONG = 'wrong and sure'
    TOUCHED = 'touched something'

    @property
    def is_found(self) -> bool:
        return self in (Verdict.AT_ONCE, Verdict.LOOKED)


class Moves(NamedTuple):
    """Those after one trip."""

    while_off: list[Verdict]
    while_running: list[Verdict]
    to_dock: list[Verdict]
    elsewhere: list[Verdict]
    home: list[bool]  # it then got there by its new trail


def _values(building: str, model: str) -> dict[str, Any]:
    world = {'world.map': str(MAPS / f'{building}.yaml'), 'world.scanner_model': model}
    return {**ROBOT, **world, 'route.explore': [30, 100]}


def _verdict(trial: Trial, found: Verdict) -> Verdict:
    """By what the robot publishes. Wrong is beyond three sigma and 0.35 m."""
    estimate = trial.estimate
    if trial.robot.touched:
        return Verdict.TOUCHED
    if estimate is None or estimate.localization.forbids_driving:
        return Verdict.LOST
    if abs(estimate.position - trial.robot.truth.position) > 3 * estimate.sigma + 0.35:
        return Verdict.WRONG
    return found if estimate.localization is Localization.CONFIRMED else Verdict.UNSURE


def _find_itself(trial: Trial) -> Verdict:
    """It stands for a while, and is then asked to go home, until it says where it is."""
    undecided = Verdict.LOST, Verdict.UNSURE
    truth = trial.robot.truth
    navigator = trial.navigator
    start = truth.time
    verdict = Verdict.LOST
    while verdict in undecided and truth.time < start + _WAIT:
        trial.wait(0.1)
        verdict = _verdict(trial, Verdict.AT_ONCE)
    if verdict in undecided:
        navigator.go_home(truth.time)
    while verdict in undecided and navigator.mission and truth.time < start + _LONGEST:
        trial.step()
        verdict = _verdict(trial, Verdict.LOOKED)
        if navigator.says.cause and navigator.says.cause.why is Why.LOOKED_IN_VAIN:
            break
    navigator.stop()
    return verdict


def restart(trial: Trial, saved: Path, pose: Pose) -> Verdict:
    """Switch it on there."""
    trial.wait(1.0)
    trial.restart(saved, pose)
    trial.robot.touched = False
    return _find_itself(trial)


def carry(trial: Trial, pose: Pose, *, is_turning: bool) -> Verdict:
    """Put it down there between two scans, at rest or with its wheels turning."""
    trial.wait(2.0)
    for step in range(10 * is_turning):
        trial.step(Command(0.0, 0.5 * (step < 9)))
    trial.robot.carry(pose.position, pose.yaw)
    trial.wait(_NOTICE)
    return _find_itself(trial)


def _spot(world: World, path: list[complex], luck: Random) -> Pose:
    """One with a clear run to the trail."""
    while True:
        start = luck.choice(path)
        offset = rect(_OFF_TRAIL * sqrt(luck.random()), luck.uniform(0, tau))
        if min(world.clearance(start + offset * k / 20) for k in range(21)) > _ROOM:
            return Pose.at(start + offset, luck.uniform(-pi, pi))


def drive_out(building: str, model: str, seed: int) -> tuple[Trial, list[complex]]:
    """Returns the robot, and its true path."""
    trial = Trial(make_setup(_values(building, model)), seed)
    path = [0j]

    def note(trial: Trial) -> None:
        if abs(trial.robot.truth.position - path[-1]) > 0.3:
            path.append(trial.robot.truth.position)

    trial.watch = note
    trial.drive_out()
    trial.watch = None
    return trial, path


def moves(job: tuple[str, str, int]) -> Moves:
    """Drive out through a building, and start again from that state many times."""
    building, model, seed = job
    trial, path = drive_out(*job)
    luck = Random(seed)
    made = Moves([], [], [], [], [])
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / 'state.json'
        trial.save(saved)
        for _ in range(_RESTARTS):
            made.while_off.append(restart(trial, saved, _spot(trial.world, path, luck)))
            if made.while_off[-1].is_found and not made.home:
                state, _ = trial.return_home()
                is_near = abs(trial.robot.truth.position) < 0.5 and not trial.robot.touched
                made.home.append(state == 'arrived' and is_near)
            elif made.while_off[-1].is_found and len(made.while_running) < _CARRIES:
                spot = _spot(trial.world, path, luck)
                made.while_running.append(carry(trial, spot, is_turning=luck.random() < 0.5))
        for _ in range(_DOCKINGS):
            pose = Pose(luck.gauss(0, 0.03), luck.gauss(0, 0.03), luck.gauss(0, 0.05))
            made.to_dock.append(restart(trial, saved, pose))
        other = luck.choice(sorted(set(BUILDINGS) - {building}))
        away = Trial(make_setup(_values(other, model)), seed + 100)
        made.elsewhere.append(restart(away, saved, Pose(0.0, 0.0, 0.0)))
    return made


def _row(name: str, verdicts: list[Verdict], target: float) -> Row:
    tally = ', '.join(
        f'{verdicts.count(kind)} {kind.value}' for kind in Verdict if kind in verdicts
    )
    return count_row(name, [each.is_found for each in verdicts], target, f'; {tally}')


def rows(share: float) -> Iterator[Row]:
    """With a scanner that reaches 12 m, and with one that reaches 3.5 m."""
    need_maps()
    for model, count in _TRIPS.items():
        jobs = [(name, model, seed) for name in BUILDINGS for seed in seeds(count, share)]
        with Pool(cores()) as pool:
            trips = pool.map(moves, jobs, 1)
        off, running, dock, elsewhere, home = ([*chain(*part)] for part in zip(*trips, strict=True))
        yield _row(f'`{model}`: found after a move while off', off, 0.9)
        yield _row(f'`{model}`: found after a move while running', running, 0.9)
        yield _row(f'`{model}`: found on its dock', dock, 0.99)
        wrong = (off + running + dock).count(Verdict.WRONG)
        yield Row(f'`{model}`: wrong and sure', wrong, high=0)
        unsure = [each in (Verdict.LOST, Verdict.UNSURE) for each in elsewhere]
        yield count_row(f'`{model}`: lost or unsure in another building', unsure, 1.0)
        yield count_row(f'`{model}`: home by `retrace` once found', home, 0.9)
