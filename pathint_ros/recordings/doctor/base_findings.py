"""What `pathint doctor` says of the base: which it is, its commands, its battery and its dock."""

from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from typing import Any

from pathint_ros.recordings.doctor.bases import DOCK_ATTEMPTS
from pathint_ros.recordings.doctor.finding import NOTE, OK, PROBLEM, WARNING, Finding
from pathint_ros.recordings.doctor.survey import Survey
from pathint_ros.sensors.decoding.vendors import VENDOR_TOPICS, not_installed


def base_findings(
    survey: Survey, values: Mapping[str, Any], preset: Mapping[str, Any]
) -> Iterator[Finding]:
    """For a robot that is run with these `values`."""
    if base := survey.base:
        text = f'This is a {base.name}, whose preset is config/{base.preset}.yaml.'
        yield Finding(OK, 'preset', text)
        if base.has_dock and not values.get('dock_attempts'):
            text = f'If home is its dock, start it there, and set dock_attempts to {DOCK_ATTEMPTS}'
            yield Finding(
                NOTE, 'dock', f'{text} and undock_distance to {preset["undock_distance"]}.'
            )
    for name, vendor in VENDOR_TOPICS.items() if survey.live else ():
        topic = survey.namespace + name
        if survey.topics.types.get(topic) == vendor.kind and not find_spec(vendor.package):
            yield Finding(WARNING, 'bumper', f'{not_installed(topic, vendor.package)}.')
    yield from _commands(survey, values.get('cmd_vel_type', 'auto'))
    yield from _battery(survey, values, preset)


def _commands(survey: Survey, wanted: str) -> Iterator[Finding]:
    ours = survey.namespace + 'cmd_vel'
    chosen = survey.command_topic
    for topic, kinds in survey.commands.items():
        names = ' and '.join({'twist': 'Twist'}.get(kind, 'TwistStamped') for kind in kinds)
        text = f'{topic} {"is taken as" if survey.live else "carries"} {names}'
        if topic != ours and chosen in (None, topic):
            yield Finding(NOTE, 'base', f'{text}: to use it, launch with cmd_vel_topic:={topic}.')
        if topic != chosen:
            continue
        if wanted not in ('auto', *kinds):
            yield Finding(PROBLEM, 'base', f'{text}: set cmd_vel_type to auto or {kinds[0]}.')
        elif len(kinds) > 1 and wanted == 'auto':
            yield Finding(WARNING, 'base', f"{text}: set cmd_vel_type to the base's.")
        elif topic == ours:
            yield Finding(OK, 'base', f'{text} (cmd_vel_type {kinds[0]}).')
    if survey.live and not chosen:
        remedy = 'start the base, or launch with cmd_vel_topic'
        yield Finding(WARNING, 'base', f'Nothing subscribes to {ours}: {remedy}.')


def _battery(
    survey: Survey, values: Mapping[str, Any], preset: Mapping[str, Any]
) -> Iterator[Finding]:
    topic = survey.topics.battery()
    power = survey.power
    is_needed = bool(values.get('battery_reserve'))
    if values.get('battery_voltages') or not (topic or (is_needed and survey.live)):
        return
    level = WARNING if is_needed else NOTE
    if topic is None:
        text = 'battery_reserve is set, and there is no BatteryState topic: start its driver.'
        yield Finding(level, 'battery', text)
    elif volts := preset.get('battery_voltages'):
        text = f'The motors are cut long before {topic} reads 0%: set battery_voltages to'
        yield Finding(level, 'battery', f'{text} {list(volts)}.')
    elif power.has_spoken and not power.has_percentage:
        remedy = "set battery_voltages to the pack's volts when it is empty and when it is full"
        text = f'{topic} gives no percentage. For battery_reserve, {remedy}.'
        yield Finding(level, 'battery', text)
