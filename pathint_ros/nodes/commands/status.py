"""Asking a live robot's two nodes how they are, for `pathint status`. It sends no commands."""

import json
import os
from collections.abc import Callable, Iterator
from typing import Any

from std_srvs.srv import Trigger

from pathint_ros.errors import UsageError
from pathint_ros.nodes.commands.client import until
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics import reports

Data = dict[str, Any]
_SERVICES = {
    'homing_node': (reports.HOMING_STATUS, reports.HOMING_SCENE),
    'integrator_node': (reports.INTEGRATOR_STATUS, reports.INTEGRATOR_SCENE),
}
_UNKNOWN = ('state', 'reason', 'localization', 'x', 'y', 'heading', 'distance', 'sigma')
_OF_TRIPS = 'destination', 'charge', 'charging', 'forecast', 'triggers'
_OF_FIXES = 'on_globe', 'home_on_globe', 'fix_age'
_DISCOVERY = 8.0  # s to find both nodes
_ANSWER = 2.0  # s for one to answer
_PERIOD = 0.5  # s between two rounds


class Asker(LoopNode):
    """Gives `show` the status and any scene, once or until Ctrl-C."""

    def __init__(
        self, namespace: str, show: Callable[[Data, Data], None], *, watch: bool, scene: bool
    ) -> None:
        super().__init__(f'pathint_status_{os.getpid()}', {}, namespace=namespace)
        self._show = show
        self._watch = watch
        self._asked = {
            node: [self.create_client(Trigger, name) for name in names[: 1 + scene]]
            for node, names in _SERVICES.items()
        }
        self._script = self._rounds()
        self.exit_code = 0 if watch else 130

    def tick(self) -> float:
        self.done = self.done or next(self._script, True) is True
        return 0.02

    def _rounds(self) -> Iterator[None]:
        yield from until(lambda: all(map(self._is_there, self._asked)), _DISCOVERY)
        if not (self._watch or any(map(self._is_there, self._asked))):
            raise UsageError(
                f'no node of pathint was found in {self.get_namespace()}: launch '
                'homing.launch.xml, or check --namespace and ROS_DOMAIN_ID'
            )
        yield from self._ask()
        while self._watch:
            yield from until(lambda: False, _PERIOD)
            yield from self._ask()

    def _is_there(self, node: str) -> bool:
        return all(client.service_is_ready() for client in self._asked[node])

    def _ask(self) -> Iterator[None]:
        calls = {
            node: [client.call_async(Trigger.Request()) for client in clients]
            for node, clients in self._asked.items()
            if self._is_there(node)
        }
        yield from until(lambda: all(c.done() for each in calls.values() for c in each), _ANSWER)
        answers = {
            node: [json.loads(call.result().message) for call in each]
            for node, each in calls.items()
            if all(call.done() for call in each)
        }
        for node, each in calls.items():
            for client, call in zip(self._asked[node], each, strict=True):
                client.remove_pending_request(call)
        if not self._watch:
            self.exit_code = int(len(answers) < len(_SERVICES))
        self._show(*_merged(answers))


def _merged(answers: dict[str, list[Data]]) -> tuple[Data, Data]:
    """The status and the scene. What a silent node would have said is None."""
    status: Data = dict.fromkeys((*_UNKNOWN, *_OF_TRIPS, *_OF_FIXES)) | {'places': {}}
    sensors: Data = {}
    scene: Data = {}
    warnings = [
        f'{node} does not answer: is it running?' for node in _SERVICES if node not in answers
    ]
    silent = len(warnings)
    for own_status, *own_scene in answers.values():
        sensors = own_status.pop('sensors') | sensors
        warnings[silent:silent] = own_status.pop('warnings')  # the sensors' come first
        status |= own_status
        scene.update(*own_scene)
    return status | {'sensors': sensors, 'warnings': [*dict.fromkeys(warnings)]}, scene
