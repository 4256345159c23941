"""Motors that ignore small commands: the least that is stated, or that it finds out."""

from math import copysign

from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.fix import Fix
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.navigation.steering import Command

_PATIENCE = 1.2  # s; no base lags by more
_EASING = 0.15, 0.4  # m/s and rad/s by which a command that does nothing grows each second
_MOST = 0.25, 1.0  # m/s and rad/s; a base that ignores more is held, not stiff
_RESPONSE = 0.01, 0.02  # m and rad, more than an estimate jitters


class DeadBand:
    """What it finds lasts for one request, so that a held base is not mistaken for long."""

    def __init__(self) -> None:
        self._found = [0.0, 0.0]
        self._part, self._ignored = (
            0,
            0.0,
        )  # of the command, and the s for which it has done nothing
        self._since: Fix | None = None

    def least(self, s: NavigatorSettings) -> Command:
        """The smallest speed and turn rate that are worth sending."""
        return Command(
            min(max(s.min_speed, self._found[0]), s.max_speed),
            min(max(s.min_turn_rate, self._found[1]), s.max_turn_rate),
        )

    def watch(self, fix: Fix, sent: Command, dt: float, *, driving: bool) -> None:
        """Take the command that has been in force for `dt`, which is for `driving` or to turn."""
        part, since = 0 if driving else 1, self._since or fix
        moved = abs(fix.position - since.position), abs(wrap(fix.heading - since.heading))
        size, self._ignored = abs(sent[part]), self._ignored + dt
        if moved[part] > _RESPONSE[part] or part != self._part or not (size and self._since):
            self._since, self._part, self._ignored = fix, part, 0.0
        if self._ignored > _PATIENCE and size < _MOST[part]:
            self._found[part] = min(size + _EASING[part] * dt, _MOST[part])

    def lift(self, command: Command, needed: Command, s: NavigatorSettings) -> Command:
        """Each part that is too small becomes the least if it is `needed`, and otherwise zero."""
        return Command(*map(_lifted, command, needed, self.least(s)))


def _lifted(value: float, needed: float, least: float) -> float:
    if abs(value) >= least:
        return value
    return copysign(least, value) if value * needed > 0 else 0.0
