"""Taking in one source's fixes: which to use, when each holds, and what they show of its error."""

from cmath import phase, rect
from math import inf, sqrt

from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.window import SeenPosition, Window
from pathint_ros.memory.fixes.link import Link
from pathint_ros.memory.fixes.noise import FixNoise
from pathint_ros.memory.fixes.sources import MapPoses, Reading, Receiver
from pathint_ros.memory.fixes.stretch import Pair

OLDEST = 3.0  # s after which a fix is too old to use
_STATED, _UNSTATED = 0.02, 0.3  # m, the error in where the sensor is on the body
_FROZEN = 0.5  # m that it may drive, beyond a second's worth, while a sound source repeats itself
VOTE_SPAN = 5.0  # s over which the fault detection compares fixes


class Intake:
    """It does not judge whether a fix is right."""

    def __init__(self, estimator: Estimator, source: Receiver | MapPoses) -> None:
        self._estimator = estimator
        self._corrector = estimator.corrector
        self._source = source
        self.traits = source.traits
        self.noise = FixNoise(self.traits)
        self._mounting: complex | None = None
        self._read_at = -inf
        self._stepped_at = -inf  # the time of the filter's wander
        self._changed: Pair | None = None  # the last that was no repeat

    @property
    def antenna_sigma(self) -> float:
        """Of where its sensor is on the body."""
        return _UNSTATED if self._mounting is None else _STATED

    def mount(self, offset: complex) -> None:
        """Its sensor is there on the body."""
        self._mounting = offset

    def read(self, window: Window) -> Reading | None:
        """The latest fix, if one is due, with the time at which it held."""
        now = self._estimator.time
        tie = self._corrector.ties.get(self.traits.datum)
        delay = tie.delay if tie else 0.0
        if now - self._read_at < self.traits.period:
            return None
        reading = self._source.read(now + delay, is_tied=tie is not None)
        if reading is None or not self._can_place(reading.time - delay, window):
            return None
        self._read_at = now
        return reading._replace(time=reading.time - delay)

    def link(self, reading: Reading) -> Link:
        """From the sensor at that time to its frame, which must have a tie."""
        traits = self.traits
        return Link(
            self._estimator, traits.source, traits.datum, reading.time, self._mounting or 0j
        )

    def begin(self, link: Link, reading: Reading, pair: Pair) -> None:
        """With the first fix of a tie."""
        self.noise.state(reading)
        self.step_wander(link, inf)
        self._stepped_at = pair.time
        self._changed = pair

    def learn(
        self, link: Link, reading: Reading, pair: Pair, last: Pair | None, *, has_heading: bool
    ) -> bool:
        """From a later one. True if the quality has changed."""
        is_new = self.noise.state(reading)
        if is_new:
            self._stepped_at = -inf
            if last:
                self._estimator.health.note(self.traits.stream, 'quality')
        elif last and not reading.is_repeat:
            step = pair.fix - last.fix
            way = pair.reckoned.position - last.reckoned.position
            difference = abs(step) - abs(way)
            if abs(way) < abs(step) / 3 or has_heading:
                along = rect(1.0, link.heading - pair.reckoned.yaw + phase(way))
                difference = (step / along).real - abs(way)
            reckoning = self._corrector.filter.travel_variance(abs(way))
            self.noise.observe(difference, pair.time - last.time, reckoning)
        self.step_wander(link, abs(pair.time - self._stepped_at))
        self._stepped_at = pair.time
        return is_new and last is not None

    def vote(self, pair: Pair) -> None:
        """Hand a fix to the fault detection."""
        noise = sqrt(self.noise.between(VOTE_SPAN))
        lag = self._estimator.time - pair.time
        seen = SeenPosition(self.traits.datum, pair.fix, lag, noise, self.noise.sigma)
        self._corrector.faults.fixes.update(seen)

    def step_wander(self, link: Link, seconds: float) -> None:
        """Let the filter's idea of the source's error age by so much."""
        factors = self._corrector.filter.outside.fix_wander if self.traits.is_absolute else 1.0
        self._corrector.apply(self.noise.step(link.tie.block, seconds, factors))

    def _can_place(self, time: float, window: Window) -> bool:
        """Whether it is known how the robot has moved since then."""
        estimator = self._estimator
        if time < estimator.time - OLDEST - self.traits.period:
            estimator.health.note(self.traits.stream, 'late')
            return False
        is_in_gap = window.gap.bridged_from > -inf or window.gap.unseen_travel
        is_known = time >= estimator.track.start or window.still
        return is_known and not (is_in_gap or estimator.inputs.odometer.is_frozen)

    def is_stale(self, reading: Reading, pair: Pair) -> bool:
        """Whether it repeats a fix that the robot has left behind."""
        if not reading.is_repeat or self._changed is None:
            self._changed = pair
            return False
        moved = abs(pair.reckoned.position - self._changed.reckoned.position)
        if moved > _FROZEN + abs(self._estimator.track.velocity_at(pair.time)[0]):
            self._estimator.health.note(self.traits.stream, 'frozen_fix')
        return moved > self.noise.sigma
