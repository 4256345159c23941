"""A request on `pathint/request`. Its answer is an event with the same id."""

import json
from typing import NamedTuple

from pathint_ros.errors import UsageError

# Each command, and the names that it needs.
FOR_HOMING = {'go': ('name',), 'stop': ()}
FOR_INTEGRATOR = {
    'remember': ('name',),
    'forget': ('name',),
    'rename': ('name', 'new_name'),
    'at_place': ('name',),
    'set_home': (),
}
_LONGEST = 10_000  # characters
_LONGEST_ID = 100
_EXAMPLE = '{"id": "a1", "command": "go", "name": "kitchen"}'


class BadRequestError(UsageError):
    """`id` is the request's, if that much could be read."""

    def __init__(self, problem: str, sender: str = '') -> None:
        super().__init__(f'{problem}: send one such as {_EXAMPLE}')
        self.id = sender


class Request(NamedTuple):
    """The id is its sender's own choice."""

    command: str
    name: str = ''
    new_name: str = ''
    id: str = ''

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @staticmethod
    def from_json(text: str) -> 'Request':
        """Raises BadRequestError. Other keys are ignored."""
        try:
            data = json.loads(text) if len(text) <= _LONGEST else None
        except (ValueError, RecursionError):
            data = None
        if not isinstance(data, dict):
            raise BadRequestError(f'a request is a JSON object of up to {_LONGEST} characters')
        sender = data.get('id', '')
        if not (isinstance(sender, str) and len(sender) <= _LONGEST_ID):
            raise BadRequestError(f'a request\'s "id" is text of up to {_LONGEST_ID} characters')
        commands = FOR_HOMING | FOR_INTEGRATOR
        command = data.get('command')
        if not (isinstance(command, str) and command in commands):
            raise BadRequestError(f'a request\'s "command" is one of {", ".join(commands)}', sender)
        for key in commands[command]:
            if not isinstance(data.get(key), str):
                raise BadRequestError(f'a request to {command} needs the text "{key}"', sender)
        return Request(command, id=sender, **{key: data[key] for key in commands[command]})
