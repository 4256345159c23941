"""What a bag or a live robot offers, apart from the samples themselves."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pathint_ros.recordings.doctor.fix_check import FixCheck
from pathint_ros.recordings.doctor.scanner_check import ScannerCheck
from pathint_ros.recordings.frames import BagMountings
from pathint_ros.recordings.topics import TYPES, Topics
from pathint_ros.sensors.decoding.messages import TWIST
from pathint_ros.sensors.health import ODOM
from pathint_ros.sensors.samples import Fix, Sample, Scan

COMMAND_TYPES = {
    'geometry_msgs/msg/Twist': 'twist',
    'geometry_msgs/msg/TwistStamped': 'twist_stamped',
}


@dataclass(frozen=True)
class Survey:
    """`chosen` is the topic of each stream; `commands`, the Twist types on each command topic."""

    topics: Topics
    chosen: dict[str, str]
    best_effort: set[str] = field(default_factory=set)
    commands: dict[str, list[str]] = field(default_factory=dict)
    namespace: str = '/'
    live: bool = False

    def usual_name(self, stream: str) -> str:
        """Where the nodes look for the topic that was chosen for a stream."""
        return 'twist' if self.topics.types[self.chosen[stream]] == TWIST else stream

    def is_called(self, usual: str, topic: str) -> bool:
        """Whether a node that looks under the usual name finds that topic."""
        return '/' + topic.lstrip('/') == self.namespace + usual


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
            if kind in COMMAND_TYPES and 'cmd' in topic
        }
        return Survey(bag.topics, topics, bag.best_effort(), commands)
