"""The errors of a source's fixes: a wander, and white noise on top of it.

What a source states is only a floor. Both are also measured, by covariance matching: from one fix
to the next the dead reckoning is nearly exact, so what the two steps differ by is the source's own.
White noise makes each difference undo the last, and a wander does not.
"""

from math import copysign, exp, sqrt

from pathint_ros.core.geometry import Array
from pathint_ros.estimation.filter.landmarks import Markov
from pathint_ros.estimation.filter.states import Block
from pathint_ros.memory.fixes.sources import Reading, Traits
from pathint_ros.model.numerics import GATE_SIGMAS

_MEMORY = 100  # differences that the means are over
_PRIOR = 3  # of which the stated error counts as so many
_DRIFT_GAIN = 0.2  # of the mean that takes out the dead reckoning's own drift
_LONGEST_STEP = 3.0  # s
_NEW_QUALITY = 3.0  # times the stated error, up or down
_MOST_WANDER = 2.5  # m; what looks like more is rather the dead reckoning's error
_WHITENING = 4.5  # in place of 2, or the mere scatter of white noise would pass for a wide wander
_LEAST_WHITE = 0.01  # m
_FIRST_STEP = 0.25  # of the stated error, by which two fixes are at first expected to differ


class FixNoise:
    """Of one source, on each axis.

    Attributes:
        sigma: Of the wander.
        white: The variance of the rest.
    """

    def __init__(self, traits: Traits) -> None:
        self._wander_times = traits.wander_times
        self._grade: Reading | None = None  # the first since the quality last changed
        self._stated = 1.0
        self._start_afresh()
        self._derive()

    def _start_afresh(self) -> None:
        self._count = _PRIOR
        self._period = 1.0
        self._square = (_FIRST_STEP * self._stated) ** 2
        self._product = -self._square / 4
        self._drift = 0.0
        self._last = 0.0
        self._difference = 0.0

    def state(self, reading: Reading) -> bool:
        """Take what a fix says of itself. True if its errors have nothing to do with the last's."""
        grade = self._grade
        self._stated = reading.sigma
        is_new = grade is None or grade.is_rtk != reading.is_rtk
        if grade and not 1 / _NEW_QUALITY < reading.sigma / grade.sigma < _NEW_QUALITY:
            is_new = True
        if is_new:
            self._grade = reading
            self._start_afresh()
        self._derive()
        return is_new

    def observe(self, difference: float, seconds: float, reckoning: float) -> None:
        """Take a step of the fixes less that of the dead reckoning, whose own variance is given.

        It is along the way. Across, it would also hold the heading's error.
        """
        if not 0 < seconds < _LONGEST_STEP:
            return
        change = difference - self._drift
        limit = GATE_SIGMAS * sqrt(max(self._square, self.between(seconds)))
        is_ramp = abs(change) > limit > abs(difference - self._difference)
        self._difference = difference
        if is_ramp:  # which is no noise
            self._drift = difference
            return
        self._drift += _DRIFT_GAIN * max(min(change, limit), -limit)  # one jump says little
        change = copysign(min(sqrt(max(change**2 - reckoning, 0.0)), limit), change)
        self._count = min(self._count + 1, _MEMORY)
        self._square += (change**2 - self._square) / self._count
        self._product += (change * self._last - self._product) / self._count
        self._period += (seconds - self._period) / self._count
        self._last = change
        self._derive()

    def between(self, seconds: float) -> float:
        """The variance of the difference between the errors of two fixes so far apart."""
        return 2 * (self.white + self.sigma**2 * (1 - exp(-seconds / self._wander_time)))

    def step(self, block: Block, seconds: float, factors: Array | float) -> Markov:
        """From one fix to the next, with a factor for each filter. An endless one starts afresh."""
        kept = exp(-seconds / self._wander_time)
        return Markov(block.wander, kept, self.sigma**2 * (1 - kept**2) * factors)

    def _derive(self) -> None:
        shortest, longest = self._wander_times
        # The mean that was taken out has left a little of each difference in the next.
        product = self._product + self._square * _DRIFT_GAIN / 2
        walk = (self._square + (2 if product > 0 else _WHITENING) * product) / self._period
        walk = max(walk, 2 * self._stated**2 / longest)
        self.sigma = max(self._stated, min(sqrt(walk * shortest / 2), _MOST_WANDER))
        self._wander_time = 2 * self.sigma**2 / walk
        self.white = max(
            (self._square - walk * self._period) / 2, self._square / 10, _LEAST_WHITE**2
        )
