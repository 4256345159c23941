"""One line of `pathint doctor`'s report."""

from typing import NamedTuple

OK = 'ok'
NOTE = 'note'
WARNING = 'warning'
PROBLEM = 'problem'
LEVELS = PROBLEM, WARNING, NOTE, OK  # the worst first


class Finding(NamedTuple):
    """A `problem` stops the robot from working as it is set up; a `warning` may spoil it."""

    level: str
    check: str
    message: str
