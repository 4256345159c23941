"""Stamps to one time line that never steps, whatever the senders' clocks do.

Each stream has an offset from its stamps to that line. A sample whose stamp is useless is placed by
its arrival, one that is out of order is put back in order, and a clock that steps gets a new
offset. What comes out is in strictly rising time, with its gaps marked.
"""

import heapq
from collections.abc import Callable
from math import inf, isfinite, isnan, nan
from typing import Generic, NamedTuple, TypeVar

from pathint_ros.sensors.health import Health
from pathint_ros.sensors.samples import Sample

T = TypeVar('T', bound=Sample)

_GAP = 0.5  # s of silence that is a gap, unless the stream is slow
_SLOWEST = 1.5  # s, the longest period of a stream
_DISORDER = 0.5  # s that a sample may be out of order
_ECHO = 0.1  # s within which the same stamp and data are one message sent twice
_LONGEST_SKIP = 60.0  # s; stamps that jump farther, or back, are surely a clock being set
_SAME_CLOCK = 1.0  # s between where a stamp and its arrival put a sample
STAMP_TOLERANCE = 2 * _SAME_CLOCK  # the same, for a sensor that has no stream of its own
_LONGEST_GAP = 3600.0  # s; more than that is the receiver's clock stepping
_AHEAD = 0.3  # s that a stamp may lead its arrival on one clock, by the jitter in both
_SAME_OFFSET = 1e-3  # s; offsets nearer than this differ only by rounding
_REANCHOR = 10.0  # s of arrivals after which a stream with no stamps anchors the time line
_REORDER_MARGIN = 1.5  # times the disorder seen, for which samples are held back
_REORDER_MEMORY = 30.0  # s after the last disorder that they still are
_GAP_PERIODS = 2.5  # a slow stream may skip one sample, but not two
_PERIOD_GAIN = 0.1  # of the running mean of a stream's period


class Timeline:
    """The time line that the streams share. It starts at the first stamp."""

    def __init__(self) -> None:
        self.offsets: dict[str, float] = {}  # time line minus stamp, by stream
        self.stamp = nan
        self.arrival = nan
        self._time = nan
        self._most_lead = -inf  # of time over arrival
        self._least_lead = inf

    def advance(self, time: float, stamp: float, arrival: float) -> None:
        """Take a sample whose stamp follows from the last of its stream."""
        self._time = time
        self.stamp = stamp
        self.arrival = arrival
        lead = time - arrival
        if not self._least_lead <= lead <= self._most_lead:
            self._most_lead = max(self._most_lead, lead)
            self._least_lead = min(self._least_lead, lead)

    def add_clock(self, stream: str, time: float, stamp: float, arrival: float) -> None:
        """Take a stream's first sample on a clock, and the time at which it was put."""
        self.offsets[stream] = time - stamp
        self._time = time
        self.stamp = stamp
        self.arrival = arrival

    def drop_clock(self, stream: str) -> None:
        """That stream's clock has stepped, so the delays that were seen mean nothing."""
        del self.offsets[stream]
        self._most_lead = -inf
        self._least_lead = inf

    def fits_a_clock(self, offset: float) -> bool:
        """Whether a known clock has this offset, or none is known."""
        others = self.offsets.values()
        return not others or any(abs(offset - other) < _SAME_OFFSET for other in others)

    def place_unstamped(self, arrival: float) -> float:
        """As `expected`. Where good stamps are lacking, such a sample anchors the line itself."""
        time = self.expected(arrival)
        if not -_DISORDER < arrival - self.arrival < _REANCHOR:
            self._time = time
            self.arrival = arrival
        return time

    def expected(self, arrival: float) -> float:
        """Where its arrival puts a sample, going by the latest one with a good stamp."""
        elapsed = arrival - self.arrival
        return self._time + (elapsed if -_DISORDER < elapsed < _LONGEST_GAP else 0.0)

    def latest(self, arrival: float) -> float:
        """The same, had the sample come as promptly as any has. Bursts delay, and never hurry."""
        delay = self._most_lead - (self._time - self.arrival)
        return self.expected(arrival) + min(max(delay, 0.0), _LONGEST_SKIP)

    def earliest(self, arrival: float) -> float:
        """The same, had it been held up as long as any has."""
        hurry = self._time - self.arrival - self._least_lead
        return self.expected(arrival) - min(max(hurry, 0.0), _LONGEST_SKIP)

    def locate(self, stamp: float, arrival: float, tolerance: float = STAMP_TOLERANCE) -> float:
        """Where a sample goes: by its stamp on any known clock that fits, else by arrival."""
        time = self.by_stamp(stamp, arrival, tolerance)
        return self.expected(arrival) if time is None else time

    def by_stamp(
        self, stamp: float, arrival: float, tolerance: float = STAMP_TOLERANCE
    ) -> float | None:
        """The same, but None where no clock fits."""
        expected = self.expected(arrival)
        if isnan(expected):
            return stamp
        times = (stamp + offset for offset in self.offsets.values())
        best = min(times, key=lambda time: abs(time - expected), default=inf)
        fits = self.earliest(arrival) - tolerance <= best <= self.latest(arrival) + tolerance
        return best if fits else None


class _Jump(NamedTuple):
    """A stamp that jumped, and where its arrival puts it."""

    stamp: float
    time: float


class Stream(Generic[T]):
    """Hands one sensor's samples to `sink(time, gap, sample)` in strictly rising time.

    `gap` is 0, or the seconds for which the sensor was silent before the sample.
    """

    def __init__(
        self, name: str, line: Timeline, health: Health, sink: Callable[[float, float, T], None]
    ) -> None:
        self._name = name
        self._line = line
        self._health = health
        self._sink = sink
        self._offset = nan
        self._newest = -inf
        self._released = -inf
        self._period = 0.0
        self._longest = _SLOWEST
        self._stamp = nan
        self._stamped: T | None = None  # the first sample with that stamp
        self._suspect: _Jump | None = None
        self._skipped = 0.0  # s that the stamps jumped by, in which the robot may have moved
        self._held: list[tuple[float, int, T]] = []
        self._hold = 0.0
        self._hold_until = -inf
        self._serial = 0
        self.shift = 0.0  # add to a time to get back to this sensor's clock

    def push(self, sample: T) -> None:
        """Take one sample."""
        stamp = sample.stamp
        if not sample.arrival and isfinite(stamp):  # before the first /clock
            sample = sample._replace(arrival=stamp)  # type: ignore[assignment]
        time = stamp + self._offset
        if 0 < time - self._newest <= self._longest and stamp != self._stamp and stamp:
            self._line.advance(time, stamp, sample.arrival)
            self._suspect = None
            self.shift = -self._offset
        else:
            time = self._place(stamp if isfinite(stamp) else 0.0, sample)
            if isnan(time):
                return
        if stamp != self._stamp:
            self._stamp = stamp
            self._stamped = sample
        if time > self._newest and not self._hold:
            self._newest = time
            self._release(time, sample)
        else:
            self._reorder(time, sample)

    def flush(self, before: float = inf) -> None:
        """Release what is held back for reordering."""
        while self._held and self._held[0][0] <= before:
            time, _, sample = heapq.heappop(self._held)
            if time > self._released:
                self._release(time, sample)
            else:
                self._health.note(self._name, 'repeated')

    def _place(self, stamp: float, sample: T) -> float:
        """The time of a sample that does not simply follow the last; NaN to drop it."""
        line = self._line
        arrival = sample.arrival
        if isnan(self._offset):
            # A stamp may trail its arrival by a delay, but cannot be ahead of it on one clock.
            ahead = max(stamp - arrival, line.stamp - line.arrival) > _AHEAD
            time = line.locate(stamp, arrival, _AHEAD if ahead else 2 * _SAME_CLOCK)
            if stamp and line.stamp and not line.fits_a_clock(time - stamp):
                self._health.note(self._name, 'own_clock')
            return self._adopt(time, stamp, arrival)
        if not stamp or stamp == self._stamp:
            return self._by_arrival(stamp, sample)
        time = stamp + self._offset
        if -_DISORDER <= time - self._newest <= 0:
            return time
        silence = time - self._newest
        if silence > 0 and time - line.latest(arrival) <= min(_SAME_CLOCK, silence / 2):
            return time  # at least as long has passed by the receiver's clock
        return self._after_jump(stamp, arrival)

    def _by_arrival(self, stamp: float, sample: T) -> float:
        arrival = sample.arrival
        first = self._stamped
        since = arrival - first.arrival if first and stamp else inf
        if first and since < _ECHO and sample[2:] == first[2:]:
            self._health.note(self._name, 'repeated')
            return nan
        self._health.note(self._name, 'unstamped')
        if 0 <= since < _ECHO:  # a clock that is only coarse
            return stamp + self._offset + since
        time = self._line.place_unstamped(arrival)
        self.shift = arrival - time
        return time

    def _after_jump(self, stamp: float, arrival: float) -> float:
        """One wild stamp is dropped. A second that follows from it is a new clock."""
        suspect = self._suspect
        line = self._line
        if suspect is None or not 0 < stamp - suspect.stamp <= self._longest:
            self._suspect = _Jump(stamp, max(line.expected(arrival), self._newest + self._period))
            self._health.note(self._name, 'late')
            return nan
        self._health.note(self._name, 'clock_step')
        self.flush()
        jump = stamp + self._offset - self._newest
        self._skipped = jump if 0 < jump <= _LONGEST_SKIP else 0.0
        line.drop_clock(self._name)
        time = line.locate(stamp, arrival, _SAME_CLOCK)
        if time <= self._newest or not line.fits_a_clock(time - stamp):
            time = suspect.time + stamp - suspect.stamp
        return self._adopt(time, stamp, arrival)

    def _adopt(self, time: float, stamp: float, arrival: float) -> float:
        self._line.add_clock(self._name, time, stamp, arrival)
        self._offset = time - stamp
        self._suspect = None
        self.shift = stamp - time
        return time

    def _reorder(self, time: float, sample: T) -> None:
        """Hold samples back for as long as this stream has lately been out of order."""
        if time < self._newest:
            self._hold = max(
                self._hold, min(_REORDER_MARGIN * (self._newest - time), _DISORDER / 2)
            )
            self._hold_until = self._newest + _REORDER_MEMORY
        elif time > self._hold_until:
            self._hold = 0.0
        if time <= self._released:
            self._health.note(self._name, 'repeated' if time == self._released else 'late')
            return
        if time < self._newest:
            self._health.note(self._name, 'reordered')
        self._newest = max(self._newest, time)
        self._serial += 1
        heapq.heappush(self._held, (time, self._serial, sample))
        self.flush(self._newest - self._hold)

    def _release(self, time: float, sample: T) -> None:
        step = time - self._released
        gap = 0.0
        self._released = time
        if (step > self._longest or self._skipped) and step < inf:
            gap = max(step, self._skipped)
            self._skipped = 0.0
            if step > self._longest:
                self._health.note(self._name, 'gap', step)
        if step <= _SLOWEST:  # also after a gap: a stream that has slowed down stops being all gaps
            self._period += (step - self._period) * (_PERIOD_GAIN if self._period else 1.0)
            slow = _GAP_PERIODS * self._period
            self._longest = _GAP if slow < _GAP else min(slow, _SLOWEST)
        self._sink(time, gap, sample)
