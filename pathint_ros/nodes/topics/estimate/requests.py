"""The integrator's requests, by whichever topic or service they come. Each ends in an event."""

from collections.abc import Callable
from functools import partial
from typing import Any

from std_msgs.msg import String

from pathint_ros.errors import UsageError
from pathint_ros.exchange.events import Event
from pathint_ros.exchange.names import place_name
from pathint_ros.exchange.requests import FOR_INTEGRATOR, BadRequestError, Request
from pathint_ros.memory.localizer import Localizer
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.events import REQUEST

_DEPTH = 100


class Requests:
    """`catch_up` feeds the localiser what has come, and `tell` takes each event."""

    def __init__(
        self,
        node: LoopNode,
        localizer: Localizer,
        catch_up: Callable[[], None],
        tell: Callable[[Event], None],
    ) -> None:
        self._node = node
        self._localizer = localizer
        self._catch_up = catch_up
        self._tell = tell
        for command in ('remember', 'forget', 'at_place'):
            node.create_subscription(
                String, f'pathint/{command}', partial(self._on_name, command), _DEPTH
            )
        node.create_subscription(String, REQUEST, self._on_request, _DEPTH)
        node.trigger('pathint/set_home', lambda: self._answer(Request('set_home')))

    def _on_name(self, command: str, message: Any) -> None:
        request = Request(command, message.data)
        self._node.attempt(f'pathint/{command}', lambda: self._answer(request))

    def _on_request(self, message: Any) -> None:
        """One that neither node can read is refused here."""
        try:
            request = Request.from_json(message.data)
        except BadRequestError as error:
            self._node.get_logger().warning(f'{REQUEST} refused: {error}')
            self._tell(Event('refused', str(error), error.id or None, success=False))
            return
        if request.command in FOR_INTEGRATOR:
            self._node.attempt(REQUEST, lambda: self._answer(request))

    def _answer(self, request: Request) -> str:
        self._catch_up()
        try:
            answer = self._carry_out(request)
        except UsageError as error:
            why = f'{request.command}: {error}'
            self._tell(Event('refused', why, request.id or None, success=False))
            raise
        self._tell(Event(request.command, answer, request.id or None, success=True))
        return answer

    def _carry_out(self, request: Request) -> str:
        localizer = self._localizer
        if request.command == 'set_home':
            return localizer.set_home()
        name = place_name(request.name)
        if request.command == 'remember':
            others = [*localizer.places()]
            localizer.remember(name)
            alike = [each for each in others if each.casefold() == name.casefold()]
            if name in alike:
                return f'{name!r} has been moved here'
            return f'{name!r} is here' + (f', and is not {alike[0]!r}' if alike else '')
        if request.command == 'forget':
            localizer.forget(name)
            return f'{name!r} is forgotten'
        if request.command == 'rename':
            localizer.rename(name, request.new_name)
            return f'{name!r} is now {place_name(request.new_name)!r}'
        localizer.at_place(name)
        return f'the robot is at {name!r}'
