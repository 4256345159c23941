"""The bound on a whole trip, so that a planner cannot roam.

A planner that keeps finding another way to try always seems to make progress. So each trip has a
budget of metres, set at its start by the way that it expected: four times the bee-line and 10 m. A
known way that is longer earns more, but only for driving over ground that has been explored. While
a way is known to be open, exploring must leave enough to take it.
"""

from math import inf
from typing import NamedTuple

from pathint_ros.core.pose_estimate import PoseEstimate

_BEE_LINES = 4.0
_EXTRA = 10.0  # m
_KNOWN_WAYS = 1.5  # which leaves room for going round people and boxes
_ROLL_OUT = 1.0  # m held back, for the last slice of planning and for braking
_SLOWEST = 0.07  # m/s; a robot that dithers on the spot spends as if it drove so fast
_DISPLACED = 1.0  # m that it was moved while it was not driving, after which the trip is a new one
_SETBACKS = 3
_AT_HAND = 1.5  # m from the goal; a robot that has been so near keeps enough to come back there


class OpenWay(NamedTuple):
    """A planner's request to keep enough for a way so long, before it explores `venture` metres."""

    length: float
    venture: float


class Setback(NamedTuple):
    """A short cut has not gone as planned there."""

    position: complex


class TripBudget(NamedTuple):
    """In metres. It is a value, which the mission holds. The default has no bound."""

    goal: complex = 0j
    position: complex = 0j  # where the robot last drove
    known_way: float = 0.0
    total: float = inf
    to_explore: float = inf
    spent: float = 0.0
    nearest: float = inf  # that it has been to the goal
    spent_at_nearest: float = 0.0
    may_explore: bool = True
    setbacks: int = 0  # in a row, on short cuts about `setback_at`
    setback_at: complex = 0j

    @property
    def left(self) -> float:
        return self.total - self.spent

    @property
    def left_to_explore(self) -> float:
        return self.to_explore - self.spent

    @property
    def keeps_to_known_way(self) -> bool:
        return self.setbacks >= _SETBACKS

    def granting(self, request: OpenWay | Setback) -> 'TripBudget':
        """With what a planner has asked for."""
        if isinstance(request, OpenWay):
            return self.keeping_enough_for(request)
        is_again = self.keeps_to_known_way or abs(request.position - self.setback_at) < _AT_HAND
        return self._replace(setbacks=self.setbacks * is_again + 1, setback_at=request.position)

    def expecting(
        self, position: complex, goal: complex, known_way: float, turning: float
    ) -> 'TripBudget':
        """The first route of a trip sets the budget. `turning` is the metres of a car's loop."""
        if self.total < inf and not self.is_displaced(position):
            return self
        bound = _BEE_LINES * abs(goal - position) + _EXTRA
        total = max(bound, _KNOWN_WAYS * known_way + _EXTRA) + 2 * turning - _ROLL_OUT
        to_explore = bound + 2 * turning - _ROLL_OUT if known_way < bound else total
        return TripBudget(goal, position, known_way, total, to_explore)

    def is_displaced(self, position: complex) -> bool:
        """Whether the robot is far from where it last drove."""
        return self.total < inf and abs(position - self.position) >= _DISPLACED

    def after_step(self, estimate: PoseEstimate, dt: float) -> 'TripBudget':
        """For one in which the robot was driving. A correction costs nothing."""
        spent = self.spent + max(abs(estimate.speed), _SLOWEST) * dt
        distance = abs(estimate.position - self.goal)
        nearest = min(self.nearest, distance)
        spent_at_nearest = spent if distance < nearest + _AT_HAND / 5 else self.spent_at_nearest
        return self._replace(
            position=estimate.position,
            spent=spent,
            nearest=nearest,
            spent_at_nearest=spent_at_nearest,
        )

    def allows(self, metres: float, *, explores: bool) -> bool:
        """Whether to set out on a way so long. One that `explores` may turn out to be shut."""
        if not explores:
            return metres < self.left
        way_back = metres + self.spent - self.spent_at_nearest if self.nearest < _AT_HAND else 0.0
        return self.may_explore and metres + way_back < self.left_to_explore

    def may_run_short(self, venture: float) -> bool:
        """Whether exploring so far in vain could leave too little to go back, and on as it came."""
        return self.known_way > 0 and self._is_short_for(self.known_way + self.spent, venture)

    def keeping_enough_for(self, way: OpenWay) -> 'TripBudget':
        """If exploring would put this way out of reach, stop exploring. This happens once a trip.

        A robot must not be stranded on a way that is open, so that is given room for swerves.
        """
        if not (self.may_explore and way.length < inf and self._is_short_for(*way)):
            return self
        total = max(self.total, self.spent + _KNOWN_WAYS * way.length)
        return self._replace(total=total, to_explore=total, may_explore=False)

    def _is_short_for(self, way: float, venture: float) -> bool:
        return way + 2 * venture > self.left
