import numpy as np
import pytest
from support.rooms import ROOM, box, polygon, seen_from

from pathint_ros.core.geometry import nearest_on
from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.memory.keyframes.verification import RECOGNISED, Neighbourhood, Observation
from pathint_ros.memory.keyframes.way_through import way_through
from pathint_ros.scans.matching.visibility import FreeSpace

HOME = Pose(0.0, 0.0, 0.0)
SQUARE = box(0j, 3.0)


def chain(walls, *poses):
    tree, parent = KeyframeTree(), None
    for pose in poses:
        parent = tree.add(pose, np.zeros((3, 3)), seen_from(pose, walls), parent, loose=False)
    return tree


def weigh(remembered, now):
    cloud = seen_from(HOME, now, seed=1)
    seen = Observation(cloud, [FreeSpace.up_to(cloud.points)])
    return Neighbourhood(chain(remembered, HOME).keyframes).weigh(seen, HOME)


@pytest.mark.parametrize(('walls', 'count'), [(SQUARE[:1], 1), (SQUARE[:2], 2), (SQUARE, 4)])
def test_each_wall_counts_once_however_many_points_it_has(walls, count):
    assert weigh(walls, walls) == pytest.approx((count, 0, 0), abs=0.3 * count)


def test_a_bare_room_is_not_enough_to_be_recognised_and_a_furnished_one_is():
    assert weigh(SQUARE, SQUARE).score < RECOGNISED < weigh(ROOM, ROOM).score


@pytest.mark.parametrize('swap', [False, True], ids=['added', 'taken away'])
def test_furniture_conflicts_but_does_not_contradict(swap):
    rooms = ROOM, ROOM + box(1 - 1j, 0.8) + box(-1 + 1j, 0.6)
    evidence = weigh(*(rooms[::-1] if swap else rooms))
    assert (evidence.conflicting > 2, evidence.contradicts) == (True, False)


@pytest.mark.parametrize('size', [2.0, 9.0], ids=['smaller', 'larger'])
def test_another_room_contradicts(size):
    assert weigh(box(0j, 4.0), box(0j, size)).contradicts


def test_the_way_through_the_keyframes_goes_round_a_corner_that_lies_between_two():
    walls = polygon(-1 - 1j, 2 - 1j, 2 + 3j, 0.55 + 3j, 0.55 + 0.45j, -1 + 0.45j)
    tree = chain(walls, HOME, Pose(1.0, 1.0, 1.5))
    seen = seen_from(Pose(1.2, 2.0, 0.0), walls).placed(Pose(1.2, 2.0, 0.0)).points
    way = np.array(way_through(tree, tree.keyframes[1], 1.2 + 2j, seen))
    assert (way[0], way[-1]) == (0j, 1.2 + 2j)
    assert nearest_on(way[:-1], way[1:], 0.55 + 0.45j)[1].min() > 0.25
