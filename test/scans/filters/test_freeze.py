import numpy as np
import pytest
from support.rooms import ROOM, ranges_of

from pathint_ros.scans.filters.freeze import FreezeCheck
from pathint_ros.sensors.samples import Scan

ANGLES = np.radians(np.arange(360))


@pytest.mark.parametrize(('noise', 'is_frozen'), [(0.0, False), (0.002, True), (0.02, True)])
def test_after_a_creep_that_passed_for_rest_only_a_noisy_scanner_may_not_repeat(noise, is_frozen):
    check, random = FreezeCheck(), np.random.default_rng(0)
    for step in range(20):
        ranges = ranges_of(ROOM, 2e-4 * step, ANGLES + 1e-4 * step) + random.normal(0, noise, 360)
        scan = Scan(0.0, ANGLES[1], 0.05, 8.0, ranges)
        assert not check.is_frozen(scan, at_rest=True)
    assert check.is_frozen(scan, at_rest=True) == is_frozen
