"""Finding the motors' dead band: a command that the base ignores is raised until it responds."""

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.control.steering import STOP, Command

_LONGEST_LAG = 1.2  # s; a command that does nothing for longer is within the dead band
_RESPONSE = Command(0.01, 0.02)  # m and rad that show that the base has responded
_RAISE_RATE = Command(0.15, 0.4)  # by which an ignored command grows each second
_WIDEST_DEAD_BAND = Command(0.25, 1.0)  # a base that ignores more is being held
_NARROWEST = Command(0.05, 0.1)  # less is only a command too slow to show
_KEPT = 0.95


class DeadBand:
    """A base that was held, or pushed at its dock, looks the same, so little of it is kept.

    Attributes:
        found: The least speed and turn rate that the base has needed so far.
        lesson: As much of that as it responded to, on the last trip that arrived.
    """

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """All of it may be a mistake."""
        self.lesson = STOP
        self.begin_trip()

    def resume(self, lesson: Command) -> None:
        """Take what an earlier run has learned."""
        self.lesson = _worth_keeping(lesson)

    def begin_trip(self) -> None:
        """From a little under the lesson, so that a mistaken one fades."""
        self.found = Command(_KEPT * self.lesson.speed, _KEPT * self.lesson.turn_rate)
        self._obeyed = self.found
        self._responded_at: PoseEstimate | None = None
        self._ignored_for = 0.0
        self._was_driving = True

    def end_trip(self, *, has_arrived: bool) -> None:
        """One that was stopped or has failed teaches nothing."""
        if has_arrived:
            self.lesson = _worth_keeping(self._obeyed)

    def watch(self, estimate: PoseEstimate, command: Command, dt: float, *, driving: bool) -> None:
        """Watch the speed while it is `driving`, and otherwise the turn rate."""
        then = self._responded_at
        part = 0 if driving else 1
        sent = abs(command[part])
        self._ignored_for += dt
        if then and sent and driving == self._was_driving:
            turned = abs(wrap(estimate.heading - then.heading))
            moved = abs(estimate.position - then.position) if driving else turned
            if moved <= _RESPONSE[part]:
                if self._ignored_for > _LONGEST_LAG and sent < _WIDEST_DEAD_BAND[part]:
                    found = list(self.found)
                    found[part] = min(sent + _RAISE_RATE[part] * dt, _WIDEST_DEAD_BAND[part])
                    self.found = Command(*found)
                return
            obeyed = list(self._obeyed)
            obeyed[part] = self.found[part]
            self._obeyed = Command(*obeyed)
        self._responded_at = estimate
        self._was_driving = driving
        self._ignored_for = 0.0


def _worth_keeping(found: Command) -> Command:
    limits = zip(found, _NARROWEST, _WIDEST_DEAD_BAND, strict=True)
    return Command(*(value if least <= value < most else 0.0 for value, least, most in limits))
