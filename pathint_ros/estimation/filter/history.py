"""Rollback and replay: the filter's recent inputs, so that it can run them again.

When a verdict on past windows changes, the filter goes back to a copy from before them, and comes
forward under the new verdicts. That takes back what a faulty sensor did before it was found out.
When the odometry turns out to have been frozen, it comes forward only as far as the freeze.
"""

from collections import deque
from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from pathint_ros.core.estimate import Correction
from pathint_ros.core.fix import Datum
from pathint_ros.core.geometry import Array
from pathint_ros.estimation.checkpoint import Scales
from pathint_ros.estimation.fault_detection.liveness import FROZEN
from pathint_ros.estimation.fault_detection.validated_motion import validate_motion
from pathint_ros.estimation.fault_detection.verdict_log import LENGTH, SAVE_EVERY, VerdictLog
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor, Verdict, heading_sensor
from pathint_ros.estimation.filter.compass_model import CompassReading
from pathint_ros.estimation.filter.error_filter import Adjustment, ErrorFilter, FilterState
from pathint_ros.estimation.filter.landmarks import Event, Markov, Measurement
from pathint_ros.estimation.filter.tie import Tie
from pathint_ros.estimation.heading.rest import Rest


class Corrected(NamedTuple):
    """All that the filter's adjustments have added up to, in the frame of that time."""

    correction: Correction
    gyro_bias: float
    scales: Scales
    anchor: complex
    north: float  # by which the compass's zero has been turned
    ties: Mapping[Datum, Tie]


class _Entry(NamedTuple):
    number: int  # of its window
    rest: Rest | None
    reading: CompassReading | None
    corrected: Corrected  # before it
    saved: FilterState | None  # likewise
    after: list[Event | Adjustment]


class History:
    """Runs the filter.

    Its inputs are relative to the home vector as it was, so they stay true. Running them again
    under other verdicts leaves in the filter just what the home vector has got wrong.
    """

    def __init__(self, error_filter: ErrorFilter, log: VerdictLog, heading_source: str) -> None:
        self._filter = error_filter
        self._log = log
        self._source = heading_source
        self._entries: deque[_Entry] = deque(maxlen=LENGTH + SAVE_EVERY)

    def clear(self) -> None:
        """The filter or its frame was changed from outside, so it cannot go back past now."""
        self._entries.clear()

    def advance(
        self, rest: Rest | None, reading: CompassReading | None, corrected: Corrected
    ) -> bool:
        """Run the latest window, after any whose findings have changed. True on a compass jump."""
        entries = self._entries
        amended = self._log.take_amendment()
        if entries and amended is not None and amended <= entries[-1].number:
            self._run_again(amended, inf)
        number = self._log.latest.number
        saved = None if entries and number % SAVE_EVERY else self._filter.save()
        entries.append(_Entry(number, rest, reading, corrected, saved, []))
        return self._run(entries[-1])

    def withdraw(self, number: int, present: Corrected) -> Corrected:
        """Take back all that came from that window on. Returns how things stood before it."""
        then = next((each.corrected for each in self._entries if each.number >= number), present)
        if then.anchor != present.anchor:  # the filter was then of another keyframe
            then = present._replace(correction=then.correction, north=then.north)
        elif then is not present:
            self._run_again(number, number)
        self.clear()
        return then

    def take_back(self, datum: Datum, since: int) -> None:
        """Undo the fixes in that frame, from that window on."""
        for entry in self._entries:
            if entry.number >= since:
                entry.after[:] = [
                    done
                    for done in entry.after
                    if not (isinstance(done, Measurement) and done.datum is datum)
                ]
        if self._entries:
            self._run_again(since, inf)

    def apply(self, event: Event) -> None:
        """Apply an update from a fix, after the latest window."""
        self._filter.apply(event)
        self._keep(event)

    def take_adjustment(self, from_anchor: complex, held: Array | None) -> Adjustment:
        """What to apply to the home vector, likewise."""
        adjustment = self._filter.take_adjustment(from_anchor, held)
        self._keep(adjustment)
        return adjustment

    def _keep(self, done: Event | Adjustment) -> None:
        if self._entries:
            self._entries[-1].after.append(done)

    def _run_again(self, since: int, until: float) -> None:
        """From the last copy before the window `since`, and short of the window `until`."""
        entries = list(self._entries)
        copies = [(i, entry.saved) for i, entry in enumerate(entries) if entry.saved]
        early = [pair for pair in copies if entries[pair[0]].number <= since]
        start, state = early[-1] if early else copies[0]
        self._filter.load(state)
        for i, entry in enumerate(entries[start:], start):
            if entry.number >= until:
                return
            if entry.saved:
                self._entries[i] = entry._replace(saved=self._filter.save())
            self._run(entry)
            for done in entry.after:
                if isinstance(done, Adjustment):
                    self._filter.discount(done)
                elif _is_outside(done) or not (
                    self._log.window(entry.number).verdict & Verdict.SCANNER_FAILED
                ):
                    self._filter.apply(done)

    def _run(self, entry: _Entry) -> bool:
        window = self._log.window(entry.number)
        validated = validate_motion(window, self._source)
        rested = entry.rest and self._log.window(entry.rest.window.number)
        if entry.rest and rested and not rested.findings.verdicts.get(FROZEN):
            self._filter.predict(window, validated, resting=True)
            counted = heading_sensor(self._source, rested.verdict) is TurnSensor.GYRO
            self._filter.observe_rest(entry.rest, window.opening.gyro_bias, counted=counted)
        else:
            self._filter.predict(window, validated, resting=False)
        jumped = False
        if window.verdict & Verdict.COMPASS_UNUSED:
            if window.findings.rejects_compass:
                self._filter.compass.reject()
        elif reading := entry.reading:
            # The reading is older than the end of the window, and so than some of its correction.
            since = (validated.turn - window.applied.turn) * reading.lag / window.duration
            jumped = self._filter.compass.observe(
                reading._replace(residual=reading.residual + since)
            )
        self._filter.check_heading()
        return jumped


def _is_outside(event: Event) -> bool:
    return isinstance(event, Markov) or (isinstance(event, Measurement) and event.datum.is_outside)
