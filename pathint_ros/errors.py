"""The errors that are the user's to mend."""

import difflib
from collections.abc import Iterable

__all__: list[str] = []


class UsageError(ValueError):
    """Bad input. The message is one line that names the cause and the remedy."""


class RefusedError(Exception):
    """A live node has said no, or nothing. The message is the reason."""


def nearest(name: str, valid: Iterable[str], cutoff: float = 0.0) -> str:
    """The valid name most like `name`; empty if none is as like it as `cutoff`."""
    return next(iter(difflib.get_close_matches(name, list(valid), 1, cutoff)), '')
