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
