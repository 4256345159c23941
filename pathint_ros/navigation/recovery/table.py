"""The recovery table: what the navigator does for each reason, and which state that makes."""

from enum import Enum, auto
from math import inf

from pathint_ros.core.reasons import Reason, Why


class Recovery(Enum):
    """What to do."""

    CARRY_ON = auto()
    BACK_OFF = auto()  # and mark an obstacle there
    AVOID_STRETCH = auto()
    WAIT = auto()  # for up to `wait_timeout`
    WAIT_FOR_A_WAY = auto()  # likewise
    FAIL = auto()
    ARRIVE = auto()
    REST = auto()


_CAUSES = {
    Recovery.CARRY_ON: (
        Why.LINK_LOST, Why.BATTERY_LOW, Why.FIXES_LOST,
        Why.DETECTOR_STUCK, Why.TRIES_AGAIN, Why.FINDING_NORTH, Why.LOOKING_ROUND,
    ),
    Recovery.BACK_OFF: (Why.RAN_INTO,),
    Recovery.AVOID_STRETCH: (Why.OFF_PLAN,),
    Recovery.WAIT: (
        Why.HELD, Why.HOLD_LEFT, Why.STILL_PRESSED,
        Why.CLOCK_STOPPED, Why.NO_ESTIMATE, Why.NO_TRAIL,
        Why.NO_USABLE_SCAN, Why.SCAN_REQUIRED, Why.SCAN_EXPECTED,
        Why.UNCHECKED, Why.LOST, Why.LOST_AMONG_VIEWS, Why.HEADING_UNKNOWN, Why.HOME_UNKNOWN,
        Why.LOST_AMONG_FIXES, Why.NORTH_UNKNOWN, Why.LOOKED_IN_VAIN,
        Why.WHEELS_SPIN, Why.WHEELS_FAILED, Why.SEEN_TO_STAND, Why.NOT_SEEN_TO_OBEY,
    ),
    Recovery.WAIT_FOR_A_WAY: (
        Why.IN_THE_WAY, Why.SEEN_AT, Why.FELT_AT, Why.PASSED_AT, Why.DISORIENTED,
        Why.NO_WAY, Why.SHUT_IN, Why.CUT_OFF, Why.AT_THE_EDGE,
        Why.NO_ROOM_FOR_BODY, Why.NO_ROOM_FOR_CAR,
    ),
    Recovery.FAIL: (
        Why.LOST_FOR_GOOD, Why.HOME_SET_ANEW, Why.HOME_LOST, Why.TOO_UNSURE,
        Why.TRIED_IN_VAIN, Why.NO_NEARER, Why.OVER_BUDGET, Why.WAITED_TOO_LONG, Why.GAVE_UP,
        Why.DOES_NOT_STAY, Why.NO_CONTACT, Why.SEARCHED_TOO_LONG, Why.SEARCHED_TOO_FAR,
    ),
    Recovery.ARRIVE: (
        Why.IN_CONTACT, Why.HOME_DETECTED, Why.CONFIRMED_BY_VIEW, Why.CONFIRMED_BY_TAG,
        Why.BY_THE_ESTIMATE,
    ),
    Recovery.REST: (Why.STOPPED, Why.HAS_LEFT, Why.CONTACT_LOST),
}  # fmt: skip
_RECOVERIES = {why: recovery for recovery, causes in _CAUSES.items() for why in causes}

# The seconds after which it gives up, where that is sooner than `wait_timeout`.
_PATIENCE = {Why.SHUT_IN: 15.0}  # in case someone is standing on the goal

STATES = {  # under any other recovery, the robot is on its way
    Recovery.WAIT: 'waiting',
    Recovery.WAIT_FOR_A_WAY: 'blocked',
    Recovery.FAIL: 'failed',
    Recovery.ARRIVE: 'arrived',
    Recovery.REST: 'idle',
}
STANDING = Recovery.WAIT, Recovery.WAIT_FOR_A_WAY
_ENDING = Recovery.FAIL, Recovery.ARRIVE, Recovery.REST


def recovery_for(reason: Reason | None) -> Recovery:
    """With no reason, the robot carries on."""
    return _RECOVERIES[reason.why] if reason else Recovery.CARRY_ON


def reason_to_end(reason: Reason, waited: float, timeout: float) -> Reason | None:
    """Why a mission ends, if it does, that has this reason after standing for `waited` seconds."""
    if waited > timeout:
        return Why.WAITED_TOO_LONG(reason, timeout)
    if waited > _PATIENCE.get(reason.why, inf):
        return Why.GAVE_UP(reason)
    return reason if recovery_for(reason) in _ENDING else None
