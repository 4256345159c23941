from math import pi
from types import SimpleNamespace

import numpy as np
import pytest
from support.drives import START, legs
from support.rooms import ROOM, localize, miss, scans, seen_from, worn

from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.memory.keyframes import loop_closure
from pathint_ros.memory.keyframes.loop_closure import LoopCloser
from pathint_ros.memory.keyframes.place_index import PlaceIndex
from pathint_ros.memory.keyframes.relocalization import join, matches_itself, way_here
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.memory.keyframes.verification import Observation

LOOP = legs(
    (3, 0, 0), (4, 0.5, 0), (24, 1.0, 0), (pi, 0.6, 1.0), (27, 1.0, 0), (pi, 0.6, 1.0), (4, 0.3, 0),
    (1, 0, 0),
)  # fmt: skip


@pytest.mark.parametrize('source', ['gyro', 'odometry'])
def test_after_a_loop_with_nothing_in_sight_home_is_found_and_its_views_stay(source):
    samples = worn(LOOP, speed=1.01, turn=0.99, veer=0.001)
    samples = [
        s._replace(pose=None, forward=s.forward * 1.03)
        if hasattr(s, 'pose') and 15 < s.stamp - START < 35
        else s
        for s in samples
    ]
    found = [scan for scan in scans(LOOP, ROOM, rate=2) if not 9 < scan.stamp - START < 57]
    early = [[s for s in stream if s.stamp < START + 50] for stream in (samples, found)]
    late = [[s for s in stream if s.stamp >= START + 50] for stream in (samples, found)]
    localizer = localize(*early, heading_source=source)
    views = {view: view.pose for view in localizer.views.tree.keyframes}
    here = complex(*localizer.estimator.home_vector.position())
    assert abs(here - LOOP.position[50_000]) > 0.3
    localize(*late, localizer=localizer)
    assert miss(localizer, LOOP) < 0.03
    assert max(np.abs(np.subtract(view.pose, pose)).max() for view, pose in views.items()) < 0.02


def test_the_way_here_is_no_evidence_for_keyframes_just_behind_it():
    tree, anchor = KeyframeTree(), None
    cloud = seen_from(ORIGIN, ROOM)
    for x in range(31):
        anchor = tree.add(Pose(x, 0.0, 0.0), np.zeros((3, 3)), cloud, anchor, loose=False)
    way = way_here(anchor)
    query = join(Observation(cloud, []), anchor.pose, way)
    assert [each.slot for each in way] == [30, 29, 28, 27, 26, 25, 24]
    found = [matches_itself(tree, tree.keyframes[slot], query, way) for slot in (0, 15)]
    assert found == [False, True]


class Tracked:
    """What the loop closer asks of a `ScanUpdate`."""

    def __init__(self, pose, sigma):
        self.pose, self.odometry, self._sigma = pose, SimpleNamespace(pose=pose), sigma

    def covariance(self):
        return np.diag((self._sigma**2, self._sigma**2, 1e-4))

    drift = covariance


def test_beside_views_that_never_fit_the_index_is_asked_less_often_until_they_are_left(monkeypatch):
    tree, view, cloud = KeyframeTree(), None, seen_from(ORIGIN, ROOM)
    for x in range(500, -1, -2):
        view = tree.add(Pose(x, 2.5, 0.0), np.zeros((3, 3)), cloud, view, loose=False)
    index, asked = PlaceIndex(tree), []
    monkeypatch.setattr(index, 'guesses', lambda *_: asked.append(x) or [])
    monkeypatch.setattr(loop_closure, 'Query', lambda _: None)
    closer = LoopCloser(index)
    for x in (*np.arange(0, 480, 0.5), -100, *np.arange(480, 500, 0.5)):
        closer.search(Observation(cloud, []), Tracked(Pose(x, 0, 0), 2.0), None, [], tracking=False)
    first, late, afresh = np.histogram(asked, [0, 20, 456, 480, 500])[0][[0, 2, 3]]
    assert (first, afresh) == (20, 20)
    assert 24 / 8 <= late <= 4


@pytest.mark.parametrize(
    ('views', 'tracking', 'tries'), [(20, True, 20), (200, True, 4), (200, False, 20)]
)
def test_a_tracked_robot_closes_fewer_loops_among_many_views(views, tracking, tries, monkeypatch):
    tree, cloud = KeyframeTree(), seen_from(ORIGIN, ROOM)
    for _ in range(views):
        tree.add(ORIGIN, np.zeros((3, 3)), cloud, None, loose=False)
    closer = LoopCloser(PlaceIndex(tree))
    monkeypatch.setattr(closer, '_search_nearby', lambda *_: 'closed')
    updates = [Tracked(ORIGIN, 0.01) for _ in range(20)]
    for number, update in enumerate(updates):
        update.odometry.pose = Pose(number / 2, 0.0, 0.0)
    seen = Observation(cloud, [])
    found = [closer.search(seen, each, None, [], tracking=tracking) for each in updates]
    assert found.count('closed') == tries
