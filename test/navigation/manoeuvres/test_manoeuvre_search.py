from math import inf

import numpy as np
import pytest

from pathint_ros.core.pose import Pose
from pathint_ros.navigation.manoeuvres.search import Moves, Primitives, Reference, search

STEPS = np.array((1, 1j, -1j, -1))
POCKET = [3 - 1j, 3 + 0j, 3 + 1j, 2 + 1j, 2 - 1j]  # open toward the start


class Rook(Primitives):
    """It steps a metre along either axis, and counts its rounds."""

    cell = 1.0
    headings = 1
    weight = 1.0
    batch_size = 1
    slice_rounds = 5

    def __init__(self, goal, walls=(), frontier_size=100, depth=inf):
        self.reference = Reference(np.array([goal]), 1.0)
        self.frontier_size = frontier_size
        self.walls = walls
        self.depth = depth
        self.rounds = 0

    def expand(self, states):
        self.rounds += 1
        return self.to(states.places[0] + STEPS)

    def finish(self, states):
        goal = self.reference.goal
        return self.to(np.array([goal])) if abs(goal - states.places[0]) < 1 else None

    def is_far_enough(self, left, rounds):
        return rounds == self.depth

    def to(self, ends):
        ones = np.ones(len(ends), int)
        costs = np.where(np.isin(ends, self.walls), inf, 1.0)
        return Moves(ones - 1, ends[:, None], ones + 0j, ones, costs)


def searched(rook):
    """The path, and the rounds that had been made at the end of each slice."""
    slices = search(Pose(0.0, 0.0, 0.0), 0, rook)
    rounds = []
    try:
        while True:
            next(slices)
            rounds.append(rook.rounds)
    except StopIteration as done:
        return done.value, [*rounds, rook.rounds]


def test_a_path_leads_from_the_start_exactly_to_the_goal():
    path, _ = searched(Rook(3.25 + 0j))
    assert path.points.tolist() == [0, 1, 2, 3, 3.25]
    assert path.gears.tolist() == [0, 1, 1, 1, 1]
    assert path.beyond == 0


def test_a_path_that_is_far_enough_says_what_is_left():
    path, _ = searched(Rook(10 + 0j, depth=4))
    assert path.points.tolist() == [0, 1, 2, 3, 4]
    assert path.beyond >= 6


@pytest.mark.parametrize(('frontier_size', 'gets_out'), [(1, False), (100, True)])
def test_only_the_states_that_it_keeps_get_it_out_of_a_pocket(frontier_size, gets_out):
    path, _ = searched(Rook(5.25 + 0j, POCKET, frontier_size))
    assert (path is not None) == gets_out


def test_a_search_in_vain_ends_and_no_slice_is_longer_than_it_may_be():
    path, rounds = searched(Rook(5 + 0j, walls=[5 + 0j]))
    assert path is None
    assert max(np.diff([0, *rounds])) == Rook.slice_rounds
