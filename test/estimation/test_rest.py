import numpy as np
import pytest
from support.drives import Drive, biased, change, position, run, said

from pathint_ros.sensors.samples import Inertial, Motion


def noisy(samples, sigma=0.007, seed=0):
    random = np.random.default_rng(seed)
    return change(
        samples, Inertial, lambda s: s._replace(gyro=tuple(s.gyro + random.normal(0, sigma, 3)))
    )


def speed_only(samples):
    return change(samples, Motion, lambda s: s._replace(turn_rate=0.0, pose=None))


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


def test_a_short_stop_teaches_nothing():
    drive = Drive(20, lambda t: 1.0 * (abs(t - 10) > 1), lambda t: 0)
    assert run(biased(drive.samples(), 0.01)).corrector.gyro_bias == 0


def test_a_creeping_start_is_not_bias():
    """The speedometer says zero for the first second of a turning start."""
    drive = Drive(
        20, lambda t: np.clip((t - 6) / 3, 0, 2), lambda t: np.clip((t - 6) / 30, 0, 0.05)
    )
    samples = change(speed_only(drive.samples()), Motion, lambda s: s._replace(forward=0.0), 0, 7)
    assert abs(run(samples).corrector.gyro_bias) < 1e-4


@pytest.mark.parametrize('start', [0, 10])
@pytest.mark.parametrize('rate', [0.008, 0.025])
def test_a_steady_creep_that_the_speedometer_misses_is_not_bias(start, rate):
    drive = Drive(30, lambda t: 2.0 * (t > start + 5), lambda t: rate * (t > start))
    assert abs(run(noisy(speed_only(drive.samples()))).corrector.gyro_bias) < 5e-4


def test_a_gyro_that_rounds_to_zero_does_not_shrink_the_uncertainty():
    drive = Drive(60, lambda t: 1.0 * (t > 20), lambda t: 0)
    assert (
        run(drive.samples()).estimate().sigma > 1.5 * run(noisy(drive.samples())).estimate().sigma
    )


def test_a_bias_too_large_to_learn_is_named():
    assert 'set gyro_bias' in said(run(biased(Drive(20, lambda t: 0, lambda t: 0).samples(), 0.12)))
