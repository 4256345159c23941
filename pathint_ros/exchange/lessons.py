"""What `homing_node` has learned for the next trip. The integrator keeps it, and gives it back."""

from collections.abc import Mapping
from typing import Any, NamedTuple

MAX_DOCK_POINTS = 400
_FARTHEST = 20.0  # m from home, and m/s and rad/s


class Lessons(NamedTuple):
    """None of them changes while the robot rests.

    Attributes:
        dead_band: The least speed and turn rate that the base has needed.
        drain: The share of a full charge that a metre takes, and the sigma of that.
        dock: What stands close by at the home that has this `origin`.
    """

    dead_band: tuple[float, float] = 0.0, 0.0
    drain: tuple[float, float] | None = None
    dock: tuple[complex, ...] = ()
    origin: str = ''

    def to_data(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        return self._asdict() | {'dock': [(point.real, point.imag) for point in self.dock]}

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> 'Lessons':
        """Raises ValueError, TypeError or KeyError for anything else."""
        dock = tuple(complex(x, y) for x, y in data['dock'])
        if len(dock) > MAX_DOCK_POINTS or not all(abs(point) < _FARTHEST for point in dock):
            raise ValueError('the dock is not close by')
        drain = None if data['drain'] is None else _pair(data['drain'])
        return Lessons(_pair(data['dead_band']), drain, dock, str(data['origin']))


def _pair(values: Any) -> tuple[float, float]:
    first, second = map(float, values)
    if not (0 <= first < _FARTHEST and 0 <= second < _FARTHEST):
        raise ValueError('a lesson is out of range')
    return first, second
