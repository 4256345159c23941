"""The four standard frames, with the exact updates of Tables 4 and 5."""

from math import atan2, cos, hypot, sin

from pathint_ros.model.conversions import Pair, convert, wrap
from pathint_ros.model.home_vector import HomeVector


class _Standard(HomeVector):
    def position(self) -> Pair:
        return convert(self._values, self.frame, 'gc', self.heading)

    def home(self) -> Pair:
        return convert(self._values, self.frame, 'ec', self.heading)


class _Polar(_Standard):
    def _decay(self, factor: float) -> None:
        self._values[0] *= factor

    def _add(self, along: float, across: float) -> None:
        """The cosine rule, in components so that it keeps its digits next to home."""
        r, theta = self._values
        self._values = [hypot(r + along, across), wrap(theta + atan2(across, r + along))]


class GeocentricCartesian(_Standard):
    """GC: (x, y)."""

    frame = 'gc'
    frame_class = 'GS'
    labels = 'x', 'y'

    def _stride(self, length: float) -> None:
        x, y = self._values
        self._values = [x + length * cos(self.heading), y + length * sin(self.heading)]


class GeocentricPolar(_Polar):
    """GP: (r, theta)."""

    frame = 'gp'
    frame_class = 'GD'
    labels = 'r', 'theta'

    def _stride(self, length: float) -> None:
        angle = self.heading - self._values[1]
        self._add(length * cos(angle), length * sin(angle))


class EgocentricCartesian(_Standard):
    """EC: (x', y')."""

    frame = 'ec'
    frame_class = 'ES'
    labels = "x'", "y'"

    def _turn(self, angle: float) -> None:
        super()._turn(angle)
        x, y = self._values
        self._values = [x * cos(angle) + y * sin(angle), -x * sin(angle) + y * cos(angle)]

    def _stride(self, length: float) -> None:
        self._values[0] -= length


class EgocentricPolar(_Polar):
    """EP: (r', theta')."""

    frame = 'ep'
    frame_class = 'ED'
    labels = "r'", "theta'"

    def _turn(self, angle: float) -> None:
        super()._turn(angle)
        self._values[1] = wrap(self._values[1] - angle)

    def _stride(self, length: float) -> None:
        theta = self._values[1]
        self._add(-length * cos(theta), length * sin(theta))
