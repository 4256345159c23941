"""The state file: one JSON object, replaced whole, that does not depend on `frame`."""

import json
import os
from math import isfinite
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pathint_ros.core.pose import Pose, Vector
from pathint_ros.errors import UsageError
from pathint_ros.estimation.checkpoint import Checkpoint, Learned, Scales
from pathint_ros.memory.storage.views_file import KeyframeChanges, keyframes_path

FORMAT = 'pathint_state'
VERSION = 3  # 2 had no `scanners`, `heading_known` or `driven`; 1 had no `learned` or views either
_MAX_BYTES = 4 * 1024 * 1024


class SavedState(NamedTuple):
    """A whole state file. `memory` (the trail and the places) and `scanners` are plain data."""

    saved_at: float  # s since 1970
    checkpoint: Checkpoint
    memory: dict[str, Any]
    scanners: dict[str, Any]
    keyframes: KeyframeChanges | None = None  # which go to a file of their own
    heading_known: bool = True


def write_state(path: Path, state: SavedState) -> None:
    """Replace the file atomically. On an OSError the old one is still there."""
    document = {
        'format': FORMAT,
        'version': VERSION,
        'saved_at': state.saved_at,
        **state.checkpoint._asdict(),
        'learned': _learned_data(state.checkpoint.learned),
        **state.memory,
        'scanners': state.scanners,
        'heading_known': state.heading_known,
    }
    draft = path.with_name(f'{path.name}.tmp')
    path.parent.mkdir(parents=True, exist_ok=True)
    with draft.open('w', encoding='utf-8') as file:
        file.write(json.dumps(document, allow_nan=False))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def read_state(path: Path) -> SavedState | None:
    """The saved state; None if there is no file. A file that cannot be used is named."""
    try:
        with path.open('rb') as file:
            document = json.loads(file.read(_MAX_BYTES))
        if document['format'] != FORMAT or not document['version'] >= 1:
            raise ValueError('it is not a pathint state file')
        if document['version'] > VERSION:
            raise UsageError(
                f'{path} is version {document["version"]}, newer than the {VERSION} that this '
                'release reads: upgrade pathint_ros'
            )
        memory = {key: document[key] for key in ('origin', 'revision', 'trail', 'places')}
        memory['driven'] = document.get('driven', [memory['trail']])
        scanners = dict(document.get('scanners', {}))
        saved_at = finite(document['saved_at'])
        heading_known = document.get('heading_known', True)
        checkpoint = _checkpoint(document)
        return SavedState(saved_at, checkpoint, memory, scanners, None, bool(heading_known))
    except FileNotFoundError:
        return None
    except UsageError:
        raise
    except OSError as error:
        raise UsageError(f'{path} cannot be read ({error.strerror}): check state_file') from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise damaged(path, error) from None


def damaged(path: Path, error: Exception) -> UsageError:
    """The refusal of a damaged file."""
    cause = f'{error} is missing' if isinstance(error, KeyError) else str(error)
    return UsageError(f'{path} is damaged ({cause:.80}): restore a copy of it')


def set_aside(path: Path) -> Path:
    """Rename a file that cannot be used, never over another; return its new name.

    The views of a state file go with it, so that the two can be used again together.
    """
    number = 1
    while (kept := path.with_name(f'{path.name}.kept{number}')).exists():
        number += 1
    if keyframes_path(path).exists():
        keyframes_path(path).replace(keyframes_path(kept))
    return path.rename(kept)


def finite(value: Any) -> float:
    """A number that is fit to compute with, or a ValueError."""
    if isinstance(value, bool | str) or not (abs(value) < 1e15 and isfinite(value)):
        raise ValueError(f'{value!r} is not a usable number')
    return float(value)


def _vector(values: Any) -> Vector:
    x, y, z = map(finite, values)
    return x, y, z


def _learned_data(learned: Learned | None) -> dict[str, Any] | None:
    if learned is None:
        return None
    scales, sigmas, gyro_scale = learned
    return {'scales': scales._asdict(), 'sigmas': sigmas._asdict(), 'gyro_scale': gyro_scale}


def _learned(data: Any) -> Learned | None:
    if data is None:
        return None
    scales, sigmas = (
        Scales(*(finite(data[part][name]) for name in Scales._fields))
        for part in ('scales', 'sigmas')
    )
    if max(map(abs, scales)) >= 1:
        raise ValueError('a learned scale is impossible')
    return Learned(scales, sigmas, finite(data['gyro_scale']))


def _checkpoint(document: dict[str, Any]) -> Checkpoint:
    a, b, c = map(_vector, document['covariance'])
    variances = np.linalg.eigvalsh(np.array((a, b, c)))
    if variances.min() < -1e-6 * max(variances.max(), 1.0):
        raise ValueError('the covariance is negative')
    north = document['north']
    pose = document['odometry_pose']
    x, y, heading = _vector(document[key] for key in ('x', 'y', 'heading'))
    length, bias, speed = _vector(document[key] for key in ('path_length', 'gyro_bias', 'speed'))
    return Checkpoint(
        x, y, heading, (a, b, c), length, bias, speed, str(document['heading_source']),
        None if north is None else finite(north), None if pose is None else Pose(*_vector(pose)),
        _learned(document.get('learned')), bool(document.get('faulty')),
    )  # fmt: skip
