"""Turning what a battery's driver sends into a share of a full charge."""

from math import inf, nan

_FULLEST = 1.5  # times a full charge, or its voltage, that a gauge may read
_LOWEST = 0.5  # times the voltage of an empty battery; under that there is none
_COARSEST = 0.05  # of a full charge, that a gauge's steps may be
_LASTING = 3.0  # s of empty readings, from which they are no glitch


class Gauge:
    """It goes by the percentage, or by volts alone if it has those of (empty, full)."""

    def __init__(self, voltages: tuple[float, ...] = ()) -> None:
        self._voltages = voltages
        self._percent_majority = 0  # readings that must count to 100, less those that need not
        self._has_percentage = False  # drivers that measure none send NaN, or leave it at zero
        self._empty_since = inf
        self._last = nan
        self.step = _COARSEST  # the least change between two readings
        self.is_empty = False  # by every reading, for long enough

    def read(self, now: float, percentage: float, voltage: float) -> float | None:
        """The share, if the message has one. Volts may give one under 0 or over 1."""
        share = self._by_volts(voltage) if self._voltages else self._by_percentage(percentage)
        if share is None:
            return None
        if 0 < abs(share - self._last) < self.step:
            self.step = abs(share - self._last)
        self._last = share
        self._empty_since = min(self._empty_since, now) if share <= 0 else inf
        self.is_empty = now - self._empty_since >= _LASTING
        return share if share or self.is_empty else None

    def _by_volts(self, voltage: float) -> float | None:
        empty, full = self._voltages
        is_real = _LOWEST * empty < voltage <= _FULLEST * full
        return (voltage - empty) / (full - empty) if is_real else None

    def _by_percentage(self, percentage: float) -> float | None:
        if not 0 < percentage <= 100 * _FULLEST:
            return 0.0 if percentage == 0 and self._has_percentage else None
        self._has_percentage = True
        # Drivers count to 1 or to 100. Most of the readings decide which, so that no stray one can.
        self._percent_majority += 1 if percentage > _FULLEST else -1
        share = percentage / 100 if self._percent_majority > 0 else percentage
        return share if share <= _FULLEST else None
