"""Learning how much the wheels slip, where the scanner can see it, for where it cannot.

A slip is a false stride, far larger than the wheels' stated noise. Matches that show the travel
count the slips. Their variance for each metre is then added to the noise of all travel, so that
sigma also covers those that happen along a bare corridor, or with nothing in sight. Views take the
other errors away, so a robot that has them allows for some slip before it has seen any.
"""

from math import exp

_LEAST, _MOST = 0.04, 0.5  # m; less is the error of two matches, and more is a fault
_SCALE_ERROR = 0.1  # of the travel, which is no slip either
_PRIOR, _MEMORY = 20.0, 300.0  # m of travel that are taken as seen, and that are remembered
_USUAL = 0.1  # m, of the one slip that is taken as seen


class SlipRate:
    """`variance` is in m^2 for each metre."""

    def __init__(self) -> None:
        self._watched = 0.0  # m
        self._squares = 0.0  # m^2

    @property
    def variance(self) -> float:
        return self._squares / (self._watched + _PRIOR)

    def expect(self) -> None:
        """The robot has views."""
        self._squares = self._squares or _USUAL**2

    def observe(self, travel: float, error: float) -> None:
        """A match has shown that the wheels were off by `error`, in so much travel."""
        kept = exp(-travel / _MEMORY)
        is_slip = abs(error) > _LEAST + _SCALE_ERROR * travel
        self._watched = kept * self._watched + travel
        self._squares = kept * self._squares + is_slip * min(abs(error), _MOST) ** 2
