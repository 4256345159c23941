"""Docking with contact, for `dock_attempts`: which lane to try next, and when a try is over.

The dock may have been moved a little, and its contacts forgive less than that. So each attempt
creeps along a lane from short of home to past it. If that makes no contact, the robot backs out and
tries a lane to one side, then one to the other, each farther out than the last.
"""

from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import REACTION_TIME
from pathint_ros.navigation.missions.contact import Contact
from pathint_ros.navigation.missions.dock_approach import BACKING_LANE, DockApproach
from pathint_ros.navigation.planning.route import Lookahead

REACH = 0.07  # m before home and past it; contacts are not expected to be farther off
CONTACT_TIME = 6.0  # s that a charger may take to say that it charges
_SIDE_STEP = 0.028  # m between two lanes, so that contacts that take 2 cm of error are not missed
_LOOKAHEAD = 0.15  # m
_BACKING_SPEED = 0.12  # m/s


class Docking:
    """`attempts` counts those that have failed, of the `most` that it makes.

    One that `parks` then goes back to home itself, where a dock that has no power would charge it.
    """

    def __init__(self, contact: Contact, most: int, *, parks: bool = False) -> None:
        self.most = most
        self._parks = parks
        self.contact = contact
        self.attempts = 0
        self._centre = 0.0  # m to the side of home's lane, about which it tries
        self._tried = 0  # lanes about that centre
        self._pushed = 0.0  # m commanded in this attempt, since the contacts came within reach
        self._has_touched = False  # in this attempt
        self._strayed = 0.0  # m from its lane, at the most, since the contacts came within reach

    @property
    def is_over(self) -> bool:
        return self.attempts >= self.most + self._parks

    def lane(self, approach: DockApproach) -> DockApproach:
        """For the present attempt."""
        if self._parks and self.attempts >= self.most:
            return DockApproach(approach.goal, approach.point(approach.length), approach.direction)
        steps = (self._tried + 1) // 2 * (1 if self._tried % 2 else -1)
        aside = self._centre + _SIDE_STEP * steps
        goal = approach.point(0.0, aside)
        staging = approach.point(approach.length, aside)
        return DockApproach(goal, staging, approach.direction, REACH)

    def has_pushed_enough(self, lane: DockApproach, context: ControlContext) -> bool:
        """Call it at each step in the lane. A dock that stops the robot ends the attempt too."""
        if lane.metres_out(context.estimate.position) < REACH:
            self._pushed += abs(context.last_command.speed) * context.dt
            self._strayed = max(self._strayed, abs(lane.metres_aside(context.estimate.position)))
        return self._pushed > 2.5 * REACH

    def has_contact(self, now: float, stood: float) -> bool:
        """Call it at each step of the wait at the end of an attempt, which has lasted so long."""
        self._has_touched |= self.contact.is_made(now)
        return stood > 2 * REACTION_TIME and self.contact.is_proven(now)

    def missed(self, approach: DockApproach, position: complex) -> None:
        """The attempt has failed. If it touched on the way, the next goes along the same line."""
        # The first may have begun beside the dock, with no run-up, and then has not tried its lane.
        if self.attempts or self._strayed < _SIDE_STEP / 2:
            self._tried += 1
        self.attempts += 1
        if self._has_touched:
            self._centre = approach.metres_aside(position)
            self._tried = 0
        self.begin_attempt()

    def begin_attempt(self) -> None:
        """Nothing of the last one counts toward it."""
        self._pushed = 0.0
        self._strayed = 0.0
        self._has_touched = False

    def way_out(self, approach: DockApproach, position: complex) -> Lookahead | None:
        """Along the next attempt's lane; None once the robot is far enough out."""
        lane = self.lane(approach)
        out = lane.metres_out(position)
        left = BACKING_LANE - REACH - out
        if left <= 0:
            return None
        point = lane.point(out + _LOOKAHEAD)
        return Lookahead(point, left + _LOOKAHEAD, _BACKING_SPEED, direction=-lane.direction)
