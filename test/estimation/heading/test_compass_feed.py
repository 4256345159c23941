import numpy as np
import pytest
from support.drives import Drive, biased, position, run, said

from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial


def test_fused_uses_the_orientation_where_there_is_no_magnetometer():
    drive = Drive(60, lambda t: 1.0, lambda t: 0.1 * np.sin(t / 5))
    samples = biased(drive.samples(mag=0), 0.03)
    assert abs(position(run(samples, heading_source='fused')) - drive.end) < 1.5
    assert abs(position(run(samples)) - drive.end) > 30


@pytest.mark.parametrize('seed', [3, 20, 29, 57])
def test_the_tilt_error_of_a_robot_that_shakes_on_a_hill_is_no_fault(seed):
    values = {'rate': 10, 'route.forage': 20, 'route.speed': 0.7, 'world.hill': [12, 0, 10, 0.2]}
    shaken = {'sensors.vibration': 1.5, 'parameters.heading_source': 'fused'}
    trial = Trial(make_setup(values | shaken), seed)
    assert (trial.run().state, said(trial.localizer.estimator)) == ('arrived', '')
