"""From a request to its mission. One that cannot be met raises `UsageError`."""

import numpy as np

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import POSE_JITTER
from pathint_ros.core.reasons import Why
from pathint_ros.errors import UsageError
from pathint_ros.exchange.memory import Memory, find_place
from pathint_ros.exchange.names import place_name
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.missions.contact import Contact
from pathint_ros.navigation.missions.docking import Docking
from pathint_ros.navigation.missions.goal_checker import Goal, is_at_goal
from pathint_ros.navigation.missions.look_round import LookRound
from pathint_ros.navigation.missions.mission import Mission
from pathint_ros.navigation.missions.undocking import plan_undocking
from pathint_ros.navigation.recovery.interlocks import stale_input
from pathint_ros.navigation.recovery.table import in_words
from pathint_ros.navigation.settings import NavigatorSettings

_MAX_GOAL = 1e5  # m
_REDOCK_ATTEMPTS = 3  # without `dock_attempts`


class NoEstimateError(UsageError):
    """A request has come while there is no estimate."""


def home(
    s: NavigatorSettings,
    contact: Contact,
    heading: float | None = 0.0,
    *,
    to_search: bool = False,
    may_look_round: bool = False,
) -> Mission:
    """A request `to_search` does so whether or not `search` is set."""
    docking = Docking(contact, s.dock_attempts) if s.dock_attempts else None
    goal = Goal(0j, 0.0 if docking else heading, is_home=True)
    label = 'searching' if to_search else 'homing'
    look_round = LookRound() if may_look_round else None
    search = to_search or s.search
    return Mission(goal, search=search, label=label, docking=docking, look_round=look_round)


def redock(s: NavigatorSettings, contact: Contact) -> Mission:
    """After a nudge. It has had contact, so only that will do, and it never searches."""
    docking = Docking(contact, s.dock_attempts or _REDOCK_ATTEMPTS, parks=True)
    return Mission(Goal(0j, 0.0, is_home=True), docking=docking)


def asked_home(context: ControlContext, contact: Contact, heading: float | None) -> Mission:
    """With no heading, it is to search. Only asking a robot that is in doubt lets it look round."""
    is_in_doubt = not context.estimate.localization.is_sound
    return home(
        context.settings, contact, heading, to_search=heading is None, may_look_round=is_in_doubt
    )


def to_place(name: str, context: ControlContext) -> Mission:
    """For any remembered place but home."""
    place = find_place(context.memory.places, name)
    return to_goal(Goal(place.position, place.heading, place=place_name(name)), context)


def to_goal(goal: Goal, context: ControlContext) -> Mission:
    """For any goal but home."""
    if not abs(goal.position) <= _MAX_GOAL:
        raise UsageError(f'the goal must be a finite point within {_MAX_GOAL:g} m of home')
    if context.estimate.localization is Localization.UNORIENTED:
        raise UsageError(str(Why.NORTH_UNKNOWN()))
    if not context.status.heading_known:
        raise UsageError(str(Why.HEADING_UNKNOWN()))
    context.surroundings.keep_to(context.memory.driven, context.trail)
    band = context.surroundings.band
    if band and band.room(np.array(goal.position)) < 0:
        raise UsageError(
            f'the goal is over {band.width:g} m (max_off_trail) from ground that the robot has '
            'been driven over: drive it there once by teleop, or choose a nearer goal'
        )
    is_on_dock = context.is_docked or is_at_goal(Goal(0j), context.estimate, context.settings)
    is_leaving = is_on_dock and not is_at_goal(goal, context.estimate, context.settings)
    undocks = is_leaving and context.settings.undock_distance
    return Mission(goal, undocking=plan_undocking(context) if undocks else None)


def name_now(name: str, before: Memory, after: Memory) -> str | None:
    """That of a place which may have been renamed; None if it has been forgotten."""
    if name in after.places or name not in before.places:
        return name if name in after.places else None
    old = before.places[name]
    new = ((each, after.places[each]) for each in after.places.keys() - before.places.keys())
    same = (each for each, at in new if abs(at.position - old.position) < POSE_JITTER)
    return next(same, None)


def check_estimate(mission: Mission, context: ControlContext) -> None:
    """Every request needs one that is recent. If that is unknown, it must be able to look round."""
    if not abs(context.now - context.estimated_at) <= max(context.settings.sensor_timeout, 1.0):
        raise NoEstimateError(str(stale_input(context)))
    can_look = mission.look_round and context.status.has_views and context.surroundings.has_scanner
    if context.estimate.localization is Localization.LOST and not can_look:
        raise UsageError(
            in_words(context.status.why_lost(context.topics.estimate), context.status.fault)
        )
