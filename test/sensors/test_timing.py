import numpy as np
import pytest
from support.drives import START, change, legs, position, run, said, winding

from pathint_ros.sensors.samples import Inertial, Magnetic, Motion

DRIVE = winding()
SAMPLES = DRIVE.samples()


def test_a_bag_that_loops_carries_on_from_where_it_ended():
    again = [s._replace(arrival=s.arrival + 16.02) for s in SAMPLES]
    estimator = run(SAMPLES + again)
    assert abs(position(estimator) - DRIVE.end * (1 + np.exp(1j * DRIVE.heading[-1]))) < 0.02
    assert 'looped' in said(estimator)


def in_bursts(samples, period, offset):
    late = [s._replace(arrival=((s.arrival + offset) // period + 1) * period) for s in samples]
    return sorted(late, key=lambda s: (s.arrival, type(s) is not Motion))


@pytest.mark.parametrize('offset', [0.0, 0.4, 1.3])
@pytest.mark.parametrize('period', [1.0, 3.0, 5.0])
def test_bursts_with_sound_stamps_change_nothing(period, offset):
    gappy = change(SAMPLES, (Motion, Inertial, Magnetic), lambda s: None, 7.1, 7.9)
    clean, bursty = run(gappy), run(in_bursts(gappy, period, offset))
    assert position(bursty) == pytest.approx(position(clean))
    assert bursty.health.counts == clean.health.counts


@pytest.mark.parametrize('heard', [Motion, Inertial])
@pytest.mark.parametrize('epoch', [20.0, 1000.0, START])
def test_samples_heard_before_the_first_clock_share_it(epoch, heard):
    def simulated(s):
        stamp = s.stamp - START + epoch
        return s._replace(stamp=stamp, arrival=0.0 if s.stamp < START + 0.2 else stamp)

    samples = [simulated(s) for s in SAMPLES if isinstance(s, heard) or s.stamp >= START + 0.2]
    estimator = run(samples)
    assert (abs(position(estimator) - DRIVE.end) < 0.03, said(estimator)) == (True, '')


def after_a_reset(silence, *, clock_goes_back):
    """It drives for 16 s of simulated time, and then stands at its start, at the time 0.1."""
    simulated = [
        s._replace(stamp=s.stamp - START + 1, arrival=s.stamp - START + 1) for s in SAMPLES
    ]
    late = 0.0 if clock_goes_back else 17 + silence
    again = [
        s._replace(stamp=s.stamp - START + 0.1, arrival=s.stamp - START + 0.1 + late)
        for s in legs((3, 0, 0)).samples()
    ]
    return run(simulated + again)


@pytest.mark.parametrize('clock_goes_back', [True, False])
def test_a_simulated_world_that_is_reset_leaves_it_lost(clock_goes_back):
    estimator = after_a_reset(0.0, clock_goes_back=clock_goes_back)
    assert (estimator.estimate().lost, 'set_home' in said(estimator)) == (True, True)
    estimator.set_home()
    assert not estimator.estimate().lost


def test_a_board_that_restarts_does_not():
    estimator = after_a_reset(4.0, clock_goes_back=False)
    assert not estimator.estimate().lost
    assert abs(position(estimator) - DRIVE.end) < 0.02
