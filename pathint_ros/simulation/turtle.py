"""turtlesim's poses to the true motion that sensors would feel."""

from cmath import rect

from pathint_ros.model.conversions import wrap
from pathint_ros.model.home_vector import chord_of_arc
from pathint_ros.simulation.robots.robot import Truth

STEP = 0.016  # s between two poses in turtlesim's own time, however late they are sent


def follow(truth: Truth | None, x: float, y: float, theta: float) -> Truth:
    """The state after one more pose.

    Velocities come from the poses, since turtlesim reports the size of the command, even when the
    turtle reverses or is held by a wall.
    """
    position = complex(x, y)
    if truth is None:
        return Truth(position=position, heading=theta)
    turn = wrap(theta - truth.heading)
    travel = (position - truth.position) / (rect(1.0, truth.heading) * chord_of_arc(turn))
    velocity = travel / STEP
    push = (velocity - truth.velocity).real / STEP
    return Truth(truth.time + STEP, position, truth.heading + turn, velocity, turn / STEP, push)
