"""The two halves of an odometry message, each checked against the other.

Drivers get either half wrong. The pose may be reset or corrected, and the twist may be zero,
unsigned or in the wrong frame. Each shows as a difference between the two that driving cannot make.
"""

from collections import deque
from typing import NamedTuple

from pathint_ros.core.pose import JITTER, ORIGIN, Pose
from pathint_ros.model.numerics import shrink
from pathint_ros.sensors.health import ODOM, Health
from pathint_ros.sensors.samples import Motion

_SNAP = 0.02  # m; a step this odd that ends on the origin is a reset
_SNAP_TURN = 0.05  # rad; so is a turn this odd
_JUMP = 0.1  # m in one step that no wheels explain
_JUMP_SPEED = 1.0  # m/s more than the robot's own, which adds to that
_JUMP_TURN = 0.2  # rad in one step that no wheels explain
_JUMP_RATE = 2.0  # rad/s, which adds to that
_BUNCHED = 0.3  # of the usual interval; stamps this close were set on receipt, after a stall
_BUNCH_MEMORY = 100  # samples for which that is remembered
_INTERVAL_GAIN = 0.02  # of the running mean of the interval, and of the decay of the longest
_SPEED_MARGIN = 1.5  # times its fastest, at which it may go in a gap
_EXTRA_SPEED = 0.5  # m/s on top of that
_LONGEST_BRIDGE = 300.0  # s after which a pose is no longer taken as continuous
LONGEST_STALL = 10.0  # s
_STEADY = 0.8  # of the speed one step before; less is braking
_NEAR_ORIGIN = 0.1  # of the jump; a driver that has restarted has not yet come farther
_AT_ORIGIN = 0.01  # m and rad
_SIMULATED = 1e7  # s; no simulated clock has run so long
_REBOOT = 1.0  # s that a board takes to restart, at the least
_TWIST_ERROR = 0.2  # relative; a sound twist is nearer to the pose than this
_TWIST_SLACK = 0.1  # m by which any twist may differ from the pose
_TWIST_LAG = 0.5  # s by which a smoothed twist may trail the pose


class Twists(NamedTuple):
    """At the start of a step, and at its end."""

    speeds: tuple[float, float]
    rates: tuple[float, float]


def _outside(motion: float, rates: tuple[float, float], dt: float) -> float:
    """By how much it lies outside what any rate between those two would make."""
    return max(min(rates) * dt - motion, motion - max(rates) * dt, 0.0)


class PoseJumps:
    """Tells a pose that was reset or corrected from one that was driven."""

    def __init__(self) -> None:
        self.turn_rate = 0.0  # of the latest step that was driven
        self._velocity = 0j
        self._fastest = 0.0
        self._usual = 0.0  # s between two samples
        self._longest = 0.0  # s, of late
        self.bunched = 0  # samples for which the stamps are still in doubt

    def note_interval(self, dt: float) -> None:
        """Learn how far the stamps can be trusted."""
        if dt < _BUNCHED * self._usual:
            self.bunched = _BUNCH_MEMORY
        elif self.bunched:
            self.bunched -= 1
        self._usual += (dt - self._usual) * (_INTERVAL_GAIN if self._usual else 1.0)
        self._longest = max(dt, self._longest * (1 - _INTERVAL_GAIN / 4))

    def jumped(self, dt: float, stride: complex, turned: float, twists: Twists, new: Pose) -> bool:
        """Whether neither the step before, nor the twist at either end of it, explains a step.

        One wild twist must not discredit the sound steps of the pose beside it.
        """
        odd = min(_outside(abs(stride), twists.speeds, dt), abs(stride - self._velocity * dt))
        odd_turn = min(_outside(turned, twists.rates, dt), abs(turned - self.turn_rate * dt))
        took = self._longest if self.bunched else dt
        speed = sum(twists.speeds) / 2
        self._velocity = stride / dt
        if new == ORIGIN and (odd > _SNAP or odd_turn > _SNAP_TURN):
            return True
        if odd > _JUMP + took * (_JUMP_SPEED + speed) or odd_turn > _JUMP_TURN + took * _JUMP_RATE:
            return True
        self.turn_rate = turned / dt
        self._fastest = max(self._fastest, abs(stride) / took)
        return False

    def longest_stride(self, dt: float, speed: float) -> float:
        """That is not taken for a jump, in a step at that speed."""
        took = self._longest if self.bunched else dt
        return speed * dt + _JUMP + took * (_JUMP_SPEED + speed)

    def is_leap(self, distance: float, turn: float, dt: float, speed: float) -> bool:
        """Whether that is far more than any step before, or at first than its `speed` gives."""
        took = self._longest if self.bunched else dt
        far = distance > _JUMP + took * _SPEED_MARGIN * (self._fastest or speed)
        return far or abs(turn) > _JUMP_TURN + took * _JUMP_RATE

    def continues(self, old: Pose, new: Pose, speed: float, gap: float) -> bool:
        """Whether the robot could have driven from one pose to the other in a gap."""
        moved = abs(new.position - old.position)
        out = abs(new.position)
        took = max(gap, self._longest) if self.bunched else gap
        reach = (_SPEED_MARGIN * max(self._fastest, speed) + _EXTRA_SPEED) * took
        snapped = out + abs(new.yaw) < _AT_ORIGIN < moved + abs(old.yaw) - _AT_ORIGIN
        restarted = snapped or max(out, _SNAP) < _NEAR_ORIGIN * moved
        return old == new or not (restarted or moved > reach or gap > _LONGEST_BRIDGE)


class Stalls:
    """Tells a driver that froze and has caught up from a robot that stood and was given a new pose.

    The first was under way when the pose froze, or is when it thaws. Then it may have rested
    for any time before.
    """

    def __init__(self) -> None:
        self.frozen_for = 0.0
        self._speeds: deque[float] = deque([0.0], maxlen=3)  # of the last steps that moved

    def note(self, dt: float, speed: float, *, moved: bool) -> None:
        """Take a step, with the twist's speed and turn rate as one number."""
        self.frozen_for = 0.0 if moved else self.frozen_for + dt
        if moved:
            self._speeds.append(speed)

    def may_have_ended(self, speed: float) -> bool:
        """Whether a step with such a twist may hold the travel of the steps before it."""
        # The last step may have been cut short, so the two before it show whether it was braking.
        froze_under_way = self._speeds[len(self._speeds) // 2] > _STEADY * self._speeds[0] > JITTER
        return speed > JITTER or (froze_under_way and self.frozen_for < LONGEST_STALL)


class TwistCheck:
    """Names a twist that does not add up to the pose: dead, unsigned, or in the odom frame."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self.wrong = False
        self._in_body = 0j  # pose minus twist, if the twist is in the body frame
        self._in_world = 0j  # the same, if it is in the odom frame
        self._fastest = 0.0

    def compare(
        self, stride: complex, moved: complex, travel: complex, speed: float, *, judge: bool = True
    ) -> None:
        """Take a step of the pose, in the body frame and in the odom frame, and of the twist."""
        if self.wrong:
            return
        slack = _TWIST_ERROR * abs(stride if judge else travel)
        self._in_body = shrink(self._in_body + stride - travel, slack)
        self._in_world = shrink(self._in_world + moved - travel, slack)
        self._fastest = max(self._fastest, abs(speed))
        if judge and abs(self._in_body) > _TWIST_SLACK + _TWIST_LAG * self._fastest:
            self.wrong = True
            in_world = abs(self._in_world) < _TWIST_SLACK / 2
            self._health.note(ODOM, 'world_twist' if in_world else 'dead_twist')


def is_world_reset(before: Motion, after: Motion) -> bool:
    """Whether a simulator has put its clock, and the robot, back to their start.

    A board that restarts does the same to its stamps and its pose, but is silent while it does.
    """
    if not (0 < after.stamp < min(before.stamp - _REBOOT / 2, _SIMULATED)):
        return False
    if after.arrival - before.arrival > _REBOOT or not (before.pose and after.pose):
        return False
    return max(map(abs, before.pose.offset_to(after.pose))) > _JUMP
