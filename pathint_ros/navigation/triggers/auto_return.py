"""The one rule for setting off unasked.

A trigger (a lost link, or a low battery) only says that it wants the robot home. Whichever it is,
the robot sets off only if it knows where it is, is not at home or charging, and is not inhibited.
An operator's stop inhibits every trigger, until a new request comes or the robot is driven on.
"""

from collections.abc import Callable
from enum import Enum

from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.missions.goal_checker import is_at_home
from pathint_ros.navigation.triggers.battery import Battery
from pathint_ros.navigation.triggers.link import Link

_DRIVEN_ON = 0.5  # m past its braking distance, from which a stopped robot has been driven on


class Trigger(Enum):
    """Each value is the reason that the user is given."""

    LINK = 'the heartbeat was lost'
    BATTERY = 'what is left in the battery just covers the way home'


class AutoReturn:
    """Holds the triggers, and decides for all of them."""

    def __init__(self, base: BaseModel) -> None:
        self._base = base
        self.battery = Battery()
        self._link = Link()
        self._inhibited: dict[Trigger, float] = {}  # the metres of driving that end each inhibit
        self._position = 0j

    def observe(self, now: float, estimate: PoseEstimate) -> None:
        """Take an estimate."""
        self.battery.move(now, estimate.speed, estimate.turn_rate)
        moved = abs(estimate.position - self._position)
        if moved > 2 * POSE_JITTER:
            self._position = estimate.position
            if not estimate.at_rest:  # or else the estimate was corrected, and nothing was driven
                left = {trigger: metres - moved for trigger, metres in self._inhibited.items()}
                self._inhibited = {
                    trigger: metres for trigger, metres in left.items() if metres > 0
                }

    def heartbeat(self, now: float) -> None:
        """A link that comes back after a loss is armed again."""
        if self._link.beat(now):
            self._inhibited.pop(Trigger.LINK, None)

    def inhibit(self, estimate: PoseEstimate, *triggers: Trigger) -> None:
        """The robot has been stopped here, and these must not start it again."""
        self._position = estimate.position
        metres = _DRIVEN_ON + self._base.braking_distance(estimate.speed)
        self._inhibited.update(dict.fromkeys(triggers, metres))

    def on_request(self) -> None:
        """The operator has carried on."""
        self._inhibited.clear()
        self._link.needs_answer = False

    def check(
        self,
        now: float,
        estimate: PoseEstimate | None,
        way_home: Callable[[], float],
        *,
        idle: bool,
    ) -> Trigger | None:
        """The trigger for which to set off now, if any.

        Args:
            now: The time.
            estimate: None while there is no fresh one.
            way_home: Gives the metres to home.
            idle: The robot has no request. One that is leaving home is turned back once it is out.
        """
        s = self._base.settings
        link = self._link
        link.update(now, s.heartbeat_timeout)
        if Trigger.LINK in self._inhibited:
            link.needs_answer = False
        if estimate is None or estimate.localization.forbids_driving:
            return None
        if is_at_home(estimate, s) or self.battery.is_charging(now):
            if idle:
                link.needs_answer = False
            return None

        if link.needs_answer:
            link.needs_answer = False
            return Trigger.LINK
        if s.battery_reserve and Trigger.BATTERY not in self._inhibited:
            due = self.battery.is_due(now, way_home(), s.max_speed, s.battery_reserve)
            return Trigger.BATTERY if due else None
        return None
