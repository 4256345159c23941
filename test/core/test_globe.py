from math import cos, radians, sin, sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathint_ros.core.globe import Geodetic

EQUATOR, SQUASH = 6378137.0, 6.69437999014e-3  # WGS 84: its radius, and its eccentricity squared
ORIGINS = st.builds(Geodetic, st.floats(-85, 85), st.floats(-180, 180), st.floats(0, 4000))


@given(ORIGINS)
def test_a_degree_is_as_long_as_the_radii_of_curvature_say(origin):
    latitude, longitude, height = origin
    w = sqrt(1 - SQUASH * sin(radians(latitude)) ** 2)
    step = radians(1e-4)
    north = (EQUATOR * (1 - SQUASH) / w**3 + height) * step
    east = (EQUATOR / w + height) * cos(radians(latitude)) * step
    assert origin.offset_to(latitude + 1e-4, longitude) == pytest.approx(1j * north, abs=1e-3)
    assert origin.offset_to(latitude, longitude + 1e-4) == pytest.approx(east, abs=1e-3)


@given(ORIGINS, st.complex_numbers(max_magnitude=3e4))
def test_there_and_back_is_within_a_centimetre_also_across_the_date_line(origin, offset):
    assert origin.offset_to(*origin.moved_by(offset)[:2]) == pytest.approx(offset, abs=0.01)
