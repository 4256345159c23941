"""A stand-in for a memory that corrections keep bending, which would be written whole each time.

Far out on dead reckoning, every small correction moves all that was remembered on the way. So for
some minutes the disk keeps the memory as it was, with the robot's own positions since then added.
"""

from itertools import pairwise
from math import inf

from pathint_ros.core.estimate import largest_sigma
from pathint_ros.exchange.memory import Memory
from pathint_ros.memory.storage.state_file import SavedState

_LONGEST = 300.0  # s between two writes of the memory as it is
_SPACING = 0.25  # m between two crumbs
_LONGEST_STRIDE = 1.0  # m between two states
_SLIGHT = 1 / 3  # of a place's sigma, by which it may have moved
_LEAST_MOVE = 0.02  # m more


class Breadcrumbs:
    """Give it every state."""

    def __init__(self) -> None:
        self._crumbs: list[complex] = []  # from the latest write on
        self._corners = 0  # of the newest driven ground, at that write
        self._exact_at = -inf  # when the memory was last written as it is

    def follow(self, state: SavedState) -> None:
        position = complex(state.checkpoint.x, state.checkpoint.y)
        if not self._crumbs or abs(position - self._crumbs[-1]) > _SPACING:
            self._crumbs.append(position)

    def stand_in(self, written: Memory, state: SavedState) -> Memory | None:
        """For a state whose memory has been bent. None if that must be written as it is."""
        memory = state.memory
        is_due = abs(state.saved_at - self._exact_at) > _LONGEST
        leeway = _LONGEST_STRIDE + _SLIGHT * largest_sigma(state.checkpoint.covariance)
        was_carried = any(abs(b - a) > leeway for a, b in pairwise(self._crumbs))
        if (
            is_due
            or was_carried
            or state.has_views
            or not is_much_the_same(written, memory, _SLIGHT)
        ):
            return None
        is_new_ground = len(self._crumbs) > 1 and _corners(memory) != self._corners
        driven = (*written.driven, tuple(self._crumbs)) if is_new_ground else written.driven
        return written._replace(trail=(*written.trail, *self._crumbs[1:]), driven=driven)

    def on_written(self, state: SavedState, *, is_exact: bool) -> None:
        """As it is, or with a stand-in."""
        self._exact_at = state.saved_at if is_exact else self._exact_at
        self._crumbs = self._crumbs[-1:]
        self._corners = _corners(state.memory)


def _corners(memory: Memory) -> int:
    """It grows only while the robot is driven by hand."""
    return len(memory.driven[-1]) if memory.driven else 0


def is_much_the_same(old: Memory, new: Memory, sigmas: float) -> bool:
    """Whether it has the same places, of which none has moved by so many of its sigmas."""
    if old.places.keys() != new.places.keys():
        return False
    return old.places is new.places or all(
        abs(place.position - old.places[name].position) <= sigmas * place.sigma + _LEAST_MOVE
        for name, place in new.places.items()
    )
