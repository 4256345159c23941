import numpy as np
from support.drives import (
    Drive,
    biased,
    position,
    run,
)


def test_fused_uses_the_orientation_where_there_is_no_magnetometer():
    drive = Drive(60, lambda t: 1.0, lambda t: 0.1 * np.sin(t / 5))
    samples = biased(drive.samples(mag=0), 0.03)
    assert abs(position(run(samples, heading_source='fused')) - drive.end) < 1.5
    assert abs(position(run(samples)) - drive.end) > 30
