"""The latest fixes beside the dead reckoning. Laying one on the other gives north."""

from collections import deque
from math import sqrt
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import fit_rigidly
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.window import Window
from pathint_ros.memory.fixes.noise import FixNoise
from pathint_ros.model.numerics import SOUND_SIGMAS

_LENGTH = 150  # pairs
_FEWEST = 3
_SHORTEST = 0.5  # m; over less, a robot may go sideways as much as forwards
_DISTORTION = 0.15  # of a stretch's size, by which sensors that are not yet learned may bend it
_DOUBTFUL_TURN = 0.25  # rad
_CURVED = 0.2  # of its length that a stretch is wide


class Pair(NamedTuple):
    """A fix, and the sensor's pose on the estimator's track at that time."""

    time: float
    fix: complex
    reckoned: Pose
    driven: float  # m along the way
    turned: float  # rad along it, either way


class Alignment(NamedTuple):
    """What turns the track into the frame of the fixes, and the length that has shown it."""

    turn: float
    sigma: float
    span: float


class Stretch:
    """Pairs in a row. An `antenna_sigma` is of where the sensor is on the body."""

    def __init__(self, noise: FixNoise) -> None:
        self._noise = noise
        self._pairs: deque[Pair] = deque(maxlen=_LENGTH)
        self._first: Pair | None = None  # even once it has been dropped

    @property
    def latest(self) -> Pair | None:
        return self._pairs[-1] if self._pairs else None

    @property
    def extent(self) -> tuple[float, float]:
        """The seconds that it has lasted, and the metres that were driven in them."""
        first = self._first or self._pairs[0]
        return self._pairs[-1].time - first.time, self._pairs[-1].driven - first.driven

    @property
    def is_curved(self) -> bool:
        """On a straight way, a steady pull to one side looks just like a wrong heading."""
        if len(self._pairs) < _FEWEST:
            return False
        way = np.array([pair.reckoned[:2] for pair in self._pairs])
        length, width = np.linalg.svd(way - way.mean(axis=0), compute_uv=False)
        return bool(width > _CURVED * length)

    def add(self, pair: Pair) -> None:
        self._first = self._first or pair
        self._pairs.append(pair)

    def on_window(self, window: Window) -> None:
        """Fixes from before a turn that is in doubt say nothing of the heading after it."""
        is_tied = Verdict.WHEELS_AMBIGUOUS in window.verdict
        disputed = abs(window.wheels.turn - window.unbiased_turn) if is_tied else 0.0
        if max(disputed, sqrt(window.gap.turn_variance)) > _DOUBTFUL_TURN:
            self.begin_anew()

    def begin_anew(self) -> None:
        """With the latest pair."""
        self._first = self.latest
        while len(self._pairs) > 1:
            self._pairs.popleft()

    def keep_if_rigid(self, antenna_sigma: float) -> None:
        """Begin anew, unless the fixes have gone the way that the robot did."""
        if self._turn_of([*self._pairs], antenna_sigma) is None:
            self.begin_anew()

    def align(self, sigma: float, antenna_sigma: float) -> Alignment | None:
        """By the shortest end of it that gives the turn so well, since a gyro may be drifting."""
        last = self._pairs[-1]
        chosen = []
        turned = 0.0  # at the most, which swings the antenna
        for pair in reversed(self._pairs):
            chosen.append(pair)
            turned = max(turned, abs(last.reckoned.yaw - pair.reckoned.yaw))
            span = abs(last.reckoned.position - pair.reckoned.position)
            if span < _SHORTEST or len(chosen) < _FEWEST:
                continue
            swing = antenna_sigma * min(turned, 2.0)
            error = sqrt(self._noise.between(last.time - pair.time) + swing**2)
            if error < sigma * span:
                turn = self._turn_of(chosen, antenna_sigma)
                return None if turn is None else Alignment(turn, error / span, span)
        return None

    def _turn_of(self, pairs: list[Pair], antenna_sigma: float) -> float | None:
        """None if no turn lays the track on the fixes."""
        track = np.array([pair.reckoned.position for pair in pairs])
        turn, left = fit_rigidly(track, np.array([pair.fix for pair in pairs]))
        noise = sqrt(self._noise.between(abs(pairs[-1].time - pairs[0].time)))
        swing = antenna_sigma * min(np.ptp([pair.reckoned.yaw for pair in pairs]), 2.0)
        size = 2 * abs(track - track.mean()).max()
        allowed = SOUND_SIGMAS * noise + swing + _DISTORTION * size
        return turn if abs(left).max() <= allowed else None
