"""Sensor health over the last two minutes: the windows, and each check's verdict on each.

A fault is found some time after it begins. So a verdict may be declared for windows that are past,
and the log then tells the filter from which window on to run again. Windows are frozen, so the log
replaces one with a copy that has the new findings.
"""

from collections import Counter, deque
from collections.abc import Sequence
from itertools import islice
from typing import Any

from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.window import Findings, ScanMotion, SeenPosition, Window
from pathint_ros.sensors.health import Health, Note

LENGTH = 240  # windows; going over them again takes about one control period
SAVE_EVERY = 12  # windows between copies of the filter, which it keeps so much farther back


class VerdictLog:
    """Each check has a name. Its verdict stays active until that check changes it."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._windows: deque[Window] = deque(maxlen=LENGTH + SAVE_EVERY + 2)
        self.active: dict[str, Verdict] = {}
        self._notes: dict[str, Sequence[Note]] = {}
        self._said: dict[str, Counter[tuple[str, str]]] = {}
        self._amended: int | None = None

    @property
    def verdict(self) -> Verdict:
        """All the active verdicts together."""
        return Verdict.combined(self.active.values())

    @property
    def latest(self) -> Window:
        return self._windows[-1]

    def window(self, number: int) -> Window:
        """With all that has been found of it so far."""
        return self._windows[number - self.latest.number - 1]

    def notes(self, check: str) -> Sequence[Note]:
        """What the user is being told by that check."""
        return self._notes.get(check, ())

    def enter(self, window: Window, wheel_error: float | None) -> None:
        """Add the latest window, under the verdicts that are active."""
        findings = Findings(dict(self.active), wheel_error=wheel_error)
        self._windows.append(window._replace(findings=findings))

    def add_compass_turn(self, turn: float, magnitude: float) -> None:
        """The compass has reported on the latest window, after it closed."""
        compass = self.latest.compass._replace(turn=turn, magnitude=magnitude)
        self._windows[-1] = self.latest._replace(compass=compass)

    def add_scan_motion(self, seen: ScanMotion) -> None:
        """So has the scanner."""
        self._windows[-1] = self.latest._replace(scan=seen)

    def add_fix(self, seen: SeenPosition) -> None:
        """So has a GPS or a localiser. Of the two, the one that spoke first in it is kept."""
        self._windows[-1] = self.latest._replace(fix=self.latest.fix or seen)

    def bound_speed(self, speed: float) -> None:
        """The robot went no faster in the latest window, whatever its wheels say."""
        self._find(self.latest, possible_speed=speed)

    def reject_compass(self) -> None:
        """It has never worked, so all that it read is taken back at the latest window."""
        self._find(self.latest, rejects_compass=True)

    def widen(
        self, number: int, *, bias: float = 0.0, turn: float = 0.0, position: float = 0.0
    ) -> None:
        """Add variances to a window, for errors that have come to light since."""
        window = self.window(number)
        found = window.findings
        self._find(
            window,
            bias_variance=found.bias_variance + bias,
            turn_variance=found.turn_variance + turn,
            position_variance=found.position_variance + position,
        )

    def last(self, count: int) -> list[Window]:
        """So many of the latest windows, oldest first."""
        return list(islice(reversed(self._windows), count))[::-1]

    def since(self, number: int) -> list[Window]:
        """The windows from that one on, newest first."""
        return self.last(min(max(self.latest.number - number + 1, 0), LENGTH))[::-1]

    def declare(self, check: str, verdict: Verdict, since: int, *notes: Note) -> None:
        """Give a verdict on every window from `since`, in place of the earlier one."""
        kinds = {(note.stream, note.kind) for note in notes}
        said = self._said.setdefault(check, Counter())
        for key in said.keys() - kinds:
            self._health.retract(*key, said.pop(key))
        self.active[check] = verdict
        self._notes[check] = notes
        for window in self.since(since):
            if window.findings.verdicts.get(check, Verdict.HEALTHY) != verdict:
                verdicts = {**window.findings.verdicts, check: verdict}
                self._find(window, verdicts=verdicts)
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

    def acquit(self, check: str) -> None:
        """The same, from the latest window on."""
        self.clear(check)
        verdicts = dict(self.latest.findings.verdicts)
        if verdicts.pop(check, None) is not None:
            self._find(self.latest, verdicts=verdicts)

    def amend(self, window: Window) -> None:
        """The filter is to run again from this window."""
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

    def _find(self, window: Window, **found: Any) -> None:
        revised = window._replace(findings=window.findings._replace(**found))
        self._windows[window.number - self.latest.number - 1] = revised
        self.amend(window)
