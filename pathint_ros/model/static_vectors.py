"""Home vectors held as distances along fixed directions: Appendices C and D."""

from collections.abc import Callable, Iterable, Sequence
from math import cos, exp, isfinite, pi, sin, tau

from pathint_ros.model.conversions import Pair, convert, wrap
from pathint_ros.model.home_vector import HomeVector

MAX_UNITS = 1024
TUNING_CURVES: dict[str, Callable[[float], float]] = {
    'von_mises': lambda angle: exp(4 * (cos(angle) - 1)),
    'cosine': cos,
    'rectified_cosine': lambda angle: max(cos(angle), 0.0),
    'triangle': lambda angle: max(1 - abs(wrap(angle)) / (pi / 2), 0.0),
}


def _encoding(directions: Sequence[float]) -> list[Pair]:
    """Appendix C: (a_i, b_i) such that r_i changes by s (a_i cos phi + b_i sin phi)."""
    n = len(directions)
    if not 2 <= n <= MAX_UNITS or not all(map(isfinite, directions)):
        raise ValueError(f'directions has {n} values: give 2 to {MAX_UNITS} finite angles')
    rows = []
    for i, theta in enumerate(directions):
        neighbours = directions[i - 1], directions[(i + 1) % n]
        for other in neighbours:
            if abs(sin(other - theta)) < 1e-3:
                raise ValueError(
                    f'directions {other:g} and {theta:g} rad are adjacent and parallel: '
                    'change one, or put another between them'
                )
        rows.append(
            (
                sum(sin(other) / sin(other - theta) for other in neighbours) / n,
                sum(-cos(other) / sin(other - theta) for other in neighbours) / n,
            )
        )
    return rows


class _Static(HomeVector):
    def __init__(self, leak_rate: float, directions: Sequence[float]) -> None:
        self.labels = tuple(f'r{i + 1}' for i in range(len(directions)))
        super().__init__(leak_rate)
        self._axes = [complex(cos(theta), sin(theta)) for theta in directions]

    def _sum(self) -> Pair:
        total = sum((r * axis for r, axis in zip(self._values, self._axes, strict=True)), 0j)
        return total.real, total.imag

    def _add(self, changes: Iterable[float]) -> None:
        self._values = [r + change for r, change in zip(self._values, changes, strict=True)]

    def position(self) -> Pair:
        return self._sum()


class GeocentricStatic(_Static):
    """Appendix C: exact, for any n directions fixed to the ground."""

    frame = 'gs'
    frame_class = 'GS'

    def __init__(self, leak_rate: float, directions: Sequence[float]) -> None:
        self._rows = _encoding(directions)
        super().__init__(leak_rate, directions)

    def _stride(self, length: float) -> None:
        dx, dy = length * cos(self.heading), length * sin(self.heading)
        self._add(a * dx + b * dy for a, b in self._rows)


class EgocentricStatic(_Static):
    """Appendix C's vectors, fixed to the body and summing to (x', y')."""

    frame = 'es'
    frame_class = 'ES'

    def __init__(self, leak_rate: float, directions: Sequence[float]) -> None:
        self._rows = _encoding(directions)
        super().__init__(leak_rate, directions)

    def position(self) -> Pair:
        return convert(self._sum(), 'ec', 'gc', self.heading)

    def home(self) -> Pair:
        return self._sum()

    def _turn(self, angle: float) -> None:
        super()._turn(angle)
        x, y = self._sum()
        x, y = x * cos(angle) + y * sin(angle), -x * sin(angle) + y * cos(angle)
        self._values = [a * x + b * y for a, b in self._rows]

    def _stride(self, length: float) -> None:
        self._add(-length * a for a, _ in self._rows)


class GeocentricRing(_Static):
    """Appendix D: n units tuned to evenly spaced headings; exact as n grows."""

    frame = 'gs_ring'
    frame_class = 'GS'

    def __init__(self, leak_rate: float, units: int, tuning: str) -> None:
        if not 3 <= units <= MAX_UNITS:
            raise ValueError(f'ring_units is {units}: use 3 to {MAX_UNITS}')
        if tuning not in TUNING_CURVES:
            raise ValueError(f'ring_tuning is {tuning!r}: use one of {", ".join(TUNING_CURVES)}')
        self._preferred = [tau * j / units for j in range(units)]
        super().__init__(leak_rate, self._preferred)
        self._curve = TUNING_CURVES[tuning]
        grid = [tau * i / 4096 for i in range(4096)]
        self._gain = units * sum(self._curve(a) * cos(a) for a in grid) / len(grid)  # w

    def _stride(self, length: float) -> None:
        scale = length / self._gain
        phi = self.heading
        self._add(scale * self._curve(phi - theta) for theta in self._preferred)

    def shift(self, dx: float, dy: float, turn: float = 0.0) -> None:
        # A correction is not sensed through the tuning curve, so it is written in exactly.
        super().shift(0.0, 0.0, turn)
        scale = 2 / len(self._axes)
        self.values = (
            r + scale * (dx * axis.real + dy * axis.imag)
            for r, axis in zip(self._values, self._axes, strict=True)
        )
