"""Every witness, heard on every window."""

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.pulse import FROZEN, ImuPulse
from pathint_ros.estimation.witnesses.record import Record
from pathint_ros.estimation.witnesses.rulings import Ruling
from pathint_ros.estimation.witnesses.scanner import ScannerVote
from pathint_ros.estimation.witnesses.travel import TravelVote
from pathint_ros.estimation.witnesses.turns import TurnVote
from pathint_ros.sensors.health import Health
from pathint_ros.sensors.samples import JITTER


class Voter:
    """Rules on each window, and may change its rulings on earlier ones."""

    def __init__(self, settings: EstimatorSettings, health: Health) -> None:
        self.record = Record(health)
        self._imu = ImuPulse(self.record, settings.gyro_scale)
        self.travel = TravelVote(self.record)
        self.scanner = ScannerVote(self.record)
        self.turns = TurnVote(settings, self.record, self._imu.gyro)
        self.wheels_report_turns = False  # a speedometer does not
        self._turns_seen = self._driven = False

    @property
    def gyro_is_dead(self) -> bool:
        """Not merely outvoted, which a rest may mend."""
        return FROZEN in self.record.standing

    def hear(self, window: Window, *, pose_moves: bool) -> None:
        """Take the latest window."""
        self._turns_seen |= pose_moves or abs(window.wheel_turn) > JITTER * window.duration
        self._driven |= not window.still
        # A pose is taken at its word until the robot has been seen to drive without it.
        self.wheels_report_turns = self._turns_seen or (window.has_pose and not self._driven)
        if self.wheels_report_turns:
            window.wheel_error = self.turns.wheel_error
        self.record.enter(window)
        if window.tilt_lost:  # the compass was levelled by it
            self.record.rule_once('tilt', Ruling.COMPASS_OUT, window.number - 2)
        self._imu.hear(window)
        self.travel.hear(window)
        self.turns.hear()
        self.record.announce()
