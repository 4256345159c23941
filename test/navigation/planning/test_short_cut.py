"""Short cuts that are not what they seem."""

import numpy as np
import pytest
from support.marks import extended
from support.trials import trial

from pathint_ros.navigation.planning.short_cut import ShortCutWatch
from pathint_ros.simulation.worlds.clutter import box


def behind_a_wall(opening, model='lds01', **world):
    """It has come round the far end of a wall, which seems to be open near home."""
    start, end = opening
    walls = [*box(3 + 2j, 10 + 8j), (-2, 2, start, 2), (end, 2, 5.5, 2), *box(2 - 1.3j, 0.6 + 0.6j)]
    made = trial(
        rate=10, time_limit=90, sensors={'noise': 1},
        world={'walls': walls, 'scanner_model': model, **world},
        route={'waypoints': [[7, 0], [7, 4], [1, 4]], 'speed': 0.6},
        parameters={'route': 'auto', 'max_speed': 0.5},
    )  # fmt: skip
    made.drive_out()
    return made


@pytest.mark.parametrize('model', ['lds01', *extended('rplidar_a1')])
@pytest.mark.parametrize('opening', [(0, 1.2), *extended((-0.5, 2.5), (1.5, 2.3))])
def test_a_mirror_is_given_up_for_the_trail_before_it_is_touched(opening, model):
    made = behind_a_wall(opening, model, mirrors=[[opening[0], 2, opening[1], 2]])
    room = []
    made.watch = lambda t: room.append(t.world.clearance(t.robot.truth.position))
    start = made.robot.truth.time
    assert made.return_home()[0] == 'arrived'
    assert (min(room) > made.robot.body.radius + 0.1, made.robot.truth.time - start < 50) == (
        True,
        True,
    )


@pytest.mark.extended
def test_so_is_a_long_wall_of_glass_after_a_few_bumps():
    made = behind_a_wall((-1.5, 4.5))
    made.world.put_down([(-1.5, 2, 4.5, 2)])
    assert (made.return_home()[0], made.robot.bumps <= 4) == ('arrived', True)


def test_an_opening_that_is_real_is_taken():
    made = behind_a_wall((0, 1.2))
    before = made.robot.distance
    assert (made.return_home()[0], made.robot.distance - before < 5) == ('arrived', True)


@pytest.mark.parametrize(
    ('known_way', 'is_off'), [([], False), ([0j], False), ([0j, 9 + 0j], True)]
)
def test_only_where_there_is_a_known_way_can_a_point_be_off_it(known_way, is_off):
    assert ShortCutWatch(known_way).is_off(np.array([3 + 4j])).tolist() == [is_off]
