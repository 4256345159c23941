import numpy as np
from support.drives import (
    position,
    run,
    said,
    winding,
)

DRIVE = winding()
SAMPLES = DRIVE.samples()


def test_a_bag_that_loops_carries_on_from_where_it_ended():
    again = [s._replace(arrival=s.arrival + 16.02) for s in SAMPLES]
    estimator = run(SAMPLES + again)
    assert abs(position(estimator) - DRIVE.end * (1 + np.exp(1j * DRIVE.heading[-1]))) < 0.02
    assert 'looped' in said(estimator)
