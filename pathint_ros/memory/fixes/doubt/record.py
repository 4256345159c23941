"""A source's record: how long it has gone unbelieved, and what the robot has done meanwhile."""

from cmath import rect
from math import inf
from typing import NamedTuple

from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.window import NO_GAP, Window
from pathint_ros.memory.fixes.doubt.dispute import Suspect
from pathint_ros.memory.fixes.sources import Traits

_DRIFT = 0.2  # of the way since the last fix, which dead reckoning may be off by at the worst
OUTAGE = 20.0  # m with no fix, in which the heading too may have gone astray
_SLIP = 2.0  # m that wheels may have spun
_DOCK_RANGE = 1.2  # m by which a detector may have misplaced the robot
_YOUNG = 15  # fixes, under which a tie is no better than the next few
_SECOND_THOUGHTS = 120.0  # s for which a doubtful move of the robot may be undone
_PROBATION = 30  # fixes, which a reflection at the edge of a shadow seldom outlasts
_LEEWAY = 1.5  # times a doubtful move, of a jump that may undo it
_SETTLING = 60.0  # s of driving with fixes
_UNSETTLING = 30.0  # s without them
_UPDATE_STEP = 1.0  # m and rad that a localiser may let the robot move before it speaks


class Probation(NamedTuple):
    """The first fixes after a lapse, which the estimate was too vague to check."""

    window: int  # of the first
    distance: float  # by which they may have misplaced the robot
    fixes: int = _PROBATION  # that are yet to be believed

    def explains(self, jump: complex) -> bool:
        """Whether that may be the fixes coming right."""
        return abs(jump) < _LEEWAY * self.distance


class Record:
    """Give it each window, and what becomes of each fix.

    Attributes:
        driven: The metres that the wheels have gone.
        turned: Likewise the radians, either way.
        age: The seconds without a fix that is believed; None until there has been one.
        is_upset: The dead reckoning had a gap or a fault in the latest window.
    """

    def __init__(self, traits: Traits) -> None:
        self.driven = 0.0
        self.turned = 0.0
        self.age: float | None = None
        self.is_upset = False
        self.probation: Probation | None = None
        self._speaks_at_rest = traits.is_absolute
        self._believed = 0  # fixes since the tie was made
        self._tied_at = 0.0  # of `driven`
        self._turned_at_tie = 0.0
        self._moved = 0.0  # m and rad since the last fix
        self._is_last_believed = False
        self._agreed = 0.0  # s of driving with fixes, since there were none
        self._moved_by = 0j  # by all the recent moves that are in doubt
        self._rival_for = 0.0  # s
        self._forget_circumstances()

    @property
    def drift(self) -> float:
        """The most that dead reckoning alone could be off by, since the tie was made."""
        return _DRIFT * (self.driven - self._tied_at)

    @property
    def motion_since_tie(self) -> float:
        """Metres and radians together."""
        return self.driven - self._tied_at + self.turned - self._turned_at_tie

    @property
    def rival(self) -> float:
        """How far off the robot is, if it was wrong to take these fixes back."""
        moved = abs(self._moved_by) if self._rival_for > 0 else 0.0
        return max(moved, self.probation.distance) if self.probation else moved

    @property
    def margin(self) -> float:
        """By which the filter's sigmas are to be doubted, soon after north or an outage."""
        return 1 + (_SETTLING / (self._agreed + 1.0)) ** 2

    def resume(self, *, is_same_session: bool) -> None:
        """The tie is a saved one."""
        self._believed = _YOUNG
        self._tied_at = -inf
        self._was_off = True
        self._was_only_restarted = is_same_session
        self.age = 0.0 if is_same_session else None

    def on_new_home(self) -> None:
        self._rival_for = 0.0
        self.probation = None

    def on_window(self, window: Window, *, is_witnessed: bool) -> None:
        travel = window.applied.length + abs(window.wheels.jump)
        verdict = window.verdict
        self.is_upset = (
            window.gap is not NO_GAP or verdict.spoils_odometry or Verdict.GYRO_FAILED in verdict
        )
        self._was_upset |= self.is_upset
        self._was_witnessed |= is_witnessed
        self._has_stood |= window.still
        self._rival_for -= window.duration
        if not window.still:
            self.driven += travel
            self.turned += abs(window.applied.turn)
            self._unchecked += travel
            self._agreed = (
                self._agreed + window.duration if (self.age or 0.0) < _UNSETTLING else 0.0
            )
            self._forward += window.wheels.travel.real
            self._moved += travel + abs(window.applied.turn)
        is_excused = self._is_last_believed and not self._speaks_at_rest
        if self.age is not None and not (is_excused and self._moved < _UPDATE_STEP):
            self.age += window.duration

    def on_fix(self) -> None:
        """Whether or not it will be believed."""
        self._speaks_at_rest |= not self._moved and self._believed >= _YOUNG
        self._moved = 0.0
        self._is_last_believed = False

    def on_tie(self) -> None:
        self.probation = None
        self._believed = 0
        self._agreed = 0.0
        self._tied_at = self.driven
        self._turned_at_tie = self.turned

    def on_belief(self) -> None:
        self.age = 0.0
        self._believed += 1
        self._is_last_believed = True
        self._forget_circumstances()
        if trial := self.probation:
            self.probation = trial._replace(fixes=trial.fixes - 1) if trial.fixes else None

    def on_return(self, window: int, distance: float) -> None:
        """A fix is believed that might have been wrong by so much."""
        if (earlier := self.probation) and earlier.fixes:
            window, distance = earlier.window, max(earlier.distance, distance)
        self.probation = Probation(window, distance)

    def on_take_back(self) -> None:
        """Any probation ends with the next fix that is believed."""
        self.probation = self.probation and self.probation._replace(fixes=0)

    def on_new_quality(self) -> None:
        """That explains a jump better than a standstill does."""
        self._has_new_quality = True

    def on_move(self, offset: complex, *, is_sure: bool) -> None:
        """The robot has been moved by so much, to meet these fixes. That may undo the last move."""
        self._agreed = 0.0
        self.probation = None
        if is_sure and not self._was_only_restarted:
            self._rival_for = 0.0
        else:
            self._moved_by = offset + (self._moved_by if self._rival_for > 0 else 0j)
            self._rival_for = _SECOND_THOUGHTS

    def suspect(self, offset: complex, heading: float) -> Suspect:
        """For a fix that lies so far from the estimate, which has that heading."""
        if self._believed < _YOUNG:
            return Suspect.FIRST_FIXES
        if self._was_off:
            return Suspect.CARRIED
        # Wheels that spin put the estimate ahead of the truth, by any share of their travel.
        half_slip = rect(max(min(self._forward, _SLIP), -_SLIP) / 2, heading)
        leeway = _DRIFT * self._unchecked + _LEEWAY * self.rival + _DOCK_RANGE * self._was_witnessed
        if self._was_upset:
            return Suspect.DRIFT
        if abs(offset + half_slip) < abs(half_slip) + leeway:
            return Suspect.DRIFT if self._unchecked > OUTAGE else Suspect.SLIP
        has_stood = self._has_stood and not self._has_new_quality
        return Suspect.CARRIED_OR_SOURCE if has_stood else Suspect.SOURCE

    def _forget_circumstances(self) -> None:
        self._unchecked = 0.0  # m since the last fix that was believed
        self._forward = 0.0
        self._has_stood = False
        self._has_new_quality = False
        self._was_off = False
        self._was_only_restarted = False  # which leaves little time to carry it
        self._was_upset = False
        self._was_witnessed = False
