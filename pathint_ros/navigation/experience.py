"""What the navigator learns for the next trip, gathered from its parts and given back to them."""

from pathint_ros.exchange.lessons import Lessons
from pathint_ros.navigation.control.dead_band import DeadBand
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.surroundings.dock import Dock
from pathint_ros.navigation.triggers.battery import Battery


class Experience:
    """It has no lessons to give until it has those that the integrator kept."""

    def __init__(self, motors: DeadBand, battery: Battery, dock: Dock) -> None:
        self._motors = motors
        self._battery = battery
        self._dock = dock
        self._kept: Lessons | None = None
        self._origin = ''  # of the present home, once it has resumed

    @property
    def lessons(self) -> Lessons | None:
        if not self._origin:
            return None
        return Lessons(self._motors.lesson, self._battery.drain, self._dock.shape, self._origin)

    def take(self, kept: Lessons | None, origin: str) -> None:
        """Take any that have come. `origin` is empty until the memory has."""
        self._kept = kept or self._kept
        if self._kept is None or not origin:
            return
        if not self._origin:
            self._motors.resume(Command(*self._kept.dead_band))
            self._battery.resume(self._kept.drain)
            self._dock.resume(self._kept.dock if self._kept.origin == origin else ())
        self._origin = origin
