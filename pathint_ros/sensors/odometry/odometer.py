"""Odometry samples to steps of the body.

The pose is the better record of the motion, since it needs no stamps and no smoothing, so it is
used while it is sound. The twist is used where the pose is absent, stands still or jumps. No rate
is integrated across a gap: the pose bridges that if it can, and otherwise the uncertainty grows.
A pose that freezes and then catches up is bridged likewise.
"""

from cmath import rect
from collections import deque
from math import hypot, inf, pi, sqrt

from pathint_ros.core.pose import FARTHEST, JITTER, ORIGIN, Pose
from pathint_ros.model.conversions import wrap
from pathint_ros.model.home_vector import chord_of_arc
from pathint_ros.sensors.health import ODOM, Health
from pathint_ros.sensors.odometry.publishers import PublisherCheck
from pathint_ros.sensors.odometry.step import Step, by_poses, in_parts
from pathint_ros.sensors.odometry.twist_and_pose import (
    LONGEST_STALL,
    PoseJumps,
    Stalls,
    TwistCheck,
    Twists,
    is_world_reset,
)
from pathint_ros.sensors.samples import MAX_TURN_RATE, Motion
from pathint_ros.sensors.spikes import SpeedSpikes
from pathint_ros.sensors.timing import Stream, Timeline

MAX_SPEED = 100.0  # m/s, faster than any ground robot
_SPIKE_RATE = 10.0  # rad/s between two samples, as where a driver's yaw wraps
_FAST = 0.015  # s between samples, under which they say little new, since no base changes so fast
_JOINED = 0.045  # s from which such samples together make a step: about one control period
_LONGEST_STEP = 0.15  # s; a longer one is split
_STALE = 1.0  # s that a pose may stand while the twist moves; a smoothed twist lags by less
_HICCUP = 0.25  # s; a shorter gap is not worth a warning
_LONGEST_LOSS = 60.0  # s of a gap in which the robot is taken to have driven on
_LONGEST_DRIFT = 10.0  # s of it in which it may have crept or turned
_CREEP = 0.1  # m/s in a gap, of a robot that stood before and after
_SLOW_TURN = 0.05  # rad/s at which such a robot may have turned


class Odometer:
    """Queues the intervals between odometry samples as steps, of a length that suits any rate."""

    def __init__(self, line: Timeline, health: Health) -> None:
        self._health = health
        self._spikes = SpeedSpikes(health, self._accept)
        self._publishers = PublisherCheck(health)
        self.stream = Stream(ODOM, line, health, self._drop_foreign)
        self.steps: deque[Step] = deque()
        self.pose: Pose | None = None
        self.speed = 0.0
        self.pose_moves = False
        self._time = -inf
        self._latest: Motion | None = None
        self._twist = 0j
        self._rate = 0.0
        self._pose_turns = False
        self._away: float | None = None
        self._pose_age = 0.0  # s by which `pose` may be out of date, until it is seen to move on
        self.is_marked = False  # and no sample since has shown where the robot then was
        self._jumps = PoseJumps()
        self._twist_check = TwistCheck(health)
        self._stalls = Stalls()
        self._forget_stale()
        self._make_up = 0j
        # The step that is not yet long enough to queue.
        self._start = -inf
        self._travel = 0j
        self._turn = 0.0
        self._jump = 0j
        self._twist_ahead = False  # it was used for the last step, which the pose may yet show

    def resume(self, pose: Pose | None, speed: float, away: float) -> None:
        """Treat the first sample as the end of a gap of `away` seconds that began at `pose`."""
        self.pose = pose
        self.speed = speed
        self._away = away
        self._pose_age = LONGEST_STALL
        self.pose_moves = pose not in (None, ORIGIN)

    def note_wait(self, seconds: float) -> None:
        """That gap grows for as long as no sample comes."""
        if self._away is not None:
            self._away += seconds

    def forget_travel(self) -> None:
        """Drop whatever has not been integrated yet, the gap of a restart included."""
        self.flush()
        self.steps.clear()
        self._away = None

    @property
    def has_spoken(self) -> bool:
        return self._time > -inf

    @property
    def is_frozen(self) -> bool:
        """Whether the pose has stood for a while, though the twist says that the robot moves."""
        return self._stale_time > _HICCUP

    @property
    def may_be_frozen(self) -> bool:
        """That, or the pose has yet to be seen to follow a twist that moves."""
        twist_moves = abs(self._twist) + abs(self._rate) > JITTER
        pose_lags = self.pose_moves and self._stale_time + self._pose_age > 0
        return self.is_frozen or (twist_moves and pose_lags)

    @property
    def unfinished(self) -> Step | None:
        """The travel since the last step that was queued."""
        duration = self._time - self._start
        if not 0 < duration < inf:
            return None
        return Step(
            self._time, duration, self._travel, self._turn, self.speed, self.pose, self._jump
        )

    def flush(self) -> None:
        """Queue the travel up to the latest sample, however short."""
        if step := self.unfinished:
            self.steps.extend([step] if step.duration <= _LONGEST_STEP else in_parts(step))
        self._start = self._time
        self._travel = 0j
        self._turn = 0.0
        self._jump = 0j

    def finish(self) -> None:
        """There are no more samples. A last one whose twist jumps still has its pose to go by."""
        self.stream.flush()
        if self.pose_moves:
            self._spikes.release_pose()
        self.flush()

    def mark(self) -> None:
        """The position is about to be set. If this is a gap, any of its travel may lie behind."""
        self.flush()
        self.is_marked = True

    def add_motion(self, sample: Motion) -> None:
        """Take one sample. A pose that is impossibly far off counts as absent, as a NaN does."""
        if sample.pose and not hypot(sample.pose.x, sample.pose.y) < FARTHEST:
            sample = sample._replace(pose=None)
        if abs(sample.forward) + abs(sample.sideways) <= MAX_SPEED:
            self.stream.push(sample)
        else:
            self._health.note(ODOM, 'invalid')

    def _drop_foreign(self, time: float, gap: float, sample: Motion) -> None:
        _, _, forward, sideways, _, pose = sample
        if not (pose and self._publishers.is_foreign(time, pose, hypot(forward, sideways))) or gap:
            self._spikes.push(time, gap, sample)

    def _accept(self, time: float, gap: float, sample: Motion) -> None:
        _, _, forward, sideways, rate, pose = sample
        twist = complex(forward, sideways)
        dt = time - self._time  # infinite for the first sample
        spikes = abs(rate) > _SPIKE_RATE and abs(rate - self._rate) > _SPIKE_RATE
        if spikes or not abs(rate) <= MAX_TURN_RATE:
            self._health.note(ODOM, 'yaw_spike')
            rate = self._rate
        if self._away is not None:
            self._queue_gap(self._bridge(time, 0.0, self._away, sample, rate))
            self._away = None
        elif self._latest and is_world_reset(self._latest, sample):
            self._health.note(ODOM, 'world_reset')
            self._queue_gap(Step(time, dt, 0j, 0.0, forward, pose, gap=True, is_teleport=True))
        elif gap and dt < inf:
            self._jumps.note_interval(dt)
            self._queue_gap(self._bridge(time, dt, gap, sample, rate))
        elif (self._stalls.frozen_for or self._pose_age) and (
            leap := self._catch_up(time, twist, rate, pose)
        ):
            self._queue_gap(leap)
        elif dt < inf:
            self._advance(dt, twist, rate, pose)
        if (pose or self.pose) and dt < inf:
            self._stalls.note(dt, abs(twist) + abs(rate), moved=pose != self.pose)
        self._time = time
        self._latest = sample
        self._twist = twist
        self._rate = rate
        self.pose = pose
        self.is_marked = self.is_marked and (self._stale_time > 0 or self.may_be_frozen)
        if dt >= _FAST or self._jumps.bunched or time - self._start >= _JOINED:
            self.flush()

    def _queue_gap(self, step: Step) -> None:
        """It is never joined with the travel before or after it."""
        self.flush()
        if self.is_marked:
            step = step._replace(position_variance=step.position_variance + abs(step.jump) ** 2)
        self.steps.append(step)
        self._pose_age = max(self._pose_age, step.duration)
        self._start = step.end
        self.speed = step.speed

    def _forget_stale(self) -> None:
        """These hold what the twist has said since the pose last moved."""
        self._stale_time = 0.0
        self._stale_travel = 0j
        self._stale_turn = 0.0

    def _catch_up(self, time: float, twist: complex, rate: float, new: Pose | None) -> Step | None:
        """The step that ends a stall, if the pose has leapt by the travel of one."""
        old = self.pose
        dt = time - self._time
        frozen = min(self._stalls.frozen_for, LONGEST_STALL)
        if old is None or new is None or old == new or self._twist_ahead:
            return None
        froze_in_gap = self._pose_age > 0 and self.may_be_frozen
        if not (froze_in_gap or self._stalls.may_have_ended(abs(twist) + abs(rate))):
            return None
        moved = abs(new.position - old.position)
        if not self._jumps.is_leap(moved, wrap(new.yaw - old.yaw), dt, abs(twist)):
            return None
        if not frozen and moved < self._jumps.longest_stride(dt, abs(twist)):  # just after a gap
            return None
        took = dt + frozen + self._pose_age
        # A leap that ends near the origin looks like a reset, unless the twist has foretold it.
        is_foretold = new != ORIGIN and abs(moved - abs(self._stale_travel)) < moved / 4
        if not (is_foretold or self._jumps.continues(old, new, abs(twist), took)):
            return None
        self._health.note(ODOM, 'stalled', frozen)
        self._forget_stale()
        self.pose_moves = True
        speed = self.speed if self._twist_check.wrong else twist.real
        return by_poses(time, dt, old, new, speed)._replace(stalled_for=frozen or dt)

    def _advance(self, dt: float, twist: complex, rate: float, pose: Pose | None) -> None:
        self._jump += self._make_up
        self._make_up = 0j
        travel = (self._twist + twist) * dt / 2
        turn = (self._rate + rate) * dt / 2
        speed = twist.real
        if pose is not None and self.pose is not None:
            self._jumps.note_interval(dt)
            if pose != self.pose:
                twists = Twists((abs(self._twist), abs(twist)), (self._rate, rate))
                travel, turn = self._by_pose(dt, travel, turn, twists, self.pose, pose)
            elif self.pose_moves:
                repeated = twist == self._twist and rate == self._rate
                travel, turn = self._pose_stands(dt, travel, turn, repeated=repeated)
            else:
                self._twist_ahead = bool(travel or turn)
            if self._twist_check.wrong or self._stale_time > _STALE:
                speed = travel.real / dt
        self.speed = speed
        self._travel += travel
        self._turn += turn

    def _by_pose(
        self, dt: float, travel: complex, turn: float, twists: Twists, old: Pose, new: Pose
    ) -> tuple[complex, float]:
        """The step by the pose; by the twist if the pose has jumped, or only now begins to move."""
        moved = new.position - old.position
        turned = wrap(new.yaw - old.yaw)
        stride = moved * rect(1.0, -old.yaw) / chord_of_arc(turned)
        waited = self._stale_time
        self._pose_age = 0.0
        ahead = self._twist_ahead
        self._twist_ahead = False
        self._forget_stale()
        if self._jumps.jumped(dt + waited, stride, turned, twists, new):
            self._health.note(ODOM, 'reset', abs(moved))
            if self._twist_check.wrong:
                return self.speed * dt, self._jumps.turn_rate * dt
            return travel, turn
        self.pose_moves = True
        self._pose_turns = self._pose_turns or turned != 0
        if ahead:
            return travel, turn
        self._twist_check.compare(stride, moved, travel, self.speed)
        return stride, turned if self._pose_turns else turn

    def _pose_stands(
        self, dt: float, travel: complex, turn: float, *, repeated: bool
    ) -> tuple[complex, float]:
        """No motion, unless a live twist goes on without the pose: then make up what it said."""
        if abs(travel) + abs(turn) < JITTER * dt:
            return 0j, 0.0 if self._pose_turns else turn
        self._twist_check.compare(0j, 0j, travel, self.speed, judge=False)
        self._stale_time += dt
        self._stale_travel = (self._stale_travel + travel * chord_of_arc(turn)) * rect(1.0, -turn)
        self._stale_turn += turn * self._pose_turns
        if self._stale_time <= _STALE or repeated:  # a message that only repeats says nothing
            return 0j, 0.0 if self._pose_turns else turn
        self._health.note(ODOM, 'dead_pose')
        self._make_up = self._stale_travel
        turn = self._stale_turn if self._pose_turns else turn
        self.pose_moves = False
        self._stale_time = 0.0
        return 0j, turn

    def _bridge(self, end: float, duration: float, gap: float, sample: Motion, rate: float) -> Step:
        """One step across a gap: by the pose if that is continuous, else only its uncertainty."""
        old = self.pose
        new = sample.pose
        speed = max(abs(self.speed), abs(sample.forward))
        displaced = 0.0
        turned = 0.0
        if old and new and (old != new or speed < JITTER or self.pose_moves):
            took = max(gap, duration, self._pose_age) + self._stale_time
            if self._jumps.continues(old, new, speed, took):
                self._health.note(ODOM, 'bridged')
                self.pose_moves |= old != new
                step = by_poses(end, duration, old, new, sample.forward)._replace(bridged=True)
                if self.is_frozen and old != new:  # so it holds that freeze too
                    step = step._replace(stalled_for=self._stale_time)
                    self._forget_stale()
                return step
            moved = abs(new.position - old.position)
            self._health.note(ODOM, 'reset', moved)
            displaced = min(moved, abs(new.position))  # from the old pose, or from a reset
            turned = min(abs(wrap(new.yaw - old.yaw)), abs(new.yaw)) if gap > _STALE else 0.0
        # The stamps may have jumped by more than the time that passed.
        lost = min(duration or gap, _LONGEST_LOSS)
        if lost > _HICCUP:
            self._health.note(ODOM, 'unbridged')
        drift = min(lost, _LONGEST_DRIFT)
        unseen = max(speed * lost if speed > JITTER else 0.0, displaced if gap > _STALE else 0.0)
        reach = max(unseen, _CREEP * drift)
        any_heading = pi / sqrt(3)  # the standard deviation of one that could be anything
        swing = min(max(abs(rate), abs(self._rate), _SLOW_TURN) * drift, any_heading)
        variances = reach**2 / 2, max(swing, turned) ** 2
        return Step(end, duration, 0j, 0.0, sample.forward, new, 0j, *variances, True, unseen)
