"""Sending a live robot home and waiting for it, for `pathint home`."""

import json
import os
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from std_msgs.msg import String
from std_srvs.srv import Trigger

from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime.loop import LATCHED, LoopNode
from pathint_ros.nodes.topics.driving.progress import PROGRESS_TOPIC

_DISCOVERY = 8.0  # s to find the node
_SILENCE = 5.0  # s without a word from it, after which it is gone
_STOPPING = 3.0  # s to wait for it to confirm a stop


class Ending(NamedTuple):
    """`state` is the node's, or else `refused`, `replaced`, `timeout`, `interrupted` or `lost`."""

    state: str
    reason: str = ''
    distance: float | None = None  # m still to go


class Sender(LoopNode):
    """`show` is told how it goes. However this ends, the robot is not left on its way."""

    def __init__(self, namespace: str, timeout: float, show: Callable[[Ending], None]) -> None:
        super().__init__(f'pathint_home_{os.getpid()}', {}, namespace=namespace)
        self._timeout = timeout
        self._show = show
        self._go = self.create_client(Trigger, 'pathint/go_home')
        self._stop = self.create_client(Trigger, 'pathint/stop')
        self._reports = self.mailbox(String, PROGRESS_TOPIC, LATCHED)
        self._report: dict[str, Any] = {}
        self._heard = time.monotonic()
        self._ours = False  # the robot may be moving at our request
        self._before = 0  # the number of the last request before ours
        self._script = self._errand()
        self.ending = Ending('interrupted')

    def tick(self) -> float:
        for _, message in self._reports.collect():
            self._report = json.loads(message.data)
            self._heard = time.monotonic()
        if ending := next(self._script):
            self.ending = ending
            self.done = True
        return 0.05

    def close(self) -> None:
        if self._ours:
            last = self._report
            reply = self._stop.call_async(Trigger.Request())
            self.executor.spin_until_future_complete(reply, _STOPPING)
            said = (
                'the robot was stopped'
                if reply.done()
                else 'the stop was not confirmed: check the robot'
            )
            if last['reason'] and last['request'] > self._before:
                said += f'; it was {last["state"]}: {last["reason"]}'
            self.ending = Ending(self.ending.state, said, last['distance'])

    def _errand(self) -> Iterator[Ending | None]:
        while not (self._report and self._go.service_is_ready() and self._stop.service_is_ready()):
            if time.monotonic() > self._heard + _DISCOVERY:
                raise UsageError(
                    f'no homing_node was found in {self.get_namespace()}: start it, or check '
                    '--namespace and ROS_DOMAIN_ID'
                )
            yield None
        self._before = self._report['request']
        self._heard = time.monotonic()
        self._ours = True
        reply = self._go.call_async(Trigger.Request())
        deadline = self._heard + self._timeout
        while True:
            report = self._report
            now = Ending(report['state'], report['reason'], report['distance'])
            if reply.done() and not reply.result().success:
                yield self._left_alone(Ending('refused', reply.result().message))
            if report['request'] > self._before:
                if not report['for_home']:
                    yield self._left_alone(Ending('replaced', 'it was sent somewhere else'))
                if now.state in ('arrived', 'failed', 'idle'):
                    yield self._left_alone(now)
                self._show(now)
            if time.monotonic() > deadline:
                yield Ending('timeout')
            yield Ending('lost') if time.monotonic() > self._heard + _SILENCE else None

    def _left_alone(self, ending: Ending) -> Ending:
        self._ours = False
        return ending
