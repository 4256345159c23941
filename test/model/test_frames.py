from cmath import exp, rect
from itertools import permutations
from math import pi, tau

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathint_ros import model
from pathint_ros.model import FRAMES, convert, first_order_step, make_home_vector

STANDARD = ('gc', 'gp', 'ec', 'ep')
EXACT = (*STANDARD, 'gs', 'es')
angles, lengths = st.floats(-3.1, 3.1), st.floats(-20, 20)
routes = st.lists(st.tuples(lengths, angles, st.floats(0.01, 10)), min_size=1, max_size=40)


def follow(route, frame, allothetic=False, **options):
    vector, heading = make_home_vector(frame, **options), 0.0
    for distance, turn, dt in route:
        heading += turn
        if allothetic:
            vector.step_to(distance, heading, dt)
        else:
            vector.step(distance, turn, dt)
    return vector


def by_quadrature(route, leak_rate):
    """Table 3's GC equations as a convolution, by 24-point Gauss-Legendre."""
    from numpy.polynomial.legendre import leggauss

    position, heading, nodes = 0j, 0.0, list(zip(*leggauss(24), strict=True))
    for distance, turn, dt in route:
        position *= exp(-leak_rate * dt)
        for x, weight in nodes:
            u = (x + 1) / 2
            position += (
                weight / 2 * distance * exp(1j * (heading + turn * u) - leak_rate * dt * (1 - u))
            )
        heading += turn
    return position


@given(routes, st.sampled_from([0.0, 1e-9, 0.0185, 0.5]), st.booleans())
def test_the_exact_frames_solve_table_3(route, leak_rate, allothetic):
    expected = by_quadrature(route, leak_rate)
    for frame in EXACT:
        vector = follow(route, frame, allothetic, leak_rate=leak_rate)
        assert abs(complex(*vector.position()) - expected) < 5e-10


@given(routes, st.floats(-5, 5), st.booleans())
def test_they_stay_exact_through_home(route, beyond, backwards):
    for frame in EXACT:
        vector = follow(route, frame)
        here = complex(*follow(route, 'gc').position())
        facing = model.convert((here.real, here.imag), 'gc', 'gp', 0)[1] + pi * (not backwards)
        vector.step_to(0.0, facing, 1.0)
        vector.step(abs(here) * (-1 if backwards else 1), 0.0, 1.0)
        assert abs(complex(*vector.home())) < 5e-10
        vector.step(beyond, 0.0, 1.0)
        assert abs(complex(*vector.position()) - rect(beyond, facing)) < 5e-10


@pytest.mark.parametrize(
    ('frame', 'kind', 'values'),
    [
        ('gc', 'GS', (3, 4)),
        ('gp', 'GD', (5, 0.9272952)),
        ('ec', 'ES', (-4, 3)),
        ('ep', 'ED', (5, 2.4980915)),
    ],
)
def test_the_state_is_held_in_the_chosen_frame(frame, kind, values):
    vector = follow([(3, 0, 1), (0, pi / 2, 1), (4, 0, 1)], frame)
    assert (vector.frame_class, vector.values) == (kind, pytest.approx(values))
    assert vector.home() == pytest.approx((-4, 3))


@pytest.mark.parametrize('frame', FRAMES)
def test_only_egocentric_values_change_in_a_turn_on_the_spot(frame):
    vector = follow([(3, 0.4, 1)], frame)
    before = vector.values
    vector.step(0.0, 1.0, 1.0)
    assert (vector.values != before) == vector.frame_class.startswith('E')


@given(st.sampled_from(FRAMES), lengths, lengths, angles)
def test_reset_and_shift_place_the_robot(frame, x, y, heading):
    vector = make_home_vector(frame)
    vector.reset(1.0, -2.0, 0.5)
    vector.shift(x - 1.0, y + 2.0, heading - 0.5)
    assert (*vector.position(), vector.heading) == pytest.approx((x, y, heading), abs=1e-9)


def test_sideways_travel_counts():
    vector = make_home_vector('ep')
    vector.step(3.0, 0.0, 1.0, sideways=4.0)
    assert (*vector.position(), vector.heading) == pytest.approx((3, 4, 0))


@given(lengths, lengths, angles)
def test_every_conversion_of_table_1_agrees_with_geometry(x, y, heading):
    geo, ego = complex(x, y), -complex(x, y) * rect(1, -heading)
    for source, target in permutations(STANDARD, 2):
        a, b = convert(convert((x, y), 'gc', source, heading), source, target, heading)
        found = rect(a, b) if target.endswith('p') else complex(a, b)
        assert abs(found - (geo if target.startswith('g') else ego)) < 1e-9


@given(routes, st.lists(st.floats(0.3, 1.2), min_size=1, max_size=2), st.sampled_from(['gs', 'es']))
def test_appendix_c_is_exact_for_uneven_directions(route, gaps, frame):
    directions = [0.2 + sum(gaps[:i]) for i in range(len(gaps) + 1)]
    found = follow(route, frame, directions=directions).position()
    assert abs(complex(*found) - by_quadrature(route, 0.0)) < 1e-9


@pytest.mark.parametrize('directions', [(0, pi), (0, 1, 1), (0.5, 2, 0.5 + tau)])
def test_adjacent_parallel_directions_are_refused(directions):
    with pytest.raises(ValueError, match='adjacent and parallel'):
        make_home_vector('gs', directions=directions)


def test_parallel_directions_that_are_not_adjacent_are_fine():
    vector = follow([(2, 0, 1)], 'gs', directions=(0, pi / 2, pi, -pi / 2))
    assert vector.values == pytest.approx((1, 0, -1, 0))


@given(routes)
def test_the_default_ring_is_within_a_thousandth_of_the_path(route):
    error = abs(complex(*follow(route, 'gs_ring').position()) - by_quadrature(route, 0.0))
    assert error <= 1e-3 * sum(abs(distance) for distance, _, _ in route) + 1e-12


@pytest.mark.parametrize(
    ('tuning', 'sizes'), [('von_mises', (3, 5, 9, 17)), ('triangle', (4, 8, 16, 64, 256))]
)
def test_the_error_of_a_ring_falls_as_it_grows(tuning, sizes):
    def worst(n):
        legs = ([(0, h / 20, 1), (1, 0, 1)] for h in range(63))
        rings = (follow(leg, 'gs_ring', ring_units=n, ring_tuning=tuning) for leg in legs)
        return max(abs(complex(*ring.position()) - rect(1, ring.heading)) for ring in rings)

    errors = [worst(n) for n in sizes]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-3 * errors[0]


@pytest.mark.parametrize('frame', ['gp', 'ec', 'ep'])
def test_the_first_order_forms_have_a_first_order_error(frame):
    def error(steps):
        values, exact = convert((2, 1), 'gc', frame, 0), make_home_vector('gc')
        exact.reset(2, 1)
        exact.step(3, 1, 1)
        for i in range(1, steps + 1):
            values = first_order_step(
                frame, values, distance=3 / steps, heading=i / steps, turn=1 / steps
            )
        return abs(complex(*convert(values, frame, 'gc', 1)) - complex(*exact.position()))

    assert error(200) / error(400) == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(
    ('call', 'words'),
    [
        (lambda: make_home_vector('xy'), 'use one of gc'),
        (lambda: make_home_vector(leak_rate=-1), '0 or more'),
        (lambda: make_home_vector('gs', directions=[1]), 'give 2 to'),
        (lambda: make_home_vector('gs_ring', ring_units=2), 'use 3 to'),
        (lambda: make_home_vector().step(float('nan'), 0, 1), 'finite'),
        (lambda: convert((0, 0), 'gs', 'gc', 0), 'use gc, gp, ec or ep'),
        (lambda: first_order_step('gp', (0, 0), distance=1, heading=0, turn=0), 'away from home'),
    ],
)
def test_bad_arguments_are_refused_with_a_remedy(call, words):
    with pytest.raises(ValueError, match=words):
        call()
