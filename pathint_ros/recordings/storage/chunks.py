"""Files that are a row of records, some of them chunks of further records: MCAP and ROS 1."""

from abc import abstractmethod
from collections.abc import Iterator
from re import Pattern
from typing import BinaryIO

from pathint_ros.recordings.storage.part import Part
from pathint_ros.recordings.storage.streams import written_size

_RUN = 2**20  # records outside chunks make blocks of about this size
_HEAD = 64  # enough of a record to tell what it is


class Chunked(Part):
    """A block is one chunk, or a run of other records."""

    _start: int  # of the first record
    _landmark: Pattern[bytes]  # begins a record at which to go on after damage

    @abstractmethod
    def _head(self, file: BinaryIO) -> tuple[bool, int]:
        """Whether the record here is a chunk, and its length. Raises if it is no record."""

    def _spans(self, file: BinaryIO) -> Iterator[tuple[int, int]]:
        size = written_size(file)
        start = place = self._start
        while place < size:
            file.seek(place)
            try:
                is_chunk, length = self._head(file)
            except Exception:
                is_chunk = False
                length = size
            is_damaged = place + length > size
            if start < place and (is_chunk or (place - start > _RUN and not is_damaged)):
                yield start, place - start
                start = place
            end = self._next_landmark(file, place + 1, size) if is_damaged else place + length
            if is_chunk:
                yield start, end - start
                start = end
            elif is_damaged:
                yield start, min(place + _HEAD, end) - start
                start = end
            place = end
        if start < place:
            yield start, place - start

    def _next_landmark(self, file: BinaryIO, place: int, size: int) -> int:
        for start in range(place, size, _RUN):
            file.seek(start)
            if match := self._landmark.search(file.read(_RUN + _HEAD)):
                return start + match.start()
        return size
