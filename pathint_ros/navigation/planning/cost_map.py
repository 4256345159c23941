"""What it costs to drive near an obstacle: the counterpart of Nav2's inflation layer.

The cost of a metre is 1 in the open, and rises with the square of how far the robot has come inside
a comfortable clearance. The roadmap asks for it at its nodes, and a car's arcs from a grid.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from pathint_ros.core.geometry import Array, Indices, Points
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.scans.sweep import RANGE_ERROR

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
    obstacles: Points, ends: tuple[complex, complex], reach: float, context: ControlContext
) -> Callable[[Points, Points], Array]:
    """The cost of a metre at any place and facing; infinite where the robot may not be.

    It knows the obstacles within `reach` of the first of the `ends`, and takes the rest as open.
    """
    base = context.base
    band = context.surroundings.band
    disc_cost = _disc_costs(obstacles, ends, reach, base)
    discs = _discs_along(base)
    least_room = min(float(band.room(np.array(ends)).min()), 0.0) if band else 0.0

    def cost(places: Points, facings: Points) -> Array:
        costs = np.max([disc_cost(places + offset * facings) for offset in discs], axis=0)
        return np.asarray(np.where(band.room(places) < least_room, inf, costs) if band else costs)

    return cost


def _discs_along(base: BaseModel) -> list[float]:
    """The centres of discs as wide as the body, on its axis, that between them cover it."""
    if base.footprint.is_round:
        return [0.0]
    rear, front = base.footprint.rim(np.array((-1 + 0j, 1 + 0j))).real
    inset = min(base.half_width / 3, (front - rear) / 2)  # so that the corners are nearly covered
    count = int((front - rear) / base.half_width) + 1
    return [float(x) for x in np.linspace(rear + inset, front - inset, count)]


def _disc_costs(
    obstacles: Points, ends: tuple[complex, complex], reach: float, base: BaseModel
) -> Callable[[Points], Array]:
    if not len(obstacles):
        return lambda places: np.ones(places.shape)
    from scipy import ndimage

    cell = max(_CELL * base.turning_radius, RANGE_ERROR)
    radius = base.half_width
    half = int(reach / cell)

    def cells(places: Points) -> tuple[Indices, ...]:
        offsets = (places - ends[0]) / cell + (half + 0.5) * (1 + 1j)
        return tuple(part.clip(0, 2 * half).astype(int) for part in (offsets.real, offsets.imag))

    free = np.ones((2 * half + 1, 2 * half + 1), bool)
    free[cells(obstacles)] = False
    free[[0, -1], :] = free[:, [0, -1]] = True
    clearances = free * inf if free.all() else ndimage.distance_transform_edt(free) * cell
    costs = 1 + inflation_cost(clearances, radius, comfortable_clearance(base))

    # It may start, and end, nearer to something than it would choose to pass.
    at_the_ends = clearances[cells(np.array(ends))].min() - cell / 2
    costs[clearances < np.clip(at_the_ends, radius, radius + cell)] = inf
    costs[[0, -1], :] = costs[:, [0, -1]] = 1.0
    return lambda places: costs[cells(places)]
