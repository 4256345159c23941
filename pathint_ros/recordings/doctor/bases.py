"""The common bases: how each is known by its topics, and its preset in `config/`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pathint_ros.errors import UsageError
from pathint_ros.parameters.params_file import read_params
from pathint_ros.parameters.schema import Spec
from pathint_ros.recordings.obvious import absolute

DOCK_ATTEMPTS = 5  # what the doctor advises for a base that has a dock
# Stands among the topics if the battery counts from 10.5 V, as a TurtleBot3's does.
_TURTLEBOT3_GAUGE = '(gauge)'


class KnownBase(NamedTuple):
    """Any one of its `signs` marks it: some topics that are all in one namespace."""

    name: str
    preset: str
    signs: tuple[str, ...]
    command: str = 'cmd_vel'
    has_dock: bool = False
    reserve: float = 0.2  # for `battery_reserve`

    def parameters(self, nodes: Mapping[str, Mapping[str, Spec]]) -> dict[str, Any]:
        """Those of its preset. `nodes` has the parameters of each, by its name."""
        file = _config_folder() / f'{self.preset}.yaml'
        blocks = (read_params(file, node, known) for node, known in nodes.items())
        return {name: value for block in blocks for name, value in block.items()}


# A TurtleBot 4 is a Create 3 with more, and shuts itself down at 12%.
BASES = (
    KnownBase(
        'TurtleBot 4', 'turtlebot4',
        ('_do_not_use/odom', 'dock_status scan', 'hazard_detection scan'),
        has_dock=True, reserve=0.25,
    ),
    KnownBase('Create 3', 'create3', ('dock_status odom', 'hazard_detection odom'), has_dock=True),
    KnownBase(
        'TurtleBot3', 'turtlebot3', ('sensor_state odom', f'{_TURTLEBOT3_GAUGE} imu odom')
    ),
    KnownBase(
        'Kobuki', 'kobuki', ('sensors/core odom', 'sensors/imu_data odom'), 'commands/velocity',
        has_dock=True,
    ),
    KnownBase('Clearpath base', 'clearpath', ('platform/odom',)),
    KnownBase('linorobot2', 'linorobot2', ('odom/unfiltered',)),
)  # fmt: skip


def recognise(
    topics: Mapping[str, str], odometry: str, gauge: tuple[float, float]
) -> tuple[KnownBase, str] | None:
    """The base that this odometry belongs to, and its namespace. `gauge` is volts and percent."""
    names = {absolute(topic) for topic in topics}
    parts = odometry.strip('/').split('/')
    namespaces = ['/'.join(['', *parts[:depth], '']) for depth in reversed(range(len(parts)))]
    volts, percent = gauge
    for namespace in namespaces:
        if abs(percent - (volts - 10.5) / 0.018) < 1:
            names.add(namespace + _TURTLEBOT3_GAUGE)
        for base in BASES:
            if any({namespace + name for name in sign.split()} <= names for sign in base.signs):
                return base, namespace
    return None


def _config_folder() -> Path:
    """In a checkout, or where colcon or pip has installed it."""
    for above in Path(__file__).resolve().parents:
        for folder in (above / 'share/pathint_ros/config', above / 'config'):
            if (folder / 'turtlebot4.yaml').is_file():
                return folder
    raise UsageError("the package's config folder is missing: install pathint_ros again")
