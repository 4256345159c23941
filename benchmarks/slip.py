"""Wheels that slip, with a scanner that reaches 3.5 m and a base that lags."""

from collections.abc import Iterator
from multiprocessing import Pool
from typing import NamedTuple

from benchmarks.buildings import BUILDINGS, TRIALS, need_maps
from benchmarks.intervals import count_row, seeds, share_row
from benchmarks.routes import furnished
from benchmarks.row import Row
from pathint_ros.scans.matching.icp import LocalMap, align
from pathint_ros.simulation.trials.outcome import Outcome
from pathint_ros.simulation.trials.runner import cores
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial

_SLIPPING = {
    'sensors.slip_rate': 1 / 20,
    'sensors.slip_length': 0.1,
    'robot.lag': 0.3,
    'world.scanner_model': 'lds01',
    'parameters.arrival_radius': 0.03,
}


class Run(NamedTuple):
    """`fixed` says that home has a view which constrains the pose in every direction."""

    outcome: Outcome
    fixed: bool
    reason: str


def run(seed: int) -> Run:
    """In each building in turn, past boxes and people."""
    trial = Trial(make_setup(furnished(BUILDINGS[seed % len(BUILDINGS)]) | _SLIPPING), seed)
    outcome, fixed = trial.run(), False
    for first in trial.localizer.views.tree.keyframes[:1]:
        own = align(first.cloud, LocalMap([first.placed_cloud()]), first.pose)
        fixed = own.is_full and abs(first.pose.position) < 0.1
    return Run(outcome, fixed, trial.navigator.reason)


def rows(share: float) -> Iterator[Row]:
    """Seeds are run until that many have a home whose view fixes the pose."""
    need_maps()
    runs: list[Run] = []
    wanted = len(seeds(TRIALS, share))
    with Pool(cores()) as pool:
        for each in pool.imap(run, range(3 * wanted)):
            runs.append(each)
            if sum(each.fixed for each in runs) == wanted:
                break
    near = [each.outcome.miss < 0.1 for each in runs if each.fixed]
    others = [each.outcome.miss < 0.1 for each in runs if not each.fixed]
    more = f'; elsewhere {sum(others)} of {len(others)}'
    yield count_row("Slip: within 0.1 m, where home's view fixes the pose", near, 0.97, more)
    inside = [each.outcome.home_in_ellipse for each in runs]
    yield share_row('Slip: truth in the 95% ellipse, at all the ends', inside, 0.9, 0.99)
    confirmed = [each.outcome.miss for each in runs if each.reason.startswith('confirmed')]
    detail = f'of {len(confirmed)}; {sum(each.outcome.touched for each in runs)} touched'
    yield Row('Slip: worst miss that a view confirmed (m)', max(confirmed), detail=detail)
