import numpy as np
import pytest
from support.drives import Drive, biased, change, legs, position, run, said, speed_only
from support.drives import noisy as with_noise

from pathint_ros.sensors.samples import Motion


def noisy(samples):
    return with_noise(samples, gyro=0.007)


@pytest.mark.parametrize('source', ['gyro', 'fused'])
@pytest.mark.parametrize('bias', [0.003, -0.02, 0.06])
def test_a_parked_robot_holds_its_heading_and_learns_the_bias(source, bias):
    samples = noisy(biased(Drive(120, lambda t: 0, lambda t: 0).samples(), bias))
    estimator = run(samples, heading_source=source)
    assert estimator.corrector.gyro_bias == pytest.approx(bias, abs=3e-4)
    assert abs(estimator.home_vector.heading) < 0.005


def test_noisy_wheels_do_not_hide_a_rest():
    random = np.random.default_rng(1)

    def jitter(s):
        return s._replace(
            forward=random.normal(0, 0.01), turn_rate=random.normal(0, 0.01), pose=None
        )

    samples = change(Drive(30, lambda t: 0, lambda t: 0).samples(50), Motion, jitter)
    assert abs(run(noisy(biased(samples, 0.02))).home_vector.heading) < 0.02


def test_a_bias_learned_at_the_far_end_mends_the_way_there():
    drive = Drive(60, lambda t: 1.0 * (t < 40), lambda t: 0)
    samples = noisy(biased(drive.samples(), 0.01))
    assert abs(position(run(samples[: len(samples) * 2 // 3])) - drive.end) > 7
    assert abs(position(run(samples)) - drive.end) < 1.5


def test_a_path_too_curled_to_mend_is_left_with_an_honest_sigma():
    drive = Drive(70, lambda t: 1.0 * (t < 60), lambda t: 0)
    samples = noisy(biased(drive.samples(), 0.06))
    before, after = run(samples[: len(samples) * 6 // 7]), run(samples)
    error = abs(position(after) - drive.end)
    assert error < 1.05 * abs(position(before) - drive.end)
    assert error < 3 * after.estimate().sigma


@pytest.mark.parametrize(
    ('rate', 'wheels_tell'), [(0.005, True), (0.03, True), (0.5, True), (0.1, False)]
)
def test_turning_on_the_spot_is_not_rest(rate, wheels_tell):
    samples = Drive(30, lambda t: 0, lambda t: rate).samples()
    estimator = run(samples if wheels_tell else speed_only(samples))
    assert np.exp(1j * estimator.home_vector.heading) == pytest.approx(np.exp(30j * rate), abs=1e-3)


@pytest.mark.parametrize('pose', [True, False])
@pytest.mark.parametrize('start', [9.0, 9.2, 9.45])
def test_a_stop_of_two_seconds_shows_the_bias(start, pose):
    drive = Drive(20, lambda t: 1.0 * ((t < start) | (t > start + 2)), lambda t: 0)
    samples = with_noise(biased(drive.samples(), 0.01))
    estimator = run(samples if pose else speed_only(samples))
    assert estimator.corrector.gyro_bias == pytest.approx(0.01, abs=0.002)


def test_a_stop_of_one_second_teaches_nothing():
    drive = Drive(20, lambda t: 1.0 * (abs(t - 10) > 0.5), lambda t: 0)
    assert run(biased(drive.samples(), 0.01)).corrector.gyro_bias == 0


@pytest.mark.parametrize('bias', [0.015, -0.05])
def test_five_seconds_before_leaving_do_with_a_speedometer(bias):
    drive = legs((5, 0, 0), (20, 0.5, 0), (3, 0.3, 0.5), (10, 0.5, 0))
    estimator = run(speed_only(with_noise(biased(drive.samples(), bias))))
    assert (abs(position(estimator) - drive.end) < 0.1, said(estimator)) == (True, '')


def test_a_speedometer_that_never_reads_zero_does_not_hide_a_rest():
    random = np.random.default_rng(2)
    samples = speed_only(Drive(10, lambda t: 0, lambda t: 0).samples())
    samples = change(samples, Motion, lambda s: s._replace(forward=random.uniform(0.005, 0.02)))
    assert run(noisy(biased(samples, 0.007))).corrector.gyro_bias == pytest.approx(0.007, abs=1e-3)


def test_a_creeping_start_is_not_bias():
    """The speedometer says zero for the first second of a turning start."""
    drive = Drive(
        20, lambda t: np.clip((t - 6) / 3, 0, 2), lambda t: np.clip((t - 6) / 30, 0, 0.05)
    )
    samples = change(speed_only(drive.samples()), Motion, lambda s: s._replace(forward=0.0), 0, 7)
    assert abs(run(samples).corrector.gyro_bias) < 1e-4


@pytest.mark.parametrize('rate', [0.008, 0.025])
def test_a_steady_creep_that_the_speedometer_misses_is_not_bias(rate):
    drive = Drive(30, lambda t: 2.0 * (t > 15), lambda t: rate * (t > 10))
    assert abs(run(noisy(speed_only(drive.samples()))).corrector.gyro_bias) < 5e-4


def test_a_gyro_that_rounds_to_zero_does_not_shrink_the_uncertainty():
    drive = Drive(60, lambda t: 1.0 * (t > 20), lambda t: 0)
    assert (
        run(drive.samples()).estimate().sigma > 1.5 * run(noisy(drive.samples())).estimate().sigma
    )


def test_a_bias_too_large_to_learn_is_named():
    assert 'set gyro_bias' in said(run(biased(Drive(20, lambda t: 0, lambda t: 0).samples(), 0.12)))
