"""The localisation monitor: the one answer to "do I know where I am?".

`TRANSITIONS` is its whole state machine. The corrector tells it what the sensors' faults have done,
and whatever has seen the robot's surroundings sends it events. Nothing else keeps a copy.
"""

from enum import Enum, auto
from math import inf

from pathint_ros.core.estimate import Covariance, Localization, largest_sigma
from pathint_ros.estimation.filter.error_filter import FIT_TO_ARRIVE, FaultEffects

_CONFIRMED_FOR = 1.0  # m of driving after a match or a dock


class Belief(Enum):
    """What is known of the pose that the estimate holds."""

    HELD = auto()  # nothing speaks against it
    UNCHECKED = auto()  # as after a restart; the scans have yet to speak
    ON_TRIAL = auto()  # they say too little to confirm it or to contradict it
    TURNED = auto()  # it was put on its dock, and which way it faced there is not known
    UNORIENTED = auto()  # it was carried to where its fixes are, and may face any way
    LOST = auto()
    HOMELESS = auto()  # the state file could not be used


class BeliefEvent(Enum):
    """What changes that."""

    FILE_REFUSED = auto()
    HOME_SET = auto()
    DOUBTED = auto()  # it may have been carried, and it has views that can tell
    UNDECIDED = auto()
    CONTRADICTED = auto()
    FOUND = auto()  # the whole pose is known again, or has stood its trial
    PLACED = auto()  # its position is given, and nothing speaks against its heading
    CARRIED_HOME = auto()  # its position is given as home, and it may face any way
    LOCATED = auto()  # likewise, by an outside frame


_WITH_A_HOME = set(Belief) - {Belief.HOMELESS}
TRANSITIONS = {  # any other pair changes nothing
    (Belief.HELD, BeliefEvent.FILE_REFUSED): Belief.HOMELESS,
    (Belief.HELD, BeliefEvent.DOUBTED): Belief.UNCHECKED,
    (Belief.ON_TRIAL, BeliefEvent.DOUBTED): Belief.UNCHECKED,
    (Belief.TURNED, BeliefEvent.DOUBTED): Belief.LOST,
    (Belief.UNCHECKED, BeliefEvent.UNDECIDED): Belief.ON_TRIAL,
    (Belief.LOST, BeliefEvent.PLACED): Belief.HELD,
    **{(belief, BeliefEvent.CONTRADICTED): Belief.LOST for belief in _WITH_A_HOME},
    **{(belief, BeliefEvent.CARRIED_HOME): Belief.TURNED for belief in _WITH_A_HOME},
    **{(belief, BeliefEvent.LOCATED): Belief.UNORIENTED for belief in _WITH_A_HOME},
    **{(belief, BeliefEvent.FOUND): Belief.HELD for belief in _WITH_A_HOME},
    **{(belief, BeliefEvent.HOME_SET): Belief.HELD for belief in Belief},
}


class LocalizationMonitor:
    """It starts sure, since home is where the robot stands.

    Attributes:
        carried_sigma: Of how far it may have been carried, while the views have yet to say.
        driven_since_restart: In metres, until its position is next known; None from then on.
    """

    def __init__(self) -> None:
        self.belief = Belief.HELD
        self.driven_since_restart: float | None = None
        self.carried_sigma = 0.0
        self._effects = FaultEffects()
        self._unconfirmed = 0.0  # m since the position was last confirmed

    @property
    def has_lost_heading(self) -> bool:
        """By a sensor's fault. A later verdict may yet take that back."""
        return self._effects.unknown

    @property
    def is_lost(self) -> bool:
        return self._effects.unknown or self.belief in (Belief.LOST, Belief.HOMELESS)

    @property
    def heading_known(self) -> bool:
        """Without it the way home is still right, but the places may lie any way round home."""
        return self.belief not in (Belief.TURNED, Belief.UNORIENTED)

    @property
    def is_placed(self) -> bool:
        """Whether what it remembers can be taken to lie where the estimate has it."""
        return not self.is_lost and self.belief in (Belief.HELD, Belief.ON_TRIAL)

    def localization(self, covariance: Covariance) -> Localization:
        """For an estimate with this covariance."""
        if self.is_lost:
            return Localization.LOST
        if self.belief is Belief.UNCHECKED:
            return Localization.UNCHECKED
        if self.belief is Belief.UNORIENTED:
            return Localization.UNORIENTED
        is_suspect = self._effects.faulty or self.carried_sigma
        if is_suspect and largest_sigma(covariance) > FIT_TO_ARRIVE:
            return Localization.DEGRADED
        if self._unconfirmed < _CONFIRMED_FOR:
            return Localization.CONFIRMED
        return Localization.DEAD_RECKONING

    def on(self, event: BeliefEvent) -> None:
        """Take an event."""
        self.belief = TRANSITIONS.get((self.belief, event), self.belief)
        if self.belief not in (Belief.UNCHECKED, Belief.ON_TRIAL):
            self.carried_sigma = 0.0

    def on_doubt(self, carried_sigma: float) -> None:
        """It may have been carried."""
        self.carried_sigma = max(self.carried_sigma, carried_sigma)
        self.on_contradiction()
        self.on(BeliefEvent.DOUBTED)

    def on_contradiction(self) -> None:
        """A scan has not fitted, so what last confirmed the estimate no longer does."""
        self._unconfirmed = inf

    def on_filter(self, effects: FaultEffects, driven: float = 0.0) -> None:
        """The filter has been changed, by so many metres of driving or by a fix."""
        self._effects = effects
        self._unconfirmed += driven
        if self.driven_since_restart is not None:
            self.driven_since_restart += driven

    def on_restart(self) -> None:
        """The estimate is a saved one, which nothing has yet confirmed."""
        self._unconfirmed = inf
        self.driven_since_restart = 0.0

    def confirm(self) -> None:
        """Something outside the robot agrees with the estimate."""
        self._unconfirmed = 0.0

    def on_pose_given(self) -> None:
        """Something outside the robot has set the estimate."""
        self.confirm()
        self.carried_sigma = 0.0
        self.driven_since_restart = None
