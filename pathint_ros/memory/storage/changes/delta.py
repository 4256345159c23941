"""Delta encoding of JSON text: a new text as runs that are copied from the old one, and the rest.

It cuts a text at each comma and space, so it need not know what the text means.
"""

from collections.abc import Sequence

Delta = Sequence[str | Sequence[int]]  # new pieces, and the start and the end of each run
_CUT = ', '


class Original:
    """A text that others are compared with."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._pieces = text.split(_CUT)
        self._index = {piece: number for number, piece in enumerate(self._pieces)}

    def delta_to(self, text: str) -> Delta:
        delta: list[str | tuple[int, int]] = []
        new = text.split(_CUT)
        done = 0
        while done < len(new):
            start = self._index.get(new[done])
            if start is None:
                delta.append(new[done])
                done += 1
            else:
                length = _common_length(self._pieces, start, new, done)
                delta.append((start, start + length))
                done += length
        return delta


def apply(text: str, deltas: Sequence[Delta]) -> str:
    """The text after each of them in turn."""
    pieces = text.split(_CUT)
    for delta in deltas:
        old = pieces
        pieces = []
        for step in delta:
            pieces += [step] if isinstance(step, str) else old[step[0] : step[1]]
    return _CUT.join(pieces)


def _common_length(a: list[str], in_a: int, b: list[str], in_b: int) -> int:
    """Of the run that begins at those two indices, by galloping."""
    length = 0
    stride = 1
    while stride:
        part = a[in_a + length : in_a + length + stride]
        if len(part) == stride and part == b[in_b + length : in_b + length + stride]:
            length += stride
            stride *= 2
        else:
            stride //= 2
    return length
