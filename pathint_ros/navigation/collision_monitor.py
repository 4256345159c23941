"""The collision monitor: how fast the robot may go, given the obstacles in its swept path.

It is the last word on every command, whichever route or law made that. It sweeps the footprint
along the commanded arc, and allows only a speed from which the robot can stop short of the first
obstacle. The manual calls it the guard.
"""

from math import copysign, inf

from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.footprint import free_distance
from pathint_ros.navigation.route import Lookahead
from pathint_ros.navigation.steering import Command


def allowed_speed(command: Command, lookahead: Lookahead, context: ControlContext) -> float:
    """For a command that steers for this lookahead point; infinite without a scanner."""
    estimate, surroundings, base = context.estimate, context.surroundings, context.base
    if not surroundings.has_scanner:
        return inf

    # A base lags, so it is somewhere between the arc that it is sent and the one that it is on.
    direction = copysign(1.0, command.speed) if command.speed else lookahead.direction
    arcs = [base.lagging_arc(command, direction, estimate)]
    if command.speed:
        arcs.append(command)
    free = min(
        free_distance(points, arc, radius)
        for points, radius in surroundings.to_avoid(estimate)
        for arc in arcs
    )
    if free > lookahead.remaining:  # a wall behind the dock is not in the way
        return inf

    gap = context.settings.stop_distance
    if lookahead.avoids:  # a route that leads round an obstacle may have to turn close to it
        gap = min(gap, free / 3)
    return base.safe_speed(free - gap)
