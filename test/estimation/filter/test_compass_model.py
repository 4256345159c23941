from cmath import rect
from math import sin
from statistics import fmean

import pytest
from support.drives import START, biased, change, legs, noisy, position, run

from pathint_ros.sensors.samples import Magnetic

TOWN = legs((8, 0, 0), *[(30, 1.5, 0), (3, 0.8, 0.5), (25, 1.5, 0), (3, 0.8, -0.4)] * 2)
CLEAN = TOWN.samples(10, 10, 10)


def bent(samples, size, period, phase):
    def bend(s):
        turned = complex(*s.field[:2]) * rect(1, size * sin((s.stamp - START) / period + phase))
        return s._replace(field=(turned.real, turned.imag, s.field[2]))

    return change(samples, Magnetic, bend, 0)


def error(samples, source):
    return abs(position(run(samples, heading_source=source)) - TOWN.end)


@pytest.mark.parametrize(('size', 'period'), [(0.17, 15), (0.17, 40), (0.5, 30)])
def test_a_slowly_bent_field_does_not_overrule_a_measured_gyro(size, period):
    drives = [
        bent(noisy(biased(CLEAN, 0.001), 0.003, seed=i), size, period, 2 * i) for i in range(3)
    ]
    gyro, fused = (fmean(error(drive, source) for drive in drives) for source in ('gyro', 'fused'))
    assert fused < 1.2 * gyro < 10


def test_a_good_compass_still_mends_a_measured_gyro():
    drives = [noisy(biased(CLEAN, 0.001), 0.003, seed=i) for i in range(3)]
    gyro, fused = (fmean(error(drive, source) for drive in drives) for source in ('gyro', 'fused'))
    assert fused < 0.7 * gyro
