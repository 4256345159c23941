"""Odometry samples to steps of the body, whichever of twist and pose can be believed."""

from cmath import rect
from collections import deque
from math import ceil, inf
from typing import NamedTuple

from pathint_ros.model.conversions import wrap
from pathint_ros.model.home_vector import chord_of_arc
from pathint_ros.sensors.health import ODOM, Health
from pathint_ros.sensors.samples import MAX_TURN_RATE, Motion, Pose
from pathint_ros.sensors.spikes import SpikeFilter
from pathint_ros.sensors.timing import Stream, Timeline

MAX_SPEED = 100.0  # m/s
_LONGEST_STEP = 0.15  # s; a longer one is split, so that it follows a faster heading source
_LONGEST_BRIDGE = 300.0  # s after which an odometry pose is no longer taken as continuous


class Step(NamedTuple):
    """Travel along an arc (forward + i sideways) and the turn, by the wheels."""

    start: float
    end: float
    travel: complex
    turn: float
    speed: float  # at its end
    pose: Pose | None  # the odometry's, likewise
    jump: complex = 0j  # a displacement in the body frame at its start, known from the pose
    position_variance: float = 0.0  # m^2
    turn_variance: float = 0.0  # rad^2, if the wheels' turn has to be used
    gap: bool = False

    @property
    def duration(self) -> float:
        return self.end - self.start


def _speed_jumps(a: Motion, b: Motion, dt: float) -> bool:
    return abs(a.forward - b.forward) + abs(a.sideways - b.sideways) > 0.7 + 10 * dt


class Odometer:
    """Queues a `Step` for each interval between odometry samples."""

    def __init__(self, line: Timeline, health: Health) -> None:
        self._health = health
        spikes = SpikeFilter(ODOM, health, _speed_jumps, Motion(0, 0, 0, 0, 0), self._accept)
        self.stream = Stream(ODOM, line, health, spikes.push)
        self.steps: deque[Step] = deque()
        self.pose: Pose | None = None
        self.speed = 0.0
        self._time = -inf
        self._twist = 0j
        self._rate = 0.0
        self._pose_velocity, self._pose_rate = 0j, 0.0
        self._pose_turns = False
        self._fastest = 0.0
        self._away: float | None = None
        self._twist_check = _TwistCheck(health)

    def resume(self, pose: Pose | None, speed: float, away: float) -> None:
        """Treat the first sample as the end of a gap of `away` seconds that began at `pose`."""
        self.pose, self.speed, self._fastest, self._away = pose, speed, abs(speed), away

    def forget_travel(self) -> None:
        """Drop whatever has not been integrated yet, the gap of a restart included."""
        self.steps.clear()
        self._away = None

    def receive(self, sample: Motion) -> None:
        """Take one sample."""
        if abs(sample.forward) + abs(sample.sideways) <= MAX_SPEED:
            self.stream.push(sample)
        else:
            self._health.note(ODOM, 'invalid')

    def _accept(self, time: float, gap: float, sample: Motion) -> None:
        twist, rate = complex(sample.forward, sample.sideways), sample.turn_rate
        if not abs(rate) <= MAX_TURN_RATE or min(abs(rate - self._rate), abs(rate)) > 10:
            self._health.note(ODOM, 'yaw_spike')
            rate = self._rate
        if self._away is not None:
            self._bridge(time, time, self._away, sample, rate)
            self._away = None
        elif gap and self._time > -inf:
            self._bridge(self._time, time, gap, sample, rate)
        elif self._time > -inf:
            self._advance(time, twist, rate, sample.pose)
        self._time, self._twist, self._rate, self.pose = time, twist, rate, sample.pose

    def _advance(self, time: float, twist: complex, rate: float, pose: Pose | None) -> None:
        dt = time - self._time
        travel, turn, jump = (self._twist + twist) * dt / 2, (self._rate + rate) * dt / 2, 0j
        if pose is not None and self.pose is not None:
            travel, turn, jump = self._check_against_pose(dt, travel, turn, self.pose, pose)
        self.speed = (travel / dt if self._twist_check.use_pose else twist).real
        if abs(self.speed) > self._fastest:
            self._fastest = abs(self.speed)
        if dt <= _LONGEST_STEP:
            self.steps.append(Step(self._time, time, travel, turn, self.speed, pose, jump))
            return
        parts, start = ceil(dt / 0.1), self._time
        for part in range(1, parts + 1):
            end = time - dt * (parts - part) / parts
            self.steps.append(
                Step(start, end, travel / parts, turn / parts, self.speed, pose, jump)
            )
            start, jump = end, 0j

    def _check_against_pose(
        self, dt: float, travel: complex, turn: float, old: Pose, new: Pose
    ) -> tuple[complex, float, complex]:
        moved, turned = complex(new.x - old.x, new.y - old.y), wrap(new.yaw - old.yaw)
        facing = rect(1.0, old.yaw + turned / 2)
        stride = moved / facing
        # A step of the pose is believed if the twist, or the step before, vouches for it.
        odd = min(abs(abs(stride) - abs(travel)), abs(stride - self._pose_velocity * dt))
        odd_turn = min(abs(turned - turn), abs(turned - self._pose_rate * dt))
        snapped = new == (0.0, 0.0, 0.0) and (odd > 0.02 or odd_turn > 0.05)
        if snapped or odd > 0.1 + dt * (1 + abs(self.speed)) or odd_turn > 0.2 + 2 * dt:
            self._health.note(ODOM, 'reset', abs(moved))
            if self._twist_check.use_pose:
                travel, turn = self.speed * dt, self._pose_rate * dt
            self._pose_velocity = stride / dt
            return travel, turn, 0j
        self._pose_velocity, self._pose_rate = stride / dt, turned / dt
        self._pose_turns = self._pose_turns or turned != 0
        if self._pose_turns:
            turn = turned
        on_pose = self._twist_check.use_pose
        missed = self._twist_check.weigh(dt, moved, travel, facing)
        if on_pose:
            travel = stride / abs(chord_of_arc(turned))
        return travel, turn, missed and missed * rect(1.0, -old.yaw)

    def _bridge(self, start: float, end: float, gap: float, sample: Motion, rate: float) -> None:
        old, new = self.pose, sample.pose
        speed = max(abs(self.speed), abs(sample.forward))
        self.speed = sample.forward
        if old is not None and new is not None and (old != new or speed < 0.01):
            moved = complex(new.x - old.x, new.y - old.y)
            reach = (1.5 * max(self._fastest, speed) + 0.5) * max(gap, end - start)
            # A driver that has restarted is at, or not yet far from, its own origin.
            out = abs(new.position)
            restarted = max(out, 0.02) < 0.1 * abs(moved) or out + abs(new.yaw) < 0.01
            if old == new or not (restarted or abs(moved) > reach or gap > _LONGEST_BRIDGE):
                self._health.note(ODOM, 'bridged')
                jump, turn = moved * rect(1.0, -old.yaw), wrap(new.yaw - old.yaw)
                doubts = (0.1 * abs(moved)) ** 2, (0.1 * turn) ** 2
                self.steps.append(
                    Step(start, end, 0j, turn, self.speed, new, jump, *doubts, gap=True)
                )
                return
            self._health.note(ODOM, 'reset', abs(moved))
        # The stamps may have jumped by more than the time that passed.
        lost = min(end - start or gap, 60.0)
        if lost > 0.25:
            self._health.note(ODOM, 'unbridged')
        reach = max(speed * lost, 0.1 * min(lost, 10.0))
        swing = min(max(abs(rate), abs(self._rate), 0.05) * min(lost, 10.0), 1.8)
        self.steps.append(
            Step(start, end, 0j, 0.0, self.speed, new, 0j, reach**2 / 2, swing**2, True)
        )


class _TwistCheck:
    """Compares twist and pose over half-second windows, and says when the twist is wrong."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self.use_pose = False
        self._time = 0.0
        self._pose = self._body = self._world = 0j
        self._missed = 0j
        self._disputed = 0.0
        self._strikes = 0

    def weigh(self, dt: float, moved: complex, travel: complex, facing: complex) -> complex:
        """Take a step. On a change to the pose, return what the twist lost, in the odom frame."""
        self._time += dt
        self._pose += moved
        self._body += travel * facing
        self._world += travel
        if self._time < 0.499:
            return 0j
        pose, body, world = self._pose, self._body, self._world
        self._time, self._pose, self._body, self._world = 0.0, 0j, 0j, 0j
        if self.use_pose:
            self._strikes = self._strikes + 1 if pose == 0 and abs(body) > 0.02 else 0
            if self._strikes >= 4:  # now it is the pose that has died
                self.use_pose, self._strikes = False, 0
            return 0j
        if abs(pose) < 0.005:
            return 0j
        error = abs(pose - body)
        in_world = error > 0.02 * abs(pose) and abs(pose - world) < 0.3 * error
        if not in_world and error < 0.5 * abs(pose):
            self._strikes, self._missed, self._disputed = 0, 0j, 0.0
            return 0j
        self._strikes += 1
        self._missed += pose - body
        self._disputed += abs(pose)
        # A twist that is only smoothed lags at each start, and makes it up at the stop.
        if self._strikes < 4 or not (in_world or abs(self._missed) > 0.5 * self._disputed + 0.05):
            return 0j
        self._health.note(ODOM, 'world_twist' if in_world else 'dead_twist')
        missed, self._missed, self._strikes, self.use_pose = self._missed, 0j, 0, True
        return missed
