"""The obvious one among several topics of a type, going by the names that drivers give them."""

import re
from collections.abc import Iterable, Sequence

from pathint_ros.sensors.health import IMU, MAG, ODOM, SCAN

_SECOND_CHOICE = {  # words that mark a topic as made from another, or as of a side sensor
    ODOM: 'filtered ekf ukf fused combined global map gps truth gt visual vio vo camera laser '
    'lidar icp rf2o',
    IMU: 'raw unfiltered camera oakd zed livox ouster',
    MAG: 'raw unfiltered camera zed',
    SCAN: 'raw unfiltered filtered rear back camera depth',
}
_FIRST_CHOICE = {ODOM: 'unfiltered raw wheel wheels'}  # beside which `odom` is a filter's output
_SECOND_RANK = 2
_USUAL = {
    ODOM: ('odom',),
    IMU: ('imu/data', 'imu'),
    MAG: ('imu/mag', 'magnetic_field'),
    SCAN: ('scan',),
}


def absolute(topic: str) -> str:
    """A bag may name its topics without the leading slash."""
    return '/' + topic.lstrip('/')


def is_hidden(topic: str) -> bool:
    """As ROS has it: one that is not meant for users."""
    return '/_' in f'/{topic}'


def obvious(stream: str, topics: Sequence[str]) -> list[str]:
    """That one alone, or else those that are alike. Of two robots' topics, neither is obvious."""
    best = min((_rank(stream, topic) for topic in topics), default=0)
    alike = [topic for topic in topics if _rank(stream, topic) == best]
    for usual in _USUAL[stream]:
        for topic in alike:
            above, name, rest = absolute(topic).rpartition(f'/{usual}')
            if name and not rest and all(absolute(each).startswith(f'{above}/') for each in alike):
                return [topic]
    return alike


def robots(odometries: Sequence[str], sensors: Sequence[str]) -> set[str]:
    """The namespaces that each have wheels of their own, and an IMU or a scanner."""
    wheels = (topic for topic in odometries if _rank(ODOM, topic) < _SECOND_RANK)
    return _namespaces(wheels) & _namespaces(sensors)


def _namespaces(topics: Iterable[str]) -> set[str]:
    return {absolute(topic).split('/')[1] for topic in topics}


def _rank(stream: str, topic: str) -> int:
    words = set(re.findall('[a-z]+(?:2o)?', topic.lower()))
    if is_hidden(topic):
        return _SECOND_RANK + 1
    if words & set(_SECOND_CHOICE[stream].split()):
        return _SECOND_RANK
    return 0 if words & set(_FIRST_CHOICE.get(stream, '').split()) else 1
