"""Rollback and replay: the filter's recent inputs, so that it can run them again.

When a verdict on past windows changes, the filter goes back to a copy from before them, and comes
forward under the new verdicts. That takes back what a faulty sensor did before it was found out.
"""

from collections import deque
from dataclasses import dataclass, field

from pathint_ros.estimation.fault_detection.liveness import FROZEN
from pathint_ros.estimation.fault_detection.validated_motion import validate_motion
from pathint_ros.estimation.fault_detection.verdict_log import LENGTH
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor, Verdict, heading_sensor
from pathint_ros.estimation.filter.compass_model import CompassReading
from pathint_ros.estimation.filter.error_filter import Correction, ErrorFilter, FilterState
from pathint_ros.estimation.filter.landmarks import Event
from pathint_ros.estimation.heading.rest import Rest
from pathint_ros.estimation.window import Window

_SAVE_EVERY = 12  # windows between copies of the filter, which are large


@dataclass(slots=True)
class _Entry:
    window: Window
    rest: Rest | None
    reading: CompassReading | None
    before: FilterState | None
    after: list[Event | Correction] = field(default_factory=list)


class History:
    """Runs the filter.

    Its inputs are relative to the home vector as it was, so they stay true. Running them again
    under other verdicts leaves in the filter just what the home vector has got wrong.
    """

    def __init__(self, error_filter: ErrorFilter, heading_source: str) -> None:
        self._filter = error_filter
        self._source = heading_source
        self._entries: deque[_Entry] = deque(maxlen=LENGTH + _SAVE_EVERY)

    def clear(self) -> None:
        """The filter was changed from outside, and cannot go back past this moment."""
        self._entries.clear()

    def revise(self, number: int) -> None:
        """Take back all that came from that window on, and do it again under the new verdicts."""
        entries = list(self._entries)
        if not entries or entries[-1].window.number < number:
            return
        saved = [(i, entry.before) for i, entry in enumerate(entries) if entry.before]
        early = [pair for pair in saved if entries[pair[0]].window.number <= number]
        start, state = early[-1] if early else saved[0]
        self._filter.load(state)
        for entry in entries[start:]:
            entry.before = entry.before and self._filter.save()
            self._run(entry)
            for done in entry.after:
                if isinstance(done, Correction):
                    self._filter.discount(done)
                elif not entry.window.verdict & Verdict.SCANNER_FAILED:
                    self._filter.apply(done)

    def advance(self, window: Window, rest: Rest | None, reading: CompassReading | None) -> bool:
        """Run a new window. True if the compass jumped in it."""
        due = not self._entries or window.number % _SAVE_EVERY == 0
        self._entries.append(_Entry(window, rest, reading, self._filter.save() if due else None))
        return self._run(self._entries[-1])

    def apply(self, event: Event) -> None:
        """Apply an update from a scan, after the latest window."""
        self._filter.apply(event)
        self._keep(event)

    def take_correction(self, from_anchor: complex) -> Correction:
        """What to apply to the home vector, likewise."""
        correction = self._filter.take_correction(from_anchor)
        self._keep(correction)
        return correction

    def _keep(self, done: Event | Correction) -> None:
        if self._entries:
            self._entries[-1].after.append(done)

    def _run(self, entry: _Entry) -> bool:
        window = entry.window
        rest = entry.rest
        reading = entry.reading
        validated = validate_motion(window, self._source)
        if rest and rest.window.verdicts.get(FROZEN):
            rest = None
        self._filter.predict(window, validated, resting=rest is not None)
        if rest:
            counted = heading_sensor(self._source, rest.window.verdict) is TurnSensor.GYRO
            self._filter.observe_rest(rest, window.gyro_bias, counted=counted)
        if window.rejects_compass and window.verdict & Verdict.COMPASS_UNUSED:
            self._filter.compass.reject()
        jumped = False
        if reading and not window.verdict & Verdict.COMPASS_UNUSED:
            # The reading is older than the end of the window, and so than some of its correction.
            since = (validated.turn - window.turn) * reading.lag / window.duration
            jumped = self._filter.compass.observe(
                reading._replace(residual=reading.residual + since)
            )
        self._filter.check_heading()
        return jumped
