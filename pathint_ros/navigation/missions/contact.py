"""Whether the robot is in contact with its dock, by the detector, the base or its battery.

A robot rolls on a little after it is told to stop, and may roll off the contacts. So a source that
repeats itself must say so again after the robot has come to rest. One that speaks only when it
changes is believed until the robot has moved on.
"""

from math import inf

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose import JITTER
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.inputs import GaugeReading

FLICKER = 1.0  # s for which contacts may fail to report
_ROLL_OUT = 0.05  # m of driving after which a report no longer holds
_STALE = 30.0  # s, after which the same goes for a source that repeats itself
_FULL_FOR = 0.07  # m; a battery that says full for longer does not say it of the dock
_NEAR_HOME = 1.0  # m beyond three sigma; farther off, a charger is not the dock
_ON_DOCK = 0.15  # m likewise, within which nothing else could be


class _Source:
    """The latest word of one of them."""

    def __init__(self, *, repeats: bool) -> None:
        self.said_at = -inf  # that there is contact
        self.denied_at = -inf  # when it last ended that
        self.repeats = repeats
        self.travel = 0.0  # m since then

    def report(self, now: float, touching: bool) -> None:
        self.repeats |= touching and self.holds(now)
        self.denied_at = now if self.said_at > -inf and not touching else self.denied_at
        self.said_at = now if touching else -inf
        self.travel = 0.0

    def roll(self, travel: float) -> None:
        self.travel += travel

    def holds(self, now: float) -> bool:
        is_fresh = abs(now - self.said_at) < (_STALE if self.repeats else inf)
        return is_fresh and self.travel < _ROLL_OUT


class Contact:
    """Give `detector` its messages, `base` the base's own, and `read_battery` the battery's."""

    def __init__(self) -> None:
        self.detector = _Source(repeats=False)
        self.base = _Source(repeats=False)
        self.charger = _Source(repeats=True)
        self._estimate = PoseEstimate(complex(inf), 0.0)
        self._observed_at = -inf
        self._moved_at = -inf
        self._says_full: bool | None = None
        self._full_for = 0.0  # m driven since the battery began to say so
        self._knew_where = False  # it was, at some time since the charging began

    def observe(self, now: float, estimate: PoseEstimate) -> None:
        """Take an estimate."""
        if abs(estimate.speed) > JITTER / 2:
            travel = abs(estimate.speed) * min(abs(now - self._observed_at), 1.0)
            for source in (self.detector, self.base, self.charger):
                source.roll(travel)
            self._full_for += travel if self._says_full else 0.0
            self._moved_at = now
        self._observed_at = now
        self._estimate = estimate
        self._knew_where |= estimate.localization.is_sound
        self._knew_where &= self.charger.holds(now) or self.base.holds(now)

    def read_battery(self, now: float, reading: GaugeReading) -> None:
        """Some batteries say full on the dock alone, and others for as long as they are."""
        if self._says_full is None:  # it may have said so for all the way from home
            if self._observed_at == -inf and reading.is_full:
                return
            self._full_for = abs(self._estimate.position)
        self._says_full = reading.is_full
        self._full_for = self._full_for if reading.is_full else 0.0
        may_be_docked = self._is_within(_ON_DOCK) or self.charger.holds(now)
        is_charged = reading.is_full and self._full_for < _FULL_FOR and may_be_docked
        self.charger.report(now, reading.is_charging or is_charged)

    def is_made(self, now: float) -> bool:
        """Whether to stop, since the robot is on the contacts or has only just been."""
        return bool(self._sources(now))

    def is_proven(self, now: float) -> bool:
        """Whether the robot is on them where it has come to rest."""
        return self.is_said_since(now, self._moved_at)

    def is_said_since(self, now: float, since: float) -> bool:
        """Whether it has been. A source that speaks only when it changes would have said no."""
        return any(not s.repeats or s.said_at > since for s in self._sources(now))

    def has_ended(self, made_at: float) -> bool:
        """Whether a contact is known to have, since then. A source's silence does not show that."""
        sources = self.detector, self.base, self.charger
        return any(
            s.denied_at > made_at - FLICKER or (s.said_at > -inf and s.travel >= _ROLL_OUT)
            for s in sources
        )

    def is_docked(self, now: float, *, may_have_moved: bool) -> bool:
        """The same, at home, or near it if the dock `may_have_moved` and the position is known."""
        localization = self._estimate.localization
        is_there = abs(self._estimate.position) < _ON_DOCK
        if localization is Localization.UNCHECKED:  # which it stays while its scanner sleeps
            return is_there and self.is_proven(now)
        return (is_there or may_have_moved) and not localization.is_astray and self.is_proven(now)

    def is_charging_at_home(self, now: float) -> bool:
        """By the battery or the base. To a robot that may be anywhere, any charger would pass."""
        others = (source for source in self._sources(now) if source is not self.detector)
        return self._knew_where and any(self._is_said_at_rest(source) for source in others)

    def _is_said_at_rest(self, source: _Source) -> bool:
        if source.repeats:
            return source.said_at > self._moved_at
        return self._observed_at > self._moved_at

    def _is_within(self, metres: float) -> bool:
        return abs(self._estimate.position) < metres + 3 * self._estimate.sigma

    def _sources(self, now: float) -> list[_Source]:
        sources = (self.detector, self.base, self.charger) if self._is_within(_NEAR_HOME) else ()
        return [source for source in sources if source.holds(now)]
