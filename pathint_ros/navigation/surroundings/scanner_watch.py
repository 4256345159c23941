"""What `homing_node` keeps for each scanner: whether it is fresh, and what it has just seen."""

from collections import deque
from math import inf, tau
from statistics import median_high

import numpy as np

from pathint_ros.core.geometry import Points
from pathint_ros.navigation.surroundings.movers import Movers
from pathint_ros.scans.projection import ProjectedScan
from pathint_ros.scans.scanner import ObstacleScan, Scanner

_SKIP = 2.3  # scan periods to wait for a scan
_LONGEST_SKIP = 1.55  # times `sensor_timeout`, the most that this may be
_MISPLACED = 0.08  # m, rad or s of change in a scanner, at which what it has seen is forgotten
_CIRCLE = np.exp(1j * np.linspace(0, tau, 36, endpoint=False))


class ScannerWatch:
    """`touching` is the obstacles that are not remembered, in the body frame.

    `latest` is its last sound scan.
    """

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self._mounting = scanner.mounting
        self._delay = scanner.calibration.delay or 0.0
        self._periods: deque[float] = deque(maxlen=9)
        self._heard_at = -inf
        self.forget()

    def forget(self) -> None:
        """What it has seen was misplaced."""
        self.movers = Movers()
        self.latest: ProjectedScan | None = None
        self.touching: Points = np.empty(0, complex)
        self._sound_at = -inf

    def has_been_misplaced(self) -> bool:
        """Whether its scanner has turned out to be elsewhere, or late, since that was last so."""
        mounting = self.scanner.mounting
        calibration = self.scanner.calibration
        # A delay misplaces little until the robot has turned, which also shows the handedness.
        delay = self._delay if calibration.mirrored is None else calibration.delay or 0.0
        if max(mounting.distance_to(self._mounting), abs(delay - self._delay)) <= _MISPLACED:
            return False
        self._mounting = mounting
        self._delay = delay
        return True

    def hear(self, now: float) -> None:
        """A scan has come, whether or not it is sound."""
        self._periods.append(now - self._heard_at if self._periods else 0.0)
        self._heard_at = now

    def see(self, now: float, found: ObstacleScan) -> None:
        """Take a sound scan.

        If the scanner's mounting is not known, its nearest obstacle may lie in any direction. So it
        stands for a whole circle of them, and the robot drives only where there is room all round.
        """
        self._sound_at = now
        self.latest = found.scan
        self.touching = found.touching
        if not self.scanner.has_mounting:
            ranges = found.scan.ranges[found.hits], abs(found.touching)
            nearest = np.concatenate(ranges).min(initial=inf)
            self.touching = nearest * _CIRCLE if nearest < inf else _CIRCLE[:0]

    def is_fresh(self, now: float, timeout: float) -> bool:
        """Whether there has been a sound scan lately. A slow scanner may skip one."""
        period = median_high(self._periods) if self._periods else 0.0
        return abs(now - self._sound_at) <= max(
            timeout, min(_SKIP * period, _LONGEST_SKIP * timeout)
        )
