"""When a message from the home detector is to zero the home vector.

That is as a detection begins, and again where the robot then stops. In between it is dead
reckoning, which shows up a detector that has stuck. Zeroing while the robot leaves would move home
to the edge of the detector's range.
"""

from pathint_ros.core.fix import Trust
from pathint_ros.core.home_detector import HomeDetector
from pathint_ros.core.pose import JITTER
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.sensors.health import DETECTOR


class DockWatch:
    """The integrator's side of the detector."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self.detector = HomeDetector()
        self._is_docking = False

    def on_new_home(self) -> None:
        """Where the robot next stops says nothing of this one."""
        self._is_docking = False

    def update(self, now: float, detected: bool) -> Trust | None:
        """Take a message. If the robot is to be put at home, returns how far to trust that."""
        estimate = self._estimator.estimate()
        was_stuck = self.detector.stuck
        if detected and was_stuck and not estimate:  # only that can tell whether it still is
            return None
        position = self._estimator.corrector.pose.position
        begins = self.detector.update(now, detected, position)
        is_moving = estimate is not None and abs(estimate.speed) > JITTER
        has_stopped = not (is_moving or self._estimator.inputs.is_behind)
        if self.detector.stuck:
            self._estimator.health.note(DETECTOR, 'stuck', abs(position))
        elif begins or (detected and self._is_docking and has_stopped):
            self._is_docking = is_moving and not was_stuck
            return Trust.ADOPT if begins else Trust.REPLACE
        return None
