"""The progress monitor's bound on a whole trip, so that a planner cannot roam.

A planner that keeps finding another way to try always seems to make progress. So each trip has a
budget of metres, set at its start by the way that it expected: four times the bee-line and 10 m. A
known way that is longer earns more, but only for driving over ground that has been explored. While
a way is known to be open, exploring must leave enough to take it.
"""

from math import inf

from pathint_ros.core.pose_estimate import PoseEstimate

_BEE_LINES, _EXTRA = 4.0, 10.0  # and m
_KNOWN_WAYS = 1.5  # which leaves room for going round people and boxes
_ROLL_OUT = 1.0  # m held back, for the last slice of planning and for braking
_SLOWEST = 0.07  # m/s; a robot that dithers on the spot spends as if it drove so fast
_DISPLACED = 1.0  # m that it was moved while it was not driving, after which the trip is a new one
_AT_HAND = 1.5  # m from the goal; a robot that has been so near keeps enough to come back there


class TripBudget:
    """It is infinite until `expect` is called.

    Attributes:
        spent: The metres driven so far.
    """

    def __init__(self) -> None:
        self._goal = self._position = 0j
        self._known_way = 0.0
        self.start()

    def start(self) -> None:
        """There is a new trip."""
        self.spent = 0.0
        self._total = inf
        self._to_explore = inf
        self._nearest = inf
        self._spent_at_nearest = 0.0
        self._may_explore = True

    @property
    def left(self) -> float:
        return self._total - self.spent

    @property
    def left_to_explore(self) -> float:
        return self._to_explore - self.spent

    def expect(self, position: complex, goal: complex, known_way: float, turning: float) -> None:
        """The first call of a trip sets the budget. `turning` is the metres of a car's loop."""
        if self._total < inf and abs(position - self._position) < _DISPLACED:
            return
        self.start()
        self._goal = goal
        self._position = position
        self._known_way = known_way
        bound = _BEE_LINES * abs(goal - position) + _EXTRA
        self._total = max(bound, _KNOWN_WAYS * known_way + _EXTRA) + 2 * turning - _ROLL_OUT
        self._to_explore = bound + 2 * turning - _ROLL_OUT if known_way < bound else self._total

    def is_displaced(self, position: complex) -> bool:
        """Whether the robot is far from where it last drove."""
        return self._total < inf and abs(position - self._position) >= _DISPLACED

    def spend(self, estimate: PoseEstimate, dt: float) -> None:
        """Take a step in which the robot was driving. A correction costs nothing."""
        self.spent += max(abs(estimate.speed), _SLOWEST) * dt
        self._position = estimate.position
        distance = abs(estimate.position - self._goal)
        self._nearest = min(self._nearest, distance)
        if distance < self._nearest + _AT_HAND / 5:
            self._spent_at_nearest = self.spent

    def allows(self, metres: float, *, explores: bool) -> bool:
        """Whether to set out on a way so long. One that `explores` may turn out to be shut."""
        if not explores:
            return metres < self.left
        way_back = metres + self.spent - self._spent_at_nearest if self._nearest < _AT_HAND else 0.0
        return self._may_explore and metres + way_back < self.left_to_explore

    def may_run_short(self, venture: float) -> bool:
        """Whether exploring so far in vain could leave too little to go back, and on as it came."""
        return self._known_way > 0 and self._is_short_for(self._known_way + self.spent, venture)

    def keep_enough_for(self, open_way: float, venture: float) -> None:
        """If exploring would put this way out of reach, stop exploring. This happens once a trip.

        A robot must not be stranded on a way that is open, so that is given room for swerves.
        """
        if self._may_explore and open_way < inf and self._is_short_for(open_way, venture):
            self._total = self._to_explore = max(self._total, self.spent + _KNOWN_WAYS * open_way)
            self._may_explore = False

    def _is_short_for(self, way: float, venture: float) -> bool:
        return way + 2 * venture > self.left
