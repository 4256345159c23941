"""That views cost no more on a long trip, in time or in memory."""

import gc
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from benchmarks.row import Row
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.window import Window
from pathint_ros.memory.views.views import Sighting
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial

_TICK = 0.05  # s
_LENGTH = 9000  # m, of a gallery long enough to fill the views; three times along it take a day


def corridor(length: int, random: np.random.Generator) -> NDArray[np.uint8]:
    """Free cells of 0.1 m: 3 m wide and 6 m longer, with random cupboards along both sides."""
    free = np.ones((30, length * 10 + 60), np.uint8)
    for side in (free, free[::-1]):
        for start in np.cumsum(random.integers(10, 30, length // 2)):
            side[: random.integers(3, 8), start : start + random.integers(4, 10)] = 0
    return free


def _gallery(folder: Path) -> Path:
    Image.fromarray(corridor(_LENGTH, np.random.default_rng(0)) * 254).save(folder / 'gallery.png')
    path = folder / 'gallery.yaml'
    path.write_text('image: gallery.png\nresolution: 0.1\norigin: [-3, -1.5, 0]\n')
    return path


def _trial(plan: Path, length: float, **more: Any) -> Trial:
    values = {
        'rate': 5,
        'time_limit': 1e5,
        'route.waypoints': [[length, 0]],
        'world.map': str(plan),
        'world.scanner': True,
        'parameters.route': 'retrace',
    }
    return Trial(make_setup(values | more), 0)


def _seconds_a_scan(plan: Path, length: float) -> float:
    trial = _trial(plan, length, **{'route.speed': 1.0, 'world.scanner_rate': 2})
    trial.wait(2.0)
    localizer, spent = trial.localizer, []
    look = localizer._area.use_views

    def timed(window: Window) -> Sighting | None:
        began = time.process_time()
        is_seen = look(window)
        spent.append(time.process_time() - began)
        return is_seen

    localizer._area.use_views = timed  # type: ignore[method-assign]
    trial.drive_out()
    return float(np.mean(spent))


def _search(trial: Trial) -> Iterator[Row]:
    """Start it again halfway along, with its views full. The node works one slice each 50 ms."""
    with tempfile.TemporaryDirectory() as folder:
        trial.save(Path(folder) / 'state.json')
        trial.restart(Path(folder) / 'state.json', Pose(_LENGTH / 2, 0.3, 2.0))
    belief = trial.localizer.views.search
    slices: list[float] = []
    work, is_done = belief.work, False

    def timed() -> None:
        nonlocal is_done
        if belief.is_at_work and not is_done:
            began = time.process_time()
            work()
            slices.append(time.process_time() - began)
            is_done = not belief.is_at_work

    belief.work = timed  # type: ignore[method-assign]
    while not is_done:
        trial.wait(0.2)
    views = len(trial.localizer.views.tree.keyframes)
    took = sum(max(each, _TICK) for each in slices)
    detail = f'{len(slices)} slices; {sum(slices):.2f} s of CPU'
    yield Row(f'A search of {views} views, as the node paces it (s)', took, high=2, detail=detail)
    yield Row("Its longest slice / the node's period", max(slices) / _TICK, high=1)


def _megabytes() -> float:
    gc.collect()
    return int(Path('/proc/self/statm').read_text().split()[1]) * os.sysconf('SC_PAGESIZE') / 1e6


def rows() -> Iterator[Row]:
    """Through a gallery that is nowhere the same."""
    with tempfile.TemporaryDirectory() as folder:
        plan = _gallery(Path(folder))
        way = [[_LENGTH, 0], [0, 0], [_LENGTH, 0]]
        day = _trial(plan, _LENGTH, **{'world.scanner_rate': 0.4, 'route.waypoints': way})
        day.wait(10.0)
        before = _megabytes()
        day.drive_out()
        views, hours = day.localizer.views.tree.keyframes, day.robot.truth.time / 3600
        detail = f'resident; {len(views)} views, {day.robot.distance / 1e3:.0f} km, {hours:.0f} h'
        yield Row(
            'Memory growth with views, 24 simulated hours (MB)',
            _megabytes() - before,
            high=50,
            detail=detail,
        )
        yield from _search(day)
        short, long, again = (_seconds_a_scan(plan, length) for length in (100, 1000, 100))
        detail = f'{long * 1e3:.1f} and {(short + again) * 500:.1f} ms'
        yield Row(
            'Time for each scan, 1 km / 100 m', 2 * long / (short + again), high=1.2, detail=detail
        )
