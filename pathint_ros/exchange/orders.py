"""What must outlast a restart of `homing_node`. The integrator keeps it, and gives it back."""

from collections.abc import Mapping
from enum import Enum
from math import inf
from typing import Any, NamedTuple


class Trigger(Enum):
    """What sends the robot home unasked."""

    LINK = 'link'
    BATTERY = 'battery'
    FIXES = 'fixes'
    DOCK = 'dock'  # a nudge off it


class Link(Enum):
    """The operator's heartbeat. One that has never been heard cannot be lost."""

    UNHEARD = 'unheard'
    ALIVE = 'alive'
    LOST = 'lost'


class Orders(NamedTuple):
    """Stops, triggers and holds.

    Attributes:
        inhibited: For each trigger that a stop holds back, the metres of driving that end that.
        due: The trigger that wants the robot home, until that has been dealt with.
        holders: The publishers that have been heard on `pathint/hold`, and whether each holds.
        is_charging: The battery says that the robot is on its dock, as a detector would.
    """

    inhibited: Mapping[Trigger, float] = {}
    link: Link = Link.UNHEARD
    due: Trigger | None = None
    holders: Mapping[str, bool] = {}
    is_charging: bool = False

    def disarmed(self) -> 'Orders':
        """With only what keeps the robot still."""
        return self._replace(link=Link.UNHEARD, due=None)

    def to_data(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        return {
            'inhibited': {trigger.value: metres for trigger, metres in self.inhibited.items()},
            'link': self.link.value,
            'due': self.due and self.due.value,
            'holders': self.holders,
        } | ({'is_charging': True} if self.is_charging else {})

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> 'Orders':
        """Raises ValueError, TypeError or KeyError for anything else."""
        inhibited = {Trigger(key): float(metres) for key, metres in dict(data['inhibited']).items()}
        if not all(0 < metres < inf for metres in inhibited.values()):
            raise ValueError('a stop has no distance')
        due = Trigger(data['due']) if data['due'] else None
        holders = dict(data['holders'])
        return Orders(inhibited, Link(data['link']), due, holders, 'is_charging' in data)
