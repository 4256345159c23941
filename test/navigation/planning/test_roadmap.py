from cmath import rect
from math import inf, tau

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pathint_ros.navigation.planning.roadmap import Box, Roadmap, Scene
from pathint_ros.navigation.surroundings.band import Band
from pathint_ros.navigation.surroundings.explored_grid import ExploredGrid


def cost_through(gap, radius, angle, shift):
    """Of the way across a wall with one gap in it."""
    along = np.arange(gap / 2, 5, 0.03)
    wall = shift + np.concatenate((along, -along)) * rect(1.0, angle)
    field = ExploredGrid()
    field.clutter = 0.0
    scene = Scene(wall, np.ones(len(wall), bool), field, radius, radius + 0.3)
    roadmap = Roadmap(Box.between(-2.4 - 2.4j, 2.4 + 2.4j), scene)
    list(roadmap.build(np.empty(0, complex)))
    across = 1.5j * rect(1.0, angle)
    costs, _ = roadmap.costs_from(*roadmap.links(shift - across))
    nodes, distances = roadmap.links(shift + across)
    return (costs[nodes] + distances).min()


shifts = st.builds(complex, st.floats(0, 0.2), st.floats(0, 0.2))


@given(st.floats(0.12, 0.6), st.floats(0, tau), shifts)
def test_a_gap_is_open_just_when_the_robot_fits_however_it_lies_on_the_lattice(
    radius, angle, shift
):
    assert 3 <= cost_through(2 * radius + 0.1, radius, angle, shift) < 8
    assert cost_through(2 * radius - 0.03, radius, angle, shift) == inf


def test_a_large_roadmap_is_made_in_more_slices_and_is_the_same(monkeypatch):
    obstacles = np.random.default_rng(0).uniform(-8, 8, (150, 2)) @ (1, 1j)
    band = Band([(-7 - 7j, 7 + 7j), (-7 + 7j, 7 - 7j)], (0j,), 2.0)
    scene = Scene(obstacles, np.ones(len(obstacles), bool), ExploredGrid(), 0.2, 0.5, band)

    def search():
        roadmap = Roadmap(Box.between(-8 - 8j, 8 + 8j), scene)
        slices = len([*roadmap.build(np.empty(0, complex))])
        return slices, roadmap.costs_from(*roadmap.links(0j))[0]

    slices, costs = search()
    monkeypatch.setattr('pathint_ros.navigation.planning.roadmap._SLICE', 1000)
    more_slices, same_costs = search()
    assert (slices, more_slices > 20, np.isfinite(costs).sum() > 1000) == (2, True, True)
    assert same_costs.tolist() == costs.tolist()
