"""Placing a sensor that is no stream of the estimator, such as a scanner, on its time line.

Such a sensor may stamp by another clock than the odometry does, as a scanner on the host does
beside a board that counts from its boot. Its arrivals then tie the two clocks together. Each of
them is delayed by chance, so the offset is their running mean, and the stamps give the rest.
"""

from math import nan

from pathint_ros.sensors.timing import Timeline

_GAIN = 0.01  # of that mean; it follows two crystals that drift apart
_JITTER = 0.05  # s; an arrival that is farther off than this counts as no farther
_SAME_CLOCK = 0.5  # s by which a stamp may advance more than its arrival does, or less


class SideClock:
    """For one sensor."""

    def __init__(self, line: Timeline) -> None:
        self._line = line
        self._offset = nan  # time line minus stamp
        self._count = 0
        self._stamp = nan
        self._arrival = nan

    def locate(self, stamp: float, arrival: float) -> float:
        """The time of its next sample."""
        follows = stamp > self._stamp and (
            abs(stamp - self._stamp - (arrival - self._arrival)) < _SAME_CLOCK
        )
        self._stamp = stamp
        self._arrival = arrival
        if (time := self._line.by_stamp(stamp, arrival)) is not None:
            self._count = 0
            return time
        error = self._line.expected(arrival) - stamp - self._offset
        if follows and self._count:
            self._count += 1
            self._offset += max(_GAIN, 1 / self._count) * min(max(error, -_JITTER), _JITTER)
        else:
            self._count = 1
            self._offset = self._line.expected(arrival) - stamp
        return stamp + self._offset
