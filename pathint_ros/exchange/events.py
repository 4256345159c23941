"""What has happened, as `pathint/events` and the journal have it."""

import json
from collections.abc import Hashable, Mapping
from math import inf, isfinite
from typing import Any, NamedTuple

from pathint_ros.core.pose import Pose

STARTED = 'started'
MAX_EVENTS = 1000  # that the journal keeps
_LONGEST_TEXT = 1000  # characters
_FLICKER_PERIOD = 30.0  # s
_LAST_TIME = 1e11  # s, in the year 5138


class Event(NamedTuple):
    """docs/reference.md says what each field means. Its node adds the time and the pose."""

    event: str
    reason: str = ''
    request: str | None = None
    destination: str | None = None
    success: bool | None = None
    time: float = 0.0
    x: float | None = None
    y: float | None = None
    heading: float | None = None

    def at(self, time: float, pose: Pose | None) -> 'Event':
        """As it is sent. The pose is None if it is not known."""
        x, y, heading = [round(each, 3) + 0.0 for each in pose] if pose else [None] * 3
        reason = self.reason[:_LONGEST_TEXT]
        return self._replace(reason=reason, time=time, x=x, y=y, heading=heading)

    def to_data(self) -> dict[str, Any]:
        """As plain data, with the time first."""
        return {'time': self.time} | self._asdict()

    def to_json(self) -> str:
        """One line of ASCII."""
        return json.dumps(self.to_data())

    @staticmethod
    def from_json(text: str | bytes) -> 'Event | None':
        """None for anything else."""
        try:
            data = json.loads(text, parse_int=float)
            event = Event(**{name: data[name] for name in Event._fields})
            texts = event.event, event.reason, event.request or '', event.destination or ''
            is_sound = (
                all(isinstance(each, str) and len(each) <= _LONGEST_TEXT for each in texts)
                and 0 <= event.time < _LAST_TIME
                and event.success in (None, True, False)
                and (event[-3:] == (None,) * 3 or all(map(isfinite, event[-3:])))  # type: ignore[arg-type]
            )
        except (ValueError, TypeError, KeyError, RecursionError):
            return None
        return event if is_sound else None


class Changes:
    """Says when a value is worth an event. One that flickers is told once in each period."""

    def __init__(self, first: Hashable) -> None:
        self._told = first
        self._told_at: dict[Hashable, float] = {}

    def is_news(self, now: float, value: Hashable) -> bool:
        """Call it at each step, so that the value that lasts is always told in the end."""
        if value == self._told or abs(now - self._told_at.get(value, -inf)) < _FLICKER_PERIOD:
            return False
        recent = {k: at for k, at in self._told_at.items() if abs(now - at) < _FLICKER_PERIOD}
        self._told_at = recent | {value: now}
        self._told = value
        return True


class Onsets:
    """Says which warnings are new. One that was absent for `quiet` seconds is new again."""

    def __init__(self, quiet: float) -> None:
        self._quiet = quiet
        self._held_at: dict[Hashable, float] = {}

    def among(self, now: float, warnings: Mapping[Any, str]) -> list[str]:
        """Take those that hold now, each under a key that stays the same while its words change."""
        recent = {key: at for key, at in self._held_at.items() if abs(now - at) <= self._quiet}
        self._held_at = recent | dict.fromkeys(warnings, now)
        return [text for key, text in warnings.items() if key not in recent]
