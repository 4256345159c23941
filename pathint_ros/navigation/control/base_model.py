"""The model of the base: what it can do, and what shape it is.

It holds the kinematics (a differential drive, or a car with a least turning radius), the limits on
speed and acceleration, the motors' dead band, and the footprint. The rest of `navigation/` asks
this class, and does not read those parameters itself.
"""

from math import copysign, sqrt, tau

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.control.dead_band import DeadBand
from pathint_ros.navigation.control.footprint import Footprint, make_footprint
from pathint_ros.navigation.control.steering import Command, clamp
from pathint_ros.navigation.settings import NavigatorSettings

REACTION_TIME = 0.5  # s from an obstacle's appearing, or a stop's being sent, until the base brakes
COAST_TIME = REACTION_TIME / 2  # s for which a typical base carries on after a command has ended


class BaseModel:
    """`reconfigure` may be called while it drives."""

    def __init__(self, settings: NavigatorSettings) -> None:
        self.settings = settings
        self.motors = DeadBand()

    def reconfigure(self, settings: NavigatorSettings) -> None:
        """A live parameter has changed."""
        self.settings = settings

    # Footprint

    @property
    def footprint(self) -> Footprint:
        return make_footprint(self.settings.robot_radius, self.settings.footprint)

    @property
    def radius(self) -> float:
        """Of a circle round the whole robot."""
        return self.footprint.radius

    @property
    def half_width(self) -> float:
        """Of the narrowest gap that it can drive through."""
        return self.footprint.half_width

    # Kinematics

    @property
    def turning_radius(self) -> float:
        """The tightest that it can drive; 0 for a base that turns on the spot."""
        return self.settings.min_turning_radius

    @property
    def is_car(self) -> bool:
        return self.turning_radius > 0

    @property
    def gears(self) -> tuple[int, ...]:
        """1 for forwards, and -1 if it may reverse."""
        return (1, -1) if self.settings.allow_reverse else (1,)

    @property
    def loop_length(self) -> float:
        """The metres that it may have to drive in order to turn round."""
        return tau * self.turning_radius

    def is_inside_turning_circle(self, target: complex) -> bool:
        """Whether a point in the body frame is too near to its side to be steered to."""
        centre = complex(0.0, copysign(self.turning_radius, target.imag))
        return abs(target - centre) < self.turning_radius

    def slowed(self, command: Command, speed: float) -> Command:
        """The command at a lower speed. A car keeps to its arc, and other bases keep turning."""
        if self.is_car and command.speed:
            return Command(speed, command.turn_rate * speed / command.speed)
        return Command(speed, command.turn_rate)

    def lagging_arc(self, command: Command, direction: float, estimate: PoseEstimate) -> Command:
        """The arc that it follows until a command takes effect. `direction` is 1 or -1."""
        if not self.is_car:
            return Command(direction, 0.0)
        if estimate.speed * direction > 0 and not estimate.at_rest:
            return Command(estimate.speed, estimate.turn_rate)
        return command if command.speed else Command(direction, 0.0)

    # Limits and dead band

    @property
    def dead_band(self) -> Command:
        """The smallest speed and turn rate that are worth sending, as stated or as found."""
        s = self.settings
        found = self.motors.found
        return Command(
            min(max(s.min_speed, found.speed), s.max_speed),
            min(max(s.min_turn_rate, found.turn_rate), s.max_turn_rate),
        )

    def feasible(
        self, wanted: Command, needed: Command, last: Command, dt: float, *, backing: bool = False
    ) -> Command:
        """The nearest command to the `wanted` one that the base can follow.

        A speed or turn rate within the dead band is raised out of it if that part of `needed` has
        the same sign. Otherwise it becomes zero. A robot that is `backing` off or onto its dock may
        reverse without `allow_reverse`.
        """
        s = self.settings
        least = self.dead_band
        may_reverse = s.allow_reverse or backing
        speed = clamp(wanted.speed if may_reverse else max(wanted.speed, 0.0), s.max_speed)
        speed = last.speed + clamp(speed - last.speed, s.max_acceleration * dt)
        speed = _outside_dead_band(speed, needed.speed, least.speed)

        rate = clamp(wanted.turn_rate, s.max_turn_rate)
        rate = last.turn_rate + clamp(rate - last.turn_rate, s.max_turn_acceleration * dt)
        rate = _outside_dead_band(rate, needed.turn_rate, least.turn_rate)
        if self.is_car:
            rate = clamp(rate, abs(speed) / self.turning_radius)
        return Command(speed, rate)

    # Braking

    def braking_distance(self, speed: float) -> float:
        """The metres in which it stops from this speed."""
        return abs(speed) * REACTION_TIME + speed**2 / (2 * self.settings.max_acceleration)

    def safe_speed(self, room: float) -> float:
        """The reverse: the speed from which it stops within `room`."""
        return _stoppable(room, self.settings.max_acceleration)

    def safe_turn_rate(self, angle: float) -> float:
        """The turn rate from which it stops within this angle."""
        return _stoppable(angle, self.settings.max_turn_acceleration)

    @property
    def stopping_reach(self) -> float:
        """The distance from its centre within which an obstacle could matter at full speed."""
        s = self.settings
        return 2 * self.radius + s.stop_distance + self.braking_distance(s.max_speed)


def _stoppable(room: float, deceleration: float) -> float:
    lost = deceleration * REACTION_TIME
    return sqrt(lost**2 + 2 * deceleration * max(room, 0.0)) - lost


def _outside_dead_band(value: float, needed: float, least: float) -> float:
    if abs(value) >= least:
        return value
    return copysign(least, value) if value * needed > 0 else 0.0
