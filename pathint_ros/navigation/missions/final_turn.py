"""The last turn on the spot, to the heading that the goal asks for.

A base lags and overshoots, so the robot turns, lets the base come to rest, and looks again. It
repeats that a few times at the most.
"""

from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import REACTION_TIME
from pathint_ros.navigation.control.steering import STOP

_HEADING_TOLERANCE = 0.015  # rad; three times as much on a dock, where every turn scrapes it
_MAX_ATTEMPTS = 4  # a base that overshoots so often can do no better


class FinalTurn:
    """It begins by waiting for the base to come to rest."""

    def __init__(self) -> None:
        self._attempts = 0
        self._rested = 0.0  # s since the last command that was not zero
        self._to_turn = 0.0  # rad, in the present attempt

    def angle_to_turn(
        self, heading: float, context: ControlContext, *, on_dock: bool
    ) -> float | None:
        """The heading error while it should turn, 0 while it should rest, and None when done."""
        error = wrap(heading - context.estimate.heading)
        if self._is_turning(error, context):
            return error
        if not self._has_settled(context):
            return 0.0
        tolerance = 3 * _HEADING_TOLERANCE if on_dock else _HEADING_TOLERANCE
        if abs(error) > tolerance and self._attempts < _MAX_ATTEMPTS:
            self._attempts += 1
            self._to_turn = error
            self._rested = 0.0
            return error
        return None

    def _is_turning(self, error: float, context: ControlContext) -> bool:
        if context.base.dead_band.turn_rate:
            # It cannot slow down, so it stops by what it has been sent, ahead of the estimate.
            self._to_turn -= context.last_command.turn_rate * context.dt
        if self._to_turn * error <= 0 or abs(error) <= _HEADING_TOLERANCE / 2:
            self._to_turn = 0.0
        return bool(self._to_turn)

    def _has_settled(self, context: ControlContext) -> bool:
        if context.last_command != STOP:
            return False
        self._rested += context.dt
        return self._rested >= (REACTION_TIME if context.estimate.at_rest else 2 * REACTION_TIME)
