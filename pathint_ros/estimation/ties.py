"""The outside frames: the globe, a localiser's map, and the tag on the dock.

Each is tied to `home` by a pose whose error is part of the filter's state. A fix measures the robot
against its frame, so it is no surer of home than that tie is, and what it teaches of the sensors
also mends the way that was driven before the tie was made.
"""

from cmath import rect
from collections.abc import Mapping
from math import inf, sqrt

import numpy as np

from pathint_ros.core.fix import Datum
from pathint_ros.core.geometry import Array, lever
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.checkpoint import SavedTies
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.filter.error_filter import ErrorFilter
from pathint_ros.estimation.filter.landmarks import Markov
from pathint_ros.estimation.filter.outside_model import with_pose
from pathint_ros.estimation.filter.tie import Tie

_NEAR_HOME = 30.0  # m
_LARGEST_HELD = 0.05  # rad, from twice as far
_LASTING = Datum.GLOBE, Datum.DOCK  # a localiser may begin a new map at each start


class Ties:
    """The corrector's record of them.

    Attributes:
        known: Those that are tied. It is replaced, and never changed.
    """

    def __init__(self, error_filter: ErrorFilter) -> None:
        self._filter = error_filter
        self._blocks: dict[Datum, at.Block] = {}
        self._made = 0
        self.known: Mapping[Datum, Tie] = {}

    def begin(self, datum: Datum, antenna_sigma: float, delay_sigma: float) -> None:
        """Start afresh with a frame of which nothing is known."""
        block = self._block_of(datum)
        self._filter.apply(Markov(slice(block.start, block.start + at.BLOCK_SIZE), 0.0, 0.0))
        self._filter.apply(Markov(block.antenna, 0.0, antenna_sigma**2))
        self._filter.apply(
            Markov(block.delay, 0.0, self._filter.outside.delay_variances(delay_sigma))
        )
        self.known = {**self.known, datum: Tie(block)}

    def drop(self, *datums: Datum) -> None:
        self.known = {each: tie for each, tie in self.known.items() if each not in datums}

    def put(self, datum: Datum, seen: Pose, point: complex | None, heading: float | None) -> None:
        """Move a frame so that what is `seen` in it has this position, this heading or both."""
        tie = self.known[datum]
        if heading is not None:
            turn = heading - tie.transform.yaw - seen.yaw
            tie = tie.moved(0j, turn)._replace(has_north=True)
            self._filter.outside.turn_wander(tie.block, turn)
            if datum is not Datum.DOCK:
                self._filter.outside.steer_by(tie.block)
        if point is not None:
            self._made += 1
            tie = tie.moved(point - tie.transform.then(seen).position, 0.0)._replace(
                pivot=point, is_sound=not self._filter.fault_effects.faulty, number=self._made
            )
        self.known = {**self.known, datum: tie}

    def correct(self, blocks: Array, robot: complex, shift: complex, robot_turn: float) -> complex:
        """Apply the filter's adjustment, which moves the robot by `shift` to first order.

        Returns that shift in full, so that a robot that turns with its frame stays put in it.
        """
        errors = dict(zip(self._blocks, blocks.tolist(), strict=True))
        for datum in (Datum.GLOBE, Datum.MAP):
            if datum in self.known and self.known[datum].has_north:
                x, y, turn, *_ = errors[datum]
                if (
                    abs(robot_turn - turn) > abs(turn) / 2
                ):  # something else holds it, as a view does
                    break
                arm = robot - self.known[datum].pivot
                within = shift - complex(x, y) - 1j * turn * arm
                shift = complex(x, y) + (arm + within) * rect(1.0, turn) - arm
                break
        self.known = {
            datum: tie.corrected(errors[datum], shift) for datum, tie in self.known.items()
        }
        return shift

    def held_back(self, robot: complex) -> Array | None:
        """Picks out of the filter's state a turn of everything about home, if that is to wait.

        Far from home, the least news of north would swing the robot and all about it by metres,
        and yet change nothing of the way home. So it waits for the robot to come nearer.
        """
        globe = self.known.get(Datum.GLOBE)
        if globe is None or not globe.has_north:
            return None
        turn = self._filter.rows_of(globe.block.frame)[at.HEADING :]
        most = _LARGEST_HELD * min(abs(robot) / _NEAR_HOME - 1, 1.0)
        if most <= 0:
            return None
        share = most / max(abs(self._filter.mean(turn)[0]), most)
        swing = np.zeros((self._filter.size, 1))
        swing[at.POSE] = lever(robot)[:, at.HEADING :]
        for datum, tie in self.known.items():
            if datum is not Datum.DOCK:
                swing[tie.block.frame] = lever(tie.pivot)[:, at.HEADING :]
        return np.asarray(share * swing @ turn)

    def go_back_to(self, known: Mapping[Datum, Tie]) -> None:
        """The filter has gone back to when they were so."""
        self.known = known

    def home_sigma(self, datum: Datum) -> float:
        """Of where home lies in that frame; infinite if it is not tied."""
        if datum not in self.known:
            return inf
        tie = self.known[datum]
        rows = lever(-tie.pivot)[at.POSITION] @ self._filter.rows_of(tie.block.frame)
        return sqrt(self._filter.spread(rows).trace() / 2)

    def to_save(self) -> SavedTies | None:
        ties = {datum: self.known[datum] for datum in _LASTING if datum in self.known}
        blocks = [tie.block for tie in ties.values()]
        if not ties:
            return None
        return SavedTies(ties, self._filter.spread(self._filter.rows_of(with_pose(blocks))))

    def restore(self, saved: SavedTies) -> None:
        self._made = len(saved.ties)
        self.known = {
            datum: tie._replace(block=self._block_of(datum), number=number)
            for number, (datum, tie) in enumerate(saved.ties.items(), 1)
        }
        self._filter.outside.restore_jointly(
            [tie.block for tie in self.known.values()], saved.covariance
        )
        if globe := self.known.get(Datum.GLOBE):
            self._filter.outside.steer_by(globe.block)

    def _block_of(self, datum: Datum) -> at.Block:
        if datum not in self._blocks:
            self._blocks[datum] = self._filter.outside.add_block()
            if datum is Datum.GLOBE:
                self._filter.outside.go_outdoors(self._filter.compass.suspicion)
        return self._blocks[datum]
