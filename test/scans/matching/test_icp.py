from math import pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.rooms import CORRIDOR, ROOM, polygon, seen_from

from pathint_ros.core.pose import Pose
from pathint_ros.scans.matching.icp import LocalMap, align

HOME = Pose(0.0, 0.0, 0.0)
small = st.floats(-0.1, 0.1)


@settings(max_examples=40)
@given(st.floats(-0.8, 1.5), st.floats(-0.8, 0.8), st.floats(-pi, pi), small, small, small)
def test_it_finds_the_true_pose_from_a_guess_nearby(x, y, yaw, dx, dy, turn):
    true, target = Pose(x, y, yaw), LocalMap([seen_from(HOME, ROOM, seed=1)])
    match = align(seen_from(true, ROOM), target, Pose(x + dx, y + dy, yaw + turn / 3))
    assert match.pose == pytest.approx(true, abs=0.01)
    assert len(match.directions) == 3


@pytest.mark.parametrize('noise', [0.0, 0.01, 0.03])
@pytest.mark.parametrize('yaw', [0.0, 0.7])
def test_a_bare_corridor_says_nothing_of_the_way_along_it(yaw, noise):
    target = LocalMap([seen_from(HOME, CORRIDOR, noise, seed=1)])
    match = align(seen_from(Pose(0.5, 0.1, yaw), CORRIDOR, noise), target, Pose(0.8, 0.15, yaw))
    assert (len(match.directions), abs(match.directions[:, 0]).max() < 0.02) == (2, True)
    assert match.pose == pytest.approx((0.8, 0.1, yaw), abs=0.02)


def test_a_round_room_says_nothing_of_the_heading():
    walls = polygon(*(3 * np.exp(2j * pi * np.arange(180) / 180)))
    match = align(
        seen_from(HOME, walls), LocalMap([seen_from(HOME, walls, seed=1)]), Pose(0.05, 0, 0.3)
    )
    assert (len(match.directions), match.pose) == (2, pytest.approx((0, 0, 0.3), abs=0.02))


def test_one_side_of_a_wall_is_not_taken_for_the_other():
    wall = [(-5 + 1j, 5 + 1j)]
    behind = Pose(0.0, 2.0, 0.0)
    assert align(seen_from(behind, wall), LocalMap([seen_from(HOME, wall)]), behind).inliers == 0


def test_its_variances_are_true_to_within_a_factor_of_two():
    true, scores = Pose(0.4, 0.2, 0.3), []
    for seed in range(40):
        target = LocalMap([seen_from(HOME, ROOM, 0.02, seed + 100)])
        match = align(seen_from(true, ROOM, 0.02, seed), target, true)
        scores += [*(match.directions @ np.subtract(match.pose, true)) / match.variances**0.5]
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 2
