"""That a robot does not think itself lost, through hours among people and moved furniture."""

from cmath import rect
from collections.abc import Iterator
from math import pi, tau
from multiprocessing import Pool
from random import Random

from benchmarks.buildings import BUILDINGS, MAPS, ROBOT, need_maps
from benchmarks.intervals import seeds
from benchmarks.row import Row
from pathint_ros.memory.localizer import Localizer
from pathint_ros.simulation.robots.robot import Robot
from pathint_ros.simulation.robots.scanner import SimulatedScanner
from pathint_ros.simulation.robots.scanner_models import MODELS
from pathint_ros.simulation.robots.sensors import Sensors
from pathint_ros.simulation.routes import Driver
from pathint_ros.simulation.settings import WorldSettings
from pathint_ros.simulation.trials.runner import cores
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.worlds.clutter import People, Stretch, box
from pathint_ros.simulation.worlds.world import Wall, World

_ROBOTS, _SECONDS, _STEP = 40, 1800.0, 0.2
_ROUND, _PIECES = 40.0, 20  # m of each robot's round, and the furniture along it
_SCAN_RATE = 2.5  # Hz; two scans a second are matched, whatever the scanner's rate


def _piece(way: Stretch, luck: Random) -> list[Wall]:
    """Beside the way, and never on it."""
    size = complex(luck.uniform(0.4, 1.2), luck.uniform(0.4, 0.8))
    while True:
        centre = way.at(luck.uniform(0, way.length)) + rect(
            luck.uniform(1, 2), luck.uniform(0, tau)
        )
        if abs(way.corners - centre).min() > abs(size) / 2 + 0.4:
            return box(centre, size, luck.uniform(0, pi))


def patrol(seed: int) -> int:
    """Driven up and down by hand. At each end a fifth of the furniture moves, in sight or not.

    Returns how often it became lost.
    """
    building, model = BUILDINGS[seed % len(BUILDINGS)], [*MODELS][seed // 3 % len(MODELS)]
    values = {'map': str(MAPS / f'{building}.yaml'), 'scanner_model': model, 'people': 4}
    values |= {'scanner_rate': _SCAN_RATE}
    setup, luck = make_setup(ROBOT | {f'world.{k}': v for k, v in values.items()}), Random(seed)
    world, localizer = World(setup.world, luck), Localizer(setup.estimator, setup.memory, 'patrol')
    robot = Robot(setup.robot, World(WorldSettings()))  # so that no one can corner it
    sensors = Sensors(setup.sensors, _STEP, luck)
    scanner, truth = SimulatedScanner(world, setup.sensors, luck), robot.truth
    corners = [0j, *world.wander(_ROUND, setup.route.clearance, luck)]
    way = Stretch(corners)
    people = People(world, way, setup.robot.body_radius, luck)
    furniture, times_lost, was_lost = [_piece(way, luck) for _ in range(_PIECES)], 0, False
    while truth.time < _SECONDS:
        for i in luck.sample(range(_PIECES), _PIECES // 5):
            furniture[i] = _piece(way, luck)
        world.walls = []
        world.put_up(wall for piece in furniture for wall in piece)
        driver, corners = Driver(corners, setup.route.speed), corners[::-1]
        while truth.time < _SECONDS and (command := driver.command(truth.position, truth.heading)):
            robot.command(command)
            robot.step(_STEP)
            people.step(_STEP, truth.position)
            scan, samples = scanner.read(truth), sensors.read(truth)
            localizer.feed_all([*samples, scan] if scan else samples)
            is_lost = localizer.monitor.is_lost
            times_lost, was_lost = times_lost + (is_lost and not was_lost), is_lost
    return times_lost


def rows(share: float) -> Iterator[Row]:
    """Each building with each preset."""
    need_maps()
    with Pool(cores()) as pool:
        counts = pool.map(patrol, seeds(_ROBOTS, share), 1)
    detail = f'in {len(counts) * _SECONDS / 3600:g} h of {len(counts)} robots'
    yield Row('Times lost, among people and moved furniture', sum(counts), high=0, detail=detail)
