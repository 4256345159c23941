"""Dropping a lone sample that disagrees with both its neighbours."""

from collections.abc import Callable
from math import inf
from typing import Generic, TypeVar

from pathint_ros.sensors.health import Health
from pathint_ros.sensors.samples import Sample

T = TypeVar('T', bound=Sample)

_LONGEST_PERIOD = 0.1  # s; a slower stream gets no more room to jump in


class SpikeFilter(Generic[T]):
    """Holds back a sample that jumps, and drops it if the next one jumps back."""

    def __init__(
        self,
        name: str,
        health: Health,
        jumps: Callable[[T, T, float], bool],
        rest: T,
        sink: Callable[[float, float, T], None],
    ) -> None:
        self._name = name
        self._health = health
        self._jumps = jumps
        self._sink = sink
        self._last = rest
        self._time = inf
        self._held: tuple[float, float, T] | None = None

    @property
    def held(self) -> T | None:
        """The sample that waits for the next one."""
        return self._held[2] if self._held else None

    def release(self) -> None:
        """Let that through."""
        if self._held:
            self._sink(*self._held)
            self._held = None

    def push(self, time: float, gap: float, sample: T) -> None:
        """Take one sample, as from a `Stream`."""
        dt = time - self._time
        if not 0 < dt < _LONGEST_PERIOD:
            dt = _LONGEST_PERIOD
        if self._held is not None:
            held_time, held_gap, held = self._held
            self._held = None
            if self._jumps(held, sample, dt) and not self._jumps(self._last, sample, dt):
                self._health.note(self._name, 'spike')
                gap += held_gap
            else:
                self._last = held
                self._sink(held_time, held_gap, held)
        if self._jumps(self._last, sample, dt):
            self._held = time, gap, sample
        else:
            self._last = sample
            self._time = time
            self._sink(time, gap, sample)
