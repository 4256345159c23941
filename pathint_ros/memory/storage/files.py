"""Handling files so that nothing is lost: not by a power cut, and not what someone else wrote."""

import os
from contextlib import suppress
from itertools import count
from math import ceil
from pathlib import Path

VIEWS = 'views'
CHANGES = 'changes'
PAGE = 4096  # bytes, the least that a write costs
_GROWTH = 32 * PAGE


def beside(state_file: Path, ending: str) -> Path:
    """One of the files that go with it."""
    return state_file.with_name(f'{state_file.name}.{ending}')


def read_bytes(path: Path, most: int) -> bytes | None:
    """None if there is no such file."""
    try:
        with path.open('rb') as file:
            return file.read(most)
    except FileNotFoundError:
        return None


def write_atomically(path: Path, content: bytes) -> None:
    """On an OSError the old file is still there."""
    draft = beside(path, 'tmp')
    path.parent.mkdir(parents=True, exist_ok=True)
    _write(draft, 'wb', content)
    draft.replace(path)
    _sync_folder(path)


def append(path: Path, content: bytes) -> None:
    """It is on the disk when this returns. On an OSError, a part of it may be."""
    _write(path, 'ab', content)


def write_at(path: Path, offset: int, content: bytes) -> None:
    """Like `append`. The file grows in large steps, so that its metadata are seldom written."""
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o666)
    with os.fdopen(descriptor, 'wb') as file:
        if offset + len(content) > os.fstat(descriptor).st_size:
            with suppress(OSError):  # some file systems cannot
                os.posix_fallocate(descriptor, 0, ceil((offset + len(content)) / _GROWTH) * _GROWTH)
        file.seek(offset)
        file.write(content)
        file.flush()
        os.fdatasync(descriptor)
    if not offset:
        _sync_folder(path)


def stamp(path: Path) -> object:
    """Differs once a file has been changed."""
    with suppress(OSError):
        found = path.stat()
        return found.st_ino, found.st_size, found.st_mtime_ns
    return ()


def set_aside(path: Path, *endings: str) -> Path:
    """Rename a file to `NAME.kept1` or the next that is free, with those `beside` it."""
    names = (beside(path, f'kept{number}') for number in count(1))
    kept = next(
        name
        for name in names
        if not (name.exists() or any(beside(name, ending).exists() for ending in endings))
    )
    for ending in endings:
        if beside(path, ending).exists():
            _rename(beside(path, ending), beside(kept, ending))
    return _rename(path, kept)


def keep_stranger(path: Path) -> str:
    """Set aside a file that is not as it was left. Returns the notice of that."""
    return f'{path} was changed while the node ran, and that copy is now {set_aside(path)}'


def _rename(path: Path, new: Path) -> Path:
    """With any journal, by which SQLite undoes a write that was cut short."""
    with suppress(FileNotFoundError):
        Path(f'{path}-journal').rename(f'{new}-journal')
    return path.rename(new)


def _write(path: Path, mode: str, content: bytes) -> None:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync_folder(path: Path) -> None:
    """So that the file's name outlasts a power cut too. Some file systems cannot."""
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
