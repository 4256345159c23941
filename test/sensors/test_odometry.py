import numpy as np
import pytest
from support.drives import (
    Drive,
    change,
    position,
    run,
    said,
)

from pathint_ros.sensors.samples import Inertial, Magnetic, Motion

ANY = (Motion, Inertial, Magnetic)


def test_a_car_is_as_plausible_as_a_small_robot():
    drive = Drive(30, lambda t: np.minimum(5 * t, 45), lambda t: 0.05 * np.sin(t / 3))
    estimator = run(drive.samples(10))
    assert abs(position(estimator) - drive.end) < 0.002 * abs(drive.end)
    assert said(estimator) == ''


def test_a_gap_that_cannot_be_bridged_counts_no_travel_and_grows_the_uncertainty():
    drive = Drive(20, lambda t: 1.0, lambda t: 0.0)
    samples = change(drive.samples(), Motion, lambda s: s._replace(pose=None))
    estimator = run(change(samples, ANY, lambda s: None, 5, 15))
    assert position(estimator).real == pytest.approx(10, abs=0.1)
    assert 3 * estimator.estimate().sigma > 10 > 10 * run(samples).estimate().sigma
