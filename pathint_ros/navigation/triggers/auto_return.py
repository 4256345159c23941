"""The one rule for setting off unasked.

A trigger (a lost link, a low battery, lost fixes or a nudge off the dock) only says that it wants
the robot home. Whichever it is, the robot sets off only if it knows where it is, is not there yet,
and is not inhibited. An operator's stop inhibits every trigger, until a new request comes or the
robot is driven on.
"""

from collections.abc import Callable
from math import inf

from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.exchange.orders import Link, Orders, Trigger
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.missions.contact import Contact
from pathint_ros.navigation.missions.goal_checker import Goal, is_at_home
from pathint_ros.navigation.triggers.battery import Battery
from pathint_ros.navigation.triggers.dock_keeper import DockKeeper

_DRIVEN_ON = 0.5  # m past its braking distance, from which a stopped robot has been driven on
_LONGEST_STEP = 0.6  # s between two estimates
_FORECAST_PERIOD = 0.19  # s; each costs more than the rest of a control step
_CLEARLY = 0.02  # of a full charge, by which a forecast must miss the reserve

REASONS = {
    Trigger.LINK: Why.LINK_LOST(),
    Trigger.BATTERY: Why.BATTERY_LOW(),
    Trigger.FIXES: Why.FIXES_LOST(),
    Trigger.DOCK: Why.NUDGED(),
}


class AutoReturn:
    """Holds the triggers, and decides for all of them."""

    def __init__(self, base: BaseModel, contact: Contact) -> None:
        self._base = base
        self.dock = DockKeeper(contact)
        self.battery = Battery(base.settings.battery_voltages)
        self._inhibited: dict[Trigger, float] = {}  # the metres of driving that end each inhibit
        self._link = Link.UNHEARD
        self._heard_at = 0.0
        self._fixed_at = inf  # when an outside fix was last believed; never, it cannot be lost
        self._due: Trigger | None = None  # from when it wants the robot home until that trip ends
        self._is_under_way = False  # on that trip
        self._observed_at = 0.0
        self._forecast_at = -inf
        self._counted_from: PoseEstimate | None = None

    @property
    def orders(self) -> Orders:
        """What must outlast a restart."""
        return Orders(self._inhibited, self._link, self._due)

    def resume(self, now: float, orders: Orders) -> None:
        """Take what an earlier run has left. A stop that has come since then stands."""
        if not self._inhibited:
            self._inhibited = dict(orders.inhibited)
            if Trigger.LINK in orders.inhibited:  # by a stop, which older files have for no dock
                self._inhibited.setdefault(Trigger.DOCK, orders.inhibited[Trigger.LINK])
            self._due = orders.due
            self._is_under_way = orders.due is not None
        if self._link is Link.UNHEARD:
            self._link = orders.link
            self._heard_at = now

    def observe(self, now: float, estimate: PoseEstimate) -> None:
        """Take an estimate."""
        self.battery.move(now, estimate.speed, estimate.turn_rate)
        then = self._counted_from
        follows_a_gap = now - self._observed_at > _LONGEST_STEP
        self._observed_at = now
        if (
            not self._inhibited
            or then is None
            or then.correction.frame != estimate.correction.frame
        ):
            self._counted_from = estimate
            return
        moved = abs(estimate.odometry_pose.position - then.odometry_pose.position)
        if moved <= 2 * POSE_JITTER:
            return
        self._counted_from = estimate
        # The travel of a gap or a freeze comes all at once, and may be from before the stop.
        is_leap = moved > 2 * POSE_JITTER + abs(estimate.speed) * _LONGEST_STEP
        has_caught_up = is_leap and (follows_a_gap or estimate.correction != then.correction)
        if not (has_caught_up or estimate.at_rest):
            left = {trigger: metres - moved for trigger, metres in self._inhibited.items()}
            self._inhibited = {trigger: metres for trigger, metres in left.items() if metres > 0}

    def heartbeat(self, now: float) -> None:
        """A link that comes back after a loss is armed again. A trip that has begun goes on."""
        if self._link is Link.LOST:
            self._inhibited = {t: m for t, m in self._inhibited.items() if t is not Trigger.LINK}
        if self._due is Trigger.LINK and not self._is_under_way:
            self._due = None
        self._link = Link.ALIVE
        self._heard_at = now

    def note_fixes(self, now: float, age: float | None) -> None:
        """Take the seconds since one was believed. An integrator that has restarted has none."""
        if age is not None:
            self._fixed_at = now - age

    def inhibit(self, estimate: PoseEstimate, *triggers: Trigger) -> None:
        """The robot has been stopped here, and these must not start it again."""
        self._counted_from = self._counted_from and estimate
        metres = _DRIVEN_ON + self._base.braking_distance(estimate.speed)
        self._inhibited = self._inhibited | dict.fromkeys(triggers, metres)
        if self._is_under_way or self._due in triggers:
            self._stand_down()

    def on_request(self) -> None:
        """The operator has carried on."""
        self._inhibited = {}
        self._stand_down()

    def check(
        self,
        now: float,
        estimate: PoseEstimate | None,
        way_home: Callable[[], float],
        *,
        idle: bool,
    ) -> Trigger | None:
        """The trigger that wants the robot on its way home now, if any.

        Args:
            now: The time.
            estimate: None while there is no fresh one.
            way_home: Gives the metres to home.
            idle: The robot has no request. One that is leaving home is turned back once it is out.
        """
        s = self._base.settings
        if self._link is Link.ALIVE and 0 < s.heartbeat_timeout < now - self._heard_at:
            self._link = Link.LOST
            if Trigger.LINK not in self._inhibited:
                self._due = self._due or Trigger.LINK
        if estimate is None or estimate.localization.is_astray:
            return None
        if idle and self.standing(Trigger.DOCK) == 'armed' and self.dock.set_off_if_due(now):
            return Trigger.DOCK
        is_safe = is_at_home(estimate, s) or self.battery.is_charging(now)
        if self._due and ((is_safe and idle) or self.standing(self._due) == 'off'):
            self._stand_down()
        if is_safe:
            return None
        is_watched = s.battery_reserve and not (self._due or Trigger.BATTERY in self._inhibited)
        if is_watched and abs(now - self._forecast_at) > _FORECAST_PERIOD:
            self._forecast_at = now
            if self.battery.is_due(now, way_home(), s.max_speed, s.battery_reserve):
                self._due = Trigger.BATTERY
        if 0 < s.fix_timeout < now - self._fixed_at and Trigger.FIXES not in self._inhibited:
            self._due = self._due or Trigger.FIXES
        self._is_under_way = self._due is not None
        return self._due

    def standing(self, trigger: Trigger) -> str:
        """`off`, `paused` by a stop or a trip's end, `unheard` of what it watches, or `armed`."""
        s = self._base.settings
        setting = {Trigger.LINK: s.heartbeat_timeout, Trigger.FIXES: s.fix_timeout}
        if not setting.get(trigger, s.battery_reserve):
            return 'off'
        if trigger in self._inhibited:
            return 'paused'
        is_unheard = {
            Trigger.LINK: self._link is not Link.ALIVE,
            Trigger.FIXES: self._fixed_at == inf,
            Trigger.BATTERY: not self.battery.is_heard(self._observed_at),
        }
        return 'unheard' if is_unheard.get(trigger) else 'armed'

    def shortfall(self, context: ControlContext, goal: Goal) -> Reason | None:
        """Why the battery cannot cover a trip there and home, even in straight lines."""
        s = context.settings
        reserve = s.battery_reserve
        charge = self.battery.charge(context.now)
        if goal.is_home or not reserve or charge is None:
            return None
        way = abs(goal.position - context.estimate.position) + abs(goal.position)
        cost = self.battery.cost_of(way)
        needed = reserve + cost + _CLEARLY
        # The trigger keeps a margin for the gauge's noise, and would turn the robot back.
        if charge < needed or self.battery.is_short(context.now, 0.0, s.max_speed, needed):
            return Why.CANNOT_COVER(charge, max(charge - cost, 0.0), reserve)
        return None

    def reserve_trouble(self, context: ControlContext) -> Reason | None:
        """Why `battery_reserve` cannot be kept, if it is set."""
        s = context.settings
        if not s.battery_reserve or self.battery.is_charging(context.now):
            return None
        if not self.battery.is_heard(context.now):
            needed = 'voltage' if s.battery_voltages else 'percentage'
            return Why.NO_GAUGE(context.topics.battery, needed)
        left = self.battery.expected_on_arrival(context.now, context.way_home(), s.max_speed)
        if left is None or is_at_home(context.estimate, s):
            return None
        return Why.UNDER_RESERVE() if left < s.battery_reserve - _CLEARLY else None

    def _stand_down(self) -> None:
        self._due = None
        self._is_under_way = False
