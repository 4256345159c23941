"""A mission: one request from its start to its end, as a state machine.

Each phase is a method. It returns either the decision for this control step, or an event, and
`phases.py` says which phase follows. A robot that is no longer where a phase needs it to be goes
back to following a route, so being moved cannot make it arrive in the wrong place.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import POSE_JITTER
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.exchange.memory import Place
from pathint_ros.exchange.status import Proof
from pathint_ros.navigation.context import NO_MEMORY, ControlContext
from pathint_ros.navigation.control.controller import Controller
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.navigation.missions import goal_checker
from pathint_ros.navigation.missions.dock_approach import LANE_WIDTH, DockApproach
from pathint_ros.navigation.missions.docking import CONTACT_TIME, REACH, Docking
from pathint_ros.navigation.missions.final_turn import FinalTurn
from pathint_ros.navigation.missions.goal_checker import Goal
from pathint_ros.navigation.missions.look_round import LookRound
from pathint_ros.navigation.missions.phases import IN_THE_LANE, TRANSITIONS, Event, Phase
from pathint_ros.navigation.missions.search import Search
from pathint_ros.navigation.missions.undocking import Undocking
from pathint_ros.navigation.planning.choice import choose_approach, choose_route, needs_trail
from pathint_ros.navigation.planning.route import Guidance, Lookahead, Route
from pathint_ros.navigation.recovery.progress_monitor import Progress
from pathint_ros.navigation.recovery.table import Recovery, recovery_for
from pathint_ros.navigation.recovery.trip_budget import Setback, TripBudget

_PROOF_TIME = 3.0  # s in which the base comes to rest, and a late scan is matched
_MAX_RETURNS = 5  # times that it goes back to the route, before it gives up


class Decision(NamedTuple):
    """The command for one step, and why. `progress` is given while it should be advancing."""

    command: Command
    reason: Reason | None = None
    progress: Progress | None = None

    @property
    def recovery(self) -> Recovery:
        return recovery_for(self.reason)


class Mission:
    """It alone chooses and drops its route, and keeps its budget.

    Attributes:
        docking: Its attempts at contact, if home counts only with that.
        undocking: Until the robot is out of the dock that it was in.
        look_round: If it was asked for while the robot did not know where it was.
        remaining: The metres still to go, as last worked out.
    """

    def __init__(
        self,
        goal: Goal,
        *,
        search: bool = False,
        label: str = 'homing',
        docking: Docking | None = None,
        undocking: Undocking | None = None,
        look_round: LookRound | None = None,
    ) -> None:
        self.goal = goal
        self._label = label
        self.docking = docking
        self.undocking = undocking
        self.look_round = look_round
        self.phase = Phase.FOLLOW_ROUTE
        self.controller = Controller()
        self.budget = TripBudget()
        self.remaining = inf
        self._search_wanted = search
        self._route: Route | None = None
        self._routed_to = goal.position
        self._approach: DockApproach | None = None  # if it is to end facing a heading
        self._turn = FinalTurn()
        self._search: Search | None = None
        self._detected = False
        self._bumped = False
        self._returns = 0
        self._stood = 0.0  # s at the goal

    @property
    def label(self) -> str:
        """The state that it reports while it drives."""
        return 'searching' if self.phase is Phase.SEARCH else self._label

    @property
    def needs_contact(self) -> bool:
        """Whether only that, or a detection, can end it."""
        return bool(self.docking or self._search_wanted)

    @property
    def _route_in_use(self) -> Route | None:
        return self._route if self.phase is Phase.FOLLOW_ROUTE else None

    def plan_from(self, position: complex) -> list[complex]:
        """The points that it means to pass, while it follows a route."""
        return [position, *self._route_in_use.points] if self._route_in_use else []

    def reroute(self, *, as_a_new_trip: bool = False) -> None:
        """What its route was chosen by is no longer true."""
        self._route = None
        if as_a_new_trip:
            self.budget = TripBudget()

    def take_over_from(self, earlier: 'Mission') -> None:
        """A robot that is half out of its dock must still finish backing out."""
        if earlier.undocking and not self.goal.is_home:
            self.undocking = earlier.undocking

    def note_localization(self, localization: Localization) -> None:
        """If it is lost again once it has known where it is, someone has picked it up."""
        if localization.is_sound:
            self.look_round = None

    def follow_place(self, name: str, place: Place) -> None:
        """Its goal moves with what anchors it, and may have been renamed."""
        self.goal = Goal(place.position, place.heading, place=name)
        if abs(place.position - self._routed_to) > POSE_JITTER:
            self.start_over()

    def start_over(self) -> None:
        """Its goal lies elsewhere now, so nothing that was planned for it holds."""
        self._routed_to = self.goal.position
        self._route = None
        self._approach = None
        self._search = None
        self._detected = False
        self.phase = Phase.FOLLOW_ROUTE

    def avoid_next_stretch(self, context: ControlContext) -> None:
        if self._route:
            self._route.avoid_next_stretch(context)

    def replan(self, context: ControlContext) -> None:
        """Do a slice of its route's slow work."""
        if self._route_in_use and (request := self._route_in_use.replan(context)):
            kept_to_it = self.budget.keeps_to_known_way
            self.budget = self.budget.granting(request)
            if self.budget.keeps_to_known_way and not kept_to_it:
                self.reroute()

    def ran_into_something(self, position: complex) -> None:
        """Its route did not know of that."""
        if self._route and self._route.is_on_short_cut(position):
            self.budget = self.budget.granting(Setback(position))
        self.reroute()

    def home_detected(self, *, can_turn: bool) -> bool:
        """It is there, whatever the estimate says. True if not even a last turn is left."""
        if self.docking or not self.goal.is_home:
            return False
        self._detected = True
        self._transition(Event.DETECTED)
        return not (self._approach and can_turn)

    def accepts_bump(self, context: ControlContext) -> bool:
        """A bump at the goal is the dock, or the end of the way: the robot then stops there."""
        if context.estimate.localization.is_astray:
            return False
        if self.docking:
            if self._approach is None:
                return False
            lane = self.docking.lane(self._approach)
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
        if self.undocking:
            return self._undock(self.undocking, context)
        if not self._has_route(context):
            return Decision(STOP, Why.NO_TRAIL())
        if self.docking and self.docking.contact.is_made(context.now):
            if self.phase not in (Phase.AWAIT_CONTACT, Phase.LEAVE_DOCK):
                self._transition(Event.AT_CONTACTS)
        elif self.phase in IN_THE_LANE and self._has_left_the_lane(context):
            self._transition(Event.DISPLACED)
        while isinstance(result := phases[self.phase](context), Event):
            self._transition(result)
        return result

    def spend(self, context: ControlContext) -> None:
        """Its decision to advance has been let through."""
        self.budget = self.budget.after_step(context.estimate, context.dt)

    def _has_route(self, context: ControlContext) -> bool:
        """False if it needs one, and cannot have it yet."""
        needs_one = self.phase is Phase.FOLLOW_ROUTE and self._route is None
        if not (needs_one or self.budget.is_displaced(context.estimate.position)):
            return True
        if context.memory is NO_MEMORY and needs_trail(self.goal, context.settings):
            return False
        context.surroundings.keep_to(context.memory.driven, context.trail)
        if not (self._approach and self.goal.is_home):  # where the way out is soon forgotten
            self._approach = choose_approach(self.goal, context, for_contact=bool(self.docking))
        self._route, self.budget = choose_route(self.goal, self._approach, context)
        self._routed_to = self.goal.position
        return True

    def _transition(self, event: Event) -> None:
        self.phase = TRANSITIONS[self.phase, event]
        self._stood = 0.0
        self._bumped = event is Event.BUMPED
        if self.phase is Phase.TURN:
            self._turn = FinalTurn()
            self.remaining = 0.0
        elif self.phase is Phase.FOLLOW_ROUTE:
            self._route = None
            self._detected = False
            self._returns += 1
            if self.docking:
                self.docking.begin_attempt()

    def _undock(self, undocking: Undocking, context: ControlContext) -> Decision:
        if lookahead := undocking.lookahead(context):
            return self._drive(lookahead, context)
        self.undocking = None
        return Decision(STOP)

    def _follow_route(self, context: ControlContext) -> Decision | Event:
        if self._returns > _MAX_RETURNS:
            return Decision(STOP, Why.DOES_NOT_STAY(self._returns))
        if self._route is None:
            return Decision(self.controller.brake(context))

        guidance = self._route.lookahead(context)
        if self._route_has_ended(guidance, context):
            return Event.DONE
        if isinstance(guidance, Lookahead):
            self.remaining = guidance.remaining + (self._approach.length if self._approach else 0.0)
            return self._drive(guidance, context)
        command = self.controller.brake(context)
        if guidance and command == STOP:
            return Decision(STOP, guidance)
        return self._advancing(command, inf)

    def _route_has_ended(self, guidance: Guidance, context: ControlContext) -> bool:
        near_enough = context.settings.arrival_radius
        if self._approach and self._approach.length:
            if self._approach.is_entered(context.estimate) and not context.base.is_car:
                return True
            near_enough = max(near_enough, 0.8 * LANE_WIDTH)
        return isinstance(guidance, Lookahead) and guidance.remaining <= near_enough

    def _has_left_the_lane(self, context: ControlContext) -> bool:
        if self._approach is None or not self._approach.length:
            return False
        lane = self.docking.lane(self._approach) if self.docking else self._approach
        leeway = context.settings.arrival_radius + lane.length / 2 + LANE_WIDTH
        return lane.distance_from(context.estimate.position) > leeway

    def _approach_dock(self, context: ControlContext) -> Decision | Event:
        if self._approach is None:
            return Event.DONE
        docking = self.docking
        lane = docking.lane(self._approach) if docking else self._approach
        lookahead = lane.lookahead(context)
        if docking and (lookahead is None or docking.has_pushed_enough(lane, context)):
            return Event.AT_CONTACTS
        if lookahead is None:
            return Event.DONE
        self.remaining = lookahead.remaining
        return self._drive(lookahead, context)

    def _await_contact(self, context: ControlContext) -> Decision | Event:
        docking = self.docking
        if docking is None or self._approach is None:
            return Event.DISPLACED
        self._stood += context.dt
        if docking.has_contact(context.now, self._stood):
            return Decision(STOP, Why.IN_CONTACT())
        if self._stood < CONTACT_TIME:
            return Decision(STOP)

        docking.missed(self._approach, context.estimate.position)
        context.base.motors.forget()
        if not docking.is_over:
            return Event.NO_CONTACT
        if self._search_wanted and not self._is_confirmed_by_tag(context):
            return Event.NOT_DETECTED
        return Decision(STOP, Why.NO_CONTACT(docking.most))

    def _leave_dock(self, context: ControlContext) -> Decision | Event:
        if self.docking is None or self._approach is None:
            return Event.DONE
        lookahead = self.docking.way_out(self._approach, context.estimate.position)
        decision = self._drive(lookahead, context) if lookahead else None
        if decision is None or decision.recovery is Recovery.WAIT_FOR_A_WAY:
            return Event.DONE
        return decision._replace(reason=Why.TRIES_AGAIN(self.docking.attempts))

    def _turn_to_heading(self, context: ControlContext) -> Decision | Event:
        if self._approach is None or self.goal.heading is None or context.base.is_car:
            return Event.DONE
        angle = self._turn.angle_to_turn(self.goal.heading, context, on_dock=self._detected)
        if angle is None:
            return Event.DONE
        if not angle:  # on a dock there is no room to brake gently
            return Decision(STOP if self._detected else self.controller.brake(context))
        if not self._is_there(context):
            return Event.DISPLACED
        command = self.controller.turn(angle, context)
        if self.controller.cannot_turn:
            return Decision(STOP, Why.NO_ROOM_FOR_BODY())
        return self._advancing(command, abs(angle))

    def _stop(self, context: ControlContext) -> Decision | Event:
        is_confirmed = self._is_confirmed_by_tag(context)
        may_search = not (context.detector_is_on or is_confirmed)  # or nothing could end the search
        if self._search_wanted and may_search and not self._detected:
            return Event.NOT_DETECTED if self._is_there(context) else Event.DISPLACED
        if not self._bumped and (command := self.controller.brake(context)) != STOP:
            return Decision(command)
        if not self._is_there(context):
            return Event.DISPLACED
        if self._detected:
            return Decision(STOP, Why.HOME_DETECTED())
        if is_confirmed:
            return Decision(STOP, Why.CONFIRMED_BY_TAG(abs(context.estimate.position)))

        # Stand until the integrator has held a scan against the goal's own view.
        proof = self._proof(context)
        self._stood += context.dt
        expects_proof = context.status.has_views and self.goal.may_have_a_view
        if expects_proof and proof is None and self._stood < _PROOF_TIME:
            return Decision(STOP)
        may_retry = self._returns < _MAX_RETURNS // 2 and not context.base.is_car
        if may_retry and goal_checker.is_proven_off(self.goal, proof, context.settings):
            return Event.DISPLACED
        outcome = goal_checker.outcome(self.goal, context.estimate, proof, context.settings)
        return Decision(STOP, outcome)

    def _proof(self, context: ControlContext) -> Proof | None:
        """The integrator's, if it is of this stop. It may come before the mended estimate."""
        proof = context.status.proof if self.goal.may_have_a_view else None
        return proof if proof and proof.holds_at(context.estimate.position) else None

    def _is_confirmed_by_tag(self, context: ControlContext) -> bool:
        return self.goal.is_home and context.status.tag is not None and context.status.tag.confirms

    def _search_for_home(self, context: ControlContext) -> Decision | Event:
        if context.status.tag and context.status.tag.is_in_sight:
            return Event.SIGHTED
        had_fixes = context.status.fix_age is not None
        self._search = self._search or Search(
            context.estimate, context.settings, is_shaped=had_fixes
        )
        if reason := self._search.check_limits(context):
            return Decision(STOP, reason)
        command = self._search.steer(self.controller, context)
        if self.controller.no_room and context.base.is_car:  # it cannot turn away on the spot
            return Decision(STOP, Why.IN_THE_WAY())
        return Decision(command)

    def _is_there(self, context: ControlContext) -> bool:
        if self._detected:  # which has put home where the robot then was
            return context.detector_is_on or goal_checker.is_at_home(
                context.estimate, context.settings
            )
        return goal_checker.is_at_goal(self.goal, context.estimate, context.settings)

    def _drive(self, lookahead: Lookahead, context: ControlContext) -> Decision:
        command = self.controller.follow(lookahead, context)
        if self.controller.blocked:
            return Decision(STOP, Why.IN_THE_WAY())
        if self.controller.cannot_turn and not (lookahead.avoids or command.speed):
            return Decision(STOP, Why.NO_ROOM_FOR_BODY())
        return self._advancing(command, lookahead.remaining)

    def _advancing(self, command: Command, remaining: float) -> Decision:
        if route := self._route_in_use:
            progress = Progress(remaining, route, route.detours, route.off_plan)
        else:
            progress = Progress(remaining, self.phase)
        return Decision(command, progress=progress)
