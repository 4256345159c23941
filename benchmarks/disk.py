"""What keeping the state costs the disk, in an hour at rest and in an hour of driving."""

import tempfile
from collections.abc import Iterator
from contextlib import closing
from math import inf
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.buildings import MAPS, ROBOT, need_maps
from benchmarks.row import Row
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.storage.store import Store
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.simulation.routes import Driver, waypoints
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial

_HOUR = 3600.0
_SETTLING = 5.0  # s from the end of the drive to the hour of rest
_SAVES = 3  # steps between two saves, as in the node
_PLACES = 500
_FIELD = {'rate': 10, 'route.forage': 1e5, 'route.speed': 0.5}
_GPS = {'world.gps': True, 'parameters.use_gps': True}
_ROBOTS: dict[str, dict[str, Any]] = {
    'gyro': _FIELD,
    '`fused`': _FIELD | {'parameters.heading_source': 'fused'},
    'a GPS': _FIELD | _GPS,
    'RTK': _FIELD | _GPS | {'world.gps_error': 0.02},
    'views': ROBOT | {'world.map': str(MAPS / 'willow.yaml'), 'route.explore': [5e3, 5e3]},
}


def _written() -> int:
    """The bytes that this process has sent to the disk, which Linux counts in whole pages."""
    counts = dict(line.split(': ') for line in Path('/proc/self/io').read_text().splitlines())
    return int(counts['write_bytes'])


class _Robot:
    """It is driven by hand, and saves as the node does."""

    def __init__(self, values: dict[str, Any], store: Store) -> None:
        setup = make_setup(values)
        self._trial = Trial(setup, 0)
        self._trial.localizer = Localizer(setup.estimator, setup.memory, 'disk', store)
        self._trial.wait(5.0)
        self._store = store
        self._truth = self._trial.robot.truth
        self._driver = Driver(waypoints(setup.route, Random(0), self._trial.world), 0.5)

    def remember_places(self) -> None:
        """One each five seconds, after which the driven ground is about full too."""
        for number in range(_PLACES):
            self.megabytes(5.0, is_driven=True)
            self._trial.localizer.remember(f'place {number}')

    def megabytes(self, seconds: float, *, is_driven: bool) -> float:
        before = _written()
        end = self._truth.time + seconds
        while self._truth.time < end:
            for _ in range(_SAVES):
                self._trial.step(self._command() if is_driven else STOP)
            self._trial.localizer.save(self._truth.time)
            self._store.wait()
        if self._store.problem:
            raise RuntimeError(self._store.problem)
        return (_written() - before) / 1e6

    def _command(self) -> Command:
        command = self._driver.command(self._truth.position, self._truth.heading)
        if command is None:
            raise RuntimeError('the route is too short')
        return command


def rows() -> Iterator[Row]:
    """In the working folder, since a temporary one may be in memory."""
    need_maps()
    for name, values in _ROBOTS.items():
        with tempfile.TemporaryDirectory(dir='.') as folder:
            path = Path(folder) / 'state.json'
            with closing(Store(path)) as store:
                store.load()
                robot = _Robot(values, store)
                robot.remember_places()
                driving = robot.megabytes(_HOUR, is_driven=True)
                robot.megabytes(_SETTLING, is_driven=False)
                resting = robot.megabytes(_HOUR, is_driven=False)
            detail = f'a state file of {path.stat().st_size / 1e3:.0f} kB'
        most = inf if name == 'views' else 10
        yield Row(f'Written in an hour of driving, {name} (MB)', driving, 1, most, detail)
        yield Row(f'And in an hour at rest, {name} (MB)', resting, high=0)
