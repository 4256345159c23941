"""The phases of a mission, and the table of what leads from one to the next."""

from enum import Enum, auto


class Phase(Enum):
    """What a mission is doing."""

    FOLLOW_ROUTE = auto()
    APPROACH_DOCK = auto()
    TURN = auto()
    STOP = auto()
    SEARCH = auto()
    AWAIT_CONTACT = auto()
    LEAVE_DOCK = auto()


class Event(Enum):
    """What ends a phase."""

    DONE = auto()
    DISPLACED = auto()  # the robot is not where the phase needs it to be
    NOT_DETECTED = auto()  # it is home by the estimate, and is to search on
    DETECTED = auto()
    SIGHTED = auto()  # the tag on the dock
    BUMPED = auto()  # into something at the goal itself
    AT_CONTACTS = auto()  # it has touched them, or has gone as far as they could be
    NO_CONTACT = auto()


IN_THE_LANE = Phase.APPROACH_DOCK, Phase.AWAIT_CONTACT, Phase.LEAVE_DOCK
TRANSITIONS = {
    (Phase.FOLLOW_ROUTE, Event.DONE): Phase.APPROACH_DOCK,
    (Phase.APPROACH_DOCK, Event.DONE): Phase.TURN,
    (Phase.TURN, Event.DONE): Phase.STOP,
    (Phase.TURN, Event.DISPLACED): Phase.FOLLOW_ROUTE,
    (Phase.STOP, Event.DISPLACED): Phase.FOLLOW_ROUTE,
    (Phase.STOP, Event.NOT_DETECTED): Phase.SEARCH,
    (Phase.SEARCH, Event.SIGHTED): Phase.FOLLOW_ROUTE,
    (Phase.AWAIT_CONTACT, Event.NO_CONTACT): Phase.LEAVE_DOCK,
    (Phase.AWAIT_CONTACT, Event.NOT_DETECTED): Phase.SEARCH,
    (Phase.LEAVE_DOCK, Event.DONE): Phase.APPROACH_DOCK,
    **{(phase, Event.DISPLACED): Phase.FOLLOW_ROUTE for phase in IN_THE_LANE},
    **{(phase, Event.DETECTED): Phase.TURN for phase in Phase},
    **{(phase, Event.BUMPED): Phase.STOP for phase in Phase},
    **{(phase, Event.AT_CONTACTS): Phase.AWAIT_CONTACT for phase in Phase},
}
