"""The last two minutes of testimony, whose rulings can still be changed."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.rulings import Ruling
from pathint_ros.sensors.health import Health, Note

LENGTH = 240  # windows; going over them again takes about one control period


class Record:
    """Each check rules under its own name. A ruling stands until that check changes it."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self.windows: deque[Window] = deque(maxlen=LENGTH)
        self.standing: dict[str, Ruling] = {}
        self._notes: dict[str, Sequence[Note]] = {}
        self._said: dict[str, Counter[tuple[str, str]]] = {}
        self._amended: int | None = None

    @property
    def ruling(self) -> Ruling:
        """All that stands now."""
        return Ruling.combined(self.standing.values())

    def notes(self, check: str) -> Sequence[Note]:
        """What stands said by that check."""
        return self._notes.get(check, ())

    def enter(self, window: Window) -> None:
        """Add the latest window."""
        window.rulings.update(self.standing)
        self.windows.append(window)

    def last(self, count: int) -> list[Window]:
        """So many of the latest windows, oldest first."""
        return list(islice(reversed(self.windows), count))[::-1]

    def since(self, number: int) -> Iterator[Window]:
        """The windows from that one on, newest first."""
        return takewhile(lambda window: window.number >= number, reversed(self.windows))

    def rule(self, check: str, ruling: Ruling, since: int, *notes: Note) -> None:
        """Rule on every window from `since`, taking back what the check had said of them."""
        kinds = {(note.stream, note.kind) for note in notes}
        said = self._said.setdefault(check, Counter())
        for key in said.keys() - kinds:
            self._health.retract(*key, said.pop(key))
        self.standing[check], self._notes[check] = ruling, notes
        for window in self.since(since):
            if window.rulings.get(check, Ruling.SOUND) != ruling:
                window.rulings[check] = ruling
                self.amend(window)
        if not ruling:
            self.lift(check)

    def rule_once(self, check: str, ruling: Ruling, since: int, *notes: Note) -> None:
        """The same, for something that is already over."""
        self.rule(check, ruling, since, *notes)
        for note in notes:
            self._health.note(*note)
        self.lift(check)

    def lift(self, check: str) -> None:
        """From the next window on, the ruling no longer stands. The past stays as it was ruled."""
        for held in (self.standing, self._notes, self._said):
            held.pop(check, None)

    def amend(self, window: Window) -> None:
        """Something in this window has been changed after the event."""
        if self._amended is None or window.number < self._amended:
            self._amended = window.number

    def take_amendment(self) -> int | None:
        """The earliest window that has changed since the last call."""
        number, self._amended = self._amended, None
        return number

    def announce(self) -> None:
        """Count each standing fault once more, so that it is reported for as long as it lasts."""
        for check, notes in self._notes.items():
            for note in notes:
                self._health.note(*note)
                self._said[check][note.stream, note.kind] += 1
