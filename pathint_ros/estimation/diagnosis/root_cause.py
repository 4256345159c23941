"""Which of the faults that have been counted is the one to name first."""

from math import inf

from pathint_ros.sensors.health import ROOT_CAUSES, Health, Note, depth

_OVER = 2.0  # s since a fault was last counted


class RootCause:
    """A fault stands while it lasts, and then until the robot is sure of its position again."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._counts: dict[tuple[str, str], int] = {}
        self._counted_at: dict[tuple[str, str], float] = {}  # of those that stand
        self.fault: Note | None = None

    def update(self, now: float, *, is_sound: bool) -> None:
        """`is_sound` is said of the localisation."""
        if not (self._health.counts or self._counts):
            return
        counts = {key: n for key, n in self._health.counts.items() if key[1] in ROOT_CAUSES}
        fresh = {key: now for key, n in counts.items() if n > self._counts.get(key, 0)}
        since = now - _OVER if is_sound else -inf
        standing = {key: at for key, at in self._counted_at.items() if key in counts and at > since}
        self._counts = counts
        self._counted_at = standing | fresh
        key = min(self._counted_at, key=lambda key: depth(key[1]), default=None)
        self.fault = Note(*key, self._health.size(*key)) if key else None
