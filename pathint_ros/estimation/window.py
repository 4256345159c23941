"""A window: what happened in half a second, as one frozen summary for each sensor.

Everything slower than the odometry works in windows: the filter, the fault detection and the scan
matching. So their cost does not depend on the sensors' rates. What is found out about a window
later is a value too, and `fault_detection/verdict_log.py` keeps the window with it.
"""

from cmath import rect
from collections.abc import Mapping, Sequence
from math import hypot, inf
from statistics import fmean
from typing import NamedTuple

from pathint_ros.core.fix import Datum
from pathint_ros.core.pose import JITTER, Vector
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor, Verdict
from pathint_ros.sensors.odometry.step import Step

WINDOW = 0.499  # s; just under a half, so that rounding never adds a step
SAME = 1e-9  # two readings nearer than this differ only by rounding
_COVERED = 0.99  # share of a window that a sensor must cover
_HANDLED_TURN = 0.1  # rad/s, which is more than a gyro's bias
_HANDLED_HEAVE = 0.03  # of gravity, between the means of its thirds, in which vibration cancels


class Opening(NamedTuple):
    """What was believed as a window began."""

    heading: float
    heading_by: TurnSensor | None
    gyro_bias: float  # that is taken off
    bias_sigma: float
    slip_variance: float  # m^2 for each metre


class AppliedMotion(NamedTuple):
    """What was done to the home vector."""

    displacement: complex  # in the frame `home`
    turn: float
    length: float
    squared_lengths: float


class WheelSummary(NamedTuple):
    """What the odometry said, and what the base was asked for."""

    travel: complex  # forward + i sideways
    jump: complex  # in the body frame
    turn: float
    squared_turns: float
    speeds: Sequence[float]
    has_pose: bool
    commanded: float | None  # m


class Gap(NamedTuple):
    """A break in the odometry, which ends a window."""

    bridged_from: float = -inf  # the time at which it began, if the pose bridged it
    position_variance: float = 0.0
    turn_variance: float = 0.0  # of the wheels' turn
    unseen_travel: float = 0.0  # m that it is known to have driven, no one knows where
    stalled_for: float = 0.0  # s, if the pose was frozen and has caught up
    is_teleport: bool = False


NO_GAP = Gap()


class GyroSummary(NamedTuple):
    """The gyro, and what the wheels did while it was silent."""

    turn: float  # before the bias is taken off
    time: float
    filled_turn: float
    filled_travel: float
    over_range: int  # samples


class TiltSummary(NamedTuple):
    """What the attitude filter saw."""

    rates: Sequence[float]  # of each step, about the body's z axis
    forces: Sequence[Vector]  # of each step, in the sensor's frame
    turn: complex  # rad about x and y
    unexplained: complex  # g s of horizontal force that neither tilt nor wheels account for
    lean: complex  # the same, as far as the robot drove steadily enough to blame the tilt
    shake: float  # m/s^2 from one step to the next


class Felt(NamedTuple):
    """What the accelerometer says of the motion, given how it is mounted."""

    sideways_force: float | None = None  # m/s^2; None unless it is known to feel the motion
    surge: float = 0.0  # m/s that it felt and the wheels did not report
    swerve: float = 0.0  # the same sideways, which the gyro did not
    is_turned_over: bool = False  # it is not upright, by gravity alone
    tilt_lost: bool = False


class CompassSummary(NamedTuple):
    """With `fused`, its turn comes a window late."""

    turn: float | None = None
    magnitude: float = 1.0  # of the field
    changed: bool = False
    time: float = 0.0  # for which it set the heading


class ScanMotion(NamedTuple):
    """From one scan to the next: by the scans, and by the steps between them."""

    travel: complex  # forward + i sideways
    turn: float
    wheel_travel: complex
    applied_turn: float


class SeenPosition(NamedTuple):
    """A fix in an outside frame, `lag` seconds before the end of the window."""

    datum: Datum
    position: complex
    lag: float
    noise: float  # m, of the way between two fixes a few seconds apart
    sigma: float  # m, of the fix itself


class Findings(NamedTuple):
    """What the fault detection has made of a window."""

    verdicts: Mapping[str, Verdict] = {}  # by the check that gave each
    possible_speed: float = 0.0  # m/s, if the wheels are not to be believed
    wheel_error: float | None = None  # relative, of their turns; None if they report none
    rejects_compass: bool = False  # if that has failed, all that it ever read is taken back
    bias_variance: float = 0.0  # by which the gyro's bias may have moved in it
    turn_variance: float = 0.0  # rad^2 that no sensor accounts for
    position_variance: float = 0.0  # m^2, likewise


class Window(NamedTuple):
    """Windows are numbered in a row."""

    number: int
    duration: float
    opening: Opening
    applied: AppliedMotion
    wheels: WheelSummary
    gap: Gap
    gyro: GyroSummary
    tilt: TiltSummary
    compass: CompassSummary
    felt: Felt = Felt()
    scan: ScanMotion | None = None
    findings: Findings = Findings()
    fix: SeenPosition | None = None

    @property
    def full(self) -> bool:
        """The wheels reported for a whole half second."""
        return self.gap is NO_GAP and self.duration >= WINDOW

    @property
    def whole(self) -> bool:
        """So did the IMU."""
        return self.gyro.time > _COVERED * self.duration and self.full

    @property
    def still(self) -> bool:
        """The wheels showed no more than jitter."""
        wheels = self.wheels
        limit = JITTER * self.duration
        return abs(wheels.travel + wheels.jump) <= limit and abs(wheels.turn) <= limit

    @property
    def is_handled(self) -> bool:
        """The IMU felt the body tilt, rise and fall, or turn far otherwise than the wheels did."""
        if not self.whole:
            return False
        wheels = self.wheels.turn
        has_wheel_turn = self.still or self.findings.wheel_error is not None
        unexplained = abs(self.unbiased_turn - wheels) - abs(wheels) / 2 if has_wheel_turn else 0.0
        turn = max(unexplained, abs(self.tilt.turn))
        forces = [hypot(*force) for force in self.tilt.forces]
        third = len(forces) // 3
        means = [fmean(forces[i * third : (i + 1) * third]) for i in range(3)] if third else [0.0]
        heaves = max(means) - min(means) > _HANDLED_HEAVE * max(means)
        return heaves or turn > _HANDLED_TURN * self.duration

    @property
    def by_compass(self) -> bool:
        """A compass set the heading for most of it."""
        return self.compass.time > self.duration / 2

    @property
    def unbiased_turn(self) -> float:
        """The gyro's turn, less the bias as it was known then."""
        return self.gyro.turn - self.opening.gyro_bias * self.gyro.time

    @property
    def verdict(self) -> Verdict:
        """All its verdicts together."""
        return Verdict.combined(self.findings.verdicts.values())

    def turn_by(self, sensor: TurnSensor) -> float | None:
        """The turn that a sensor measured; None if it was silent."""
        if sensor is TurnSensor.GYRO:
            return self.unbiased_turn if self.whole else None
        if sensor is TurnSensor.WHEELS:
            return self.wheels.turn if self.full and self.findings.wheel_error is not None else None
        return self.compass.turn


class OpenWindow:
    """The sums of the steps of the window that is still being filled."""

    def __init__(self, number: int, opening: Opening) -> None:
        self.number = number
        self.opening = opening
        self.duration = 0.0
        self._displacement = 0j
        self._turn = 0.0
        self._length = self._squared_lengths = 0.0
        self._travel = self._jump = 0j
        self._wheel_turn = self._squared_turns = 0.0
        self._speeds: list[float] = []
        self._has_pose = False
        self._commanded: float | None = None
        self._gap = NO_GAP

    @property
    def is_empty(self) -> bool:
        return not self._speeds

    def add_step(
        self, step: Step, travel: complex, turn: float, heading: float, command: float | None
    ) -> None:
        """Count a step that was applied as `travel` and `turn`, starting from `heading`."""
        if step.jump:
            self._displacement += step.jump * rect(1.0, heading)
            self._jump += step.jump * rect(1.0, self._wheel_turn)
        length = abs(travel)
        duration = step.duration
        self.duration += duration
        self._displacement += travel * rect(1.0, heading + turn / 2)
        self._turn += turn
        self._length += length
        self._squared_lengths += length * length
        self._travel += step.travel
        self._wheel_turn += step.turn
        self._squared_turns += step.turn * step.turn
        self._speeds.append(step.speed)
        self._has_pose = step.pose is not None
        if command is not None:
            self._commanded = (self._commanded or 0.0) + command * duration
        if step.gap:
            self._gap = Gap(
                step.start if step.bridged else -inf, step.position_variance, step.turn_variance,
                step.unseen_travel, step.stalled_for, step.is_teleport,
            )  # fmt: skip

    def close(self, gyro: GyroSummary, tilt: TiltSummary, compass: CompassSummary) -> Window:
        """With the other sensors' summaries of the same steps."""
        applied = AppliedMotion(self._displacement, self._turn, self._length, self._squared_lengths)
        wheels = WheelSummary(
            self._travel, self._jump, self._wheel_turn, self._squared_turns, self._speeds,
            self._has_pose, self._commanded,
        )  # fmt: skip
        duration = self.duration or 1e-9
        return Window(
            self.number, duration, self.opening, applied, wheels, self._gap, gyro, tilt, compass
        )
