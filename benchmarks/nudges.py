"""Staying charged: robots that are nudged off their docks, and robots that are carried off."""

from cmath import rect
from collections.abc import Iterator
from math import tau
from multiprocessing import Pool
from random import Random

from benchmarks.intervals import count_row, seeds
from benchmarks.row import Row
from benchmarks.trips import contact
from pathint_ros.navigation.control.steering import Command
from pathint_ros.simulation.trials.runner import cores
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial

_TRIALS = 100
_PATIENCE = 150.0  # s


def _docked(seed: int) -> Trial:
    """After a trip, in the demo's flat."""
    values = contact(seed) | {'world.dock_shift': 0.0, 'parameters.battery_reserve': 0.2}
    trial = Trial(make_setup(values), seed)
    trial.run()
    _run(trial, 5.0)
    return trial


def _run(trial: Trial, seconds: float) -> None:
    for _ in range(round(seconds * trial.setup.rules.rate)):
        trial.step()


def nudged(seed: int) -> bool:
    """It is rolled or slid by 4 to 25 cm, away from the wall. True if it is then in contact."""
    luck = Random(seed)
    trial = _docked(seed)
    truth = trial.robot.truth
    distance = luck.uniform(0.04, 0.25)
    if luck.random() < 0.5:
        turn_rate = luck.uniform(-0.4, 0.4)
        for _ in range(round(trial.setup.rules.rate)):
            trial.step(Command(distance, turn_rate))
        trial.wait(0.5)
    else:
        trial.robot.carry(truth.position + rect(distance, luck.uniform(-1.6, 1.6)), truth.heading)
    _run(trial, _PATIENCE)
    is_on = abs(truth.position) < trial.setup.detector.radius
    return is_on and trial.navigator.state == 'arrived' and not trial.robot.touched


def carried(seed: int) -> bool:
    """By 0.6 to 1.5 m, in a way that only its scanner shows. True if it then stands."""
    luck = Random(seed)
    trial = _docked(seed)
    trial.robot.carry(rect(luck.uniform(0.6, 1.5), luck.uniform(-0.4, 0.6)), luck.uniform(0, tau))
    driven = trial.robot.distance
    _run(trial, _PATIENCE / 5)
    return trial.robot.distance == driven


def rows(share: float) -> Iterator[Row]:
    """With typical sensors, a cheap scanner, and contacts that take 2 cm of error."""
    chosen = seeds(_TRIALS, share)
    with Pool(cores()) as pool:
        yield count_row('Nudged off its dock: in contact again', pool.map(nudged, chosen, 1), 0.95)
        yield count_row('Carried off its dock: it stands', pool.map(carried, chosen, 1), 1.0)
