import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pathint_ros.navigation.surroundings.explored_grid import Explored, ExploredGrid, cells

places = st.builds(complex, st.floats(-5000, 5000), st.floats(-5000, 5000))


@given(places)
def test_ground_is_known_where_it_was_driven_and_not_where_its_store_wraps_round(place):
    ground = ExploredGrid()
    ground.mark_driven((place - 1, place))
    points = place + np.array([0, -0.5, 1j, 102.4, -102.4j])
    assert ground.explored(*cells(points)).tolist() == [Explored.DRIVEN] * 2 + [Explored.UNSEEN] * 3


def test_a_long_line_is_marked_without_a_gap_and_only_within_the_horizon():
    ground = ExploredGrid()
    ground.mark_driven((0j, 60 + 0j, 60 + 0j, 60 + 5j, 60.05 + 5j))
    near = np.concatenate((np.arange(21, 60, 0.05), 60 + 1j * np.arange(0, 5, 0.05)))
    assert set(ground.explored(*cells(near))) == {Explored.DRIVEN}
    assert set(ground.explored(*cells(np.arange(20) + 0j))) == {Explored.UNSEEN}
