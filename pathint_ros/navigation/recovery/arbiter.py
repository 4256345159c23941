"""The arbiter: what has the say in one control step, by fixed priorities.

A reason to stand still comes first, then backing off from a bump, and then the mission. What the
mission decides is checked last by the progress monitor.
"""

from math import inf

from pathint_ros.core.estimate import Localization
from pathint_ros.navigation.context import ControlContext
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.control.steering import STOP
from pathint_ros.navigation.missions.mission import Decision, Mission
from pathint_ros.navigation.planning.choice import choose_route, needs_trail
from pathint_ros.navigation.recovery.blockage import describe_blockage
from pathint_ros.navigation.recovery.bumps import Bumps
from pathint_ros.navigation.recovery.interlocks import Interlocks
from pathint_ros.navigation.recovery.progress_monitor import ProgressMonitor, Recovery, Stall
from pathint_ros.navigation.surroundings.known_ground import KnownGround
from pathint_ros.navigation.surroundings.surroundings import Surroundings
from pathint_ros.sensors.samples import COMMAND_LIFE

_STILL_PRESSED = 'pathint/bump stays true after backing off: free the robot, or mend that sensor'
_DISORIENTED = (
    "something is near, and the scanner's mounting is not known, so it may be in the way: set "
    'scan_mounting, or drive a metre and make a turn by teleop so that it is learned'
)


class Arbiter:
    """It owns the interlocks, the bumps and the progress monitor, which the navigator feeds."""

    def __init__(self, base: BaseModel, surroundings: Surroundings, ground: KnownGround) -> None:
        self.interlocks = Interlocks(base, surroundings)
        self.bumps = Bumps(base, surroundings)
        self.monitor = ProgressMonitor()
        self._ground = ground
        self._blockage = '', ''  # the route's own words for it, and the whole description

    def decide(
        self, mission: Mission, context: ControlContext, elapsed: float, blocked_for: float
    ) -> Decision:
        """`elapsed` is the time since the last step, and `blocked_for` that of being blocked."""
        stall = self.monitor.check_response(
            context, min(elapsed, COMMAND_LIFE), driving=mission.controller.driving
        )
        if standing := self._reason_to_stand(mission, stall, context):
            return standing
        if recovery := self._recover_from_bump(mission, stall, context):
            return recovery
        if not self._give_route(mission, context):
            return Decision(STOP, 'waiting', 'no trail from integrator_node')

        decision = mission.step(context)
        if context.surroundings.is_disoriented and _is_hemmed_in(decision, context):
            return Decision(STOP, 'blocked', _DISORIENTED)
        if decision.state == 'blocked':
            return self._explain_blockage(decision, mission, context, blocked_for)
        return self._check_progress(decision, mission, context)

    def _reason_to_stand(
        self, mission: Mission, stall: Stall | None, context: ControlContext
    ) -> Decision | None:
        interlocks = self.interlocks
        localization = context.estimate.localization
        if reason := interlocks.hold or interlocks.stale_input(context.now):
            return Decision(STOP, 'waiting', reason)
        if localization is Localization.LOST and not interlocks.status.has_views:
            return Decision(STOP, 'failed', interlocks.lost_reason())  # nothing can find it again
        if reason := interlocks.doubt(localization, for_home=mission.goal.is_home):
            return Decision(STOP, 'waiting', reason)
        if stall and stall.recovery is not Recovery.BACK_OFF:
            state = 'failed' if stall.recovery is Recovery.FAIL else 'waiting'
            return Decision(STOP, state, stall.cause)
        return None

    def _recover_from_bump(
        self, mission: Mission, stall: Stall | None, context: ControlContext
    ) -> Decision | None:
        bumps = self.bumps
        is_pressed = bumps.bumper.is_pressed(context.now)
        if (is_pressed or stall) and not bumps.is_backing and mission.accepts_bump(context):
            return None
        if stall:
            bumps.on_caught(context.estimate, context.last_command)
        if (command := bumps.back_off(context)) is not None:
            mission.route = None
            return Decision(command, mission.label, 'it ran into something, and backs off')
        return Decision(STOP, 'waiting', _STILL_PRESSED) if is_pressed else None

    def _give_route(self, mission: Mission, context: ControlContext) -> bool:
        """False if it needs one, and cannot have it yet."""
        ground = self._ground
        position = context.estimate.position
        if mission.needs_route or context.budget.is_displaced(position):
            if ground.memory is None and needs_trail(mission, context.settings):
                return False
            ground.update_band(position)
            mission.route = choose_route(mission, ground.trail(position), ground.driven, context)
        return True

    def _explain_blockage(
        self, decision: Decision, mission: Mission, context: ControlContext, blocked_for: float
    ) -> Decision:
        """The words stay the same for as long as it is blocked, so that they are logged once."""
        self.bumps.on_blocked(blocked_for)
        if decision.patience < inf:  # it is as near as it can get, and says how near
            return decision
        if not blocked_for or decision.reason != self._blockage[0]:
            position = context.estimate.position
            plan = mission.plan_from(position)
            trail = self._ground.trail(position)
            self._blockage = (
                decision.reason,
                describe_blockage(decision.reason, plan, trail, context),
            )
        return decision._replace(reason=self._blockage[1])

    def _check_progress(
        self, decision: Decision, mission: Mission, context: ControlContext
    ) -> Decision:
        stall = decision.progress and self.monitor.check_progress(decision.progress, context)
        if stall and stall.recovery is Recovery.FAIL:
            return Decision(STOP, 'failed', stall.cause)
        if stall and mission.route:
            mission.route.avoid_next_stretch(context)
        return decision


def _is_hemmed_in(decision: Decision, context: ControlContext) -> bool:
    """It may still turn on the spot, if a turn is all that the mounting needs to be learned."""
    if decision.state == 'blocked':
        return True
    if decision.state in ('arrived', 'failed') or context.surroundings.needs_only_a_turn:
        return False
    reach = context.base.radius + context.settings.stop_distance
    return bool((abs(context.surroundings.nearby(context.estimate, reach)) < reach).any())
