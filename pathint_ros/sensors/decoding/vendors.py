"""The vendors' own bumper, cliff and dock messages. Each reader takes any object with the fields.

The numbers are the constants of the vendors' message definitions.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

WHEEL_DROP = 'wheel drop'  # the hazard that backing off cannot mend
_CREATE_HAZARDS = {1: 'bump', 2: 'cliff', 3: 'stall', 4: WHEEL_DROP}  # 0 and 5 touch nothing
_KOBUKI_BITS = 4, 2, 1  # in `sensors/core`, of the sensors that the events number 0, 1 and 2
_KOBUKI_ON_DOCK = 2, 6  # charged and charging; the other states are off it, or on the cable


class BaseSignals(NamedTuple):
    """What one message says. A sensor that it does not name stays as it was."""

    hazards: Mapping[str, bool] = {}
    is_docked: bool | None = None


class VendorTopic(NamedTuple):
    """`kind` is its type, as the ROS graph names it."""

    kind: str
    read: Callable[[Any], BaseSignals]

    @property
    def package(self) -> str:
        return self.kind.partition('/')[0]


def _create_hazards(message: Any) -> BaseSignals:
    found = {detection.type for detection in message.detections}
    return BaseSignals({name: kind in found for kind, name in _CREATE_HAZARDS.items()})


def _create_dock(message: Any) -> BaseSignals:
    return BaseSignals(is_docked=bool(message.is_docked))


def _kobuki_bumper(message: Any) -> BaseSignals:
    return BaseSignals({f'bumper {message.bumper}': bool(message.state)})


def _kobuki_cliff(message: Any) -> BaseSignals:
    return BaseSignals({f'cliff {message.sensor}': bool(message.state)})


def _kobuki_core(message: Any) -> BaseSignals:
    hazards = {WHEEL_DROP: bool(message.wheel_drop)}
    for number, bit in enumerate(_KOBUKI_BITS):
        hazards[f'bumper {number}'] = bool(message.bumper & bit)
        hazards[f'cliff {number}'] = bool(message.cliff & bit)
    return BaseSignals(hazards, message.charger in _KOBUKI_ON_DOCK)


def _turtlebot3_state(message: Any) -> BaseSignals:
    """Its `cliff` is a raw level of light, which depends on the floor, so it is not read."""
    return BaseSignals({'bumper': bool(message.bumper)})


VENDOR_TOPICS = {
    'hazard_detection': VendorTopic(
        'irobot_create_msgs/msg/HazardDetectionVector', _create_hazards
    ),
    'dock_status': VendorTopic('irobot_create_msgs/msg/DockStatus', _create_dock),
    'events/bumper': VendorTopic('kobuki_ros_interfaces/msg/BumperEvent', _kobuki_bumper),
    'events/cliff': VendorTopic('kobuki_ros_interfaces/msg/CliffEvent', _kobuki_cliff),
    'sensors/core': VendorTopic('kobuki_ros_interfaces/msg/SensorState', _kobuki_core),
    'sensor_state': VendorTopic('turtlebot3_msgs/msg/SensorState', _turtlebot3_state),
}


def not_installed(topic: str, package: str) -> str:
    """The warning for a topic that is published, and cannot be read here."""
    return f'{topic} is not read, so its bumps or dock contact go unseen: install {package}'
