from math import pi

import numpy as np
import pytest
from support.rooms import polygon, seen_from

from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.memory.keyframes.verification import Observation
from pathint_ros.memory.views.lookout import lookout
from pathint_ros.scans.matching.visibility import FreeSpace

WALLS = [
    *polygon(-2 - 2j, 12 - 2j, 12 + 6j, -2 + 6j),
    (-2 + 1.5j, 8 + 1.5j),
]  # a hall, parted but for its far end


def tree_through(*points):
    tree, parent = KeyframeTree(), None
    for point in points:
        pose = Pose.at(point)
        parent = tree.add(pose, np.zeros((3, 3)), seen_from(pose, WALLS), parent, loose=False)
    return tree


def seen_at(pose, *earlier):
    """The scan there, after scans at these points of its body frame."""
    cloud = seen_from(pose, WALLS)
    free = FreeSpace.up_to(cloud.points)
    return Observation(cloud, [free.placed(Pose.at(point)) for point in (*earlier, 0j)])


def test_it_is_led_along_its_old_way_and_not_through_the_wall_to_what_is_new():
    tree = tree_through(0j, 3 + 0j, 6 + 0j, 10 + 0j, 10 + 3j, 6 + 3j, 3 + 3j)
    pose = Pose(3.0, 0.0, pi / 2)
    assert lookout(tree, seen_at(pose), pose) == pytest.approx(-3j, abs=0.5)


def test_in_a_long_gap_it_goes_on_though_the_nearest_keyframe_is_behind():
    pose = Pose(2.0, 0.0, 0.0)
    ahead = lookout(tree_through(0j, 10 + 0j, 10 + 3j), seen_at(pose, -2 + 0j), pose)
    assert ahead == pytest.approx(3.0, abs=0.5)


def test_with_no_keyframe_in_sight_it_goes_back_the_way_that_it_came():
    pose = Pose(3.0, 3.0, pi)
    ahead = lookout(tree_through(0j, 3 + 0j), seen_at(pose, -4 + 0j, -2 + 0j), pose)
    assert ahead == pytest.approx(-3.0, abs=0.5)


def test_there_is_none_where_it_has_been_at_every_keyframe():
    assert lookout(tree_through(0j), seen_at(ORIGIN), ORIGIN) is None
