"""A line of points to follow, and the point on it to steer for."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise


class Route:
    """Progress along the points only ever goes forward. One point is a bee-line."""

    def __init__(self, points: Sequence[complex]) -> None:
        self._points = list(points)
        self._along = list(accumulate((abs(b - a) for a, b in pairwise(points)), initial=0.0))
        self._progress = 0.0

    def lead(self, position: complex, lookahead: float) -> tuple[complex, float]:
        """The point to steer for, and the distance left by way of it."""
        total = self._along[-1]
        if total:
            options = (min(self._progress + lookahead * i / 20, total) for i in range(21))
            self._progress = min(options, key=lambda along: abs(self._at(along) - position))
        ahead = min(self._progress + lookahead, total)
        point = self._at(ahead)
        return point, abs(point - position) + total - ahead

    def _at(self, along: float) -> complex:
        i = bisect_right(self._along, along)
        if i == len(self._points):
            return self._points[-1]
        share = (along - self._along[i - 1]) / (self._along[i] - self._along[i - 1])
        return self._points[i - 1] + (self._points[i] - self._points[i - 1]) * share
