"""`pathint/hold`: the robot is held while any publisher holds it.

A bumper that keeps sending false must not release a lock that another node has set, so each
publisher's last message is kept apart. A publisher that ends while it holds, as
`ros2 topic pub --once` does, is released by a false from a new one.
"""

from collections.abc import Mapping, Sequence, Set
from math import inf
from typing import NamedTuple

from pathint_ros.core.reasons import Reason, Why

_LEASE = 30.0  # s for which DDS may go on listing a publisher that was killed
_MOST = 100  # publishers that are remembered; more only if they hold


class HoldNews(NamedTuple):
    """What has happened on the topic since the last step."""

    time: float  # in seconds of real time
    messages: Sequence[tuple[str, bool]]  # each after its publisher's id
    listed: Set[str]  # the publishers that exist
    is_awaited: bool = False  # a latched message may yet come


class Holds:
    """A true counts for one step however brief it was."""

    def __init__(self) -> None:
        self._holding: dict[str, float] = {}  # when each publisher that holds last said so
        self._releases: dict[str, float] = {}  # of every publisher heard: when, if it began so
        self._gone: Set[str] = set()  # those that hold and no longer exist
        self._was_held = False

    @property
    def holders(self) -> dict[str, bool]:
        """Each publisher that has been heard, and whether it holds."""
        return {publisher: publisher in self._holding for publisher in self._releases}

    def resume(self, holders: Mapping[str, bool]) -> None:
        """Take those that an earlier run had heard. What they have said since then stands."""
        for publisher, holds in holders.items():
            if holds and publisher not in self._releases:
                self._holding[publisher] = -inf
            self._releases[publisher] = -inf

    def update(self, news: HoldNews) -> None:
        for publisher, holds in news.messages:
            self._releases.setdefault(publisher, -inf if holds else news.time)
            if holds:
                self._holding[publisher] = news.time
            else:
                self._holding.pop(publisher, None)
            self._was_held |= holds
        self._was_held |= news.is_awaited
        # Some middlewares list other ids than their messages carry, so the count must agree too.
        heard = self._releases.keys()
        is_telling = heard & news.listed or len(news.listed) < len(heard)
        self._gone = self._holding.keys() - news.listed if is_telling else set()
        for publisher in self._gone:
            if max(self._holding[publisher], news.time - _LEASE) < max(self._releases.values()):
                del self._holding[publisher]
        if len(heard) > _MOST:
            for publisher in heard - news.listed - self._holding.keys():
                del self._releases[publisher]

    def take_reason(self, topic: str) -> Reason | None:
        """Why the robot is held in this step, if it is."""
        was_held = self._was_held
        self._was_held = False
        if self._holding and self._holding.keys() <= self._gone:
            return Why.HOLD_LEFT(topic)
        return Why.HELD() if self._holding or was_held else None
