"""What the commands that speak to a live robot share: finding a node, asking it, and waiting."""

import json
import os
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

from std_msgs.msg import String
from std_srvs.srv import Trigger

from pathint_ros.errors import RefusedError, UsageError
from pathint_ros.exchange.events import Event
from pathint_ros.exchange.requests import Request
from pathint_ros.nodes.runtime.loop import LoopNode, run_command
from pathint_ros.nodes.topics import reports
from pathint_ros.nodes.topics.events import REQUEST, EventsIn

Result = TypeVar('Result')
Script = Generator[None, None, Result]  # it yields whenever it has to wait
INTEGRATOR = 'integrator_node'
HOMING = 'homing_node'
ANSWER = 5.0  # s for a node to answer
_DISCOVERY = 8.0  # s to find it
_MATCHING = 2.0  # s for every subscriber to be connected, unless one never can be
_GREETINGS = {INTEGRATOR: reports.INTEGRATOR_STATUS, HOMING: reports.HOMING_STATUS}


def until(condition: Callable[[], object], longest: float) -> Script[bool]:
    """False if the time ran out."""
    deadline = time.monotonic() + longest
    while not condition():
        if time.monotonic() > deadline:
            return False
        yield
    return True


class Client(LoopNode):
    """It ends with its `script`.

    Attributes:
        events: All that it has heard, of which the first may be from before it began.
    """

    def __init__(self, namespace: str) -> None:
        super().__init__(f'pathint_command_{os.getpid()}', {}, namespace=namespace)
        self._requests = self.create_publisher(String, REQUEST, 10)
        self._events = EventsIn(self)
        self.events: list[Event] = []
        self._script = self.script()

    def script(self) -> Iterator[None]:
        """Its work."""
        raise NotImplementedError

    def tick(self) -> float:
        self.listen()
        self.done = self.done or next(self._script, True) is True
        return 0.02

    def listen(self) -> None:
        """Take what has come."""
        self.events += self._events.read()

    def call(self, node: str, service: str) -> Script[str]:
        """The message of a `Trigger` service. Raises RefusedError, or UsageError for no node."""
        client = self.create_client(Trigger, service)
        if not (yield from until(client.service_is_ready, _DISCOVERY)):
            raise UsageError(
                f'no {node} was found in {self.get_namespace()}: start it, or check --namespace '
                'and ROS_DOMAIN_ID'
            )
        reply = client.call_async(Trigger.Request())
        if not (yield from until(reply.done, ANSWER)):
            raise RefusedError(silence_of(node))
        if not reply.result().success:
            raise RefusedError(reply.result().message)
        return str(reply.result().message)

    def fetch(self, node: str, service: str) -> Script[Any]:
        """The same, for one that gives JSON."""
        return json.loads((yield from self.call(node, service)))

    def connect(self, node: str) -> Script[None]:
        """A request that is published before each side knows of the other would be lost."""
        yield from self.call(node, _GREETINGS[node])
        topic = self._requests.topic_name
        count = self._requests.get_subscription_count
        yield from until(lambda: count() >= max(self.count_subscribers(topic), 1), _MATCHING)

    def send(self, request: Request) -> str:
        """Returns its id."""
        request = request._replace(id=uuid.uuid4().hex[:12])
        self._requests.publish(String(data=request.to_json()))
        return request.id

    def answer_to(self, request: str) -> Event | None:
        """The first event with that id, if it has come."""
        return next((each for each in self.events if each.request == request), None)

    def ask(self, node: str, request: Request) -> Script[str]:
        """For one that is carried out at once. Returns the node's words, or raises as `call`."""
        yield from self.connect(node)
        sent = self.send(request)
        yield from until(lambda: self.answer_to(sent), ANSWER)
        answer = self.answer_to(sent)
        if not (answer and answer.success):
            raise RefusedError(answer.reason if answer else silence_of(node))
        return answer.reason


def silence_of(node: str) -> str:
    """The reason, when it does not answer."""
    return f'{node} gave no answer in {ANSWER:g} s: see `pathint status` and `pathint log`'


def run_script(namespace: str, script: Callable[[Client], Script[Result]]) -> Result:
    """The whole life of a client. Ctrl-C raises KeyboardInterrupt."""
    results = []

    class Scripted(Client):
        def script(self) -> Iterator[None]:
            results.append((yield from script(self)))

    run_command(lambda: Scripted(namespace))
    if not results:
        raise KeyboardInterrupt
    return results[0]
