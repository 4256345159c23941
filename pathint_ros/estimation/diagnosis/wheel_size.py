"""Measuring the wheels' size: the way that a scanner or a fix shows, over that by the odometry.

The filter learns a few per cent of that, and takes more for slip. This tells the user of more.
"""

from cmath import rect
from collections import deque
from collections.abc import Sequence
from statistics import median

from pathint_ros.core.pose import JITTER
from pathint_ros.estimation.window import NO_GAP, SeenPosition, Window
from pathint_ros.sensors.health import ODOM, Health

Distances = tuple[float, float]  # as seen, and as the odometry read
_STRETCH = 0.4  # m over which the size is measured once
_KEPT = 7  # measurements
_QUORUM = 4  # of them, that must agree
_AGREE = 0.1  # relative
_OFF = 1.2  # times the stated size, or its inverse, which no wear or load explains
_SPINNING = 0.1  # of the wheels' way; if so little is made, or the reverse, they have failed
_SHORTEST = 1.0  # m between two fixes that are compared
_NOISES = 20.0  # times their noise, likewise


class WheelSizeWatch:
    """`stated` is `wheel_scale`."""

    def __init__(self, stated: float, health: Health) -> None:
        self._stated = stated
        self._health = health
        self._scales: deque[float] = deque(maxlen=_KEPT)
        self._seen = 0.0  # m of the present stretch
        self._read = 0.0  # likewise
        self._found: float | None = None
        self._first: SeenPosition | None = None
        self._way = 0j  # by the wheels, since that fix

    def update(self, window: Window, pairs: Sequence[Distances], in_use: float) -> None:
        """Take the latest window, and any pairs of scans. `in_use` scales the odometry."""
        by_views = [(abs(window.scan.travel), abs(window.scan.wheel_travel))] if window.scan else []
        for seen, read in (*(by_views or pairs), *self._by_fixes(window)):
            if min(seen, read) > max(_SPINNING * max(seen, read), JITTER * window.duration):
                self._seen += seen
                self._read += read / in_use
            if self._seen > _STRETCH:
                self._scales.append(self._seen / self._read)
                self._seen = 0.0
                self._read = 0.0
                self._judge()
        self._health.restate(ODOM, 'wheel_size', self._found)

    def _by_fixes(self, window: Window) -> list[Distances]:
        self._way += window.wheels.travel * rect(1.0, window.opening.heading)
        fix = window.fix
        if window.gap is not NO_GAP or window.still:
            self._first = None
        if fix is None:
            return []
        first = self._first if self._first and self._first.datum is fix.datum else None
        way = abs(self._way)
        seen = abs(fix.position - first.position) if first else 0.0
        if first and min(way, seen) < max(_SHORTEST, _NOISES * fix.noise):
            return []
        self._first = fix
        self._way = 0j
        return [(seen, way)] if first else []

    def _judge(self) -> None:
        scale = median(self._scales)
        if sum(abs(each / scale - 1) < _AGREE for each in self._scales) < _QUORUM:
            return
        if 1 / _OFF < scale / self._stated < _OFF:
            self._found = None
        elif not self._found or abs(scale / self._found - 1) > _AGREE / 3:  # or it would flicker
            self._found = scale
