"""What the navigator says of itself: its state, why, and for which request and destination.

Each request ends in exactly one event that has a `success`, so its sender is never left to guess.
"""

from collections import deque

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.exchange.events import Changes, Event
from pathint_ros.navigation.missions.goal_checker import Arrival, Goal
from pathint_ros.navigation.recovery import table
from pathint_ros.sensors.health import Note

_UNTAKEN = 100  # events; a trial takes none


class State:
    """`name` is that on `pathint/state`.

    Attributes:
        requests: Counts them, asked for or not.
        request: The id of the latest.
        destination: That of the request which the state is of.
    """

    def __init__(self) -> None:
        self.name = 'idle'
        self.cause: Reason | None = None
        self.requests = 0
        self.destination: str | None = None
        self._fault: Note | None = None
        self.request: str | None = None
        self._is_under_way = False
        self._arrival: Arrival | None = None
        self._events: deque[Event] = deque(maxlen=_UNTAKEN)
        self._changes = Changes(self._key())
        self._ended_as: object = None  # which has been told already

    @property
    def reason(self) -> str:
        """The `cause` in words."""
        return table.in_words(self.cause, self._fault) if self.cause else ''

    def take_events(self) -> list[Event]:
        """Since the last call."""
        return [self._events.popleft() for _ in range(len(self._events))]

    def note_fault(self, fault: Note | None) -> None:
        """Of a sensor. It may be the true cause."""
        self._fault = fault

    def begin(self, name: str, goal: Goal, cause: Reason | None, request: str | None) -> None:
        """`request` is the sender's id; it is empty if it gave none, and None for a trigger."""
        if self._is_under_way:
            why = f', since {cause}' if request is None else ''
            self._tell('replaced', f'it was sent to {goal.name} instead{why}', success=False)
        self.name = name
        self.cause = cause
        self.requests += 1
        self.destination = goal.name
        self.request = request or f'#{self.requests}'
        self._is_under_way = True
        self._arrival = None
        if request is None:
            self._tell('trigger', self.reason)
        else:
            self._tell('request', f'go to {goal.name}')

    def carry_on(self, name: str, cause: Reason | None) -> None:
        """With the same request."""
        self.name = name
        self.cause = cause

    def follow(self, goal: Goal) -> None:
        """Its place may have been renamed."""
        if self._is_under_way:
            self.destination = goal.name

    def conclude(self, reason: Reason, arrival: Arrival | None = None) -> None:
        """The robot stands, and any request has ended. `arrival` is its claim, if it is there."""
        self.name = table.STATES[table.recovery_for(reason)]
        self.cause = reason
        self._arrival = arrival if self.name == 'arrived' else None
        if self._is_under_way:
            self._tell(self.name, self.reason, success=self.name == 'arrived')
            self._is_under_way = False
            self._ended_as = self._key()

    def note_dock(self, news: Reason) -> None:
        """Of the contact of a robot that has no request. The last one's outcome is then past."""
        self.conclude(news)
        self.destination = None

    def check_arrival(self, now: float, goal: Goal, estimate: PoseEstimate) -> None:
        """A claim to have arrived is withdrawn once it is no longer true."""
        if self._arrival and (lapse := self._arrival.lapse(now, goal, estimate)):
            self.conclude(lapse)

    def refuse(self, destination: str | None, why: str, request: str) -> None:
        """A trip that is under way goes on. An old outcome must not pass for this request's."""
        self._events.append(Event('refused', why, request or None, destination, False))
        if self.name in ('arrived', 'failed'):
            self.conclude(Why.REFUSED(why))
            self.destination = destination
            self._ended_as = self._key()

    def note_stop(self, request: str) -> None:
        """An operator's."""
        self._events.append(Event('stop', str(Why.STOPPED()), request or None, success=True))

    def tell_change(self, now: float) -> None:
        """Call it at the end of each step."""
        key = self._key()
        if self._changes.is_news(now, key) and key != self._ended_as:
            self._tell(self.name, self.reason)

    def _key(self) -> object:
        return self.requests, self.name, self.cause and self.cause.why

    def _tell(self, event: str, reason: str, *, success: bool | None = None) -> None:
        request = self.request if self._is_under_way else None
        self._events.append(Event(event, reason, request, self.destination, success))
