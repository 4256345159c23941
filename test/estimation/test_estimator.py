from math import inf, isfinite, nan, pi

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.drives import START, Drive, change, position, run, said, winding

from pathint_ros.core.pose import Pose
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import HEADING_SOURCES, EstimatorSettings
from pathint_ros.sensors.samples import Inertial, Motion

DRIVE = winding()
SAMPLES = DRIVE.samples()


@pytest.mark.parametrize('source', HEADING_SOURCES)
@pytest.mark.parametrize('rates', [(25, 50, 20), (5, 200, 10), (100, 20, 50), (2, 50, 50)])
def test_streams_of_any_rates_give_the_true_path(source, rates):
    estimator = run(DRIVE.samples(*rates), heading_source=source)
    assert abs(position(estimator) - DRIVE.end) < 0.03
    assert said(estimator) == ''


@pytest.mark.parametrize('source', HEADING_SOURCES)
def test_the_result_does_not_depend_on_how_streams_interleave(source):
    noise = np.random.default_rng(0)
    samples = change(
        SAMPLES, Inertial, lambda s: s._replace(gyro=tuple(s.gyro + noise.normal(0, 0.01, 3)))
    )
    batched = sorted(samples, key=lambda s: (round(s.arrival * 10), type(s) is not Motion))
    first, second = (position(run(order, heading_source=source)) for order in (samples, batched))
    assert abs(first - second) < 1e-9


def test_a_steady_circle_is_exact_in_reverse_too():
    drive = Drive(10, lambda t: -2.0, lambda t: pi / 10)
    assert abs(position(run(drive.samples())) + 40j / pi) < 1e-4


@pytest.mark.parametrize('source', HEADING_SOURCES)
def test_set_home_turns_the_frame_to_the_heading(source):
    estimator, half = Estimator(EstimatorSettings(heading_source=source)), 8000
    for sample in SAMPLES:
        estimator.feed(sample)
        if isinstance(sample, Motion) and sample.stamp == START + 8:
            estimator.set_home()
            assert estimator.estimate().sigma == 0
    expected = (DRIVE.end - DRIVE.position[half]) * np.exp(-1j * DRIVE.heading[half])
    assert abs(position(estimator) - expected) < 0.01


wild = st.sampled_from([nan, inf, -inf, 0.0, 1e300, -1e300, 1e-300, 1e9, 30.0, -3.0])


@settings(max_examples=150)
@example('gyro', [(7, 7, 4, 1e300)])
@given(
    st.sampled_from(HEADING_SOURCES),
    st.lists(
        st.tuples(st.integers(0, 380), st.integers(1, 60), st.integers(0, 4), wild), max_size=8
    ),
)
def test_no_rubbish_puts_a_nan_in_the_state(source, damage):
    samples = SAMPLES[600:981]
    for first, count, field, value in damage:
        for i in range(first, min(first + count, len(samples))):
            name = [f for f in samples[i]._fields if f != 'arrival'][field % (len(samples[i]) - 1)]
            old = getattr(samples[i], name)
            new = (value,) * len(old) if isinstance(old, tuple) else value
            if name != 'pose' or isfinite(value):  # the decoders leave out such a pose
                samples[i] = samples[i]._replace(**{name: Pose(*new) if name == 'pose' else new})
    estimator = run(samples, heading_source=source)
    assert np.isfinite(
        [*estimator.home_vector.values, *np.ravel(estimator.corrector.covariance)]
    ).all()
    assert abs(position(estimator)) < 1e3
