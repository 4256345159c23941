"""The turn of each step, from whichever sensor is the heading source or stands in for it.

A gyro's turns are added up (an idiothetic cue), and a compass sets the heading outright (an
allothetic one). Every sensor's own turn is also summed for each window, for the fault detection.
"""

from pathint_ros.estimation.checkpoint import Checkpoint
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor
from pathint_ros.estimation.heading.attitude import Attitude
from pathint_ros.estimation.heading.compass_feed import CompassFeed
from pathint_ros.estimation.inputs import Inputs
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import CompassSummary, GyroSummary, Opening
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.health import MAG
from pathint_ros.sensors.imu import Increment
from pathint_ros.sensors.odometry.step import Step
from pathint_ros.sensors.series import Row

_NEARLY_WHOLE = 1e-3  # share of a step that the gyro may miss by rounding
_NEW_NORTH = 0.3  # rad; a compass that comes back farther off than this has another zero


class Heading:
    """The wheels fill in for whatever the gyro misses, and the gyro for a compass."""

    def __init__(self, settings: EstimatorSettings, inputs: Inputs, attitude: Attitude) -> None:
        self._source = settings.heading_source
        self._compass = inputs.compass
        self._attitude = attitude
        self._needs_imu = inputs.needs_imu
        self.feed: CompassFeed | None = None
        if settings.heading_source == 'fused':
            compasses = inputs.magnetometer, inputs.orientation
            self.feed = CompassFeed(*compasses, attitude, settings.compass_noise)
        self.north: float | None = None  # heading minus compass
        self._missed = 0.0  # the share of this step for which there is no IMU data
        self._reading: float | None = None  # the compass, at its end
        self._closing_reading: float | None = None  # likewise at the end of the last window
        self._raw: Row = ()
        self._was_out = False
        self._new_north = False
        self._imu = inputs.imu
        self._over_range = 0  # samples, up to the last window
        self.begin_window()

    @property
    def compass_stream(self) -> str:
        """The topic that the compass is on."""
        compass = self.feed.compass if self.feed else self._compass
        return compass.name if compass else MAG

    def begin_window(self) -> None:
        """Start its sums afresh."""
        self._gyro_turn = self._gyro_time = 0.0
        self._compass_time = 0.0
        self._filled_turn = self._filled_travel = 0.0
        self._compass_changed = False

    def read(self, step: Step, inertial: Increment) -> bool:
        """Look at a step. True if every sensor that the heading source needs has spoken."""
        missed = 1 - inertial.duration / dt if (dt := step.duration) else 1.0
        self._missed = missed if missed >= _NEARLY_WHOLE else 0.0
        if compass := self._compass:
            self._reading = compass.at(step.end, self._attitude.mounting, self._attitude.up)
            if self._reading is None:
                return False
            raw = self._raw
            self._raw = compass.series[0][1:]
            self._compass_changed |= bool(raw) and raw != self._raw
        return missed < 1 or not self._needs_imu

    def turn(
        self, step: Step, inertial: Increment, gyro_turn: float, opening: Opening, heading: float
    ) -> float:
        """The turn to apply for that step."""
        by = opening.heading_by
        missed = self._missed
        self._gyro_turn += gyro_turn
        self._gyro_time += inertial.duration
        turn = gyro_turn - opening.gyro_bias * inertial.duration
        if missed:
            turn += step.turn * missed
            self._filled_turn += step.turn * missed
            self._filled_travel += (step.travel + step.jump).real * missed
        if by is TurnSensor.COMPASS:
            if self._reading is not None:
                turn += self._compass_error(self._reading, heading + turn)
                self._compass_time += step.duration
        elif by is not TurnSensor.GYRO:
            turn = step.turn if by else 0.0
        if self.feed:
            self.feed.record(step.end, turn + opening.gyro_bias * step.duration)
        return turn

    def end_stall(self, turn: float) -> None:
        """In place of `turn`, for a step that holds a whole freeze. No sensor's sum covers that."""
        self._filled_turn += turn
        self._closing_reading = None

    def gyro_summary(self) -> GyroSummary:
        """Call it once, as a window closes."""
        over_range = self._imu.over_range - self._over_range
        self._over_range += over_range
        return GyroSummary(
            self._gyro_turn, self._gyro_time, self._filled_turn, self._filled_travel, over_range
        )

    def compass_summary(self, opening: Opening) -> CompassSummary:
        """Likewise, for a compass that is the heading source."""
        if self._compass is None:
            return CompassSummary()
        start = self._closing_reading
        end = self._closing_reading = self._reading
        self._was_out |= opening.heading_by is not TurnSensor.COMPASS
        turn = None if start is None or end is None else wrap(end - start)
        return CompassSummary(
            turn, self._compass.magnitude, self._compass_changed, self._compass_time
        )

    def has_new_north(self) -> bool:
        """Whether the compass has taken another zero since the last call."""
        is_new = self._new_north
        self._new_north = False
        return is_new

    def restore(self, saved: Checkpoint) -> None:
        """The compass's zero holds only for the same heading source."""
        if saved.heading_source == self._source:
            self.north = saved.north

    def forget_north(self) -> None:
        """It turns with the IMU's mounting."""
        self.north = None

    def turn_frame(self, heading: float) -> None:
        """That heading becomes zero."""
        if self.north is not None:
            self.north -= heading

    def _compass_error(self, reading: float, heading: float) -> float:
        error = 0.0 if self.north is None else wrap(reading + self.north - heading)
        moved = self._was_out and abs(error) > _NEW_NORTH
        self._was_out = False
        if self.north is None or moved:
            self.north = heading - reading
            self._new_north = moved
            return 0.0
        return error
