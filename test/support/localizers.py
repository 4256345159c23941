"""A localizer on a made-up drive."""

from contextlib import closing

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.storage.store import Store
from support.drives import START, winding

DRIVE = winding()
SAMPLES = DRIVE.samples()


def fed(localizer, start, end, samples=SAMPLES):
    for sample in samples:
        if start <= sample.stamp - START < end:
            localizer.feed_all([sample])
            localizer.update()
    return localizer


def new(**settings):
    return Localizer(EstimatorSettings(**settings), MemorySettings(), 'test')


def where(localizer):
    return complex(*localizer.estimator.home_vector.position())


def save(localizer, path, wall_time=100.0):
    with closing(Store(path)) as store:
        store.load()
        store.save(localizer.snapshot(wall_time))
    assert store.problem == '', store.problem


def restore(localizer, path, wall_time=100.0):
    """Returns what the user is told of the files."""
    with closing(Store(path)) as store:
        localizer.restore(store.load(), wall_time)
    return ' '.join(store.take_notices())
