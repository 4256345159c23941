"""A window: what happened in half a second.

Everything slower than the odometry works in windows: the filter, the fault detection and the scan
matching. So their cost does not depend on the sensors' rates.
"""

from cmath import rect
from dataclasses import dataclass, field
from math import dist, inf
from statistics import median
from typing import NamedTuple

from pathint_ros.core.pose import JITTER, Vector
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor, Verdict
from pathint_ros.sensors.odometry.odometer import Step

WINDOW = 0.499  # s; just under a half, so that rounding never adds a step
SAME = 1e-9  # two readings nearer than this differ only by rounding
_COVERED = 0.99  # share of a window that a sensor must cover


class ScanMotion(NamedTuple):
    """From one scan to the next: by the scans, and by the steps between them."""

    travel: complex  # forward + i sideways
    turn: float
    wheel_travel: float
    applied_turn: float


@dataclass(slots=True)
class Window:
    """Sums over the steps of one window: what was applied, and what each sensor measured."""

    number: int
    heading: float  # at its start
    heading_by: TurnSensor | None
    gyro_bias: float  # that was taken off
    bias_sigma: float
    slip_variance: float = 0.0  # m^2 for each metre, as learned by then

    # As applied to the home vector.
    duration: float = 0.0
    displacement: complex = 0j  # in the frame `home`
    turn: float = 0.0
    length: float = 0.0
    squared_lengths: float = 0.0
    compass_time: float = 0.0  # for which a compass set the heading

    # The wheels.
    travel: complex = 0j  # forward + i sideways
    jump: complex = 0j  # in the body frame
    wheel_turn: float = 0.0
    squared_wheel_turns: float = 0.0
    speeds: list[float] = field(default_factory=list)
    has_pose: bool = False
    gap: bool = False
    bridged_from: float = -inf  # the time at which that gap began, if the pose bridged it
    position_variance: float = 0.0  # of that gap
    turn_variance: float = 0.0  # likewise, of the wheels' turn
    unseen_travel: float = 0.0  # m that it is known to have driven in the gap, no one knows where
    stalled_for: float = 0.0  # s, if a stall of the odometry has ended in it

    # The IMU, and what the wheels did while it was silent.
    gyro_turn: float = 0.0  # before the bias is taken off
    gyro_time: float = 0.0
    over_range: int = 0  # samples
    rates: list[float] = field(default_factory=list)  # of each step, about the body's z axis
    forces: list[Vector] = field(default_factory=list)  # of each step, in the sensor's frame
    filled_turn: float = 0.0
    filled_travel: float = 0.0
    sideways_force: float | None = None  # m/s^2; None unless it is known to feel the motion
    surge: float = 0.0  # m/s that it felt and the wheels did not report
    swerve: float = 0.0  # the same sideways, which the gyro did not
    unexplained: complex = 0j  # g s of horizontal force that neither tilt nor wheels account for
    lean: complex = 0j  # the same, as far as the robot drove steadily enough to blame the tilt
    tilt_turn: complex = 0j  # rad about x and y
    tilt_lost: bool = False
    imu_taken_as_turned: bool = False  # it is not upright, by gravity alone
    shake: float = 0.0  # m/s^2 from one step to the next

    # The compass and the scanner, which may report a window late, and our own command.
    compass_turn: float | None = None
    compass_changed: bool = False
    field_magnitude: float = 1.0
    scan: ScanMotion | None = None
    commanded: float | None = None  # m

    full: bool = False  # the wheels reported for a whole half second
    whole: bool = False  # so did the IMU
    still: bool = False  # the wheels showed no more than jitter

    # What the fault detection made of it.
    verdicts: dict[str, Verdict] = field(default_factory=dict)  # by the check that gave each
    possible_speed: float = 0.0  # m/s, if the wheels are not to be believed
    wheel_error: float | None = None  # relative, of their turns; None if they report none
    rejects_compass: bool = False  # if that has failed, all that it ever read is taken back
    unseen_turn_variance: float = 0.0  # rad^2 that no sensor accounts for
    bias_variance: float = 0.0  # by which the gyro's bias may have moved in it

    def add_step(self, step: Step, travel: complex, turn: float, heading: float) -> None:
        """Count a step that was applied as `travel` and `turn`, starting from `heading`."""
        length = abs(travel)
        self.duration += step.duration
        self.displacement += travel * rect(1.0, heading + turn / 2)
        self.turn += turn
        self.length += length
        self.squared_lengths += length * length
        self.travel += step.travel
        self.wheel_turn += step.turn
        self.squared_wheel_turns += step.turn * step.turn
        self.speeds.append(step.speed)
        self.has_pose = step.pose is not None
        self.stalled_for += step.stalled_for
        if step.gap:
            self.gap = True
            self.bridged_from = step.start if step.bridged else -inf
            self.position_variance += step.position_variance
            self.turn_variance += step.turn_variance
            self.unseen_travel += step.unseen_travel

    def close(self) -> None:
        """Work out, once, what many readers ask of it."""
        self.duration = self.duration or 1e-9
        self.full = not self.gap and self.duration >= WINDOW
        self.whole = self.full and self.gyro_time > _COVERED * self.duration
        limit = JITTER * self.duration
        self.still = abs(self.travel + self.jump) <= limit and abs(self.wheel_turn) <= limit
        # The median leaves out the starts and stops; an IMU slower than the wheels repeats itself.
        changes = [change for change in map(dist, self.forces, self.forces[1:]) if change > SAME]
        self.shake = median(changes) if len(changes) > 2 else 0.0

    @property
    def by_compass(self) -> bool:
        """A compass set the heading for most of it."""
        return self.compass_time > self.duration / 2

    @property
    def unbiased_turn(self) -> float:
        """The gyro's turn, less the bias as it was known then."""
        return self.gyro_turn - self.gyro_bias * self.gyro_time

    def turn_by(self, sensor: TurnSensor) -> float | None:
        """The turn that a sensor measured; None if it was silent."""
        if sensor is TurnSensor.GYRO:
            return self.unbiased_turn if self.whole else None
        if sensor is TurnSensor.WHEELS:
            return self.wheel_turn if self.full and self.wheel_error is not None else None
        return self.compass_turn

    @property
    def verdict(self) -> Verdict:
        """All its verdicts together."""
        return Verdict.combined(self.verdicts.values())
