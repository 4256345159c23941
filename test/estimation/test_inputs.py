import pytest
from support.breakages import skid
from support.drives import START, change, legs, position, run, winding

from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.sensors.samples import Inertial, Magnetic, Motion

SAMPLES = skid(1.5)(winding().samples(), 0)


@pytest.mark.parametrize('source', ['gyro', 'magnetometer'])
@pytest.mark.parametrize('stall', [2.5, 4.0, 8.0])
def test_odometry_that_is_read_first_after_a_stall_waits_for_its_heading(stall, source):
    end = START + 5 + stall
    queued = [s._replace(arrival=end) if START + 5 < s.arrival < end else s for s in SAMPLES]
    queued.sort(key=lambda s: (s.arrival, type(s) is not Motion))
    clean, stalled = (position(run(s, heading_source=source)) for s in (SAMPLES, queued))
    assert stalled == pytest.approx(clean, abs=1e-9)


def test_the_wheels_stand_in_for_an_imu_that_stays_silent():
    estimator = Estimator(EstimatorSettings())
    for sample in change(SAMPLES, Inertial, lambda s: None, 5):
        estimator.feed(sample)
    assert estimator.estimate().time - START == pytest.approx(14, abs=0.1)
    assert not estimator.tracking


@pytest.mark.parametrize('batch', [1, 7, 30])
@pytest.mark.parametrize('rate', [50, 100, 250])
def test_batches_give_the_same_steps_as_a_replay_and_a_fresh_estimate(rate, batch):
    drive = winding(4)
    samples = drive.samples(rate, rate, 20)
    replayed, node = Estimator(EstimatorSettings()), Estimator(EstimatorSettings())
    tracks = {replayed: [], node: []}
    for each, size in ((replayed, 1), (node, batch)):
        for first in range(0, len(samples), size):
            each.add_samples(samples[first : first + size])
            tracks[each] += [each.estimate() for _ in each.catch_up()]
    one, other = ([(e.time, e.x, e.y) for e in track if e] for track in tracks.values())
    assert sum(other, ()) == pytest.approx(sum(one, ()), abs=1e-9)

    latest = node.latest()
    node.finish()
    end = node.estimate()
    assert latest.time == pytest.approx(end.time, abs=1.1 / rate)
    assert abs(complex(latest.x - end.x, latest.y - end.y)) < 1.1 / rate


@pytest.mark.parametrize(('source', 'silent'), [('gyro', Inertial), ('magnetometer', Magnetic)])
def test_travel_that_waits_for_a_silent_sensor_is_not_counted_from_a_new_home(source, silent):
    drive = legs((2, 0, 0), (6, 0.6, 0), (2, 0, 0))
    samples = change(drive.samples(), silent, lambda s: None, 5, 7)
    estimator = Estimator(EstimatorSettings(heading_source=source))
    for sample in change(samples, tuple, lambda s: None, start=6.5):
        estimator.feed(sample)
    estimator.set_home()
    for sample in change(samples, tuple, lambda s: None, end=6.5):
        estimator.feed(sample)
    assert position(estimator) == pytest.approx(drive.end - drive.position[6500], abs=0.05)
