"""Bytes that may end early, or in the zeros that a file system leaves for what it never wrote."""

import bz2
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

_STEP = 2**14  # small, since it may unpack to thousands of times as much
_OWN_ZEROS = 16  # packed data may end in so many, and cannot be unpacked without them


def written_size(file: BinaryIO) -> int:
    """Its size without the zeros at its end, unless they are few."""
    end = size = file.seek(0, 2)
    while end:
        start = file.seek(max(end - _STEP, 0))
        if kept := file.read(end - start).rstrip(b'\0'):
            end = start + len(kept)
            return end if size - end > _OWN_ZEROS else size
        end = start
    return 0


@cache
def zstd() -> Any:
    """Whichever library this release of rosbags has brought with it."""
    for name in ('compression.zstd', 'backports.zstd'):
        with suppress(ImportError):
            return import_module(name)
    return import_module('zstandard')


def unpack(codec: bytes, data: bytes) -> bytes:
    """As much of a chunk as `data` holds."""
    return data if codec in (b'', b'none') else b''.join(_unpacked(codec, [data]))


def unpack_file(source: Path, target: Path) -> None:
    """As much of a `.zstd` file as is whole. The file within shows whether that is all."""
    with source.open('rb') as file, target.open('wb') as out:
        size = written_size(file)
        file.seek(0)
        pieces = (file.read(min(_STEP, size - place)) for place in range(0, size, _STEP))
        with suppress(zstd().ZstdError):
            out.writelines(_unpacked(b'zstd', pieces))


def _unpacked(codec: bytes, pieces: Iterable[bytes]) -> Iterator[bytes]:
    stream = None
    for piece in pieces:
        while piece:
            if stream is None or stream.eof:
                stream = _decompressor(codec)
            yield stream.decompress(piece)
            piece = stream.unused_data if stream.eof else b''


def _decompressor(codec: bytes) -> Any:
    if codec == b'bz2':
        return bz2.BZ2Decompressor()
    if codec == b'lz4':
        return import_module('lz4.frame').LZ4FrameDecompressor()
    if codec != b'zstd':
        raise ValueError(f'unknown compression {codec!r}')
    stream = zstd().ZstdDecompressor()
    return stream.decompressobj() if hasattr(stream, 'decompressobj') else stream
