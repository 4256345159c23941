"""Picking sensor topics by their type, in a bag or on a live robot."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from pathint_ros.errors import UsageError
from pathint_ros.recordings.obvious import is_hidden, obvious, robots
from pathint_ros.sensors.decoding.messages import (
    INERTIAL,
    LASER,
    MAGNETIC,
    MAP_POSE,
    NAVSAT,
    ODOMETRY,
    POSE,
    TWIST,
)
from pathint_ros.sensors.health import DETECTOR, DOCK_POSE, GPS, IMU, MAG, ODOM, POSE_FIX, SCAN

BATTERY = 'sensor_msgs/msg/BatteryState'
TYPES = {ODOM: (ODOMETRY, TWIST), IMU: (INERTIAL,), MAG: (MAGNETIC,)}
FLAGS = {ODOM: '--odom', IMU: '--imu', MAG: '--mag'}
FIX_TYPES = {GPS: NAVSAT, POSE_FIX: MAP_POSE, DOCK_POSE: POSE}
FIX_FLAGS = {GPS: '--gps', POSE_FIX: '--pose-fix', DOCK_POSE: '--dock-pose'}
LAUNCH_ARGUMENTS = {  # that remap each topic
    ODOM: 'odom_topic',
    'twist': 'twist_topic',
    IMU: 'imu_topic',
    MAG: 'mag_topic',
    SCAN: 'scan_topic',
    GPS: 'gps_topic',
    POSE_FIX: 'pose_fix_topic',
    DOCK_POSE: 'dock_pose_topic',
    'cmd_vel': 'cmd_vel_topic',
    'battery_state': 'battery_topic',
    DETECTOR: 'home_detected_topic',
    '/tf': 'tf_topic',
    '/tf_static': 'tf_static_topic',
}
NO_IMU = 'There is no IMU, so the heading is taken from the odometry (heading_source odometry).'


@dataclass(frozen=True)
class Topics:
    """The type of each topic in `source`."""

    source: str
    types: Mapping[str, str]

    def of_type(self, types: Sequence[str]) -> list[str]:
        """Every topic of these types."""
        return sorted(name for name, kind in self.types.items() if kind in types)

    def find(self, topic: str, types: Sequence[str], flag: str) -> str:
        """The topic that the user named, with or without its leading slash."""
        fitting = self.of_type(types)
        for name in fitting:
            if name.lstrip('/') == topic.lstrip('/'):
                return name
        remedy = f'choose from {", ".join(fitting)}' if fitting else 'there is none at all'
        raise UsageError(f'{flag} {topic}: {self.source} has no such {_names(types)}; {remedy}')

    def choose(
        self, streams: Sequence[str], chosen: Mapping[str, str | None], truth: str | None = None
    ) -> dict[str, str]:
        """A topic for each stream that there is: the chosen one, or the obvious one of its type."""
        topics = {}
        for stream in streams:
            types = TYPES[stream]
            flag = FLAGS[stream]
            fitting = self.of_type(types)
            if len(fitting) > 1:  # the truth is no input, and nor is our own output
                fitting = self._obvious(
                    stream, [n for n in fitting if n != truth and not is_ours(n)]
                )
                fitting = [n for n in fitting if self.types[n] == types[0]] or fitting
            if name := chosen.get(stream):
                topics[stream] = self.find(name, types, flag)
            elif len(fitting) > 1:
                raise UsageError(
                    f'{self.source} has more than one {_names(types)} ({", ".join(fitting)}): '
                    f'choose with {flag} TOPIC'
                )
            elif fitting:
                topics[stream] = fitting[0]
        return topics

    def choose_scan(self, named: str | None) -> tuple[str | None, str]:
        """The scan topic, if any; and a warning if there are several to choose from."""
        fitting = self._obvious(SCAN, self.of_type((LASER,)))
        if named or len(fitting) == 1:
            return self.find(named or fitting[0], (LASER,), '--scan'), ''
        several = f'There is more than one scan ({", ".join(fitting)}), so no views were used: '
        return None, f'{several}choose with --scan TOPIC.' if fitting else ''

    def battery(self) -> str | None:
        """The only `BatteryState` topic that is meant for users."""
        fitting = [name for name in self.of_type((BATTERY,)) if not is_hidden(name)]
        return fitting[0] if len(fitting) == 1 else None

    def passed_over(
        self, topics: Mapping[str, str], named: Collection[str | None], truth: str | None = None
    ) -> list[str]:
        """A sentence for each of these that was taken as the obvious one, and not `named`."""
        by_user = {name.lstrip('/') for name in named if name}
        sentences = []
        for stream, flag in (FLAGS | {SCAN: '--scan'}).items():
            topic = topics.get(stream)
            fitting = self.of_type(TYPES.get(stream, (LASER,)))
            others = [
                n for n in fitting if n not in (topic, truth) and not (is_ours(n) or is_hidden(n))
            ]
            if topic and others and topic.lstrip('/') not in by_user:
                sentences.append(
                    f'{topic} is used, and not {" or ".join(others)}: {flag} TOPIC chooses another.'
                )
        return sentences

    def candidates(self, stream: str) -> list[str]:
        """The topics that may be meant for a stream of fixes, with any of its own name alone."""
        fitting = [
            name
            for name in self.of_type((FIX_TYPES[stream],))
            if not (is_ours(name) or is_hidden(name))
        ]
        if stream == POSE_FIX:
            fitting = [name for name in fitting if not name.endswith('initialpose')]
        elif stream == DOCK_POSE:
            fitting = [name for name in fitting if 'dock' in name or 'tracked_pose' in name]
        return [name for name in fitting if _is_named(name, stream)] or fitting

    def choose_fixes(self, chosen: Mapping[str, str | None], *, use_gps: bool) -> dict[str, str]:
        """As the node would: a GPS if that is asked for, and any pose on the node's own topics."""
        topics = {}
        for stream, kind in FIX_TYPES.items():
            flag = FIX_FLAGS[stream]
            fitting = self.candidates(stream)
            if name := chosen.get(stream):
                topics[stream] = self.find(name, (kind,), flag)
            elif stream == GPS and use_gps and len(fitting) != 1:
                has = f'more than one ({", ".join(fitting)}): choose with {flag} TOPIC'
                has = has if fitting else 'none: record gps/fix too, or leave use_gps off'
                raise UsageError(f'use_gps needs a {_names((kind,))}, and {self.source} has {has}')
            elif len(fitting) == 1 and (
                use_gps if stream == GPS else _is_named(fitting[0], stream)
            ):
                topics[stream] = fitting[0]
        return topics

    def missing(self, stream: str, heading_source: str) -> UsageError:
        """The refusal for a needed stream that is not there."""
        instead = {IMU: 'odometry', MAG: 'gyro'}.get(stream)
        remedy = f'heading_source {heading_source} needs one; try -p heading_source:={instead}'
        return UsageError(
            f'{self.source} has no {_names(TYPES[stream])}: '
            + (remedy if instead else "speed comes from it, so add the base's odometry")
        )

    def _obvious(self, stream: str, topics: list[str]) -> list[str]:
        is_fleet = len(robots(self.of_type(TYPES[ODOM]), self.of_type((INERTIAL, LASER)))) > 1
        return topics if is_fleet else obvious(stream, topics)


def is_ours(topic: str) -> bool:
    """Whether it is `integrator_node`'s estimate, which looks like odometry or like a GPS."""
    return topic.endswith(('pathint/odom', 'pathint/fix'))


def _is_named(topic: str, name: str) -> bool:
    """In any namespace."""
    return f'/{topic}'.endswith(f'/{name}')


def _names(types: Sequence[str]) -> str:
    return ' or '.join(kind.rsplit('/', 1)[1] for kind in types) + ' topic'
