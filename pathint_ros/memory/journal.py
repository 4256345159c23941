"""The journal: the latest events of both nodes."""

from collections.abc import Iterable

from pathint_ros.exchange.events import MAX_EVENTS, STARTED, Event, Onsets
from pathint_ros.memory.storage.store import Store

_STREAM = 5.0  # s; what keeps coming sooner than this is kept once


class Journal:
    """With a store, it outlasts a restart."""

    def __init__(self, store: Store | None) -> None:
        self._store = store
        self._onsets = Onsets(_STREAM)
        self._events = dict.fromkeys(store.load_events() if store else ())  # in order of arrival

    @property
    def events(self) -> list[Event]:
        """Oldest first."""
        return sorted(self._events, key=lambda event: event.time)

    def add(self, events: Iterable[Event]) -> None:
        """`homing_node` sends its latest again after a restart, and each is kept once."""
        new = [event for event in dict.fromkeys(events) if event not in self._events]
        new = [event for event in new if not self._is_repeat(event)]
        if new:
            self._events = dict.fromkeys([*self._events, *new][-MAX_EVENTS:])
            if self._store:
                self._store.save_events(new)

    def _is_repeat(self, event: Event) -> bool:
        """Such as a tag reader's. A sender's id makes a request one of its own."""
        sender = None if (event.request or '#').startswith('#') else event.request
        key = event.event, event.reason, event.destination, sender
        return event.event != STARTED and not self._onsets.among(event.time, {key: ''})
