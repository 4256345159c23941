"""What an owner should know before the next trip, for `pathint status`."""

from typing import NamedTuple

from pathint_ros.core.reasons import Reason, Why
from pathint_ros.exchange.orders import Trigger
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.recovery.response import Response
from pathint_ros.navigation.triggers.auto_return import AutoReturn


class Outlook(NamedTuple):
    """Charges are shares of a full one, or None if they are not known."""

    charge: float | None
    is_charging: bool
    forecast: float | None  # of the charge at home, if it set off now
    triggers: dict[str, str]
    reserve_trouble: Reason | None
    warnings: list[Reason]  # the others


def outlook(context: ControlContext, auto_return: AutoReturn, response: Response) -> Outlook:
    """As things stand."""
    s = context.settings
    battery = auto_return.battery
    charge = battery.charge(context.now)
    forecast = None
    if charge is not None and not context.estimate.localization.is_astray:
        left = battery.expected_on_arrival(context.now, context.way_home(), s.max_speed)
        is_there = left is None or battery.is_charging(context.now)
        forecast = charge if is_there else min(max(left or 0.0, 0.0), charge)
    is_measured = context.status.has_views or context.status.fault  # which tells the true cause
    is_vague = 0 < s.max_off_trail < context.estimate.sigma
    warnings = (
        None if is_measured else response.wrong_speed,
        Why.CONTACT_LOST() if auto_return.dock.stands_beside_it(context.now) else None,
        Why.WIDER_THAN_BAND(s.max_off_trail) if is_vague else None,
    )
    return Outlook(
        charge,
        battery.is_charging(context.now),
        forecast,
        {trigger.value: auto_return.standing(trigger) for trigger in Trigger},
        auto_return.reserve_trouble(context),
        [*filter(None, warnings)],
    )
