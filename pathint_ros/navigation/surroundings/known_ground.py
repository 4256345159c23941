"""What the integrator has told the navigator of the ground: the trail, and all that was driven."""

from collections.abc import Sequence
from itertools import pairwise

from pathint_ros.exchange.memory import Memory, Track
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.surroundings.surroundings import Surroundings


class KnownGround:
    """`memory` is the integrator's latest, and None until that has come."""

    def __init__(self, base: BaseModel, surroundings: Surroundings) -> None:
        self._base = base
        self._surroundings = surroundings
        self.memory: Memory | None = None

    @property
    def driven(self) -> Sequence[Track]:
        return self.memory.driven if self.memory else ()

    def trail(self, position: complex) -> list[complex]:
        """From home to the robot."""
        return [*(self.memory.trail if self.memory else (0j,)), position]

    def way_home(self, position: complex) -> float:
        """The most that it may have to drive: `auto` may fall back on its trail."""
        s = self._base.settings
        is_straight = s.route == 'direct' and not s.max_off_trail
        corners = (0j, position) if is_straight else self.trail(position)
        return sum(abs(b - a) for a, b in pairwise(corners)) + self._base.loop_length

    def update_band(self, position: complex) -> None:
        """Give the surroundings the band that `max_off_trail` asks for, if it is set."""
        if width := self._base.settings.max_off_trail:
            from pathint_ros.navigation.surroundings.band import Band  # which loads SciPy

            self._surroundings.band = Band(self.driven, self.trail(position), width)
