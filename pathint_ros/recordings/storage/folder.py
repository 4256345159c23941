"""Which files make up a bag. Its metadata is written last, so it may be missing or out of date."""

import re
import shlex
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from pathint_ros.errors import UsageError
from pathint_ros.recordings.storage.mcap import Mcap
from pathint_ros.recordings.storage.part import Part
from pathint_ros.recordings.storage.ros1 import Ros1
from pathint_ros.recordings.storage.sqlite import Sqlite, with_log
from pathint_ros.recordings.storage.streams import unpack_file

_PART = re.compile(r'(.+?)(?:_(\d+))?\.(mcap|db3)(?:\.zstd)?')  # its bag, number and format


class Folder:
    """The parts of the bag at `path`, in order. Temporary copies last as long as `stack`."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._stack = stack
        self._listed: int | None = None  # messages, by the metadata
        self._missing: list[str] = []
        if path.name == 'metadata.yaml' and path.parent.is_dir():
            path = path.parent
        if not path.exists():
            raise UsageError(f'{path} does not exist: check the path')
        self._path = path
        self.parts = self._open_folder(path) if path.is_dir() else [self._open_alone(path)]

    @property
    def warnings(self) -> list[str]:
        """What is known so far to be left out."""
        count = sum(part.contents.count for part in self.parts)
        told = [*self._missing, *(warning for part in self.parts for warning in part.warnings)]
        if not told or count == self._listed:
            return []
        if self._listed and count < self._listed:
            told.append(
                f'{self._path} lacks {self._listed - count} of its {self._listed} messages.'
            )
        return told

    def _open_alone(self, path: Path) -> Part:
        with path.open('rb') as file:
            magic = file.read(7)
        if not magic:
            raise UsageError(f'{path} is empty: record it again')
        if magic == b'#ROSBAG' or path.name.endswith(('.bag', '.bag.active')):
            return Ros1(path, self._stack)
        if not _PART.fullmatch(path.name):
            raise UsageError(
                f'{path} is not a bag: give a .bag, .mcap or .db3 file, or a bag folder'
            )
        return self._open(path)

    def _open_folder(self, folder: Path) -> list[Part]:
        listed, count = _read_metadata(folder)
        present = {_plain(file.name) for file in folder.iterdir() if _PART.fullmatch(file.name)}
        if not present & {*listed}:  # the files were renamed
            listed = []
        bags = {_bag_of(name) for name in listed or present}
        unlisted = {name for name in present - {*listed} if _bag_of(name) in bags}
        if listed or len(present) > 1:
            unlisted = {name for name in unlisted if _number(name) >= 0}
        if not listed and (len(bags) != 1 or unlisted != present):
            lack = 'no metadata.yaml' if count is None else 'none of the files that it lists'
            raise UsageError(
                f'{folder} has {lack}: name the bag itself, or run '
                f'`ros2 bag reindex {shlex.quote(str(folder))}`'
            )
        self._listed = None if listed and unlisted else count
        names = sorted([*listed, *unlisted], key=_number) if unlisted else listed
        parts = []
        before = -1
        for name in names:
            if name not in present:
                self._missing.append(f'{folder / name} is missing, so its messages were left out.')
            else:
                parts.append(self._open_either(folder / name))
            if name in unlisted and len(names) > 1 and _number(name) > before + 1:
                self._missing.append(f'The part before {folder / name} is missing.')
            before = max(_number(name), 0)
        return parts

    def _open_either(self, plain: Path) -> Part:
        """While a part is being compressed, it is there twice."""
        packed = Path(f'{plain}.zstd')
        part = self._open(plain if plain.exists() else packed)
        if part.warnings and part.name != packed and packed.exists():
            return max(part, self._open(packed), key=lambda p: (p.contents.count, not p.warnings))
        return part

    def _open(self, name: Path) -> Part:
        path = name
        log = Path(f'{name}-wal')
        if name.suffix == '.zstd':
            path = self._temporary(name.stem)
            unpack_file(name, path)
        elif log.exists() and log.stat().st_size:
            return with_log(name, log, self._temporary(name.name))
        return Mcap(path, name) if path.suffix == '.mcap' else Sqlite(path, name)

    def _temporary(self, name: str) -> Path:
        return Path(self._stack.enter_context(TemporaryDirectory(prefix='pathint-')), name)


def _read_metadata(folder: Path) -> tuple[list[str], int | None]:
    """The parts that it lists, and how many messages."""
    with suppress(FileNotFoundError, yaml.YAMLError, KeyError, TypeError, ValueError):
        bag = yaml.safe_load((folder / 'metadata.yaml').read_bytes())['rosbag2_bagfile_information']
        names = [_plain(Path(name).name) for name in bag['relative_file_paths']]
        return [name for name in names if _PART.fullmatch(name)], int(bag['message_count'])
    return [], None


def _plain(name: str) -> str:
    return name.removesuffix('.zstd')


def _bag_of(name: str) -> str:
    return _PART.sub(r'\1.\3', name)


def _number(name: str) -> int:
    """-1 if it has none."""
    return int(_PART.sub(r'\2', name) or -1)
