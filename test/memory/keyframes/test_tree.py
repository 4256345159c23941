from math import pi

import numpy as np
import pytest
from support.rooms import ROOM, seen_from

from pathint_ros.core.geometry import lever, rotation
from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.tree import MAX_KEYFRAMES, KeyframeTree, drift_between, fork
from pathint_ros.scans.matching.point_cloud import MAX_POINTS, PointCloud

SEEN = seen_from(Pose(0.0, 0.0, 0.0), ROOM)


def chain(tree, parent, points):
    views = []
    for point in points:
        covariance = np.diag((1e-4, 1e-4, 0)) * (abs(point.real) + abs(point.imag))
        parent = tree.add(Pose(point.real, point.imag, 0.0), covariance, SEEN, parent, loose=False)
        views.append(parent)
    return views


def test_a_full_tree_thins_evenly_and_keeps_the_view_of_home():
    tree = KeyframeTree(capacity=50)
    home, *_, last = chain(tree, None, np.arange(1000) * 0.5 + 0j)
    assert (len(tree.keyframes), tree.keyframes[0]) == (50, home)
    assert np.diff(sorted(view.pose.x for view in tree.keyframes)).max() < 3 * 500 / 50
    assert fork(last, home) is home


def test_the_largest_tree_holds_under_50_mb():
    points = np.ones(MAX_POINTS, complex)
    view = KeyframeTree().add(
        Pose(0, 0, 0), np.eye(3), PointCloud(points, points), None, loose=False
    )
    assert MAX_KEYFRAMES * (sum(part.nbytes for part in view.cloud) + 2000) < 50e6


def test_a_bend_moves_only_the_views_since_the_fork_and_their_branches():
    tree = KeyframeTree()
    old = chain(tree, None, np.arange(10) + 0j)
    new = chain(tree, old[4], 4 + 1j * np.arange(1, 11))
    (side,) = chain(tree, new[4], [5 + 5j])
    assert fork(new[-1], old[-1]) is old[4]
    before = {view: view.pose for view in tree.keyframes}
    tree.bend(new[-1], old[4], Pose(4, 10, pi / 2), Pose(5, 10, pi / 2))
    assert {view for view in before if view.pose != before[view]} == {*new, side}
    assert [view.pose.x for view in (new[4], new[-1], side)] == pytest.approx([4.5, 5, 5.5])


def test_two_views_disagree_by_the_drift_since_their_fork():
    tree = KeyframeTree()
    old = chain(tree, None, np.arange(10) + 0j)
    new = chain(tree, old[4], 4 + 1j * np.arange(1, 4))
    covariance, length = drift_between(new[-1], old[-1], 0j)
    assert (length, covariance[0, 0]) == pytest.approx((8, 8e-4))


def random_tree(count):
    """With many branches, and three keyframes that hang from home."""
    random, tree = np.random.default_rng(0), KeyframeTree()
    for slot in range(count):
        parent = tree.keyframes[random.integers(slot)] if slot > 2 else None
        pose = (parent.pose if parent else Pose(0.0, 0.0, 0.0)).then(Pose(*random.normal(size=3)))
        root = random.normal(0, 0.1, (3, 3))
        tree.add(pose, root @ root.T, SEEN, parent, loose=bool(random.integers(2)))
    return tree


def test_about_a_new_home_each_view_is_as_unsure_as_its_parent_and_the_drift_between_them():
    tree, home = random_tree(60), Pose(3.0, -2.0, 0.7)
    records = tree.records_about(tree.keyframes[40], home)
    olds = [tree.nearest(home.then(each.pose).position, 1e-9) for each in records]
    assert (olds[0], records[0].parent, len(set(olds))) == (tree.keyframes[40], None, 60)
    turn = np.eye(3)
    turn[:2, :2] = rotation(-home.yaw)
    for record, old in zip(records[1:], olds[1:], strict=True):
        parent, before = records[record.parent], olds[record.parent]
        drift, length = drift_between(before, old, old.pose.position)
        arm = lever(record.pose.position - parent.pose.position)
        expected = arm @ parent.covariance @ arm.T + turn @ drift @ turn.T
        assert record.covariance == pytest.approx(expected)
        assert record.depth == pytest.approx(parent.depth + length)
        assert record.loose == (before if before.parent is old else old).loose


def test_the_nearest_views_to_many_points_are_those_to_each():
    tree = random_tree(60)
    points = (np.random.default_rng(1).normal(0, 4, (200, 2)) @ (1, 1j)).tolist()
    found = tree.nearest_to_each(points, 1.0)
    assert found == [tree.nearest(point, 1.0) for point in points]
    assert None in found


def test_the_table_follows_views_that_are_bent_or_replaced():
    tree = KeyframeTree(capacity=20)
    *_, last = chain(tree, None, np.arange(50) + 0j)
    tree.bend(last, None, last.pose, Pose(49.0, 3.0, 0.1))
    rows = [(each.pose.position, each.depth, np.trace(each.covariance)) for each in tree.keyframes]
    assert np.column_stack(tree.table) == pytest.approx(np.array(rows))
