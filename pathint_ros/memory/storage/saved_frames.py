"""The outside frames in the state file. Anything malformed raises, as `state_file.py` expects."""

from typing import Any

import numpy as np

from pathint_ros.core.fix import Datum
from pathint_ros.core.globe import Geodetic
from pathint_ros.core.pose import FARTHEST, Pose
from pathint_ros.estimation.checkpoint import SavedTies
from pathint_ros.estimation.filter.states import BLOCK_CORRECTED, Block
from pathint_ros.estimation.filter.tie import Tie
from pathint_ros.memory.storage.checks import check_covariance, finite

_DATUMS = {'globe': Datum.GLOBE, 'dock': Datum.DOCK}  # in the order of the covariance
_LONGEST_DELAY = 60.0  # s


def ties_to_data(saved: SavedTies | None) -> dict[str, Any] | None:
    """The covariance is written as its lower triangle, row by row."""
    if saved is None:
        return None
    triangle = saved.covariance[np.tril_indices(len(saved.covariance))]
    ties = {datum.name.lower(): _tie_data(tie) for datum, tie in saved.ties.items()}
    return {**ties, 'covariance': triangle.tolist()}


def ties_from_data(data: Any) -> SavedTies | None:
    """The reverse."""
    if data is None:
        return None
    ties = {datum: _tie(data[name]) for name, datum in _DATUMS.items() if name in data}
    size = len(Pose._fields) + BLOCK_CORRECTED * len(ties)
    rows, columns = np.tril_indices(size)
    covariance = np.zeros((size, size))
    triangle = np.reshape([*map(finite, data['covariance'])], len(rows))
    covariance[rows, columns] = covariance[columns, rows] = triangle
    check_covariance(covariance)
    return SavedTies(ties, covariance)


def origin_from_data(document: dict[str, Any]) -> Geodetic | None:
    """A file that has the globe must have its origin."""
    if 'globe' not in (document.get('outside') or ()):
        return None
    latitude, longitude, altitude = document['gps_origin']
    return Geodetic(finite(latitude, 90.001), finite(longitude, 360.001), finite(altitude, 1e5))


def _tie_data(tie: Tie) -> dict[str, Any]:
    return {
        'transform': tie.transform,
        'pivot': (tie.pivot.real, tie.pivot.imag),
        'antenna': (tie.antenna.real, tie.antenna.imag),
        'delay': tie.delay,
        'has_north': tie.has_north,
        'is_sound': tie.is_sound,
    }


def _tie(data: dict[str, Any]) -> Tie:
    transform, pivot, antenna = (
        [finite(value, FARTHEST) for value in data[key]]
        for key in ('transform', 'pivot', 'antenna')
    )
    return Tie(
        Block(0), Pose(*transform), complex(*pivot), complex(*antenna),
        finite(data['delay'], _LONGEST_DELAY), bool(data['has_north']), bool(data['is_sound']),
    )  # fmt: skip
