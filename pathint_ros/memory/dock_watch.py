"""What the home detector says of where the robot is, and of where the dock is.

The home vector is zeroed as a detection begins, and again where the robot then stops. In between it
is dead reckoning, which shows up a detector that has stuck. Zeroing while the robot leaves would
move home to the edge of the detector's range. If the views then put a robot that rests on its dock
somewhere else, the dock has moved.
"""

from pathint_ros.core.fix import Trust
from pathint_ros.core.home_detector import FARTHEST_DETECTION, HomeDetector
from pathint_ros.core.pose import JITTER
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.exchange.memory import Place
from pathint_ros.sensors.health import DETECTOR

_AT_HOME = 0.1  # m
_LEEWAY = 0.07  # m by which a dock may move, and still be found by the attempts at contact
_ROUGH_LEEWAY = 0.2  # m, where the detector's range has only been seen in passing


class DockWatch:
    """The integrator's side of the detector.

    Attributes:
        spot: Where a detection puts the robot. The whole range lies within two of its sigmas.
        is_on: The detector is true, whether or not that is believed.
    """

    def __init__(self, estimator: Estimator, detector_range: float) -> None:
        self._estimator = estimator
        self._range = detector_range
        self.spot = Place(0j, detector_range / 2, 0.0)
        self.detector = HomeDetector()
        self.is_on = False
        self._is_charging = False
        self._is_docking = False
        self._zeroed_after: float | None = None  # m of path; None once the views have spoken
        self._restored: tuple[complex, float] | None = None  # the position, and the path's length
        self._reach = 0.0  # m from home at which it has been true, without a break since home
        self._is_leaving = False
        self._has_seen_reach = False

    @property
    def is_docked(self) -> bool:
        return self.is_on and not self.detector.stuck

    @property
    def is_detector_on(self) -> bool:
        """The same as `is_on`, but not by the charger."""
        return self.is_on and not self._is_charging

    def on_new_home(self) -> None:
        """Where the robot next stops says nothing of this one."""
        self._is_docking = False
        self._zeroed_after = None

    def resume(self) -> None:
        """The detector was true when the state was saved."""
        self.is_on = True
        self.detector.resume()
        self._restored = self._estimator.corrector.pose.position, self._estimator.path_length

    def messages(
        self, now: float, detections: list[tuple[float, bool]], is_charging: bool | None
    ) -> list[tuple[float, bool]]:
        """The detector's, or those that the charger stands for. None is no news of that."""
        was_charging = self._is_charging
        self._is_charging = was_charging if is_charging is None else is_charging
        if self._is_charging:
            return [(now, True)]
        return detections or [(now, False)] * was_charging

    def note_time(self, now: float) -> None:
        """Call it after each step's messages."""
        self.is_on = self.detector.is_on(now) or self.detector.stuck
        estimator = self._estimator
        if self._zeroed_after is not None and estimator.path_length > self._zeroed_after + _AT_HOME:
            self._zeroed_after = None
        if not self._is_docking and self._zeroed_after is None and estimator.monitor.is_placed:
            self._measure_reach(abs(estimator.corrector.pose.position))

    def update(self, now: float, detected: bool) -> Trust | None:
        """Take a message. If the robot is to be put at home, returns how far to trust that."""
        estimator = self._estimator
        estimate = estimator.estimate()
        was_stuck = self.detector.stuck
        if detected and was_stuck and not estimate:  # only that can tell whether it still is
            return None
        position = self._position()
        begins = self.detector.update(now, detected, position, self._range)
        if begins and estimator.monitor.driven_since_restart == 0:  # it was switched on there
            self._has_seen_reach = True
        is_moving = estimate is not None and abs(estimate.speed) > JITTER
        has_stopped = not (is_moving or estimator.inputs.is_behind)
        self._is_docking &= detected
        if self.detector.stuck:
            estimator.health.note(DETECTOR, 'stuck', abs(position))
        elif begins or (detected and self._is_docking and has_stopped):
            self._is_docking = is_moving and not was_stuck
            if not self._knows_better():
                self._zeroed_after = None
                return Trust.ADOPT if begins else Trust.REPLACE
        return None

    def on_zeroed(self) -> None:
        """The robot has been put at home. The views that next fix its pose may say otherwise."""
        self._zeroed_after = self._estimator.path_length

    def has_moved(self) -> bool:
        """For a robot at rest whose views have just fixed its pose: is its dock elsewhere?"""
        if self._zeroed_after is None or self._is_docking:
            return False
        self._zeroed_after = None
        return self.is_docked and abs(self._estimator.corrector.pose.position) > self._farthest()

    def _measure_reach(self, distance: float) -> None:
        """As the robot leaves. A detector that is silent even at home reaches nowhere."""
        is_home = distance < _AT_HOME
        self._is_leaving = self.is_docked and (is_home or self._is_leaving)
        self._has_seen_reach |= is_home
        if self._is_leaving:
            self._reach = max(self._reach, distance)
        elif is_home:
            self._reach = 0.0

    def _farthest(self) -> float:
        """From home, at which a dock that has not moved could be detected."""
        if self._range or self._is_charging:
            return self._range + _LEEWAY
        return self._reach + _ROUGH_LEEWAY if self._has_seen_reach else FARTHEST_DETECTION

    def _position(self) -> complex:
        """Until it has driven, the saved one: the views may have been quicker than the detector."""
        restored = self._restored
        self._restored = None
        if restored and self._estimator.path_length - restored[1] < _AT_HOME:
            return restored[0]
        return self._estimator.corrector.pose.position

    def _knows_better(self) -> bool:
        """Whether the estimate lies within the detector's range, and is surer than that."""
        estimate = self._estimator.estimate()
        if not (estimate and estimate.localization.is_sound and estimate.sigma < self.spot.sigma):
            return False
        return abs(estimate.position) < self._range + 3 * estimate.sigma + _LEEWAY
