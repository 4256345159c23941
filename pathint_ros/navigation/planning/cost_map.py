"""What it costs to drive near an obstacle: the counterpart of Nav2's inflation layer.

The cost of a metre is 1 in the open, and rises with the square of how far the robot has come inside
a comfortable clearance. The roadmap asks for it at its nodes, and a car's arcs from a grid.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from pathint_ros.navigation.base_model import BaseModel
from pathint_ros.sensors.geometry import Array, Indices, Points
from pathint_ros.sensors.scanner.sweep import RANGE_ERROR

ELBOW_ROOM = 0.15  # m beyond `stop_distance`, past which an obstacle costs nothing
_BRUSHING = 3.0  # what brushing past an obstacle adds to the cost of a metre
_CELL = 0.045  # turning radii


def comfortable_clearance(base: BaseModel) -> float:
    """From the robot's centre."""
    return base.radius + base.settings.stop_distance + ELBOW_ROOM


def inflation_cost(clearances: Array, radius: float, comfort: float) -> Array:
    """What these clearances add to the cost of a metre."""
    return np.asarray(_BRUSHING * ((comfort - clearances) / (comfort - radius)).clip(0.0, 1.0) ** 2)


def clearance_costs(
    obstacles: Points, ends: tuple[complex, complex], reach: float, base: BaseModel
) -> Callable[[Points], Array]:
    """The cost of a metre at any place; infinite where the robot does not fit.

    It knows the ground within `reach` of the first of the `ends`, and takes the rest as open.
    """
    if not len(obstacles):
        return lambda places: np.ones(places.shape)
    from scipy import ndimage

    cell = max(_CELL * base.turning_radius, RANGE_ERROR)
    half = int(reach / cell)

    def cells(places: Points) -> tuple[Indices, ...]:
        offsets = (places - ends[0]) / cell + (half + 0.5) * (1 + 1j)
        return tuple(part.clip(0, 2 * half).astype(int) for part in (offsets.real, offsets.imag))

    free = np.ones((2 * half + 1, 2 * half + 1), bool)
    free[cells(obstacles)] = False
    free[[0, -1], :] = free[:, [0, -1]] = True
    clearances = free * inf if free.all() else ndimage.distance_transform_edt(free) * cell
    costs = 1 + inflation_cost(clearances, base.radius, comfortable_clearance(base))

    # It may start, and end, nearer to something than it would choose to pass.
    at_the_ends = clearances[cells(np.array(ends))].min() - cell / 2
    costs[clearances < np.clip(at_the_ends, base.radius, base.radius + cell)] = inf
    costs[[0, -1], :] = costs[:, [0, -1]] = 1.0
    return lambda places: costs[cells(places)]
