"""Fault detection and isolation: every check of the sensors' health, run on every window.

`liveness.py` finds a sensor that is plainly dead. `encoders.py` and `seen_motion.py` check the
wheels' travel, and `turns.py` compares gyro, wheels and compass. Each check writes its verdicts to
one log, and may change those of earlier windows. `validated_motion.py` then gives the filter each
window's motion by the sensors that are healthy.
"""

from pathint_ros.core.pose import JITTER
from pathint_ros.estimation.diagnosis.lag import LagWatch
from pathint_ros.estimation.fault_detection.encoders import EncoderCheck
from pathint_ros.estimation.fault_detection.liveness import FROZEN, ImuLiveness
from pathint_ros.estimation.fault_detection.seen_motion import FixMotionCheck, ScanMotionCheck
from pathint_ros.estimation.fault_detection.turns import TurnCheck
from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window
from pathint_ros.sensors.health import Health


class FaultDetector:
    """Holds the checks, and their log."""

    def __init__(self, settings: EstimatorSettings, health: Health) -> None:
        self.log = VerdictLog(health)
        self._imu = ImuLiveness(self.log, settings.gyro_scale)
        self.encoders = EncoderCheck(self.log)
        self.scanner = ScanMotionCheck(self.log)
        self.fixes = FixMotionCheck(self.log)
        self.turns = TurnCheck(settings, self.log, self._imu.gyro)
        self._lag = LagWatch(self.log, health)
        self.wheels_report_turns = False  # a speedometer does not
        self._turns_seen = False
        self._driven = False

    @property
    def gyro_is_dead(self) -> bool:
        """Not merely outvoted, which a rest may mend."""
        return FROZEN in self.log.active

    def withdraw(self, since: int) -> None:
        """The odometry was frozen from that window on, so comparing with it has shown nothing."""
        for check in self.log.active.keys() - {FROZEN}:
            self.log.declare(check, Verdict.HEALTHY, since)
        self.encoders = EncoderCheck(self.log)
        self.turns.restart()

    def update(
        self, window: Window, compass_stream: str, *, pose_moves: bool, bias_measured: bool
    ) -> None:
        """Take the latest window. `compass_stream` is the topic that the compass is on."""
        self._turns_seen |= pose_moves or abs(window.wheels.turn) > JITTER * window.duration
        self._driven |= not window.still
        # A pose is taken at its word until the robot has been seen to drive without it.
        self.wheels_report_turns = self._turns_seen or (window.wheels.has_pose and not self._driven)
        self.log.enter(window, self.turns.wheel_error if self.wheels_report_turns else None)
        if window.felt.tilt_lost:  # the compass was levelled by it
            self.log.declare_past('tilt', Verdict.COMPASS_FAILED, window.number - 2)
        self._imu.update(window)
        self.encoders.update(self.log.latest)
        self.turns.update(compass_stream, bias_measured=bias_measured)
        self.log.announce()
        self._lag.update()
