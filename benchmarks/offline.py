"""Replay, ensembles and trials, each beside its yardstick."""

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rosbags.highlevel import AnyReader

from benchmarks.bags import write_bag
from benchmarks.row import Row
from pathint_ros.model import ensemble
from pathint_ros.model.laws import K1, K2
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial

_PATHINT = """
import sys
from pathint_ros.cli.main import main
code = main()
print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])
sys.exit(code)
"""
_SCENARIO = 'trials: 240\nroute: {forage: 10}\nparameters: {heading_source: fused}\n'


class _Cost(NamedTuple):
    seconds: float
    megabytes: float = 0.0  # at the peak


def _pathint(*arguments: object) -> _Cost:
    """A whole process."""
    began = time.perf_counter()
    command = [sys.executable, '-c', _PATHINT, *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return _Cost(time.perf_counter() - began, int(output.split()[-1]) / 1e3)


def _decode(bag: Path) -> _Cost:
    """In this process, so with no start-up."""
    began = time.perf_counter()
    with AnyReader([bag]) as reader:
        for connection, _, raw in reader.messages():
            reader.deserialize(raw, connection.msgtype)
    return _Cost(time.perf_counter() - began)


def _best_of(rounds: int, *jobs: Callable[[], _Cost]) -> list[_Cost]:
    """The jobs take turns, so that they meet the same load."""
    runs = [[job() for job in jobs] for _ in range(rounds)]
    return [min(costs) for costs in zip(*runs, strict=True)]


def _against_decoding(load: str, bag: Path, *flags: str) -> tuple[Row, _Cost]:
    ours, theirs = _best_of(7, partial(_pathint, 'replay', bag, *flags), partial(_decode, bag))
    detail = f'{ours.seconds:.2f} and {theirs.seconds:.2f} s for 100,000 messages'
    name = f'`replay` time / decoding with rosbags, {load}'
    return Row(name, ours.seconds / theirs.seconds, high=1.5, detail=detail), ours


def _replay(folder: Path) -> Iterator[Row]:
    dense = write_bag(folder / 'dense', 100_000, speed_only=True)
    yield _against_decoding('speed and IMU at 100 Hz', dense)[0]
    fused = '-p', 'heading_source:=fused'
    row, short = _against_decoding('`fused`', write_bag(folder / 'short', 100_000), *fused)
    yield row
    long = _pathint('replay', write_bag(folder / 'long', 1_000_000), *fused)
    name, detail = '`replay` time, bag ten times as long', f'{long.seconds:.1f} s'
    yield Row(name, long.seconds / short.seconds, high=11, detail=detail)
    name = '`replay` memory, bag ten times as long'
    detail = f'{long.megabytes:.0f} and {short.megabytes:.0f} MB at the peak'
    yield Row(name, long.megabytes / short.megabytes, high=1.05, detail=detail)


def _plain_rk4(steps: int) -> tuple[float, ...]:
    x, y, w, phi, h = 1.0, 0.5, 0.0, 0.0, ensemble.STEP

    def slope(x: float, y: float, w: float) -> tuple[float, float, float]:
        return w * y - 1.0, -w * x, K1 * y - K2 * w

    for _ in range(steps):
        a, b, c = slope(x, y, w)
        d, e, f = slope(x + a * h / 2, y + b * h / 2, w + c * h / 2)
        g, i, j = slope(x + d * h / 2, y + e * h / 2, w + f * h / 2)
        k, m, n = slope(x + g * h, y + i * h, w + j * h)
        phi += (w + (c + f + j) * h / 6) * h
        x += (a + 2 * d + 2 * g + k) * h / 6
        y += (b + 2 * e + 2 * i + m) * h / 6
        w += (c + 2 * f + 2 * j + n) * h / 6
    return x, y, w, phi


def _ensemble() -> Row:
    plain = ours = 0.0
    for _ in range(3):
        state = np.tile(((1.0,), (0.5,), (0.0,), (0.0,)), ensemble.SEARCHES)
        began = time.perf_counter()
        _plain_rk4(300_000)
        between = time.perf_counter()
        ensemble.advance(state, 2000)
        plain = max(plain, 300_000 / (between - began))
        ours = max(ours, 2000 * ensemble.SEARCHES / (time.perf_counter() - between))
    np.testing.assert_allclose(state[:, 0], _plain_rk4(2000), atol=1e-6)
    detail = f'{ours / 1e6:.1f} and {plain / 1e6:.2f} million steps a second'
    return Row('Ensemble speed / plain Python RK4', ours / plain, low=20, detail=detail)


def _trials(folder: Path) -> Iterator[Row]:
    scenario = folder / 'bench.yaml'
    scenario.write_text(_SCENARIO)
    trial_on = partial(_pathint, 'trial', scenario, '-o', folder, '--no-plots', '--workers')
    (one, _), (two, _) = _best_of(2, partial(trial_on, 1), partial(trial_on, 2))
    yield Row(
        '`trial` speed, two cores / one', one / two, low=1.7, detail=f'{two:.1f} and {one:.1f} s'
    )
    setup, simulated = make_setup({'route.forage': 10, 'parameters.heading_source': 'fused'}), 0.0
    for seed in range(240):
        trial = Trial(setup, seed)
        trial.run()
        simulated += trial.robot.truth.time
    yield Row('`trial` on two cores / real time', round(simulated / two), detail='`fused`, 20 Hz')


def _day() -> Row:
    """Half-hour forages, each retraced; only the trail's size varies from one to the next."""
    values = {'rate': 5, 'route.forage': 500, 'time_limit': 3600, 'parameters.route': 'retrace'}
    trial, blocks = Trial(make_setup({**values, 'parameters.heading_source': 'fused'}), 0), []
    while trial.robot.truth.time < 24 * 3600:
        trial.drive_out()
        trial.return_home()
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    detail = f'Python allocations; the first trip ended with {blocks[0]:,}'
    return Row(
        'Memory growth over 24 simulated hours', blocks[-1] - blocks[0], high=1000, detail=detail
    )


def rows() -> Iterator[Row]:
    """Every row that needs no running node."""
    os.environ['OPENBLAS_NUM_THREADS'] = '1'
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode, whatever this checkout may write.
        os.environ.pop('PYTHONDONTWRITEBYTECODE', None)
        os.environ['PYTHONPYCACHEPREFIX'] = f'{folder}/bytecode'
        yield from _replay(Path(folder))
        yield _ensemble()
        yield from _trials(Path(folder))
    yield _day()
