"""What the integrator has told the navigator of the ground: the trail, and all that was driven."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pathint_ros.exchange.memory import Memory, Track
from pathint_ros.navigation.control.base_model import BaseModel


class KnownGround(NamedTuple):
    """`memory` is the integrator's latest, and None until that has come."""

    memory: Memory | None = None

    @property
    def driven(self) -> Sequence[Track]:
        return self.memory.driven if self.memory else ()

    def trail(self, position: complex) -> list[complex]:
        """From home to the robot."""
        return [*(self.memory.trail if self.memory else (0j,)), position]

    def way_home(self, position: complex, base: BaseModel) -> float:
        """The most that it may have to drive: `auto` may fall back on its trail."""
        s = base.settings
        is_straight = s.route == 'direct' and not s.max_off_trail
        corners = (0j, position) if is_straight else self.trail(position)
        return sum(abs(b - a) for a, b in pairwise(corners)) + base.loop_length
