import numpy as np
import pytest
from support.rooms import ROOM, seen_from

from pathint_ros.core.geometry import distances_from
from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.memory.keyframes import way_through as module
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.memory.keyframes.way_through import NO_TRUNK, trunk_toward, way_through
from pathint_ros.memory.settings import MemorySettings

SEEN = seen_from(ORIGIN, ROOM)
NOTHING = np.empty(0, complex)


def winding(count):
    tree, view = KeyframeTree(), None
    for x in range(count):
        view = tree.add(Pose(x, 3 * np.sin(x / 10), 0.0), np.zeros((3, 3)), SEEN, view, loose=False)
    return tree, view


def sliced(view, legs):
    """The trunk, and how many legs were laid in each slice."""
    search, counts = trunk_toward(view, MemorySettings()), []
    while True:
        legs.clear()
        try:
            next(search)
        except StopIteration as done:
            return done.value, [*counts, len(legs)]
        counts.append(len(legs))


def test_a_short_way_takes_no_slice():
    assert sliced(winding(150)[1], []) == (NO_TRUNK, [0])


@pytest.mark.parametrize('count', [202, 402, 1000])
def test_a_long_way_is_laid_in_slices_and_is_the_same_way(count, monkeypatch):
    tree, view = winding(count)
    here = view.pose.position + 0.5
    whole = np.array(way_through(tree, view, here, NOTHING))
    legs, leg = [], module._leg
    monkeypatch.setattr(module, '_leg', lambda *given: legs.append(given) or leg(*given))
    trunk, counts = sliced(view, legs)
    legs.clear()
    way = np.array(way_through(tree, view, here, NOTHING, trunk))
    assert max(*counts, len(legs)) <= 201
    assert (way[0], way[-1]) == (0j, here)
    assert max(distances_from(way, whole).max(), distances_from(whole, way).max()) < 0.06
