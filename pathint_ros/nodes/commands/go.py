"""Sending a live robot on a round and waiting for it, for `pathint go` and `pathint home`."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from std_msgs.msg import String

from pathint_ros.errors import RefusedError, UsageError
from pathint_ros.exchange.events import STARTED, Event
from pathint_ros.exchange.names import HOME, known_name
from pathint_ros.exchange.requests import Request
from pathint_ros.nodes.commands.client import HOMING, INTEGRATOR, Client, Script, until
from pathint_ros.nodes.runtime.loop import LATCHED
from pathint_ros.nodes.topics.driving.progress import PROGRESS_TOPIC
from pathint_ros.nodes.topics.events import PLACES

_SILENCE = 5.0  # s without a word from the node, after which it is gone
_LAST_REPORT = 0.5  # s by which that may follow the outcome
_ENDS = 'arrived', 'failed', 'idle'
_STOPPING = 3.0  # s to wait for it to confirm a stop


class Ending(NamedTuple):
    """`state` is the node's, or else `refused`, `replaced`, `timeout`, `interrupted` or `lost`."""

    state: str
    reason: str = ''
    distance: float | None = None  # m still to go
    destination: str | None = None


class Sender(Client):
    """`show` is told how it goes. However this ends, the robot is not left on its way."""

    def __init__(
        self, namespace: str, names: Sequence[str], timeout: float, show: Callable[[Ending], None]
    ) -> None:
        super().__init__(namespace)
        self._names = names
        self._timeout = timeout
        self._show = show
        self._reports = self.mailbox(String, PROGRESS_TOPIC, LATCHED)
        self._report: dict[str, Any] = {}  # the latest of our request
        self._heard = time.monotonic()
        self._request = ''  # the id of ours, while the robot may be moving at it
        self._read = 0  # events, which are all from before the latest request, or have been seen
        self._has_begun = False  # an event of ours has come, so those that follow are news
        self._is_answered = False  # the latest request
        self._replaced: Event | None = None
        self._destination = names[0]
        self.reached: list[str] = []
        self.ending = Ending('interrupted', destination=names[0])

    def listen(self) -> None:
        super().listen()
        for _, message in self._reports.collect():
            report = json.loads(message.data)
            if report['request'] == self._request:
                self._report = report
                self._heard = time.monotonic()

    def script(self) -> Iterator[None]:
        try:
            names = yield from self._known_names()
            yield from self.connect(HOMING)
        except RefusedError as error:
            self.ending = Ending('refused', str(error), destination=self._destination)
            return
        deadline = time.monotonic() + self._timeout
        for name in names:
            ending = yield from self._go(name, deadline)
            if ending.state != 'arrived':
                break
            self.reached.append(name)
            if len(self.reached) < len(names):
                self._show(ending)
        self.ending = ending

    def close(self) -> None:
        if not self._request:
            return
        last = self._report
        stop = self.send(Request('stop'))
        deadline = time.monotonic() + _STOPPING
        while not self.answer_to(stop) and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.02)
            self.listen()
        is_confirmed = self.answer_to(stop)
        said = (
            'the robot was stopped'
            if is_confirmed
            else 'the stop was not confirmed: check the robot'
        )
        if last.get('reason'):
            said += f'; it was {last["state"]}: {last["reason"]}'
        self.ending = Ending(self.ending.state, said, last.get('distance'), self._destination)

    def _known_names(self) -> Script[list[str]]:
        """All are checked before the robot moves. A single one is left to the node, and its log."""
        if len(self._names) == 1 or set(self._names) == {HOME}:
            return [*self._names]
        places = (yield from self.fetch(INTEGRATOR, PLACES))['places']
        names = []
        for name in self._names:
            self._destination = name
            try:
                names.append(known_name(name, places))
            except UsageError as error:
                raise RefusedError(str(error)) from None
        return names

    def _go(self, name: str, deadline: float) -> Script[Ending]:
        self._destination = name
        self._report = {}
        self._is_answered = False
        if ending := self._follow_events():  # since the last arrival
            return ending
        self._heard = time.monotonic()
        self._request = self.send(Request('go', name))
        while not (ending := self._follow_events()):
            if report := self._report:
                self._show(
                    Ending(report['state'], report['reason'], report['distance'], self._destination)
                )
            if time.monotonic() > deadline:
                return Ending('timeout')
            if time.monotonic() > self._heard + _SILENCE:
                return Ending('lost')
            yield
        if self._is_answered:
            yield from until(lambda: ending.state not in _ENDS or self._has_ended(), _LAST_REPORT)
            self._request = ''
        return ending._replace(distance=self._report.get('distance'))

    def _has_ended(self) -> bool:
        return self._report.get('state') in _ENDS

    def _follow_events(self) -> Ending | None:
        """How our request has ended, if it has."""
        while self._read < len(self.events):
            event = self.events[self._read]
            self._read += 1
            self._is_answered |= event.request == self._request
            self._has_begun |= self._is_answered
            if self._has_begun and (ending := self._ending_by(event)):
                return ending._replace(destination=self._destination)
        return None

    def _ending_by(self, event: Event) -> Ending | None:
        if event.request == self._request and event.destination:
            self._destination = event.destination
        if event.event == 'stop' and not self._is_answered:  # between two places
            return Ending('idle', event.reason)
        if event.event == 'trigger' and not self._is_answered:
            return Ending('replaced', f'it was sent home instead, since {event.reason}')
        if (event.event, event.reason) == (STARTED, HOMING):
            return Ending('lost', f'{HOMING} has restarted: ask again')
        if self._replaced and event.event in ('request', 'trigger'):
            reason = self._replaced.reason
            self._replaced = None
            if event.destination != self._destination:
                return Ending('replaced', reason)
            self._request = event.request or ''  # which leads to the same place
        elif event.request == self._request and event.event == 'replaced':
            self._replaced = event
        elif event.request == self._request and event.success is not None:
            return Ending(event.event, event.reason)
        return None
