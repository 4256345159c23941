"""A localizer on a made-up drive."""

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.settings import MemorySettings
from support.drives import START, winding

DRIVE = winding()
SAMPLES = DRIVE.samples()


def fed(localizer, start, end, samples=SAMPLES):
    for sample in samples:
        if start <= sample.stamp - START < end:
            localizer.estimator.feed(sample)
            localizer.update()
    return localizer


def new(**settings):
    return Localizer(EstimatorSettings(**settings), MemorySettings(), 'test')


def where(localizer):
    return complex(*localizer.estimator.home_vector.position())
