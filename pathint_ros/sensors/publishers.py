"""Noticing that two nodes publish on one odometry topic, and following only one of them.

A base driver and a filter that both publish `odom` drift apart. The pose then zigzags: a sample
jumps away from the one before, and the next one jumps back. Each jump would otherwise pass for a
reset or for wild driving.
"""

from math import inf

from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.health import ODOM, Health
from pathint_ros.sensors.samples import Pose

_APART = 0.03  # m and rad between the two, from which a zigzag is more than noise
_ZIGZAGS = 4  # in a row, each within `_SILENCE` of the last; fewer may be wild samples
_SILENCE = 0.5  # s after which either publisher is taken to have gone


class PublisherCheck:
    """Once there are two, each pose is taken to be from whichever was last nearer to it."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._before: Pose | None = None
        self._last: Pose | None = None
        self._last_step = 0.0
        self._zigzags, self._zigzag_at = 0, -inf
        self._other: Pose | None = None
        self._kept_at = self._other_at = -inf

    def is_foreign(self, time: float, pose: Pose) -> bool:
        """Take the next pose. True if it is the other publisher's, and is to be dropped."""
        step = _distance(self._last, pose)
        if self._other and time - min(self._kept_at, self._other_at) > _SILENCE:
            self._other = None
        if self._other and _distance(self._other, pose) < step:
            self._other, self._other_at = pose, time
            self._health.note(ODOM, 'two_publishers')
            return True
        if step > _APART and self._last_step > _APART:
            self._note_zigzag(time, _distance(self._before, pose), min(step, self._last_step))
        self._before, self._last, self._last_step, self._kept_at = self._last, pose, step, time
        return False

    def _note_zigzag(self, time: float, net_step: float, jump: float) -> None:
        """`net_step` is from the pose before the last. The one to follow must be seen to move."""
        if 0 < net_step < jump / 2:
            self._zigzags = self._zigzags + 1 if time - self._zigzag_at < _SILENCE else 1
            self._zigzag_at = time
            if self._zigzags >= _ZIGZAGS:
                self._other, self._other_at = self._last, time


def _distance(a: Pose | None, b: Pose) -> float:
    return abs(complex(b.x - a.x, b.y - a.y)) + abs(wrap(b.yaw - a.yaw)) if a else 0.0
