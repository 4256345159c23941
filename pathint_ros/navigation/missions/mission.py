"""A mission: one request from its start to its end, as a state machine.

Each phase is a method. It returns either the decision for this control step, or an event, and
`TRANSITIONS` says which phase follows. A robot that is no longer where a phase needs it to be goes
back to following a route, so being moved cannot make it arrive in the wrong place.
"""

from collections.abc import Callable
from enum import Enum, auto
from math import inf
from typing import NamedTuple

from pathint_ros.exchange.status import Proof
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import REACTION_TIME
from pathint_ros.navigation.control.controller import NO_ROOM_TO_TURN, Controller
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.navigation.missions import goal_checker
from pathint_ros.navigation.missions.dock_approach import LANE_WIDTH, DockApproach
from pathint_ros.navigation.missions.docking import CONTACT_TIME, REACH, Docking
from pathint_ros.navigation.missions.final_turn import FinalTurn
from pathint_ros.navigation.missions.goal_checker import Goal
from pathint_ros.navigation.missions.search import Search
from pathint_ros.navigation.planning.route import IN_THE_WAY, Lookahead, NoLookahead, Route
from pathint_ros.navigation.recovery.progress_monitor import Progress

HOME_DETECTED = 'home was detected'
_PROOF_TIME = 3.0  # s in which the base comes to rest, and a late scan is matched
_MAX_RETURNS = 5  # times that it goes back to the route, before it gives up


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
    BUMPED = auto()  # into something at the goal itself
    AT_CONTACTS = auto()  # it has touched them, or has gone as far as they could be
    NO_CONTACT = auto()


TRANSITIONS = {
    (Phase.FOLLOW_ROUTE, Event.DONE): Phase.APPROACH_DOCK,
    (Phase.APPROACH_DOCK, Event.DONE): Phase.TURN,
    (Phase.APPROACH_DOCK, Event.DISPLACED): Phase.FOLLOW_ROUTE,
    (Phase.TURN, Event.DONE): Phase.STOP,
    (Phase.TURN, Event.DISPLACED): Phase.FOLLOW_ROUTE,
    (Phase.STOP, Event.DISPLACED): Phase.FOLLOW_ROUTE,
    (Phase.STOP, Event.NOT_DETECTED): Phase.SEARCH,
    (Phase.AWAIT_CONTACT, Event.DISPLACED): Phase.FOLLOW_ROUTE,
    (Phase.AWAIT_CONTACT, Event.NO_CONTACT): Phase.LEAVE_DOCK,
    (Phase.AWAIT_CONTACT, Event.NOT_DETECTED): Phase.SEARCH,
    (Phase.LEAVE_DOCK, Event.DONE): Phase.APPROACH_DOCK,
    **{(phase, Event.DETECTED): Phase.TURN for phase in Phase},
    **{(phase, Event.BUMPED): Phase.STOP for phase in Phase},
    **{(phase, Event.AT_CONTACTS): Phase.AWAIT_CONTACT for phase in Phase},
}


class Decision(NamedTuple):
    """The command and the state for one step. `progress` is given while it should be advancing."""

    command: Command
    state: str
    reason: str = ''
    progress: Progress | None = None
    patience: float = inf  # s of standing after which to fail, if sooner than `wait_timeout`


class Mission:
    """`label` is the state that it reports on its way.

    Attributes:
        route: None while it needs a new one, which is the navigator's to choose.
        approach: The lane to its goal, if it is to end facing a heading.
        docking: Its attempts at contact, if home counts only with that.
        may_search: False while the detector is already on, since that could not end a search.
        remaining: The metres still to go, as last worked out.
    """

    def __init__(
        self, goal: Goal, *, search: bool, label: str = 'homing', docking: Docking | None = None
    ) -> None:
        self.docking = docking
        self.goal = goal
        self.label = label
        self._search_wanted = search
        self.phase = Phase.FOLLOW_ROUTE
        self.route: Route | None = None
        self.approach: DockApproach | None = None
        self.controller = Controller()
        self.may_search = True
        self.remaining = inf
        self._turn = FinalTurn()
        self._search: Search | None = None
        self._detected = self._bumped = False
        self._returns = 0
        self._stood = 0.0  # s at the goal

    @property
    def needs_route(self) -> bool:
        return self.phase is Phase.FOLLOW_ROUTE and self.route is None

    def plan_from(self, position: complex) -> list[complex]:
        """The points that it means to pass, while it follows a route."""
        if self.route and self.phase is Phase.FOLLOW_ROUTE:
            return [position, *self.route.points]
        return []

    def home_detected(self) -> None:
        """It is there, whatever the estimate says. Only the last turn is left."""
        self._detected = True
        self._transition(Event.DETECTED)

    def accepts_bump(self, context: ControlContext) -> bool:
        """A bump at the goal is the dock, or the end of the way: the robot then stops there."""
        if self.docking and self.approach:
            lane = self.docking.lane(self.approach)
            if abs(context.estimate.position - lane.goal) > 2 * REACH:
                return False
            if self.phase in (Phase.FOLLOW_ROUTE, Phase.APPROACH_DOCK):
                self._transition(Event.AT_CONTACTS)
            return self.phase is not Phase.SEARCH
        if self._search_wanted or not self._is_there(context):
            return False
        if self.phase is not Phase.STOP:
            self._transition(Event.BUMPED)
        return True

    def step(self, context: ControlContext) -> Decision:
        """Run phases until one makes a decision."""
        phases: dict[Phase, Callable[[ControlContext], Decision | Event]] = {
            Phase.FOLLOW_ROUTE: self._follow_route,
            Phase.APPROACH_DOCK: self._approach_dock,
            Phase.TURN: self._turn_to_heading,
            Phase.STOP: self._stop,
            Phase.SEARCH: self._search_for_home,
            Phase.AWAIT_CONTACT: self._await_contact,
            Phase.LEAVE_DOCK: self._leave_dock,
        }
        is_coming_in = self.phase not in (Phase.AWAIT_CONTACT, Phase.LEAVE_DOCK)
        if self.docking and is_coming_in and self.docking.contact.is_made(context.now):
            self._transition(Event.AT_CONTACTS)
        while isinstance(result := phases[self.phase](context), Event):
            self._transition(result)
        return result

    def _transition(self, event: Event) -> None:
        self.phase = TRANSITIONS[self.phase, event]
        self._stood = 0.0
        self._bumped = event is Event.BUMPED
        if self.phase is Phase.TURN:
            self._turn = FinalTurn()
            self.remaining = 0.0
        elif self.phase is Phase.FOLLOW_ROUTE:
            self.route = None
            self._detected = False
            self._returns += 1

    def _follow_route(self, context: ControlContext) -> Decision | Event:
        if self._returns > _MAX_RETURNS:
            reason = f'it came to its goal {self._returns} times, and did not stay there'
            return Decision(STOP, 'failed', f'{reason}: raise arrival_radius, or lower max_speed')
        if self.route is None:
            return Decision(self.controller.brake(context), self.label)

        lookahead = self.route.lookahead(context)
        if self._route_has_ended(lookahead, context):
            return Event.DONE
        if isinstance(lookahead, Lookahead):
            self.remaining = lookahead.remaining + (self.approach.length if self.approach else 0.0)
            return self._drive(lookahead, context)
        command = self.controller.brake(context)
        if lookahead.reason and command == STOP:
            return Decision(STOP, 'blocked', lookahead.reason, patience=lookahead.patience)
        return self._advancing(command, inf)

    def _route_has_ended(self, lookahead: Lookahead | NoLookahead, context: ControlContext) -> bool:
        near_enough = context.settings.arrival_radius
        if self.approach and self.approach.length:
            if self.approach.is_entered(context.estimate) and not context.base.is_car:
                return True
            near_enough = max(near_enough, 0.8 * LANE_WIDTH)
        return isinstance(lookahead, Lookahead) and lookahead.remaining <= near_enough

    def _approach_dock(self, context: ControlContext) -> Decision | Event:
        if self.approach is None:
            return Event.DONE
        lane = self.approach
        docking = self.docking
        if docking:
            lane = docking.lane(lane)
        lookahead = lane.lookahead(context)
        if docking and (lookahead is None or docking.has_pushed_enough(lane, context)):
            return Event.AT_CONTACTS
        if lookahead is None:
            return Event.DONE
        leeway = context.settings.arrival_radius + lane.length / 2 + LANE_WIDTH
        if lane.distance_from(context.estimate.position) > leeway:
            return Event.DISPLACED
        self.remaining = lookahead.remaining
        return self._drive(lookahead, context)

    def _await_contact(self, context: ControlContext) -> Decision | Event:
        docking = self.docking
        s = context.settings
        if docking is None or self.approach is None:
            return Event.DISPLACED
        self._stood += context.dt
        docking.has_touched |= docking.contact.is_made(context.now)
        if self._stood > 2 * REACTION_TIME and docking.contact.is_proven(context.now):
            return Decision(STOP, 'arrived', 'it is in contact with its dock')
        if self._stood < CONTACT_TIME:
            return Decision(STOP, self.label)

        docking.missed(self.approach, context.estimate.position)
        context.base.found_dead_band = STOP  # which pushing at the dock will have raised
        if docking.attempts < s.dock_attempts:
            return Event.NO_CONTACT
        if self._search_wanted:
            return Event.NOT_DETECTED
        return Decision(STOP, 'failed', docking.failure())

    def _leave_dock(self, context: ControlContext) -> Decision | Event:
        if self.docking is None or self.approach is None:
            return Event.DONE
        lookahead = self.docking.way_out(self.approach, context.estimate.position)
        decision = self._drive(lookahead, context) if lookahead else None
        if decision is None or decision.state == 'blocked':
            return Event.DONE
        return decision._replace(
            reason=f'no contact in attempt {self.docking.attempts}: it tries again'
        )

    def _turn_to_heading(self, context: ControlContext) -> Decision | Event:
        if self.approach is None or self.goal.heading is None or context.base.is_car:
            return Event.DONE
        angle = self._turn.angle_to_turn(self.goal.heading, context, on_dock=self._detected)
        if angle is None:
            return Event.DONE
        if not angle:  # on a dock there is no room to brake gently
            return Decision(STOP if self._detected else self.controller.brake(context), self.label)
        if not self._is_there(context):
            return Event.DISPLACED
        command = self.controller.turn(angle, context)
        if self.controller.cannot_turn:
            return Decision(STOP, 'blocked', NO_ROOM_TO_TURN.reason)
        return self._advancing(command, abs(angle))

    def _stop(self, context: ControlContext) -> Decision | Event:
        if self._search_wanted and self.may_search and not self._detected:
            return Event.NOT_DETECTED if self._is_there(context) else Event.DISPLACED
        if not self._bumped and (command := self.controller.brake(context)) != STOP:
            return Decision(command, self.label)
        if not self._is_there(context):
            return Event.DISPLACED
        if self._detected:
            return Decision(STOP, 'arrived', HOME_DETECTED)

        # Stand until the integrator has held a scan against the goal's own view.
        proof = self._proof(context)
        self._stood = self._stood + context.dt
        expects_proof = context.status.has_views and self.goal.may_have_a_view
        if expects_proof and proof is None and self._stood < _PROOF_TIME:
            return Decision(STOP, self.label)
        may_retry = self._returns < _MAX_RETURNS // 2 and not context.base.is_car
        if may_retry and goal_checker.is_proven_off(self.goal, proof, context.settings):
            return Event.DISPLACED
        outcome = goal_checker.outcome(self.goal, context.estimate, proof, context.settings)
        return Decision(STOP, *outcome)

    def _proof(self, context: ControlContext) -> Proof | None:
        """The integrator's, if it is of this stop. It may come before the mended estimate."""
        proof = context.status.proof if self.goal.may_have_a_view else None
        return proof if proof and proof.holds_at(context.estimate.position) else None

    def _search_for_home(self, context: ControlContext) -> Decision:
        estimate = context.estimate
        s = context.settings
        self._search = search = self._search or Search(estimate)
        search.elapsed += context.dt
        if search.elapsed > s.search_timeout:
            reason = f'no home found in {s.search_timeout:g} s (search_timeout)'
            return Decision(STOP, 'failed', reason)
        if abs(estimate.position) > s.search_max_radius:
            reason = f'the search went past {s.search_max_radius:g} m (search_max_radius)'
            return Decision(STOP, 'failed', reason)
        command = search.steer(self.controller, context)
        if self.controller.no_room and context.base.is_car:  # it cannot turn away on the spot
            return Decision(STOP, 'blocked', IN_THE_WAY.reason)
        return Decision(command, 'searching')

    def _is_there(self, context: ControlContext) -> bool:
        if self._detected:  # which has put home where the robot then was
            return goal_checker.is_at_home(context.estimate, context.settings)
        return goal_checker.is_at_goal(self.goal, context.estimate, context.settings)

    def _drive(self, lookahead: Lookahead, context: ControlContext) -> Decision:
        command = self.controller.follow(lookahead, context)
        if self.controller.blocked:
            return Decision(STOP, 'blocked', IN_THE_WAY.reason)
        if self.controller.cannot_turn and not (lookahead.avoids or command.speed):
            return Decision(STOP, 'blocked', NO_ROOM_TO_TURN.reason)
        return self._advancing(command, lookahead.remaining)

    def _advancing(self, command: Command, remaining: float) -> Decision:
        route = self.route if self.phase is Phase.FOLLOW_ROUTE else None
        progress = Progress(
            remaining,
            task=route or self.phase,
            detours=route.detours if route else 0,
            off_plan=route is not None and route.off_plan,
        )
        return Decision(command, self.label, progress=progress)
