"""The turn of each step, from whichever sensor is the heading source or stands in for it.

A gyro's turns are added up (an idiothetic cue), and a compass sets the heading outright (an
allothetic one). Every sensor's own turn is also added to the window, for the fault detection.
"""

from pathint_ros.estimation.fault_detection.verdicts import TurnSensor
from pathint_ros.estimation.heading.attitude import Attitude
from pathint_ros.estimation.heading.compass_feed import CompassFeed
from pathint_ros.estimation.inputs import Inputs
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.imu import Increment
from pathint_ros.sensors.odometry.odometer import Step

_NEARLY_WHOLE = 1e-3  # share of a step that the gyro may miss by rounding
_NEW_NORTH = 0.3  # rad; a compass that comes back farther off than this has another zero


class Heading:
    """The wheels fill in for whatever the gyro misses, and the gyro for a compass."""

    def __init__(self, settings: EstimatorSettings, inputs: Inputs, attitude: Attitude) -> None:
        self._compass = inputs.compass
        self._attitude = attitude
        self._needs_imu = inputs.needs_imu
        self.feed: CompassFeed | None = None
        if settings.heading_source == 'fused':
            compasses = inputs.magnetometer, inputs.orientation
            self.feed = CompassFeed(*compasses, inputs.imu, attitude, settings.compass_noise)
        self.north: float | None = None  # heading minus compass
        self._missed = 0.0  # the share of this step for which there is no IMU data
        self._reading: float | None = None  # the compass, at its end
        self._closing_reading: float | None = None  # likewise at the end of the last window
        self._raw: tuple[float, ...] = ()
        self._was_out = self._new_north = False

    def read(self, step: Step, inertial: Increment, window: Window) -> bool:
        """Look at a step. True if every sensor that the heading source needs has spoken."""
        missed = 1 - inertial.duration / dt if (dt := step.duration) else 1.0
        self._missed = missed if missed >= _NEARLY_WHOLE else 0.0
        if compass := self._compass:
            self._reading = compass.at(step.end, self._attitude.mounting, self._attitude.up)
            if self._reading is None:
                return False
            raw = self._raw
            self._raw = tuple(compass.series.rows[0][1:])
            window.compass_changed |= bool(raw) and raw != self._raw
        return missed < 1 or not self._needs_imu

    def turn(
        self, step: Step, inertial: Increment, gyro_turn: float, window: Window, heading: float
    ) -> float:
        """The turn to apply for that step. Each sensor's own is entered in the window."""
        by = window.heading_by
        missed = self._missed
        window.gyro_turn += gyro_turn
        window.gyro_time += inertial.duration
        turn = gyro_turn - window.gyro_bias * inertial.duration
        if missed:
            turn += step.turn * missed
            window.filled_turn += step.turn * missed
            window.filled_travel += (step.travel + step.jump).real * missed
        if by is TurnSensor.COMPASS:
            if self._reading is not None:
                turn += self._compass_error(self._reading, heading + turn)
                window.compass_time += step.duration
        elif by is not TurnSensor.GYRO:
            turn = step.turn if by else 0.0
        if self.feed:
            self.feed.record(step.end, turn + window.gyro_bias * step.duration)
        return turn

    def close(self, window: Window) -> bool:
        """Add the compass's turn to the window. True if it has taken another zero in it."""
        if self._compass is None:
            return False
        start = self._closing_reading
        self._closing_reading = self._reading
        if start is not None and self._reading is not None:
            window.compass_turn = wrap(self._reading - start)
            window.field_magnitude = self._compass.magnitude
        self._was_out = self._was_out or window.heading_by is not TurnSensor.COMPASS
        new = self._new_north
        self._new_north = False
        return new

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
