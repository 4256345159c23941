"""Watching the operator's heartbeat."""

_DRIVEN_ON = 0.5  # m; more than a robot rolls after a stop


class Link:
    """Fires once for each loss of a link that has been heard.

    A stop disarms it until the operator shows that they have carried on: by a new request, by
    driving the robot away, or by a link that comes back after a loss.
    """

    def __init__(self) -> None:
        self._heard: float | None = None
        self._stopped_at: complex | None = None
        self._was_lost = False

    def beat(self, now: float, position: complex) -> None:
        """A heartbeat came while the robot was at `position`."""
        stopped_at = self._stopped_at
        if self._was_lost or (stopped_at is not None and abs(position - stopped_at) > _DRIVEN_ON):
            self.carry_on()
        self._heard, self._was_lost = now, False

    def stop(self, position: complex) -> None:
        """The operator asked for a stop."""
        self._stopped_at = position

    def carry_on(self) -> None:
        """The operator asked for something else."""
        self._stopped_at = None

    def just_lost(self, now: float, timeout: float) -> bool:
        """Whether the robot should now start for home."""
        if not timeout or self._heard is None or now - self._heard <= timeout:
            return False
        self._heard, self._was_lost = None, True
        return self._stopped_at is None
