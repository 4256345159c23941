"""The state file: one JSON object that does not depend on `frame`."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from pathint_ros.core.globe import Geodetic
from pathint_ros.core.pose import FARTHEST, Pose, Vector
from pathint_ros.errors import UsageError
from pathint_ros.estimation.checkpoint import Checkpoint, Learned, Scales
from pathint_ros.exchange.lessons import Lessons
from pathint_ros.exchange.memory import Memory, memory_from_data
from pathint_ros.exchange.orders import Orders
from pathint_ros.memory.keyframes.tree import KeyframeRecord
from pathint_ros.memory.storage.checks import check_covariance, finite
from pathint_ros.memory.storage.saved_frames import (
    origin_from_data,
    ties_from_data,
    ties_to_data,
)
from pathint_ros.memory.storage.saved_scanner import SavedScanner
from pathint_ros.sensors.samples import MAX_TURN_RATE

FORMAT = 'pathint_state'
VERSION = 6
_LARGEST_SCALE = 20.0  # beyond any `wheel_scale`
MAX_BYTES = 4 * 1024 * 1024
_MOST_TEXT = MAX_BYTES - 100  # which leaves room for the checksum


class SavedState(NamedTuple):
    """All that outlasts a restart."""

    saved_at: float  # s since 1970
    checkpoint: Checkpoint
    memory: Memory
    scanners: Mapping[str, SavedScanner]
    heading_known: bool
    detector_on: bool
    orders: Orders
    has_views: bool
    gps_origin: Geodetic | None  # of the plane that the globe is tied as
    views: Sequence[KeyframeRecord] = ()  # which are in a file of their own
    lessons: Lessons = Lessons()


class Encoded(NamedTuple):
    """A state, or some of its keys."""

    text: str
    document: dict[str, Any]  # as that reads back

    @staticmethod
    def of(data: Mapping[str, Any]) -> 'Encoded':
        text = json.dumps(data, allow_nan=False)
        return Encoded(text, _parse(text))

    def with_checksum(self) -> bytes:
        """The content of a state file."""
        return f'{{"checksum": {_checksum(self.document)}, {self.text[1:]}'.encode()

    def keys_unlike(self, other: 'Encoded') -> set[str]:
        """Those whose values differ."""
        ours = self.document
        theirs = other.document
        return {key for key in ours.keys() | theirs.keys() if ours.get(key) != theirs.get(key)}


class StateEncoder:
    """The memory and the lessons are large and seldom change, so their text is kept."""

    def __init__(self) -> None:
        self._kept: tuple[Memory, Lessons, Encoded] | None = None

    def encode(self, state: SavedState, *, is_brief: bool = False) -> Encoded:
        """Raises ValueError for a state that would not be read back.

        A brief one has only half the digits of its covariances and of what was learned.
        """
        kept = self._kept
        if kept is None or kept[:2] != (state.memory, state.lessons):
            large = Encoded.of(state.memory.to_data() | {'lessons': state.lessons.to_data()})
            memory_from_data(large.document)
            _lessons(large.document)
            kept = self._kept = state.memory, state.lessons, large
        _, _, large = kept
        shorten = _shortened if is_brief else _as_it_is
        rest = Encoded.of({
            'format': FORMAT,
            'version': VERSION,
            'saved_at': state.saved_at,
            **state.checkpoint._asdict(),
            'covariance': shorten(state.checkpoint.covariance),
            'learned': _learned_data(state.checkpoint.learned, shorten),
            'outside': shorten(ties_to_data(state.checkpoint.outside)),
            'gps_origin': state.gps_origin,
            'scanners': {frame: each.to_data() for frame, each in state.scanners.items()},
            'heading_known': state.heading_known,
            'detector_on': state.detector_on,
            'orders': state.orders.to_data(),
            'has_views': state.has_views,
        })  # fmt: skip
        _state(rest.document, state.memory)
        text = f'{rest.text[:-1]}, {large.text[1:]}'
        if len(text) > _MOST_TEXT:
            raise ValueError('the state is too large')
        return Encoded(text, rest.document | large.document)


def decode_state(content: bytes, path: Path) -> SavedState:
    """Of any version. A file that cannot be used is named."""
    try:
        document = _parse(content)
        if document['format'] != FORMAT or not document['version'] >= 1:
            raise ValueError('it is not a pathint state file')
        if document['version'] > VERSION:
            raise UsageError(
                f'{path} is version {document["version"]:g}, newer than the {VERSION} that this '
                'release reads: upgrade pathint_ros'
            )
        checksum = document.pop('checksum', None)
        state = _state(document, memory_from_data({'driven': [document['trail']], **document}))
        if checksum not in (None, _checksum(document)):
            raise UsageError(
                f'{path} is damaged (its checksum is wrong): restore a copy of it. If you edited '
                'it on purpose, delete its key "checksum"'
            )
        return state
    except UsageError:
        raise
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        cause = f'{error} is missing' if isinstance(error, KeyError) else str(error)
        raise UsageError(f'{path} is damaged ({cause:.80}): restore a copy of it') from None


def _as_it_is(data: Any) -> Any:
    return data


def _shortened(data: Any) -> Any:
    return json.loads(json.dumps(data), parse_float=lambda text: float(f'{float(text):.8g}'))


def _parse(text: str | bytes) -> Any:
    """An editor may write 1.0 as 1, so every number is read as a float."""
    return json.loads(text, parse_int=float)


def _checksum(document: dict[str, Any]) -> int:
    """Of the values, so that it does not depend on the order of the keys or on the layout."""
    return sum(crc32(json.dumps(item, sort_keys=True).encode()) for item in document.items())


def _state(document: dict[str, Any], memory: Memory) -> SavedState:
    """Older versions lack some keys."""
    scanners = dict(document.get('scanners', {}))
    return SavedState(
        finite(document['saved_at']),
        _checkpoint(document),
        memory,
        {frame: SavedScanner.from_data(each) for frame, each in scanners.items()},
        bool(document.get('heading_known', True)),
        bool(document.get('detector_on')),
        Orders.from_data(document['orders']) if 'orders' in document else Orders(),
        bool(document.get('has_views', scanners)),
        origin_from_data(document),
        lessons=_lessons(document),
    )


def _lessons(document: dict[str, Any]) -> Lessons:
    return Lessons.from_data(document['lessons']) if 'lessons' in document else Lessons()


def _vector(values: Any, limit: float = FARTHEST) -> Vector:
    x, y, z = (finite(value, limit) for value in values)
    return x, y, z


def _learned_data(learned: Learned | None, shorten: Callable[[Any], Any]) -> dict[str, Any] | None:
    if learned is None:
        return None
    scales = {'scales': learned.scales._asdict(), 'sigmas': learned.sigmas._asdict()}
    return {**learned._asdict(), **shorten(scales)}


def _learned(data: Any) -> Learned | None:
    if data is None:
        return None
    scales = Scales(*(finite(data['scales'][name], _LARGEST_SCALE) for name in Scales._fields))
    sigmas = Scales(*(finite(data['sigmas'][name]) for name in Scales._fields))
    return Learned(scales, sigmas, finite(data['gyro_scale']), finite(data.get('wheel_scale', 1.0)))


def _checkpoint(document: dict[str, Any]) -> Checkpoint:
    a, b, c = map(_vector, document['covariance'])
    check_covariance(np.array((a, b, c)))
    north = document['north']
    pose = document['odometry_pose']
    return Checkpoint(
        *_vector(document[key] for key in ('x', 'y', 'heading')),
        covariance=(a, b, c),
        path_length=finite(document['path_length']),
        gyro_bias=finite(document['gyro_bias'], MAX_TURN_RATE),
        speed=finite(document['speed']),
        heading_source=str(document['heading_source']),
        north=None if north is None else finite(north),
        odometry_pose=None if pose is None else Pose(*_vector(pose)),
        learned=_learned(document.get('learned')),
        faulty=bool(document.get('faulty')),
        set_in_gap=bool(document.get('set_in_gap')),
        outside=ties_from_data(document.get('outside')),
    )
