import numpy as np
import pytest
from support.rooms import CORRIDOR, ROOM, box, polygon, seen_from

from pathint_ros.core.pose import Pose
from pathint_ros.scans.matching.icp import LocalMap
from pathint_ros.scans.matching.search import PosePrior, find

HOME = Pose(0.0, 0.0, 0.0)
PALLETS = [wall for i in range(-9, 10) for y in (-2j, 2j) for wall in box(2 * i + y, 1.2)]


def look(walls, true, guess, sigma, remembered=None):
    poses = [Pose(x, 0.0, 0.0) for x in np.arange(-3, 3.1, 0.5)] if walls is PALLETS else [HOME]
    target = LocalMap([seen_from(p, remembered or walls, seed=1).placed(p) for p in poses])
    expected = PosePrior(guess, np.diag((sigma, sigma, sigma / 8)) ** 2, 0.2, 0.05)
    return find(seen_from(true, walls), target, expected, 30)


@pytest.mark.parametrize(
    'guess', [Pose(2.0, -1.0, 0.3), Pose(-1.5, 1.5, -0.2), Pose(0.9, 0.2, 0.45)]
)
def test_it_finds_a_scan_that_is_metres_from_the_estimate(guess):
    true = Pose(0.5, 0.3, 0.1)
    assert look(ROOM, true, guess, 1.0).pose == pytest.approx(true, abs=0.01)


def test_a_row_of_pallets_is_believed_along_it_only_where_the_estimate_rules_out_the_others():
    true = Pose(0.3, 0.1, 0.0)
    assert look(PALLETS, true, Pose(0.4, 0.0, 0.0), 0.1).pose == pytest.approx(true, abs=0.01)
    unsure = look(PALLETS, true, Pose(1.6, 0.0, 0.0), 1.0)
    assert unsure is None or abs(unsure.directions[:, 0]).max() < 0.1


@pytest.mark.parametrize('other', [CORRIDOR, polygon(-2 - 2j, 1 - 2j, 1 + 2j, -2 + 2j)])
def test_another_place_is_refused(other):
    match = look(ROOM, HOME, HOME, 1.0, remembered=other)
    assert match is None or match.overlap < 0.45


def test_an_estimate_too_vague_to_rule_out_a_twin_gets_no_match():
    assert look(ROOM, HOME, HOME, 20.0) is None
