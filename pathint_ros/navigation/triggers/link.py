"""A watchdog on the operator's heartbeat."""


class Link:
    """A link that has never been heard cannot be lost.

    Attributes:
        needs_answer: It has been lost, and nothing has been done about that yet.
    """

    def __init__(self) -> None:
        self.needs_answer = False
        self._heard: float | None = None
        self._lost = False

    def beat(self, now: float) -> bool:
        """Take a heartbeat. True if the link had been lost."""
        was_lost = self._lost
        self._heard = now
        self._lost = False
        self.needs_answer = False
        return was_lost

    def update(self, now: float, timeout: float) -> None:
        """Notice a silence. A `timeout` of 0 is off."""
        if timeout and self._heard is not None and now - self._heard > timeout:
            self._heard = None
            self._lost = True
            self.needs_answer = True
