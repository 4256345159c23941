"""Reading a map in Nav2's format: a YAML file, and the PGM or PNG image that it names."""

import re
import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pathint_ros.core.pose import Pose
from pathint_ros.errors import UsageError
from pathint_ros.parameters.schema import Spec
from pathint_ros.parameters.yaml_file import Section, read_yaml

MAX_CELLS = 16_000_000
_KEYS = {
    'image': Spec('', '', ''),
    'resolution': Spec(0.05, 'm', '', 1e-3, 10),
    'origin': Spec((0.0,), 'm, m, rad', '', -1e7, 1e7, lengths=(3,)),
    'free_thresh': Spec(0.25, '', '', 0, 1),
    'occupied_thresh': Spec(0.65, '', '', 0, 1),
    'negate': Spec(0, '', '', 0, 1),
    'mode': Spec('trinary', '', '', choices=('trinary', 'scale', 'raw')),
}
_NEEDED = ('image', 'resolution', 'origin')
_PLAIN_PGM = re.compile(rb'P2(?:\s+|#[^\n]*\n)+(\d+)(?:\s+|#[^\n]*\n)+(\d+)(?:\s+|#[^\n]*\n)+(\d+)')


class FloorPlan(NamedTuple):
    """`free[i, j]` is the cell i along and j across from the `origin`. All else is solid."""

    free: NDArray[np.bool_]
    resolution: float
    origin: Pose


def read_floor_plan(path: Path) -> FloorPlan:
    """As Nav2's map server reads it. What that calls unknown is solid."""
    document = read_yaml(path)
    values = {key: _value(document, key) for key in _KEYS}
    with document.at('free_thresh'):
        if values['free_thresh'] > values['occupied_thresh']:
            raise UsageError('free_thresh is above occupied_thresh: swap them')
    with document.at('image'):
        image = path.parent / Path(values['image']).expanduser()
        try:
            shade = _shades(image, image.stat().st_mtime_ns)
        except OSError as error:
            cause = error.strerror or 'it is not a whole PGM or PNG image'
            raise UsageError(f'cannot read {image}: {cause}; check `image`') from None
        if values['mode'] == 'raw':
            occupancy = shade * 2.55
        else:
            occupancy = shade if values['negate'] else 1 - shade
        free = (occupancy < values['free_thresh'])[::-1].T
        if not free.any():
            raise UsageError(f'{image} has no free cell: check negate and free_thresh')
    return FloorPlan(free, values['resolution'], Pose(*values['origin']))


def _value(document: Section, key: str) -> Any:
    with document.at(key):
        if key not in document:
            if key in _NEEDED:
                raise UsageError(f'{key} is missing: give a map as `map_saver_cli` writes it')
            return _KEYS[key].default
        value = document[key]
        return _KEYS[key].check(key, int(value) if isinstance(value, bool) else value)


@lru_cache(maxsize=4)
def _shades(path: Path, modified: int) -> NDArray[np.float32]:
    """From 0 for black to 1 for white; NaN where it is transparent."""
    from PIL import Image  # which comes with Matplotlib

    with path.open('rb') as file:
        if header := _PLAIN_PGM.match(file.read(1024)):  # older Pillow cannot read these
            width, height, white = map(int, header.groups())
            _check_size(path, width, height)
            file.seek(header.end())
            words = re.sub(rb'#.*', b'', file.read(8 * MAX_CELLS)).split()[: width * height]
            try:
                return np.array(words, np.float32).reshape(height, width) / np.float32(white or 1)
            except ValueError:
                raise OSError from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore', Image.DecompressionBombWarning)
            with Image.open(path) as image:
                _check_size(path, *image.size)
                if image.mode.startswith('I'):
                    return np.asarray(image, np.float32) / np.float32(65535)
                pixels = np.asarray(image.convert('RGBA'))
    except Image.DecompressionBombError:
        raise _too_large(path) from None
    except UsageError:
        raise
    except (ValueError, SyntaxError):
        raise OSError from None
    shade = pixels[..., :3].mean(axis=2, dtype=np.float32) / np.float32(255)
    return np.where(pixels[..., 3] < 255, np.float32(np.nan), shade)


def _check_size(path: Path, width: int, height: int) -> None:
    if width * height > MAX_CELLS:
        raise _too_large(path)


def _too_large(path: Path) -> UsageError:
    return UsageError(f'{path} is over the limit of {MAX_CELLS:,} cells: crop it or coarsen it')
