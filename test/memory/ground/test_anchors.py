import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.rooms import ROOM, seen_from

from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.memory.ground.anchors import Anchor, RecentPath
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree

CORNERS = [0j, 4 + 0j, 4 + 4j, 8 + 4j, 8 + 8j]
SEEN = seen_from(ORIGIN, ROOM)


def add_view(tree, point):
    parent = max(tree.keyframes, key=lambda view: view.depth, default=None)
    return tree.add(Pose.at(point), np.zeros((3, 3)), SEEN, parent, loose=False)


def driven(views_up_to):
    """The anchors of those corners, with a view at each of the first few."""
    path, tree, anchors = RecentPath(0.05, 0j), KeyframeTree(), []
    for i, corner in enumerate(CORNERS[:-1]):
        anchors.append(path.mark(corner))
        if i < views_up_to:
            path.settle(corner, add_view(tree, corner))
    return path, tree, anchors


def test_a_correction_is_shared_along_the_path():
    path = RecentPath(0.05, 0j)
    middle = path.mark(5 + 0j)
    path.bend(10 + 0j, 10 + 2j, 0.0)
    assert middle.position == pytest.approx(5 + 1j)


def test_a_correction_bends_only_the_path_past_the_last_view():
    path, _, anchors = driven(2)
    path.bend(8 + 8j, 9 + 8j, 0.0)
    moves = [anchor.position - corner for anchor, corner in zip(anchors, CORNERS, strict=False)]
    assert moves == pytest.approx([0, 0, 1 / 3, 2 / 3])


def test_a_steady_drift_of_the_heading_is_undone_all_along():
    """A straight way of 100 m, integrated as an arc that turns by 0.1 rad."""
    path, curvature = RecentPath(0.05, 0j), 0.001
    along = np.arange(1.0, 101)
    arc = (np.exp(1j * curvature * along) - 1) / (1j * curvature)
    anchors = [path.mark(point, curvature * s) for point, s in zip(arc, along, strict=True)]
    path.bend(arc[-1], 100 + 0j, -0.1)
    assert np.array([anchor.pose for anchor in anchors]) == pytest.approx(
        np.column_stack((along, 0 * along, 0 * along)), abs=1e-3
    )


@given(*[st.complex_numbers(max_magnitude=50)] * 3, st.floats(-1, 1))
def test_what_was_made_where_the_robot_stands_goes_with_the_robot(corner, old, new, turn):
    path = RecentPath(0.05, 0j)
    earlier, here = path.mark(corner), path.mark(old, 0.5)
    path.bend(old, new, turn)
    assert here.pose == pytest.approx(Pose.at(new, 0.5 + turn), abs=1e-6)
    assert np.isfinite(earlier.pose).all()


def test_back_at_a_place_only_the_way_since_then_is_bent():
    path, _, anchors = driven(0)
    path.begin_at(anchors[2])
    path.bend(8 + 8j, 9 + 8j, 0.0)
    assert [anchor.position for anchor in anchors] == pytest.approx([0, 4, 4 + 4j, 8.5 + 4j])


def test_a_place_moves_with_its_own_keyframe_and_with_no_other():
    tree = KeyframeTree()
    views = [add_view(tree, complex(x)) for x in (0, 2, 4)]
    near, far = Anchor(Pose(0.2, 0.0, 0.0), views[0]), Anchor(Pose(4.0, 0.0, 0.5), views[2])
    tree.bend(views[2], None, views[2].pose, Pose(4.0, 3.0, 0.2))
    assert (near.pose, far.pose) == (pytest.approx((0.2, 0, 0)), pytest.approx((4, 3, 0.7)))


def test_a_corner_moves_with_its_view():
    _, tree, anchors = driven(4)
    _, root, tip, _ = tree.keyframes
    tree.bend(tip, root, tip.pose, tip.pose._replace(y=4.5))
    assert [anchor.position for anchor in anchors] == pytest.approx([0, 4, 4 + 4.5j, 8 + 4.5j])


def test_one_whose_view_was_dropped_goes_with_the_view_before_that():
    tree = KeyframeTree(capacity=4)
    home, kept, dropped, _ = (add_view(tree, complex(x)) for x in (0, 2, 2.1, 4))
    anchor = Anchor(Pose(2.5, 0.0, 0.0), dropped)
    add_view(tree, 6 + 0j)
    tree.bend(kept, home, kept.pose, kept.pose._replace(y=1.0))
    assert (dropped in tree.keyframes, anchor.position) == (False, pytest.approx(2.5 + 1j))


def test_after_a_bend_only_what_has_moved_is_placed_again(monkeypatch):
    tree = KeyframeTree()
    views = [add_view(tree, complex(x)) for x in range(100)]
    anchors = [Anchor(view.pose, view) for view in views]
    tree.bend(views[-1], views[-3], views[-1].pose, Pose(99.0, 1.0, 0.0))
    placed, place = [], Keyframe.place
    monkeypatch.setattr(Keyframe, 'place', lambda *given: placed.append(given[0]) or place(*given))
    for _ in range(2):
        assert [each.position for each in anchors] == [each.pose.position for each in views]
    assert placed == views[-2:]
