"""Fixes that disagree with the estimate: which of the two is wrong, and how long to wait and see.

A fix that has jumped looks the same whether the source or the robot did. So the circumstances name
a suspect, and the fixes are set aside until they agree again, or have kept to the robot's own
motion for as long as that suspect asks.
"""

from enum import Enum, auto
from operator import ge

from pathint_ros.memory.fixes.doubt.pull import FASTEST_PULL
from pathint_ros.memory.fixes.sources import Traits
from pathint_ros.memory.fixes.stretch import Pair, Stretch

_SHORTEST = 5.0, 0.0  # s, and m of driving
_MULTIPATH = 30.0, 20.0  # likewise, over which a reflection does not stay the same
_PARKED = 60.0, 10.0  # s at rest, and the m that the fixes must then be off
_WALK = 0.4, 3.0  # m/s at which someone carries a robot
_VEERING = 0.6  # of the way, by which a wrong heading may lead it off
_WORST_DRIFT = 0.15  # of the way
_USUAL_DRIFT = 0.05


class Suspect(Enum):
    """What may have gone wrong."""

    SLIP = auto()  # the wheels, or the dock, could have put the estimate so far off
    DRIFT = auto()  # so could an outage or a fault, and its heading too
    CARRIED = auto()  # it was off, or the fixes have walked away from wheels that stood
    CARRIED_OR_SOURCE = auto()  # the wheels stood, and the fixes did not
    GYRO_OR_SOURCE = auto()  # the two draw apart, and the wheels give no turns to vote by
    SOURCE = auto()
    FIRST_FIXES = auto()  # the tie rests on less than these do

    @property
    def may_have_been_carried(self) -> bool:
        return self in (Suspect.CARRIED, Suspect.CARRIED_OR_SOURCE)


class Ruling(Enum):
    """Which is to be moved to meet the other."""

    ROBOT = auto()
    FRAME = auto()


class Dispute:
    """`kind` names it to the user. It began with that pair, which was `offset` from the estimate.

    Until then the source's error had changed by up to `noise` in some seconds.

    Attributes:
        distance: Between the latest fix and the estimate.
        fixes: That have been set aside.
    """

    def __init__(
        self, kind: str, suspect: Suspect, pair: Pair, offset: complex, noise: float
    ) -> None:
        self._noise = noise
        self.kind = kind
        self.suspect = suspect
        self.distance = abs(offset)
        self.fixes = 1
        self._first = self._latest = self._steady_since = pair
        self._first_offset = self._offset = self._steady_offset = offset
        self._has_leapt = False
        self._is_sudden = kind == 'jump' and abs(offset) > noise + FASTEST_PULL

    @property
    def rival(self) -> float:
        """How far off the robot may well be. One stray fix raises no such doubt."""
        if self.suspect is Suspect.FIRST_FIXES:
            return 0.0
        if self.suspect is not Suspect.SOURCE:
            return self.distance if self.fixes > 1 or self.suspect is Suspect.CARRIED else 0.0
        driven = self._latest.driven - self._first.driven
        return min(self.distance, _WORST_DRIFT * driven) if self.kind == 'pull' else 0.0

    @property
    def is_reflection(self) -> bool:
        """Whether the fixes have leapt where the robot cannot have, so they say nothing of it."""
        return self._is_sudden and self.suspect is Suspect.SOURCE

    @property
    def steady(self) -> tuple[float, float]:
        """The seconds and the metres for which the fixes have been off by the same."""
        since = self._steady_since
        return self._latest.time - since.time, self._latest.driven - since.driven

    def holds(self, offset: complex, sigma: float) -> bool:
        """Whether it goes on, though coasting has made the estimate vague enough to take that fix.

        A pull is over only once the fixes have come back, or have stopped drawing away, or
        once the estimate's `sigma` is too large to tell.
        """
        has_stopped = all(map(ge, self.steady, _MULTIPATH))
        return (
            self.kind == 'pull'
            and abs(offset) > max(abs(self._first_offset) / 2, sigma)
            and not has_stopped
        )

    def update(self, pair: Pair, offset: complex) -> None:
        """Take the next fix."""
        noise = self._noise
        step = max(
            _WALK[1] * (pair.time - self._latest.time),
            _VEERING * (pair.driven - self._latest.driven),
        )
        self._has_leapt |= abs(offset - self._offset) > step + noise
        if not self._has_leapt:
            self._explain_growth(abs(offset - self._first_offset), pair)
        drift = _USUAL_DRIFT * (pair.driven - self._steady_since.driven)
        if abs(offset - self._steady_offset) > noise + drift:
            self._steady_since = pair
            self._steady_offset = offset
        self._latest = pair
        self._offset = offset
        self.distance = abs(offset)
        self.fixes += 1

    def _explain_growth(self, grown: float, pair: Pair) -> None:
        """Fixes that draw away smoothly, too fast for a slow pull, show the robot's own motion."""
        driven = pair.driven - self._first.driven
        rate = grown / max(pair.time - self._first.time, 1.0) if grown > 1.0 + self._noise else 0.0
        if not driven and rate > _WALK[0]:
            self.suspect = Suspect.CARRIED
        elif (
            grown < _VEERING * driven
            and rate > FASTEST_PULL
            and not self.suspect.may_have_been_carried
        ):
            self.suspect = Suspect.DRIFT

    def is_no_pull(self, traits: Traits, stretch: Stretch) -> bool:
        """Whether fixes that have kept to a turned path for so long may overrule the gyro.

        On a straight way a pull looks just the same, but it does not begin with a leap.
        """
        is_quick = self._is_sudden or self.suspect is Suspect.GYRO_OR_SOURCE
        has_lasted = all(map(ge, stretch.extent, _MULTIPATH if is_quick else traits.patience))
        return has_lasted and (self._is_sudden or stretch.is_curved)

    def ruling(
        self, traits: Traits, held: tuple[float, float], *, is_witnessed: bool
    ) -> Ruling | None:
        """None while it is to go on.

        Args:
            traits: Of the source.
            held: The seconds and the metres for which the fixes have kept to the robot's motion.
            is_witnessed: Whether a view, a tag or the dock vouches for the estimate just now.
        """
        suspect = self.suspect
        ruling = Ruling.ROBOT
        patience = _SHORTEST
        is_either = suspect in (Suspect.CARRIED_OR_SOURCE, Suspect.GYRO_OR_SOURCE)
        if suspect is Suspect.FIRST_FIXES:
            ruling = Ruling.FRAME
        elif is_witnessed or suspect is Suspect.SOURCE or (is_either and not traits.is_absolute):
            ruling = Ruling.FRAME
            patience = traits.patience
        elif is_either:
            is_parked_far_off = held[0] >= _PARKED[0] and self.distance >= _PARKED[1]
            patience = _SHORTEST if is_parked_far_off else _MULTIPATH
        return ruling if all(map(ge, held, patience)) else None
