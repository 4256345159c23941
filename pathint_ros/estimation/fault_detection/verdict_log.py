"""Sensor health over the last two minutes: the windows, and each check's verdict on each.

A fault is found some time after it begins. So a verdict may be declared for windows that are past,
and the log then tells the filter from which window on to run again.
"""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.window import Window
from pathint_ros.sensors.health import Health, Note

LENGTH = 240  # windows; going over them again takes about one control period


class VerdictLog:
    """Each check has a name. Its verdict stays active until that check changes it."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self.windows: deque[Window] = deque(maxlen=LENGTH)
        self.active: dict[str, Verdict] = {}
        self._notes: dict[str, Sequence[Note]] = {}
        self._said: dict[str, Counter[tuple[str, str]]] = {}
        self._amended: int | None = None

    @property
    def verdict(self) -> Verdict:
        """All the active verdicts together."""
        return Verdict.combined(self.active.values())

    def notes(self, check: str) -> Sequence[Note]:
        """What the user is being told by that check."""
        return self._notes.get(check, ())

    def enter(self, window: Window) -> None:
        """Add the latest window."""
        window.verdicts.update(self.active)
        self.windows.append(window)

    def last(self, count: int) -> list[Window]:
        """So many of the latest windows, oldest first."""
        return list(islice(reversed(self.windows), count))[::-1]

    def since(self, number: int) -> Iterator[Window]:
        """The windows from that one on, newest first."""
        return takewhile(lambda window: window.number >= number, reversed(self.windows))

    def declare(self, check: str, verdict: Verdict, since: int, *notes: Note) -> None:
        """Give a verdict on every window from `since`, in place of the earlier one."""
        kinds = {(note.stream, note.kind) for note in notes}
        said = self._said.setdefault(check, Counter())
        for key in said.keys() - kinds:
            self._health.retract(*key, said.pop(key))
        self.active[check] = verdict
        self._notes[check] = notes
        for window in self.since(since):
            if window.verdicts.get(check, Verdict.HEALTHY) != verdict:
                window.verdicts[check] = verdict
                self.amend(window)
        if not verdict:
            self.clear(check)

    def declare_past(self, check: str, verdict: Verdict, since: int, *notes: Note) -> None:
        """The same, for something that is already over."""
        self.declare(check, verdict, since, *notes)
        for note in notes:
            self._health.note(*note)
        self.clear(check)

    def clear(self, check: str) -> None:
        """From the next window on, the verdict is no longer active. The past stays as it is."""
        for held in (self.active, self._notes, self._said):
            held.pop(check, None)

    def amend(self, window: Window) -> None:
        """Something in this window has been changed after the event."""
        if self._amended is None or window.number < self._amended:
            self._amended = window.number

    def take_amendment(self) -> int | None:
        """The earliest window that has changed since the last call."""
        number = self._amended
        self._amended = None
        return number

    def announce(self) -> None:
        """Count each active fault once more, so that it is reported for as long as it lasts."""
        for check, notes in self._notes.items():
            for note in notes:
                self._health.note(*note)
                self._said[check][note.stream, note.kind] += 1
