"""Simulated trips whose GPS fails for the last 100 m home, with and without a tag on the dock."""

from cmath import rect
from collections.abc import Iterator
from dataclasses import replace
from math import degrees, nan, radians
from multiprocessing import Pool
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.intervals import bootstrap, count_row, seeds, share_row
from benchmarks.row import Row
from pathint_ros.core.fix import Datum
from pathint_ros.nodes.runtime.settings import PARAMETERS
from pathint_ros.simulation.trials.runner import cores
from pathint_ros.simulation.trials.scenario import Setup, read_scenario
from pathint_ros.simulation.trials.trial import Trial

_SCENARIO = Path(__file__).parents[1] / 'config' / 'scenarios' / 'outdoors.yaml'
_DOCKED = 0.03, radians(3)


class Trip(NamedTuple):
    """Errors in metres.

    Attributes:
        at_loss: Of the estimate in the frame `home`, at the last fix that was believed.
        on_ground: The same, less the turn of that frame about home, which does no harm.
    """

    miss: float
    at_loss: float
    on_ground: float
    heading_error: float
    has_arrived: bool
    is_in_ellipse: bool
    dropped: int  # good fixes that were not believed


def setup(*, with_tag: bool) -> Setup:
    """Without the tag, it stops where its estimate has home."""
    (case,) = read_scenario(_SCENARIO, PARAMETERS).cases
    if with_tag:
        return case.setup
    world = replace(case.setup.world, tag=())
    return replace(case.setup, world=world, navigator=replace(case.setup.navigator, search=False))


def trip(with_tag: bool, seed: int) -> Trip:
    """Out, and home."""
    trial = Trial(setup(with_tag=with_tag), seed)
    corrector = trial.localizer.estimator.corrector
    at_loss = [nan, nan]

    def watch(_: Trial) -> None:
        if trial.localizer.fixes.age == 0:
            north = trial.fix_sensors.receiver.east + corrector.ties[Datum.GLOBE].transform.yaw
            believed = corrector.pose.position * rect(1.0, -north)
            truth = trial.robot.truth.position
            at_loss[:] = abs(corrector.pose.position - truth), abs(believed - truth)

    trial.watch = watch
    outcome = trial.run()
    counts = trial.localizer.estimator.health.counts
    dropped = sum(count for (_, kind), count in counts.items() if kind in ('jump', 'pull'))
    has_arrived = outcome.state == 'arrived'
    return Trip(
        outcome.miss,
        at_loss[0],
        at_loss[1],
        outcome.heading_error,
        has_arrived,
        outcome.home_in_ellipse,
        dropped,
    )


def rows(share: float) -> Iterator[Row]:
    """The shipped scenario, and the same with no tag."""
    scenario = read_scenario(_SCENARIO, PARAMETERS)
    stretch = scenario.cases[0].setup.world.gps_lost_within
    chosen = seeds(scenario.trials, share)
    with Pool(cores()) as pool:
        blind, guided = (
            pool.starmap(trip, [(tag, seed) for seed in chosen]) for tag in (False, True)
        )
    misses = [each.miss for each in blind]
    beyond = [(each.miss - each.at_loss) / stretch * 100 for each in blind]
    detail = (
        f'{len(blind)} trials ({bootstrap(median, beyond)}); the median miss is '
        f'{median(misses):.2f} m, and at the loss {median(t.at_loss for t in blind):.2f} m'
    )
    yield Row(
        'Miss beyond the error as the GPS was lost (% of the stretch)',
        median(beyond),
        high=0.67,
        detail=detail,
    )
    strictly = median((each.miss - each.on_ground) / stretch * 100 for each in blind)
    yield Row('The same, beyond the error of the way home on the ground', strictly)
    yield share_row('Home in the 95% ellipse there', [each.is_in_ellipse for each in blind], 0.9)
    yield Row(
        'Good fixes that were not believed, in all those trips', sum(each.dropped for each in blind)
    )
    distance, angle = _DOCKED
    docked = [
        t.has_arrived and t.miss <= distance and abs(t.heading_error) <= angle for t in guided
    ]
    errors = median(t.miss for t in guided), degrees(median(abs(t.heading_error) for t in guided))
    more = '; in the median {:.3f} m and {:.1f} degrees'.format(*errors)
    yield count_row(
        'With the tag and the search: docked within 3 cm and 3 degrees', docked, 0.97, more
    )
