from itertools import pairwise
from math import pi
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.commands import refusal_of, result_of
from support.rooms import box, flat, ranges_of, write_map
from support.trials import trial

from pathint_ros.navigation.control.steering import Command
from pathint_ros.simulation.settings import WorldSettings
from pathint_ros.simulation.worlds.building import load_building
from pathint_ros.simulation.worlds.world import World


@pytest.fixture(scope='module')
def hall(tmp_path_factory):
    """6 by 4 m with a post in it, turned and shifted; and the same as walls."""
    free = np.ones((40, 60), bool)
    free[10:15, 40:44] = False
    path = write_map(tmp_path_factory.mktemp('hall'), free, origin=(1, -2, 0.5))
    return load_building(path), box(3 + 2j, 6, 4) + box(4.2 + 2.75j, 0.4, 0.5)


@given(st.floats(0.2, 3.8), st.floats(0.2, 3.8), st.floats(0, 0.01), st.floats(1, 9))
def test_beams_and_clearance_agree_with_the_same_walls_as_lines(hall, x, y, turn, reach):
    (building, walls), angles = hall, np.arange(90) * pi / 45 + turn + 1e-4
    spot = 1 - 2j + complex(x, y) * np.exp(0.5j)
    found = building.ranges(np.full(90, spot), np.exp(1j * (angles + 0.5)), reach)
    assert found == pytest.approx(ranges_of(walls, complex(x, y), angles, reach), abs=1e-6)
    assert building.clearance(spot) == pytest.approx(
        ranges_of(walls, complex(x, y), angles).min(), abs=0.06
    )


def test_a_route_is_seeded_as_long_as_asked_and_clear_of_the_walls(tmp_path):
    settings = WorldSettings(map=str(write_map(tmp_path, flat())))
    first, again, other = (
        [0j, *(world := World(settings, Random(seed))).wander(40, 0.4, Random(seed))]
        for seed in (2, 2, 1)
    )
    assert first == again != other
    assert sum(abs(b - a) for a, b in pairwise(first)) == pytest.approx(40, abs=0.6)
    assert min(map(world.clearance, other)) > 0.39


SCENARIO = """
rate: 10
route: {explore: [20, 30], speed: 0.5, pause: 3}
world: {map: plans/map.yaml, scanner: true, scanner_rate: 5, scanner_view: 4.7}
parameters: {route: retrace, max_speed: 0.5, arrival_radius: 0.03}
"""


@pytest.mark.parametrize('source', ['gyro', 'odometry'])
def test_a_trial_in_a_map_comes_home_to_the_centimetre(source, tmp_path):
    (tmp_path / 'plans').mkdir()
    write_map(tmp_path / 'plans', flat())
    (tmp_path / 'flat.yaml').write_text(SCENARIO)
    arguments = (
        tmp_path / 'flat.yaml',
        '--seed',
        1,
        '-o',
        tmp_path,
        '-p',
        f'heading_source:={source}',
    )
    row = result_of('trial', *arguments)
    assert (row['success'], row['touched'], row['miss'] < 0.05) == (True, False, True)


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        ('world: {map: absent.yaml}', 'absent.yaml: No such file'),
        ('world: {map: map.yaml, start: [0, 0, 0]}', 'start is in or against a wall'),
        ('world: {start: [1, 1, 0]}', 'set world.map'),
        ('route: {explore: [1, 2]}', 'set world.map'),
        ('world: {map: map.yaml}\nroute: {explore: [5, 5], clearance: 5}', 'no spot 5 m from'),
    ],
)
def test_a_scenario_that_does_not_fit_its_map_is_refused(text, words, tmp_path):
    write_map(tmp_path, flat())
    (tmp_path / 's.yaml').write_text(text)
    assert words in refusal_of('trial', tmp_path / 's.yaml', '-o', tmp_path)


@pytest.mark.parametrize('robot', [{}, {'body_size': [0.7, 0.5]}])
@pytest.mark.parametrize('gap', [0.12, 0.16, 0.22, 0.35])
def test_a_trial_does_not_start_at_an_origin_that_is_against_a_wall(gap, robot, tmp_path):
    path = write_map(tmp_path, flat(), origin=(-0.1 - gap, -2, 0))
    made = trial(world={'map': str(path), 'scanner': False}, robot=robot, route={'explore': [2, 2]})
    assert made.world.clearance(0j) > made.robot.body.radius + 0.1
    made.wait(0.5)
    made.step(Command(0.0, 1.0))
    made.wait(0.5)
    assert not made.robot.touched
