"""Noticing that two nodes publish on one odometry topic, and following only one of them.

A base driver and a filter that both publish `odom` drift apart. The pose then zigzags: a sample
jumps away from the one before, and the next one jumps back. Each jump would otherwise pass for a
reset or for wild driving. The one that is followed is the one that was there first, unless the
other's pose agrees clearly better with its twist.
"""

from math import hypot, inf
from typing import NamedTuple

from pathint_ros.core.pose import Pose
from pathint_ros.sensors.health import ODOM, Health

_APART = 0.03  # m and rad between the two, from which a zigzag is more than noise
_ZIGZAGS = 4  # in a row, each within `_SILENCE` of the last; fewer may be wild samples
_CLEARLY = 0.002  # m by which the latecomer must agree better with its twist, to be followed
_SILENCE = 0.5  # s after which either publisher is taken to have gone


class _Heard(NamedTuple):
    """One sample. `mismatch` is the metres by which its publisher's pose has left its twist."""

    time: float
    pose: Pose
    speed: float
    mismatch: float = 0.0


class PublisherCheck:
    """Once there are two, each pose is taken to be from whichever was last nearer to it."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._before: _Heard | None = None
        self._last: _Heard | None = None
        self._other: _Heard | None = None
        self._zigzags = 0
        self._zigzag_at = -inf

    def is_foreign(self, time: float, pose: Pose, speed: float) -> bool:
        """Take the next sample. True if it is the other publisher's, and is to be dropped."""
        new = _Heard(time, pose, speed)
        before = self._before
        last = self._last
        if last and self._other and time - min(last.time, self._other.time) > _SILENCE:
            self._other = None
        other = self._other
        if last and other and _distance(other, new) < _distance(last, new):
            return self._drop(new)
        if before and last and not other and _is_zigzag(before, last, new):
            self._zigzags = self._zigzags + 1 if time - self._zigzag_at < _SILENCE else 1
            self._zigzag_at = time
            by_twist = (before.speed + speed) / 2 * (time - before.time)
            mismatch = abs(abs(pose.position - before.pose.position) - by_twist)
            new = new._replace(mismatch=before.mismatch + mismatch)
            if self._zigzags >= _ZIGZAGS and self._zigzags % 2 == 0:  # so `new` is the latecomer's
                if new.mismatch > last.mismatch - _CLEARLY:
                    return self._drop(new)
                self._other = last
        self._before = last
        self._last = new
        return False

    def _drop(self, heard: _Heard) -> bool:
        self._other = heard
        self._health.note(ODOM, 'two_publishers')
        return True


def _is_zigzag(before: _Heard, last: _Heard, new: _Heard) -> bool:
    """The one to follow must be seen to move."""
    back = _distance(last, new)
    if back <= _APART:
        return False
    jump = min(_distance(before, last), back)
    return jump > _APART and 0 < _distance(before, new) < jump / 2


def _distance(a: _Heard, b: _Heard) -> float:
    x, y, turn = a.pose.offset_to(b.pose)
    return hypot(x, y) + abs(turn)
