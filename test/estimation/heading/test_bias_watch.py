import numpy as np
import pytest
from support.drives import START, biased, change, legs, noisy, position, run, said, speed_only

from pathint_ros.sensors.samples import Inertial


def warming(samples, start, end, change_of_bias):
    def warm(s):
        bias = np.interp(s.stamp - START, (start, end), (0, change_of_bias))
        return s._replace(gyro=(*s.gyro[:2], s.gyro[2] + bias))

    return change(samples, Inertial, warm)


@pytest.mark.parametrize('source', ['gyro', 'fused'])
@pytest.mark.parametrize('size', [0.005, -0.023, 0.06])
@pytest.mark.parametrize('span', [(5, 9), (6, 6.1), (12, 30), (2, 38)], ids=str)
def test_a_bias_that_moves_is_learned_again_at_the_next_rest(span, size, source):
    drive = legs((5, 0, 0), (4, 0.5, 0), (35, 0, 0), (6, 0.5, 0), (3, 0.3, 0.5), (6, 0.5, 0))
    estimator = run(warming(noisy(drive.samples(20, 20, 20)), *span, size), heading_source=source)
    assert estimator.corrector.gyro_bias == pytest.approx(size, abs=0.001)
    assert abs(position(estimator) - drive.end) < max(0.25, 3 * estimator.estimate().sigma)
    assert estimator.estimate().sigma < 1


def test_a_board_that_warms_over_many_short_stops_is_followed():
    drive = legs((5, 0, 0), *[(20, 0.5, 0.05), (2.6, 0, 0)] * 8)
    estimator = run(warming(noisy(drive.samples(10, 20, 0)), 0, drive.duration, 0.02))
    error = abs(position(estimator) - drive.end)
    assert error < min(0.05 * estimator.path_length, 3 * estimator.estimate().sigma)


def test_a_change_since_before_the_record_is_allowed_for():
    drive = legs((5, 0, 0), (300, 0.3, 0), (8, 0, 0))
    estimator = run(warming(noisy(drive.samples(10, 10, 0)), 5, 305, 0.004))
    assert 'bias moved' in said(estimator)
    assert abs(position(estimator) - drive.end) < 3 * estimator.estimate().sigma


@pytest.mark.parametrize(
    ('plan', 'calibrated', 'named'),
    [
        ([(15, 0.5, 0)], False, False),
        ([(90, 0.5, 0)], False, True),
        ([(90, 0.5, 0)], True, False),
        ([(3, 0, 0), (90, 0.5, 0)], False, False),
        ([(90, 0.5, 0), (3, 0, 0)], False, False),
    ],
)
def test_a_bias_that_was_never_measured_is_named_once_it_matters(plan, calibrated, named):
    samples = speed_only(noisy(biased(legs(*plan).samples(10, 10, 0), 0.002)))
    estimator = run(samples, gyro_bias=(0.0, 0.0, 0.002 * calibrated))
    assert ('never been measured' in said(estimator)) == named
