"""Finishing the trip: a long body, low obstacles, safe ground, contact and shut-in goals."""

from cmath import rect
from collections.abc import Iterator
from contextlib import suppress
from math import pi
from multiprocessing import Pool
from random import Random
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.buildings import BUILDINGS, MAPS, ROBOT, TRIALS, need_maps, run_trial, success_row
from benchmarks.intervals import count_row, seeds
from benchmarks.row import Row
from pathint_ros.core.geometry import nearest_on
from pathint_ros.errors import UsageError
from pathint_ros.navigation.settings import CONTROLLERS, ROUTES
from pathint_ros.simulation.trials.runner import cores
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial
from pathint_ros.simulation.worlds import flat
from pathint_ros.simulation.worlds.clutter import box
from pathint_ros.simulation.worlds.world import Wall

_LENGTH, _WIDTH, _GAP = 0.7, 0.5, 0.7  # m of the long body, and of the gaps that it goes through
_SLOW = {**ROBOT, 'route.speed': 0.3, 'parameters.max_speed': 0.3, 'parameters.arrival_radius': 0.1}


def _rows_of(points: list[complex]) -> list[list[float]]:
    return [[point.real, point.imag] for point in points]


def _wall(a: complex, b: complex) -> Wall:
    return a.real, a.imag, b.real, b.imag


def long_body(seed: int, route: str) -> dict[str, Any]:
    """Through three rooms in a row. The gaps are doors or short passages, some of them askew."""
    luck, walls, way = Random(seed), box(5 + 0j, 14 + 6j), [1 + 0j]
    for x in (3.0, 7.5):
        middle, through = complex(x, luck.uniform(-1.8, 1.8)), rect(1.0, luck.uniform(-0.5, 0.5))
        depth = luck.choice((0.1, 0.1, 0.4, 1.0))
        for side in (1, -1):
            jamb = middle + side * 1j * through * _GAP / 2
            near, far = jamb - through * depth / 2, jamb + through * depth / 2
            walls += [_wall(near, far), *(_wall(p, complex(p.real, 3 * side)) for p in (near, far))]
        lead = depth / 2 + _LENGTH
        way += [middle + through * along for along in (-lead - 0.3, -lead, 0.0, lead)]
    way.append(complex(luck.uniform(9.8, 11), luck.uniform(-2, 2)))
    x, y = _LENGTH / 2, _WIDTH / 2
    return {
        **_SLOW,
        'world.walls': walls,
        'route.waypoints': _rows_of(way),
        'robot.body_size': [_LENGTH, _WIDTH],
        'parameters.footprint': [x, y, x, -y, -x, -y, -x, y],
        'parameters.route': route,
        'parameters.controller': CONTROLLERS[seed % 2],
    }


def low_obstacles(seed: int) -> dict[str, Any]:
    """In each building in turn."""
    return {
        **_SLOW,
        'world.map': str(MAPS / f'{BUILDINGS[seed % len(BUILDINGS)]}.yaml'),
        'world.low_boxes': 2,
        'route.explore': [15, 30],
        'parameters.route': 'auto',
    }


def contact(seed: int) -> dict[str, Any]:
    """In the demo's flat. Every other dock is known only by the battery's charging."""
    luck = Random(seed)
    return {
        **_SLOW,
        'world.walls': [*flat.WALLS, (-0.3, -1.5, -0.3, 4.5)],
        'world.dock_shift': 0.05,
        'route.waypoints': _rows_of([1 + 0j, *flat.WAY_OUT[: luck.randint(1, 3)]]),
        'robot.battery_range': 1000,
        'detector.radius': 0.02,
        'detector.charges': bool(seed % 2),
        'parameters.route': luck.choice(('auto', 'retrace')),
        'parameters.controller': luck.choice(CONTROLLERS),
        'parameters.allow_reverse': luck.random() < 0.5,
        'parameters.dock_attempts': 5,
    }


class Docked(NamedTuple):
    """What it said, and whether it was on the contacts once it had come to rest."""

    state: str
    is_on_contacts: bool


def run_contact(seed: int) -> Docked:
    """One trial of `contact`."""
    trial = Trial(make_setup(contact(seed)), seed)
    outcome = trial.run()
    return Docked(outcome.state, outcome.miss < trial.setup.detector.radius)


def count_bumps(seed: int) -> tuple[bool, int]:
    """Whether it got home, and the most times that it met one box."""
    trial, counts = Trial(make_setup(low_obstacles(seed)), seed), [0, 0]

    def watch(trial: Trial) -> None:
        if trial.robot.bumps > sum(counts):
            distances = nearest_on(*trial.world.low_wall_ends, trial.robot.truth.position)[1]
            counts[int(distances.argmin()) // 4] += 1

    trial.watch = watch
    return trial.run().success, max(counts)


class Strayed(NamedTuple):
    """The metres by which the estimate left the band at the most, and how its requests ended."""

    excess: float
    states: list[str]


def run_in_band(seed: int) -> Strayed:
    """Out on a winding way; then to a place, to a goal near that way, home, and a search."""
    luck = Random(seed)
    width = luck.choice((0.2, 0.3, 0.5, 1.0))
    values: dict[str, Any] = {
        'rate': 10,
        'route.forage': 12,
        'route.tortuosity': 1.0,
        'route.speed': 0.5,
        'robot.lag': luck.choice((0.1, 0.3)),
        'parameters.max_speed': luck.choice((0.3, 0.6)),
        'parameters.max_off_trail': width,
        'parameters.route': ROUTES[seed % len(ROUTES)],
        'parameters.controller': luck.choice(CONTROLLERS),
        'parameters.search_timeout': 30,
    }
    if seed % 2:
        posts = [box(rect(14, angle), 1 + 2j) for angle in np.arange(0, 2 * pi, 0.7)]
        values |= {'world.scanner': True, 'world.scanner_rate': 5, 'world.scanner_range': 20}
        values['world.walls'] = [wall for post in posts for wall in post]
    trial, track = Trial(make_setup(values), seed), list[complex]()
    navigator, truth = trial.navigator, trial.robot.truth

    def record(trial: Trial) -> None:
        track.append(navigator.estimate.position)
        if len(track) == 100:
            trial.localizer.remember('shed')

    trial.watch = record
    trial.drive_out()
    driven, track[:] = np.array(track), [0j] * 100
    goal = luck.choice(driven.tolist()) + rect(0.8 * width, luck.uniform(-pi, pi))
    states = []
    for request in (
        lambda now: navigator.go_to_place(now, 'shed'),
        lambda now: navigator.go_to(now, goal),
        navigator.go_home,
        navigator.search,
    ):
        with suppress(UsageError):
            request(truth.time)
            deadline = truth.time + 200
            while navigator.mission and truth.time < deadline:
                trial.step()
            states.append(navigator.state)
    distances = abs(np.array(track)[:, None] - driven).min(axis=1)
    return Strayed(float(distances.max()) - width, states)


class ShutIn(NamedTuple):
    """The way that it drove as a share of the bound, how near it stopped, and what it said."""

    share: float
    gap: float
    state: str
    reason: str


def run_shut_in(seed: int) -> ShutIn:
    """To a goal in a chest, which stands a few metres into a building."""
    luck, name = Random(seed), BUILDINGS[seed % len(BUILDINGS)]
    values = {**_SLOW, 'world.map': str(MAPS / f'{name}.yaml'), 'parameters.route': 'auto'}
    trial = Trial(make_setup(values), seed)
    spots = [*trial.world.wander(luck.uniform(3, 10), 0.4, luck)]
    goal = max(spots, key=abs) + rect(0.4, luck.uniform(-pi, pi))  # often against a wall
    trial.world.put_up(box(goal, 0.9 + 0.6j, luck.uniform(0, pi)))
    navigator, truth = trial.navigator, trial.robot.truth
    trial.wait(3.0)
    navigator.go_to(truth.time, goal)
    while navigator.mission and truth.time < 900:
        trial.step()
    share = trial.robot.distance / (4 * abs(goal) + 10)
    return ShutIn(share, abs(truth.position - goal), navigator.state, navigator.reason)


def rows(share: float) -> Iterator[Row]:
    """With typical sensors and a cheap scanner."""
    need_maps()
    chosen = seeds(TRIALS, share)
    with Pool(cores()) as pool:
        for route in ('auto', 'retrace'):
            runs = pool.map(run_trial, [(long_body(seed, route), seed) for seed in chosen], 1)
            yield success_row(f'A 0.7 by 0.5 m body through 0.7 m gaps, `{route}`', runs, 0.95)

        homes, bumps = zip(*pool.map(count_bumps, chosen, 1), strict=True)
        yield count_row('Two low obstacles on the trail: home', homes, 0.95)
        yield Row('The same: most bumps into one', max(bumps), high=3)

        trips = pool.map(run_in_band, seeds(3 * TRIALS, share), 1)
        arrived = sum(trip.states[:3].count('arrived') for trip in trips)
        detail = f'{len(trips)} trials; {arrived} of their {3 * len(trips)} trips arrived'
        excess = max(trip.excess for trip in trips)
        yield Row('`max_off_trail`: farthest outside the band (m)', excess, high=0.1, detail=detail)

        docked = pool.map(run_contact, chosen, 1)
        charging = [run == ('arrived', True) for run in docked]
        yield count_row(
            'A dock moved by up to 5 cm: in contact within five attempts', charging, 0.95
        )
        yield Row(
            'The same: `arrived` without contact', docked.count(Docked('arrived', False)), high=0
        )

        shut = pool.map(run_shut_in, seeds(TRIALS // 2, share), 1)
        gaps = [run.gap for run in shut]
        detail = f'{len(shut)} trials; stopped {median(gaps):.1f} m off, {max(gaps):.1f} at worst'
        longest = max(run.share for run in shut)
        yield Row('A goal in a chest: longest trip / its bound', longest, high=1, detail=detail)
