"""Returns in the real laser recordings, from many starts.

Any reference pose can be home. The recording is cut there, and each later pass within a metre of it
is scored, by the data up to that moment.
"""

from collections import deque
from collections.abc import Iterator
from functools import cache
from math import atan2
from multiprocessing import Pool
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.buildings import RECORDINGS
from benchmarks.intervals import count_row
from benchmarks.row import Row
from pathint_ros.core.geometry import lengths_along
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.recordings.bag import open_bag
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.sensors.decoding.messages import seconds
from pathint_ros.simulation.trials.runner import cores

LOGS = 'laser_fr101', 'laser_fr079', 'laser_intel', 'laser_csail', 'laser_acapulco'
_SPACING = 7.0  # m of the path between two starts
_SAME = 1e-3  # s between two stamps that are one
_NEAR = 1.0  # m from the start, within which a pass counts
_TRIP = 15.0, 300.0  # m, the shortest and the longest


class Reference(NamedTuple):
    """A pose from SLAM on the same scans."""

    stamp: float
    pose: Pose


class Trip(NamedTuple):
    """A start, and the nearest pose to it in each later pass."""

    log: str
    start: Reference
    passes: list[Reference]


class Return(NamedTuple):
    """The estimate at one pass. A lost robot has a sigma of a kilometre."""

    error: float
    sigma: float


def _reference(message: Any, arrival: float) -> Reference:
    position, turn = message.pose.position, message.pose.orientation
    pose = Pose(position.x, position.y, 2 * atan2(turn.z, turn.w))
    return Reference(seconds(message.header.stamp), pose)


@cache
def _read(log: str) -> tuple[list[Any], list[Reference]]:
    with open_bag(RECORDINGS / log) as bag:
        everything = list(bag.read(['/odom', '/scan'], {'/reference': _reference}))
    references = [each for each in everything if isinstance(each, Reference)]
    return [each for each in everything if not isinstance(each, Reference)], references


def trips(log: str) -> Iterator[Trip]:
    """Those that come back at least once."""
    references = _read(log)[1]
    path = np.array([each.pose.position for each in references])
    along, (shortest, longest) = lengths_along(path), _TRIP
    for first in np.searchsorted(along, np.arange(0.0, along[-1], _SPACING)):
        distances, driven = abs(path - path[first]), along - along[first]
        near = np.flatnonzero((distances < _NEAR) & (driven > shortest) & (driven < longest))
        if len(near):
            passes = np.split(near, np.flatnonzero(np.diff(along[near]) > shortest / 2) + 1)
            nearest = [references[each[distances[each].argmin()]] for each in passes]
            yield Trip(log, references[first], nearest)


def follow(trip: Trip) -> list[Return]:
    """Replay one trip, with the wheels as the heading source."""
    localizer = Localizer(EstimatorSettings(heading_source='odometry'), MemorySettings(), trip.log)
    localizer.scans.front_end.mount('base_link', ScanMounting())
    samples = deque(each for each in _read(trip.log)[0] if each.stamp > trip.start.stamp - _SAME)
    to_home, found = trip.start.pose.inverse(), []
    for stamp, pose in trip.passes:
        while samples and samples[0].stamp < stamp + _SAME:
            localizer.feed_all([samples.popleft()])
        localizer.finish()  # as if the recording were cut here
        if end := localizer.update():
            error = abs(complex(end.x, end.y) - to_home.then(pose).position)
            found.append(Return(error, end.sigma))
    return found


def rows(share: float) -> Iterator[Row]:
    """All five logs."""
    chosen = [trip for log in LOGS for trip in trips(log)][:: round(1 / share)]
    with Pool(cores()) as pool:
        found = [each for returns in pool.map(follow, chosen, 1) for each in returns]
    errors = [each.error for each in found]
    more = f'; {len(chosen)} starts; median {median(errors):.2f} m, worst {max(errors):.2f} m'
    yield count_row('Returns within 0.25 m', [error < 0.25 for error in errors], 0.93, more)
    beyond = sum(error > 3 * sigma + 0.35 for error, sigma in found)
    yield Row('Returns beyond 3 sigma and 0.35 m', beyond, high=0)
