from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathint_ros.memory.ground.trail import Trail
from pathint_ros.memory.settings import MemorySettings


def walk(corners, **settings):
    trail = Trail(MemorySettings(**settings))
    for a, b in pairwise([0j, *corners]):
        for point in np.linspace(a, b, int(abs(b - a) / 0.02) + 2):
            trail.extend(complex(point))
    return trail


def length(points):
    return sum(abs(b - a) for a, b in pairwise(points))


def distance_to(points, position):
    dense = np.concatenate([np.linspace(a, b, 400) for a, b in pairwise(points)])
    return abs(dense - position).min()


def test_straight_legs_need_only_their_corners():
    assert walk([5, 5 + 5j, 5j]).points == pytest.approx([0, 5, 5 + 5j], abs=0.08)


def test_a_loop_is_cut_out():
    assert length([*walk([6, 6 + 2j, 3 + 2j, 3 - 4j]).points, 3 - 4j]) == pytest.approx(7, abs=0.2)


def test_a_dead_end_is_cut_out():
    assert length([*walk([4, 4 + 3j, 4, 8]).points, 8]) == pytest.approx(8, abs=0.2)


@given(st.lists(st.complex_numbers(max_magnitude=4), min_size=1, max_size=8))
def test_the_trail_only_goes_where_the_robot_went(corners):
    points = [*walk(corners).points, corners[-1]]
    assert points[0] == 0
    for a, b in pairwise(points):
        assert all(distance_to([0j, *corners], p) < 0.13 for p in np.linspace(a, b, 5))


def test_a_full_trail_coarsens_and_still_reaches_the_robot():
    wave = [complex(x, np.sin(x)) for x in np.arange(0.1, 200, 0.1)]
    fine, coarse = walk(wave), walk(wave, trail_points=100)
    assert len(coarse.points) == 100 < len(fine.points)
    assert abs(coarse.points[-1] - wave[-1]) < 3
    assert max(distance_to([*coarse.points, wave[-1]], p) for p in wave[::20]) < 0.5
