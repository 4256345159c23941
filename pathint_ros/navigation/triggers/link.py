"""Watching the operator's heartbeat."""

from pathint_ros.navigation.triggers.veto import Veto

_STRIDE = 0.1  # m; less is the estimate's jitter


class Link:
    """Fires once for each loss of a link that has been heard.

    A link that comes back after a loss also lifts the veto.
    """

    def __init__(self) -> None:
        self.veto = Veto()
        self._heard: float | None = None
        self._was_lost = False
        self._position = 0j

    def stop(self, position: complex, speed: float) -> None:
        """The operator asked for a stop."""
        self._position = position
        self.veto.cast(speed)

    def beat(self, now: float, position: complex) -> None:
        """A heartbeat came while the robot was at `position`."""
        if (moved := abs(position - self._position)) > _STRIDE:
            self._position = position
            self.veto.drive(moved)
        if self._was_lost:
            self.veto.lift()
        self._heard, self._was_lost = now, False

    def just_lost(self, now: float, timeout: float) -> bool:
        """Whether the robot should now start for home."""
        if not timeout or self._heard is None or now - self._heard <= timeout:
            return False
        self._heard, self._was_lost = None, True
        return not self.veto.stands
