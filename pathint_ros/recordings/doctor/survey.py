"""What a bag or a live robot offers, apart from the samples themselves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import nan
from pathlib import Path
from typing import Any, NamedTuple

from pathint_ros.recordings.doctor.bases import KnownBase, recognise
from pathint_ros.recordings.doctor.fix_check import FixCheck
from pathint_ros.recordings.doctor.scanner_check import ScannerCheck
from pathint_ros.recordings.frames import BagMountings
from pathint_ros.recordings.obvious import absolute, is_hidden
from pathint_ros.recordings.topics import TYPES, Topics
from pathint_ros.sensors.decoding.messages import TWIST
from pathint_ros.sensors.health import ODOM
from pathint_ros.sensors.samples import Fix, Sample, Scan

COMMAND_TYPES = {
    'geometry_msgs/msg/Twist': 'twist',
    'geometry_msgs/msg/TwistStamped': 'twist_stamped',
}
_CHARGING = 1  # of `power_supply_status`


class Power(NamedTuple):
    """What the battery and the dock have said at any time."""

    has_spoken: bool = False
    has_percentage: bool = False
    was_charging: bool = False
    base_was_docked: bool | None = None  # if the base itself tells
    gauge: tuple[float, float] = nan, nan  # the latest volts and percentage

    @property
    def was_docked(self) -> bool:
        """A battery also charges on a cable."""
        return self.was_charging if self.base_was_docked is None else self.base_was_docked

    def with_battery(self, message: Any) -> 'Power':
        """After a `BatteryState`."""
        return self._replace(
            has_spoken=True,
            has_percentage=self.has_percentage or bool(message.percentage > 0),
            was_charging=self.was_charging or message.power_supply_status == _CHARGING,
            gauge=(message.voltage, message.percentage),
        )


@dataclass(frozen=True)
class Survey:
    """`chosen` is the topic of each stream; `commands`, the Twist types on each command topic."""

    topics: Topics
    chosen: dict[str, str]
    best_effort: set[str] = field(default_factory=set)
    commands: dict[str, list[str]] = field(default_factory=dict)
    namespace: str = '/'
    live: bool = False
    base: KnownBase | None = None
    power: Power = Power()
    damage: Sequence[str] = ()  # of a bag

    @property
    def command_topic(self) -> str | None:
        """`cmd_vel`, the base's own, or else the only one. Among several, it does not guess."""
        topics = [topic for topic in self.commands if not is_hidden(topic)]
        for usual in ('cmd_vel', self.base.command if self.base else ''):
            if self.namespace + usual in topics:
                return self.namespace + usual
        return topics[0] if len(topics) == 1 and _is_command(topics[0]) else None

    def with_base(self) -> 'Survey':
        """If that is a known one, the nodes belong in its namespace."""
        odometry = self.chosen.get(ODOM)
        found = odometry and recognise(self.topics.types, odometry, self.power.gauge)
        return replace(self, base=found[0], namespace=found[1]) if found else self

    def usual_name(self, stream: str) -> str:
        """Where the nodes look for the topic that was chosen for a stream."""
        return 'twist' if self.topics.types[self.chosen[stream]] == TWIST else stream

    def is_called(self, usual: str, topic: str) -> bool:
        """Whether a node that looks under the usual name finds that topic."""
        return absolute(topic) == self.namespace + usual


def survey_bag(
    path: Path,
    chosen: Mapping[str, str | None],
    take: Callable[[Sample], None],
    scanner: ScannerCheck | None = None,
    fixes: FixCheck | None = None,
) -> Survey:
    """Pass every sensor sample in a bag to `take`, and to each check with its own."""
    from pathint_ros.recordings.bag import open_bag  # a live survey does without rosbags

    with open_bag(path) as bag:
        topics = bag.topics.choose(list(TYPES), chosen)
        wanted = list(topics.values())
        if scanner:
            scanner.begin(bag.topics.choose_scan(scanner.named)[0], topics)
            if scanner.topic:
                mountings = BagMountings(bag, topics[ODOM], scanner.localizer)
                wanted.append(scanner.topic)
        if fixes:
            fixes.begin(bag.topics, topics)
            if fixes.topics:
                fix_mountings = BagMountings(bag, topics[ODOM], fixes.localizer)
                wanted += fixes.topics.values()
        for sample in bag.read(wanted):
            if isinstance(sample, Scan):
                mountings.mount(sample)
            elif isinstance(sample, Fix):
                fix_mountings.mount(sample)
            else:
                take(sample)
            if scanner and not isinstance(sample, Fix):
                scanner.feed(sample)
            if fixes and not isinstance(sample, Scan):
                fixes.feed(sample)
        commands = {
            topic: [COMMAND_TYPES[kind]]
            for topic, kind in bag.topics.types.items()
            if kind in COMMAND_TYPES and _is_command(topic)
        }
        survey = Survey(bag.topics, topics, bag.best_effort(), commands, damage=bag.warnings)
        power = Power()
        if battery := bag.topics.battery():  # older ones cannot be decoded, which is no damage
            for message in bag.read([], {battery: lambda message, _: message}):
                power = power.with_battery(message)
        return replace(survey, power=power).with_base()


def _is_command(topic: str) -> bool:
    return 'cmd' in topic or topic.endswith('commands/velocity')
