from math import pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.rooms import CORRIDOR, ROOM, seen_from

from pathint_ros.core.pose import Pose
from pathint_ros.model.conversions import wrap
from pathint_ros.scans.matching.scan_context import HEADINGS, compare, describe_all, describe_from

HERE = seen_from(Pose(0.5, 0.0, 0.0), ROOM)
ANY_HEADING = np.ones((1, len(HEADINGS)), bool)
STEPS = np.arange(-4, 5) * 0.4
VIEWPOINTS = (STEPS[:, None] + 1j * STEPS).ravel()


def test_a_cloud_is_wholly_like_itself_and_little_like_another_place():
    stored = describe_all([HERE, seen_from(Pose(0.0, 0.0, 0.0), CORRIDOR)])
    same, other = compare(describe_from(HERE, np.zeros(1, complex)), stored, ANY_HEADING).scores
    assert (same, other < 0.4) == (pytest.approx(1, abs=1e-3), True)


@settings(max_examples=30)
@given(st.floats(-1, 1), st.floats(-1, 1), st.floats(-pi, pi))
def test_the_best_fit_gives_the_pose_of_the_stored_cloud_in_the_query(x, y, yaw):
    query = describe_from(HERE.placed(Pose(x, y, yaw)), VIEWPOINTS)
    _, (viewpoint,), (heading,) = compare(query, describe_all([HERE]), ANY_HEADING)
    assert abs(VIEWPOINTS[viewpoint] - complex(x, y)) < 0.45
    assert abs(wrap(heading - yaw)) < 1.5 * HEADINGS[1]


def test_a_heading_that_is_not_allowed_is_not_given():
    allowed = np.cos(HEADINGS)[None] < 0
    (heading,) = compare(describe_from(HERE, VIEWPOINTS), describe_all([HERE]), allowed).headings
    assert np.cos(heading) < 0
