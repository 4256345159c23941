"""Whether the robot is in contact with its dock, by the detector or by a battery that is charging.

A robot rolls on a little after it is told to stop, and may roll off the contacts. So a source that
repeats itself must say so again after the robot has come to rest. One that speaks only when it
changes is believed until the robot has moved on.
"""

from math import inf

from pathint_ros.core.pose import JITTER
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.inputs import GaugeReading

_ROLL_OUT = 0.05  # m of driving after which a report no longer holds
_STALE = 30.0  # s, after which the same goes for a source that repeats itself
_NEAR_HOME = 1.0  # m beyond three sigma; farther off, a charger is not the dock


class _Source:
    """The latest word of one of them."""

    def __init__(self, *, repeats: bool) -> None:
        self.said_at = -inf  # that there is contact
        self.repeats = repeats
        self.travel = 0.0  # m since then

    def report(self, now: float, touching: bool) -> None:
        self.repeats |= touching and self.holds(now)
        self.said_at = now if touching else -inf
        self.travel = 0.0

    def roll(self, travel: float) -> None:
        self.travel += travel

    def holds(self, now: float) -> bool:
        is_fresh = abs(now - self.said_at) < (_STALE if self.repeats else inf)
        return is_fresh and self.travel < _ROLL_OUT


class Contact:
    """Give `detector` each of its messages, and `read_battery` each of the gauge's."""

    def __init__(self) -> None:
        self.detector = _Source(repeats=False)
        self.charger = _Source(repeats=True)
        self._observed_at = -inf
        self._moved_at = -inf
        self._is_near_home = False
        self._knew_where = False  # it was, at some time since the charging began

    def observe(self, now: float, estimate: PoseEstimate) -> None:
        """Take an estimate."""
        if abs(estimate.speed) > JITTER / 2:
            travel = abs(estimate.speed) * min(abs(now - self._observed_at), 1.0)
            self.detector.roll(travel)
            self.charger.roll(travel)
            self._moved_at = now
        self._observed_at = now
        self._is_near_home = abs(estimate.position) < _NEAR_HOME + 3 * estimate.sigma
        self._knew_where |= estimate.localization.is_sound
        self._knew_where &= self.charger.holds(now)

    def read_battery(self, now: float, reading: GaugeReading) -> None:
        """A charger that has finished still holds a contact that it had made."""
        is_kept = reading.is_full and self.charger.holds(now)
        self.charger.report(now, reading.is_charging or is_kept)

    def is_made(self, now: float) -> bool:
        """Whether to stop, since the robot is on the contacts or has only just been."""
        return bool(self._sources(now))

    def is_charging_at_home(self, now: float) -> bool:
        """Where it has come to rest. To one that may be anywhere, any charger would pass for it."""
        is_at_rest = self.charger.said_at > self._moved_at
        return self._knew_where and is_at_rest and self.charger in self._sources(now)

    def is_proven(self, now: float) -> bool:
        """Whether the robot is on them where it has come to rest."""
        return any(not s.repeats or s.said_at > self._moved_at for s in self._sources(now))

    def _sources(self, now: float) -> list[_Source]:
        sources = (self.detector, self.charger) if self._is_near_home else ()
        return [source for source in sources if source.holds(now)]
