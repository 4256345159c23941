from math import inf, isfinite, nan, pi, radians

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.drives import (
    START,
    Drive,
    biased,
    change,
    mounted,
    position,
    run,
    said,
    scaled,
    winding,
)
from transforms3d.euler import euler2mat

from pathint_ros.model import FRAMES
from pathint_ros.sensing.estimator import Estimator
from pathint_ros.sensing.samples import Inertial, Magnetic, Motion
from pathint_ros.sensing.settings import HEADING_SOURCES, EstimatorSettings

DRIVE = winding()
SAMPLES = DRIVE.samples()
ANY = (Motion, Inertial, Magnetic)


@pytest.mark.parametrize('source', HEADING_SOURCES)
@pytest.mark.parametrize('rates', [(25, 50, 20), (5, 200, 10), (100, 20, 50), (2, 50, 50)])
def test_streams_of_any_rates_give_the_true_path(source, rates):
    estimator = run(DRIVE.samples(*rates), heading_source=source)
    assert abs(position(estimator) - DRIVE.end) < 0.03
    assert said(estimator) == ''


@pytest.mark.parametrize('frame', FRAMES)
def test_fused_corrections_work_in_every_frame(frame):
    samples = biased(SAMPLES, 0.03)
    found, plain = (run(samples, heading_source='fused', frame=f) for f in (frame, 'gc'))
    assert found.corrector.bias == pytest.approx(0.03, abs=0.005)
    assert abs(position(found) - position(plain)) < (1e-5 if frame == 'gs_ring' else 1e-9)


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


@pytest.mark.parametrize('feels_the_bend', [True, False])
def test_a_compass_is_right_in_a_steady_bend_whatever_the_accelerometer_feels(feels_the_bend):
    drive = Drive(20, lambda t: 1.0, lambda t: 0.2)
    samples = drive.samples()
    if not feels_the_bend:
        samples = change(samples, Inertial, lambda s: s._replace(accel=(0.0, 0.0, 9.81)))
    assert abs(position(run(samples, heading_source='magnetometer')) - drive.end) < 0.01


def test_a_car_is_as_plausible_as_a_small_robot():
    drive = Drive(30, lambda t: np.minimum(5 * t, 45), lambda t: 0.05 * np.sin(t / 3))
    estimator = run(drive.samples(10))
    assert abs(position(estimator) - drive.end) < 0.002 * abs(drive.end)
    assert said(estimator) == ''


@pytest.mark.parametrize('source', ['gyro', 'magnetometer', 'orientation'])
def test_a_stated_mounting_may_be_at_any_angle(source):
    angles = (0.2, -0.15, 2.0)
    samples = mounted(SAMPLES, euler2mat(*angles))
    assert (
        abs(position(run(samples, heading_source=source, imu_mounting=angles)) - DRIVE.end) < 0.01
    )


def test_an_oblique_mounting_is_found_from_gravity():
    assert abs(position(run(mounted(SAMPLES, euler2mat(0.7, 0.4, 0)))) - DRIVE.end) < 0.01


@pytest.mark.parametrize(('hint', 'warning'), [((pi, 0, 0), ''), ((0, 0, 0), 'TF is ignored')])
def test_a_mounting_from_tf_gives_way_to_gravity(hint, warning):
    estimator = Estimator(EstimatorSettings(heading_source='magnetometer'))
    for i, sample in enumerate(mounted(SAMPLES, euler2mat(pi, 0, 0))):
        estimator.add(sample)
        if i == 100:
            estimator.suggest_mounting(euler2mat(*hint).tolist())
    assert abs(position(estimator) - DRIVE.end) < 0.01
    assert warning in said(estimator)


@pytest.mark.parametrize(
    ('factor', 'mend'), [(180 / pi, radians(1)), (-1, -1), (-180 / pi, -radians(1))]
)
def test_a_gyro_with_the_wrong_unit_or_sign_is_named_and_not_trusted(factor, mend):
    samples = change(SAMPLES, Inertial, lambda s: s._replace(gyro=scaled(s.gyro, factor)))
    wrong = run(samples)
    assert f'set gyro_scale to {mend:.6g}' in said(wrong)
    assert not wrong.estimate().trusted
    assert abs(position(run(samples, gyro_scale=mend)) - DRIVE.end) < 0.01


def test_degrees_are_named_even_where_the_wheels_show_no_turns():
    samples = change(SAMPLES, Inertial, lambda s: s._replace(gyro=scaled(s.gyro, 180 / pi)))
    samples = change(samples, Motion, lambda s: s._replace(turn_rate=0.0, pose=None))
    assert 'deg/s' in said(run(samples))


def test_doubt_lasts_until_home_is_set_again():
    samples = change(SAMPLES, Inertial, lambda s: s._replace(gyro=scaled(s.gyro, -1)), 0, 7)
    estimator = run(samples)
    assert not estimator.estimate().trusted
    estimator.set_home()
    assert estimator.estimate().trusted


def test_a_compass_with_the_wrong_sign_is_named_and_not_trusted():
    samples = change(
        SAMPLES, Magnetic, lambda s: s._replace(field=(s.field[1], s.field[0], s.field[2]))
    )
    wrong = run(samples, heading_source='magnetometer')
    assert 'compass_reversed' in said(wrong)
    assert not wrong.estimate().trusted
    mended = run(samples, heading_source='magnetometer', compass_reversed=True)
    assert abs(position(mended) - DRIVE.end) < 0.01


def test_a_compass_that_the_gyro_contradicts_widens_the_covariance():
    iron = change(
        SAMPLES, Magnetic, lambda s: s._replace(field=(s.field[0] + 1.6e-5, *s.field[1:]))
    )
    good, bad = (run(s, heading_source='magnetometer') for s in (SAMPLES, iron))
    assert 'uncertainty was widened' in said(bad)
    assert bad.estimate().sigma > 2 * good.estimate().sigma


def test_fused_disowns_a_compass_swamped_by_hard_iron():
    drive = Drive(60, lambda t: 1.0, lambda t: 0.3)
    iron = change(
        drive.samples(), Magnetic, lambda s: s._replace(field=(s.field[0] + 2.1e-5, *s.field[1:]))
    )
    estimator = run(iron, heading_source='fused')
    assert 'pathint calibrate' in said(estimator)
    assert abs(position(estimator) - drive.end) < 0.05


def test_fused_uses_the_orientation_where_there_is_no_magnetometer():
    drive = Drive(60, lambda t: 1.0, lambda t: 0.1 * np.sin(t / 5))
    samples = biased(drive.samples(mag=0), 0.03)
    assert abs(position(run(samples, heading_source='fused')) - drive.end) < 1.5
    assert abs(position(run(samples)) - drive.end) > 30


def test_a_gap_that_cannot_be_bridged_counts_no_travel_and_grows_the_uncertainty():
    drive = Drive(20, lambda t: 1.0, lambda t: 0.0)
    samples = change(drive.samples(), Motion, lambda s: s._replace(pose=None))
    estimator = run(change(samples, ANY, lambda s: None, 5, 15))
    assert position(estimator).real == pytest.approx(10, abs=0.1)
    assert 3 * estimator.estimate().sigma > 10 > 10 * run(samples).estimate().sigma


def test_a_bag_that_loops_carries_on_from_where_it_ended():
    again = [s._replace(arrival=s.arrival + 16.02) for s in SAMPLES]
    estimator = run(SAMPLES + again)
    assert abs(position(estimator) - DRIVE.end * (1 + np.exp(1j * DRIVE.heading[-1]))) < 0.02
    assert 'looped' in said(estimator)


@pytest.mark.parametrize('source', HEADING_SOURCES)
def test_set_home_turns_the_frame_to_the_heading(source):
    estimator, half = Estimator(EstimatorSettings(heading_source=source)), 8000
    for sample in SAMPLES:
        estimator.add(sample)
        if isinstance(sample, Motion) and sample.stamp == START + 8:
            estimator.set_home()
            assert estimator.estimate().sigma == 0
    expected = (DRIVE.end - DRIVE.position[half]) * np.exp(-1j * DRIVE.heading[half])
    assert abs(position(estimator) - expected) < 0.01


wild = st.sampled_from([nan, inf, -inf, 0.0, 1e300, -1e300, 1e-300, 1e9, 30.0, -3.0])


@settings(max_examples=150)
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
                samples[i] = samples[i]._replace(**{name: new})
    estimator = run(samples, heading_source=source)
    assert np.isfinite(
        [*estimator.home_vector.values, *np.ravel(estimator.corrector.covariance())]
    ).all()
    assert abs(position(estimator)) < 1e3
