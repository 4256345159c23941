from math import pi

import numpy as np
import pytest
from support.rooms import ROOM, seen_from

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
