"""An operator's stop, which outranks whatever would send the robot home unasked."""

_DRIVEN_ON = 0.5  # m
_BRAKING = 1.0  # m that a robot may roll after a stop, for each (m/s)^2


class Veto:
    """It stands until it is lifted, or the robot is driven on."""

    def __init__(self) -> None:
        self._left = 0.0  # m

    @property
    def stands(self) -> bool:
        return self._left > 0

    def cast(self, speed: float) -> None:
        """The robot has been stopped from this speed."""
        self._left = _DRIVEN_ON + _BRAKING * speed**2

    def lift(self) -> None:
        """The operator has carried on."""
        self._left = 0.0

    def drive(self, metres: float) -> None:
        """The robot has moved."""
        self._left -= metres
