"""Replay, ensembles and trials, each beside its yardstick."""

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

import numpy as np

from benchmarks.bags import write_bag
from benchmarks.row import Row
from pathint_ros.model import ensemble
from pathint_ros.model.laws import K1, K2
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial

# Each ends by printing one number: its peak of memory in kB, or the seconds of its loop.
_PATHINT = """
import sys
from pathint_ros.cli.main import main
code = main()
print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])
sys.exit(code)
"""
_DECODE = """
import pathlib, sys, time
from rosbags.highlevel import AnyReader
began = time.perf_counter()
with AnyReader([pathlib.Path(sys.argv[1])]) as reader:
    for connection, _, raw in reader.messages():
        reader.deserialize(raw, connection.msgtype)
print(time.perf_counter() - began)
"""
_ROUNDS = 11
_SCENARIO = 'trials: 240\nroute: {forage: 10}\nparameters: {heading_source: fused}\n'


class _Run(NamedTuple):
    seconds: float  # of the whole process
    printed: float


def _process(code: str, *arguments: object) -> _Run:
    began = time.perf_counter()
    command = [sys.executable, '-c', code, *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return _Run(time.perf_counter() - began, float(output.split()[-1]))


def _in_turns(rounds: int, *jobs: Sequence[object]) -> list[_Run]:
    """The median run of each job. They take turns, so that they meet the same load."""
    runs = [[_process(str(code), *rest) for code, *rest in jobs] for _ in range(rounds)]
    return [median_low(each) for each in zip(*runs, strict=True)]


def _time_row(name: str, ours: float, theirs: float) -> Row:
    return Row(name, ours / theirs, high=1.5, detail=f'{ours:.2f} and {theirs:.2f} s')


def _replay(folder: Path) -> Iterator[Row]:
    dense = write_bag(folder / 'dense', 100_000, speed_only=True)
    ours, theirs = _in_turns(_ROUNDS, (_PATHINT, 'replay', dense), (_DECODE, dense))
    yield _time_row('`replay` at 100 Hz / decoding in process', ours.seconds, theirs.printed)
    short, fused = write_bag(folder / 'short', 100_000), ('-p', 'heading_source:=fused')
    ours, theirs = _in_turns(_ROUNDS, (_PATHINT, 'replay', short, *fused), (_DECODE, short))
    yield _time_row('`replay`, `fused` / a process that decodes', ours.seconds, theirs.seconds)
    long = _process(_PATHINT, 'replay', write_bag(folder / 'long', 1_000_000), *fused)
    name, detail = '`replay` time, bag ten times as long', f'{long.seconds:.1f} s'
    yield Row(name, long.seconds / ours.seconds, high=11, detail=detail)
    name = '`replay` memory, bag ten times as long'
    detail = f'{long.printed / 1e3:.0f} and {ours.printed / 1e3:.0f} MB at the peak'
    yield Row(name, long.printed / ours.printed, high=1.05, detail=detail)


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
    command = _PATHINT, 'trial', scenario, '-o', folder, '--no-plots', '--workers'
    (one, _), (two, _) = _in_turns(2, (*command, 1), (*command, 2))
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
