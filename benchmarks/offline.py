"""Replay, ensembles and trials, each beside its yardstick."""

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.bags import write_bag
from benchmarks.row import Row
from pathint_ros.model import ensemble
from pathint_ros.model.laws import K1, K2
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial

_PATHINT = 'import sys; from pathint_ros.cli.main import main; code = main()'
_DECODE = """
import pathlib, sys
from rosbags.highlevel import AnyReader
with AnyReader([pathlib.Path(sys.argv[1])]) as reader:
    for connection, _, raw in reader.messages():
        reader.deserialize(raw, connection.msgtype)
code = 0
"""
_PEAK = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]); sys.exit(code)"
_SCENARIO = 'trials: 240\nroute: {forage: 10}\nparameters: {heading_source: fused}\n'


def _process(code: str, *arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole Python process."""
    began = time.perf_counter()
    command = [sys.executable, '-c', code + _PEAK, *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return time.perf_counter() - began, int(output.split()[-1]) / 1e3


def _best_of(rounds: int, *jobs: Sequence[object]) -> list[tuple[float, float]]:
    """The jobs take turns, so that they meet the same load."""
    runs = [[_process(str(code), *rest) for code, *rest in jobs] for _ in range(rounds)]
    return [min(results) for results in zip(*runs, strict=True)]


def _replay(folder: Path) -> Iterator[Row]:
    short, long = write_bag(folder / 'short', 100_000), write_bag(folder / 'long', 1_000_000)
    fused = '-p', 'heading_source:=fused'
    (ours, size), (theirs, _) = _best_of(3, (_PATHINT, 'replay', short, *fused), (_DECODE, short))
    detail = f'{ours:.2f} and {theirs:.2f} s for 100,000 messages'
    yield Row('`replay` time / decoding with rosbags', ours / theirs, high=1.5, detail=detail)
    dense = write_bag(folder / 'dense', 100_000, speed_only=True)
    (stepped, _), (theirs, _) = _best_of(3, (_PATHINT, 'replay', dense), (_DECODE, dense))
    detail = f'{stepped:.2f} and {theirs:.2f} s'
    yield Row('The same, speed and IMU at 100 Hz', stepped / theirs, high=1.5, detail=detail)
    longer, larger = _process(_PATHINT, 'replay', long, *fused)
    yield Row(
        '`replay` time, bag ten times as long', longer / ours, high=11, detail=f'{longer:.1f} s'
    )
    detail = f'{larger:.0f} and {size:.0f} MB at the peak'
    yield Row('`replay` memory, bag ten times as long', larger / size, high=1.05, detail=detail)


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
    (one, _), (two, _) = _best_of(2, (*command, 1), (*command, 2))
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
        yield from _replay(Path(folder))
        yield _ensemble()
        yield from _trials(Path(folder))
    yield _day()
